"""The part of a period that needs every joint's plan: feed-forward, decoupling and forecast.

Each law stays a law of one input. With a rigid model, from a URDF or fitted, its feedback acts on
its row of M·deviation over its own model's inertia, and so meets that model in every pose.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from operator import mul

import numpy as np

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.control.smooth.feedforward import Feedforward
from l1_adaptive_ros.control.smooth.law import SmoothLaw
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.chain import Chain
from l1_adaptive_ros.model.coupling import Coupling, RigidArm, calibrate, poses_within
from l1_adaptive_ros.model.dynamics import Dynamics
from l1_adaptive_ros.model.errors import ConfigError, InputError
from l1_adaptive_ros.model.estimate import Sample
from l1_adaptive_ros.model.feedforward import OWN_TERMS, PAYLOAD, Following
from l1_adaptive_ros.model.prior import Prior
from l1_adaptive_ros.safety.supervisor import Supervisor

SETTLING = 25  # samples after a trajectory whose errors still count as its own
_SLIDING = 0.85  # of the way from stuck to free: a law bears too little gain better than too much
_LOADED = 1.4  # the holding effort with a payload, over that without
_LEAST_SPARE = 0.2
_MOST_GAIN = 2.0  # over a model's, once a payload that has been learned is gone
_LEAST_ROOM = 0.1
_EASE = 0.2  # of the way to a new payload, at each refresh
_REFRESH = 4  # periods for which one inertia matrix serves
_OVERSPEED = 2.0  # times its limit: a plan is only so fast if a limit drags it along
_DIFFERENCES = np.array([[1.0, -1, 0, 0], [1, -2, 1, 0], [1, -3, 3, -1]])


def measured_coupling(settings: Sequence[Settings]) -> Coupling | None:
    """What the file says of these joints, if it has a row for each."""
    sections = [each.coupling for each in settings]
    if any(len(section.inertia) != len(sections) for section in sections):
        return None
    rows = [(x.inertia, x.position, x.holding, x.friction) for x in sections]
    return Coupling(*(np.array(values) for values in zip(*rows, strict=True)))


class JointMotion:
    """Each period: `annotate` the samples and, once every plan has advanced, `assist` the laws."""

    def __init__(
        self,
        loops: Mapping[str, tuple[Prior, Settings]],
        supervisors: Sequence[Supervisor],
        urdf: Dynamics | None,
    ) -> None:
        """Raises ConfigError if the URDF is not the one that tuning has checked."""
        settings = [own for _, own in loops.values()]
        self.supervisors, self.period = supervisors, settings[0].sample_period
        self.feedforwards = [
            Feedforward(each.law, prior.terms)
            if prior.terms and isinstance(each.law, SmoothLaw)
            else None
            for each, (prior, _) in zip(supervisors, loops.values(), strict=True)
        ]
        self.arm: RigidArm | None = None
        self.inertia = np.eye(len(settings))
        if coupling := measured_coupling(settings):
            self.inertia = coupling.inertia
            if urdf and settings[0].robot.dynamics:
                self.arm = _checked(urdf, coupling, list(loops))
                for joint, each in enumerate(supervisors):
                    each.gravity = partial(self._gravity, joint)
        self._own = np.diag(self.inertia)
        self.weights = np.abs(self.inertia / self._own[:, None]).T  # from motions to demands
        if coupling and coupling.friction.any():
            shares = _spare(self.arm, coupling.pose, settings) / self.weights.sum(axis=0)
            for each, share in zip(supervisors, shares.tolist(), strict=True):
                each.source.share = share
        self._fastest = [_OVERSPEED * (x.limits.output_rate or np.inf) for x in settings]
        self._of_arm = [own for own in self.feedforwards if own]  # an arm's joints all have one
        greatest = max(prior.working_gains[1] for prior, _ in loops.values())
        self._room = max(_MOST_GAIN / greatest - 1, _LEAST_ROOM)  # for a payload's inertia
        # The plan's own command already accelerates the inertia that its model has.
        self._surplus: list[float] = (self.arm.rotors - self._own).tolist() if self.arm else []
        self.zeros = [own.operating_point.output for own in settings]
        self._rows: list[list[float]] = []  # from the deviations to what each feedback acts on
        self._targets = np.zeros((4, len(settings)))  # newest first
        self._playbacks: list[object] = [None] * len(settings)
        self._planned: Sequence[bool] = ()  # the joints for which those rows were made
        self._count = self._age = 0
        self._payload = 0.0
        self._moves, self._left = [0] * len(settings), [0] * len(settings)

    def annotate(self, samples: list[Sample]) -> list[Sample]:
        """Add what the estimator needs to the samples of the joints that follow a trajectory."""
        if not any(self._left):
            return samples
        demands = (np.abs(_DIFFERENCES @ self._targets) @ self.weights).T.tolist()
        deviations = self._deviations()
        if self._rows:
            deviations = [sum(map(mul, row, deviations)) for row in self._rows]
        for joint, own in enumerate(self.feedforwards):
            if own and own.columns and self._left[joint]:
                move = self._moves[joint]
                added = Following(
                    move, deviations[joint], own.applied, *demands[joint], *own.columns
                )
                samples[joint] = samples[joint]._replace(following=added)
        return samples

    def assist(self, planned: Sequence[bool], before: Sequence[float]) -> None:
        """Set what is added to each law that has `planned`. `before` are the last targets."""
        self._note_moves(planned, before)
        if self.arm:
            self._assist_arm(self.arm, planned)
            return
        for joint, own in enumerate(self.feedforwards):
            if not own:
                continue
            if planned[joint] and (self._left[joint] or not own.is_idle):
                _, speed, acceleration = self.supervisors[joint].next_motion
                own.add(speed, acceleration, *[0.0] * (1 + len(own.coefficients) - OWN_TERMS))
            else:
                own.pause()

    def foresee(self, states: Array) -> Array:
        """The feed-forward, less a constant, for these positions, speeds and accelerations."""
        positions, speeds, accelerations = states.transpose(1, 0, 2)
        columns = [np.sign(speeds), speeds, accelerations, positions]
        # With no URDF the other joints' push is not fed forward, but it needs the command too.
        known = accelerations @ (self.inertia - np.diag(self._own)).T
        if arm := self.arm:
            columns += [*np.array([arm.links.columns(*x) for x in states]).transpose(2, 0, 1)]
            known = accelerations * self._surplus
        for joint, own in enumerate(self.feedforwards):
            for coefficient, column in zip(own.coefficients if own else (), columns, strict=False):
                known[:, joint] += coefficient * column[:, joint]
        return np.asarray(known)

    def _assist_arm(self, arm: RigidArm, planned: Sequence[bool]) -> None:
        """The command waits for this, and plain lists are quicker here than small arrays."""
        owns, motions = self._of_arm, []
        for each, own, moves, most in zip(
            self.supervisors, owns, planned, self._fastest, strict=True
        ):
            position, speed, acceleration = each.next_motion if moves else (each.output, 0.0, 0.0)
            motions.append((position, min(max(speed, -most), most), own.ease(acceleration)))
        state = np.array(motions).T
        self._age += 1
        if not self._rows or self._age >= _REFRESH or planned != self._planned:
            self._rows = self._decoupling(arm, state[0], planned).tolist()
            self._age, self._planned = 0, planned
        deviations = self._deviations()
        for joint, robot in enumerate(arm.links.columns(*state).tolist()):
            if planned[joint]:
                _, speed, acceleration = motions[joint]
                owns[joint].add(speed, acceleration, self._surplus[joint] * acceleration, *robot)
                owns[joint].feed_back(
                    sum(map(mul, self._rows[joint], deviations)) - deviations[joint]
                )
            else:
                owns[joint].pause()

    def _decoupling(self, arm: RigidArm, pose: Array, planned: Sequence[bool]) -> Array:
        """A learned payload may be a push, or be put down. So it adds only so much to any mode."""
        inertia = arm.links.inertia(pose)
        learned = sorted(own.coefficients[PAYLOAD] for own in self._of_arm)[-2:][0]  # two agree
        self._payload += _EASE * (max(learned, 0.0) - self._payload)
        added = self._payload * (arm.loaded.inertia(pose) - inertia)
        inertia += np.diag(arm.rotors)
        inertia += self._room * inertia @ np.linalg.solve(self._room * inertia + added, added)
        if not all(planned):
            inertia = _without(inertia, [joint for joint, moves in enumerate(planned) if not moves])
        return inertia / self._own[:, None]

    def _deviations(self) -> list[float]:
        return [each.law.fed_back if each.driving else 0.0 for each in self.supervisors]

    def _note_moves(self, planned: Sequence[bool], before: Sequence[float]) -> None:
        resting = not any(self._left)
        for joint, each in enumerate(self.supervisors):
            playback = each.source.playback
            if playback and planned[joint]:
                if playback is not self._playbacks[joint]:
                    self._moves[joint] = self._count = self._count + 1
                self._playbacks[joint], self._left[joint] = playback, SETTLING
            elif self.arm and planned[joint] and not each.source.at_rest:
                self._playbacks[joint], self._moves[joint], self._left[joint] = None, 0, SETTLING
            elif self._left[joint]:
                self._playbacks[joint], self._left[joint] = None, self._left[joint] - 1
        if any(self._left):
            self._targets[1:] = before if resting else self._targets[:-1]
            self._targets[0] = [each.target for each in self.supervisors]

    def _gravity(self, joint: int) -> float:
        assert self.arm
        return float(self.arm.links.gravity([each.output for each in self.supervisors])[joint])


def _spare(arm: RigidArm | None, pose: Array, settings: Sequence[Settings]) -> Array:
    """The share of each joint's effort that gravity leaves in the worst pose, if that is known."""
    if not arm:
        return np.ones(len(pose))
    poses = poses_within([own.limits.output_range for own in settings], pose)
    worst = np.abs([arm.links.gravity(x) for x in poses]).max(axis=0)
    efforts = np.array([np.ptp(own.limits.command_range) / 2 for own in settings])
    return np.asarray(np.maximum(1 - _LOADED * worst / efforts, _LEAST_SPARE))


def _checked(urdf: Dynamics, coupling: Coupling, joints: list[str]) -> RigidArm:
    try:
        return calibrate(urdf, coupling, joints)
    except InputError as error:
        source = "coupling.link" if isinstance(urdf.source, Chain) else "the URDF"
        raise ConfigError(
            f"robot.dynamics: {source} contradicts what tuning measured: {error}. "
            "Use that of the tuning run, or tune again"
        ) from error


def _without(inertia: Array, left: list[int]) -> Array:
    """What the other joints feel of these, which may stick or slide."""
    lighter = inertia[:, left] @ np.linalg.solve(inertia[np.ix_(left, left)], inertia[left])
    return np.asarray(inertia - _SLIDING * lighter)
