"""From a record of all the joints in motion to the `coupling` sections, and to an arm's models."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.fit.proposal import Proposal
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.chain import Chain
from l1_adaptive_ros.model.coupling import Coupling, RigidArm, calibrate, poses_within
from l1_adaptive_ros.model.dynamics import Dynamics
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.sensor import resolution
from l1_adaptive_ros.tuning.chain import ChainFit
from l1_adaptive_ros.tuning.rigid import Row, Sliding, fit_rows, thinned

_UNCOUPLED, _STRONG = 1.15, 2.0  # a coupling's spread
_MANY = 4  # joints: so many are an arm's, though this one pose couples them little
_SHORTEST_RECORD = 100
_MEDIAN = 0.6745  # size of Gaussian noise, over its RMS
_BOX = 0.01  # of each b
_WITH_URDF = (0.35, 1.3)  # the gains that a new payload, or an error of the URDF, may bring
_LEAST_SHARE = 0.35
_ONE_POSE = (
    "with no sound URDF, the inertia is known in one pose only. The loops are gentle enough for "
    "an arm of usual build in any pose, and a URDF would cut their error several times"
)


class Findings(NamedTuple):
    """`proposals` are for a rigid arm, and take the place of the joints' own fits."""

    further: dict[str, dict[str, Any]]  # for each joint, parameters to add to the file
    proposals: dict[str, Proposal]
    warnings: list[str]


class _RigidModel(NamedTuple):
    gains: tuple[float, float]  # that every law must hold
    payload: float  # the greatest
    chain: Chain | None = None  # None: the URDF


def measure_coupling(
    config: Config, record: Sequence[Sequence[Any]], homes: Sequence[float]
) -> Findings:
    """The record has each period's outputs and commands, with NaN for what was lost.

    Joints that are independent, or are not a rigid arm's under effort commands, get nothing.
    """
    wanted = config.given.get("robot.dynamics") is not False
    config = config.replace({"robot.dynamics": None})  # an earlier run's chain is not a URDF
    loops = {joint: loop.settings for joint, loop in config.loops().items()}
    found = Findings({}, {}, [])
    outputs, commands = np.reshape(record, (-1, 2, len(loops))).transpose(1, 0, 2)
    rows, period = None, config.settings.sample_period
    if len(loops) > 1 and np.isfinite(commands + outputs).all(axis=1).sum() > _SHORTEST_RECORD:
        noises = [_noise(commands, column) for column in outputs.T]
        rows = fit_rows(commands, outputs, np.array(noises), period)
    if not rows:
        if config.dynamics and len(loops) > 1:
            found.warnings.append(
                "the joints do not move as rigid bodies under their commands, so the URDF gives "
                "only the limits"
            )
        return found
    inertia, _, friction, holding, *_ = (np.array(x) for x in zip(*rows, strict=True))
    pose = np.nanmean(outputs, axis=0)
    coupling = Coupling(inertia, pose, holding, np.abs(friction))
    is_coupled = _UNCOUPLED < coupling.spread < math.inf
    is_arm = is_coupled and (coupling.spread > _STRONG or len(rows) >= _MANY)
    sliding = thinned(commands, outputs, np.array(noises), period, rows)
    model = _rigid_model(config, coupling, sliding, is_arm, found.warnings) if wanted else None
    if not (model or is_coupled):
        return found
    gains = [model.gains] * len(rows) if model else _gains_in_any_pose(coupling)
    for place, ((joint, settings), row) in enumerate(zip(loops.items(), rows, strict=True)):
        own = {"inertia": row.inertia, "position": pose[place], "holding": row.holding}
        values = {f"coupling.{name}": value for name, value in own.items()}
        if model or is_arm:
            values |= {"coupling.friction": coupling.friction[place]}
            found.proposals[joint] = replace(
                _proposal(settings, row, place, noises[place], homes[place]),
                gain_range=gains[place],
            )
        if model:
            values["robot.payload_max"] = config.settings.robot.payload_max or model.payload
            values |= {"coupling.link": model.chain.links[place]} if model.chain else {}
        found.further[joint] = {name: _rounded(x) for name, x in values.items()}
        found.further[joint] |= {"robot.dynamics": True} if model else {}
    return found


def _rigid_model(
    config: Config, coupling: Coupling, record: Sliding, is_arm: bool, warnings: list[str]
) -> _RigidModel | None:
    """The URDF if the probing agrees with it, or else an arm's fitted chain if that is sound."""
    joints, urdf = list(config.joints), config.dynamics
    fit = ChainFit(record, coupling, joints)
    if urdf:
        try:
            calibrate(urdf, coupling, joints, strict=True)
            fit.check(urdf)
            return _RigidModel(_WITH_URDF, urdf.mass / 2)
        except InputError as error:
            warnings.append(f"the URDF gives only the limits, for the probing shows that {error}")
    if not is_arm:
        return None
    ranges = [loop.settings.limits.output_range for loop in config.loops().values()]
    poses = poses_within(ranges, coupling.pose)
    try:
        chain, (least, greatest) = fit.chain(poses)
        arm = calibrate(Dynamics(chain, joints), coupling, joints, strict=True)
    except InputError as error:
        warnings.append(f"{_ONE_POSE}. The tuner's own model was set aside: {error}")
        return None
    gains = _WITH_URDF[0] * least, _WITH_URDF[1] * greatest
    return _RigidModel(gains, _mass_at_tip(arm, poses), chain)


def _mass_at_tip(arm: RigidArm, poses: Array) -> float:
    """The payload that takes as much effort, to hold and to move, as the links do."""
    own, loaded = (
        np.array([np.abs(x.gravity(pose)) + np.diag(x.inertia(pose)) for pose in poses])
        for x in (arm.links, arm.loaded)
    )
    return float(own.max() / (loaded - own).max())


def _gains_in_any_pose(coupling: Coupling) -> Sequence[tuple[float, ...]]:
    """For each joint, the range of gains that its law must hold, judged from this one pose.

    A joint is lightest while the others give way. The heavier it is than the lightest joint, the
    more of its inertia is the links', which another pose takes away. The links also make the
    spread, so that says how heavy a mode can become. The figures cover the benchmark's arms.
    """
    own, free = (
        np.abs(np.diag(coupling.inertia)),
        1 / np.abs(np.diag(np.linalg.inv(coupling.inertia))),
    )
    lightest = free * np.maximum((free.min() / free) ** 0.3, _LEAST_SHARE)
    return [(min(0.6 / coupling.spread * x, 0.5), 1.4 * x) for x in (own / lightest).tolist()]


def _noise(commands: Array, outputs: Array) -> float:
    """The sensor's RMS noise: its step's, unless the commands leave much more unexplained."""
    bends, step = np.diff(outputs, 2)[2:], resolution(outputs) / math.sqrt(12)
    lags = sliding_window_view(commands, 4, axis=0).reshape(len(commands) - 3, -1)[:-1]
    ways = sliding_window_view(np.sign(np.diff(outputs)), 3)[1:]

    def unexplained(*causes: Array) -> float:
        """In the fourth differences, where white noise has 70 times its variance."""
        table = np.diff(np.column_stack([*causes, bends]), 2, axis=0)
        table = table[np.isfinite(table).all(axis=1)]
        fit = np.linalg.lstsq(table[:, :-1], table[:, -1], rcond=None)[0]
        misses = np.abs(table[:, -1] - table[:, :-1] @ fit)
        return float(np.median(misses)) / (_MEDIAN * math.sqrt(70))

    # Friction's turns pass for noise on a light joint, but a noisy sensor's own turns hide some.
    if unexplained(lags, ways) < 3 * step:
        return step
    return max(unexplained(lags), 1e-9 * float(np.nanstd(outputs)))


def _proposal(settings: Settings, row: Row, place: int, noise: float, home: float) -> Proposal:
    model = row.model(place, settings.sample_period)
    guess = np.array(model.a + model.b)
    width = np.append(np.full(2, 1e-6), _BOX * np.abs(model.b) + 1e-6 * abs(sum(model.b)))
    (low, high), (least, greatest) = settings.limits.command_range, settings.limits.output_range
    return Proposal(
        source="Fitted as a rigid body, with all the joints in motion.",
        law="smooth",
        period=settings.sample_period,
        model=model,
        lower=guess - width,
        upper=guess + width,
        box_reason="narrow, because the inertia changes with the pose faster than a model could. "
        "The feed-forward adapts instead",
        offset_max=0.0,
        residual=noise,
        residual_reason="",
        noise=noise,
        command_level=min(max(_rounded(row.holding), low), high),
        output_level=float(f"{home:.10g}"),
        command_min=None,
        command_max=None,
        limits_reason="",
        output_middle=home,
        output_reach=min(home - least, greatest - home, 1.0) / 2,
        quantum=noise * math.sqrt(12),
    )


def _rounded(values: Any) -> Any:
    return [_rounded(x) for x in values] if np.ndim(values) else float(f"{values:.5g}")
