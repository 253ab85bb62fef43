"""Try coupled joints together, on a rigid arm with the file's inertia and no friction."""

from typing import NamedTuple

import numpy as np

from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.in_process import InProcess
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.period.motion import measured_coupling

_POSES = 8  # with a URDF. Without one, only the measured pose is known
_REACH = 0.4  # of each joint's range, either way from its middle
_SPARE = 0.8  # of the command's limits: a pose that needs more is passed over
_SAMPLES = 300
_KNOCK = 0.02  # of the command's range
_DECAY = 0.5


class Together(NamedTuple):
    """`problem` is empty if the joints held in every pose."""

    poses: int
    joint: str = ""
    problem: str = ""


def try_together(config: Config, seed: int = 0) -> Together:
    """Knock every joint at once, in each pose. `poses` is 0 if the file records no coupling."""
    settings = [loop.settings for loop in config.loops().values()]
    coupling = measured_coupling(settings)
    if coupling is None or len(settings) < 2:
        return Together(0)
    config = config.replace({name: None for name in config.given if name.endswith("state_file")})
    arm, random = InProcess(config).controller.motion.arm, np.random.default_rng(seed)
    least, greatest = np.transpose([own.limits.output_range for own in settings])
    least, greatest = (
        np.fmax(least, coupling.pose - np.pi),
        np.fmin(greatest, coupling.pose + np.pi),
    )
    low, high = np.transpose([own.limits.command_range for own in settings])
    places = [(coupling.pose, coupling.inertia, coupling.holding)]
    for shares in random.uniform(-_REACH, _REACH, (4 * _POSES, len(settings))) if arm else ():
        assert arm
        pose = (least + greatest) / 2 + shares * (greatest - least)
        holding = arm.links.gravity(pose)
        if (np.abs(2 * holding - low - high) < _SPARE * (high - low)).all():
            places.append((pose, arm.links.inertia(pose) + np.diag(arm.rotors), holding))
    for pose, inertia, holding in places[:_POSES]:
        knock = _KNOCK * (high - low) * random.choice((-1, 1), len(pose))
        joint, failure = _knock(config, pose, inertia, holding, knock)
        if failure:
            where = ", ".join(f"{position:.2f}" for position in pose)
            return Together(
                len(places[:_POSES]),
                joint,
                f"With all the joints together, at ({where}), {failure}. Tune them again together.",
            )
    return Together(len(places[:_POSES]))


def _knock(
    config: Config, pose: Array, inertia: Array, holding: Array, knock: Array
) -> tuple[str, str]:
    """The joint that does worst, and how, if the knock does not die out."""
    robot, period = InProcess(config), config.settings.sample_period
    supervisors, priors = robot.controller.supervisors, [x.prior for x in robot.estimators]
    for supervisor, position in zip(supervisors, pose.tolist(), strict=True):
        supervisor.set_reference(position)
    # A command acts after its model's delay, and half a period more.
    delays, joints = np.array([prior.delay for prior in priors]), np.arange(len(pose))
    commands = np.tile(holding, (_SAMPLES + delays.max(), 1))
    mobility, place, speed, places = np.linalg.inv(inertia), pose, 0 * pose, []
    for sample in range(_SAMPLES):
        commands[sample] = robot.step(place.tolist())
        if fault := next(
            (
                (name, x.guard.fault)
                for name, x in zip(config.joints, supervisors, strict=True)
                if x.guard.fault
            ),
            None,
        ):
            return fault[0], f"it stops: {fault[1]}"
        for age in (delays, delays - 1):
            push = mobility @ (commands[sample - age, joints] - holding + knock * (sample == 10))
            place = place + (speed + push * period / 4) * period / 2
            speed = speed + push * period / 2
        places.append(place)
    first, _, last = (np.ptp(part, axis=0) for part in np.split(np.array(places), 3))
    growth = last / (first + 1e-300)
    rang = [" rang " in supervisor.warning for supervisor in supervisors]
    worst = int(np.argmax(rang if any(rang) else growth))
    return config.joints[worst], "a knock does not die out" * bool(
        any(rang) or growth[worst] > _DECAY
    )
