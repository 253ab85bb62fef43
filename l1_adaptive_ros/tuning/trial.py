"""Try a tuned file's law on the real plant: a small move, a larger one, and the way back."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import yaml

from l1_adaptive_ros.config.load import Config, build_config
from l1_adaptive_ros.control.smooth.law import SmoothLaw
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.period.controller import Controller
from l1_adaptive_ros.period.joints import of_joint
from l1_adaptive_ros.safety.timing import Tick
from l1_adaptive_ros.tuning.findings import Reach
from l1_adaptive_ros.tuning.probe.readings import Peaks
from l1_adaptive_ros.tuning.probe.scales import Scale

# The trial takes over from the soft loop as a controller on hardware does from any other.
_MODES = {"hardware": True, "armed": False, "shadow": False, "lockstep": False}
_LARGER = 0.15  # of the range in which the joint was probed
_MOVES = (0.15, 1.0, 0.0)  # of the larger move
_WATCHING = 8  # samples before it takes over
_SPARE = 0.8  # of the way to a command limit, that holding the larger move may take
_ARRIVED, _LONGEST_MOVE = 0.05, 600  # of the move, and samples
_STAY = (24, 100)  # samples
_CLEAN, _TOLERABLE = 0.08, 0.3  # errors, over the larger move
_ROUGH = 3.0  # times control.roughness
_SHORTFALL = 1.5  # the plan's peak over the plant's, from which the drive has a limit


class Leg(NamedTuple):
    """One joint's part in the trial."""

    start: float
    move: float  # the larger one
    blur: float  # how far two readings of a plant at rest may differ


def larger_move(loop: Config, window: Scale, start: float) -> float:
    """Towards the middle of the window, and no farther than the command can hold."""
    model, point = loop.prior.first_guess, loop.settings.operating_point
    move = math.copysign(_LARGER * window.span, 0.5 - window.share(start))
    slope = (1 + sum(model.a)) / sum(model.b)
    low, high = loop.settings.limits.command_range
    hold = point.command + slope * (start - point.output)
    room = high - hold if slope * move > 0 else hold - low
    return move * min(max(_SPARE * room / (abs(slope * move) + 1e-100), 0.2), 1.0)


class PlantTrial:
    """Call `step` each period, after `begin` and until `over`."""

    def __init__(self, text: str) -> None:
        """Read a file's text and design every joint's law, which takes longer than a period."""
        values = _flattened(yaml.safe_load(text)["/**"]["ros__parameters"])
        config = build_config(values | _MODES)
        self._loops = loops = config.loops()
        pairs = {joint: (loop.prior, loop.settings) for joint, loop in loops.items()}
        self._controller = controller = Controller(pairs, True, config.dynamics)
        controller.activate()
        self.over = False
        self.failure = ""
        # For each joint that has overshot: its drive's limits per sample, where those show.
        self.limits: list[Reach | None] = [None] * len(loops)
        laws = [x.law for x in controller.supervisors if isinstance(x.law, SmoothLaw)]
        slowest = max((law.design.response_samples for law in laws), default=0.0)
        # The one-step law is nothing without its estimator, which this process does not run.
        self.is_possible = len(laws) == len(loops)
        self._stay = round(min(max(slowest, _STAY[0]), _STAY[1]))
        self._legs: list[Leg] = []
        self._goals: list[float] = []
        self._rows: list[list[list[float]]] = []  # this move's outputs, plans and commands
        self._script = self._play()

    def begin(self, places: Iterable[tuple[Scale, float, float]]) -> None:
        """Give each joint's probed range, its output, and the blur of its readings."""
        for loop, (window, start, blur) in zip(self._loops.values(), places, strict=True):
            self._legs.append(Leg(start, larger_move(loop, window, start), blur))

    def step(self, outputs: list[float], acting: list[float], missing: int) -> list[float] | None:
        """The law's commands, given those that acted last. None: leave it to the soft loop."""
        controller = self._controller
        controller.measure(outputs, acting, Tick(missing, True))
        for supervisor, goal in zip(controller.supervisors, self._goals, strict=False):
            supervisor.set_reference(goal)
        commands = [x for x in controller.command(ready=bool(self._goals)) if x is not None]
        for name, supervisor in zip(controller.names, controller.supervisors, strict=True):
            if trouble := supervisor.guard.fault or supervisor.warning:
                self._fail(name, trouble.rstrip("."))
        if len(commands) == len(outputs):
            self._rows.append(
                [outputs, [x.motion.position for x in controller.supervisors], commands]
            )
        self.over = self.over or next(self._script, True)
        if self.over and self.failure:
            self._find_limits(-math.inf)
        return commands if len(commands) == len(outputs) and not self.failure else None

    def _play(self) -> Iterator[bool]:
        yield from [False] * _WATCHING
        self._goals = [leg.start for leg in self._legs]
        yield from [False] * _STAY[0]  # a second setpoint any sooner would be taken for a stream
        for share in _MOVES:
            origins, self._goals = self._goals, [leg.start + share * leg.move for leg in self._legs]
            self._rows, stayed = [], 0
            while stayed < self._stay:
                yield False
                self._watch(origins)
                stayed += self._has_arrived() or len(self._rows) > _LONGEST_MOVE
            self._judge()
            if share == max(_MOVES):
                self._find_limits(_CLEAN)
            if self.failure:
                return

    def _has_arrived(self) -> bool:
        plans = self._rows[-1][1] if self._rows else self._goals
        return all(
            abs(plan - goal) <= _ARRIVED * abs(leg.move)
            for plan, goal, leg in zip(plans, self._goals, self._legs, strict=True)
        )

    def _watch(self, origins: list[float]) -> None:
        """End the trial as soon as a joint leaves the way between its last two setpoints."""
        outputs = self._rows[-1][0] if self._rows else self._goals
        for name, output, origin, goal, leg in zip(
            self._loops, outputs, origins, self._goals, self._legs, strict=True
        ):
            beyond = max(min(origin, goal) - output, output - max(origin, goal))
            if beyond > _TOLERABLE * abs(leg.move) + leg.blur:
                self._fail(
                    name, f"in a move of {abs(goal - origin):.3g}, it swung {beyond:.3g} too far"
                )

    def _judge(self) -> None:
        """The end of a move, in which each joint should be at rest on its setpoint."""
        outputs, _, commands = np.transpose(self._rows[-self._stay // 2 :], (1, 2, 0))
        for place, (name, loop) in enumerate(self._loops.items()):
            leg, (low, high) = self._legs[place], loop.settings.limits.command_range
            error = float(np.abs(outputs[place] - self._goals[place]).mean())
            roughness = float(np.sqrt(np.mean(np.diff(commands[place]) ** 2))) / (high - low)
            if error > _TOLERABLE * abs(leg.move) + leg.blur:
                self._fail(name, f"after a move, it stayed {error:.3g} from its setpoint")
            elif roughness > _ROUGH * loop.settings.control.roughness:
                self._fail(
                    name, f"at rest, its command moved by {roughness:.0%} of its range a sample"
                )

    def _find_limits(self, overshoot: float) -> None:
        """Where a joint passed its setpoint by more than `overshoot`, see if it fell behind."""
        if not self._rows:
            return
        for place, (outputs, plans, _) in enumerate(np.transpose(self._rows, (2, 1, 0))):
            leg = self._legs[place]
            if ((outputs - self._goals[place]) / leg.move).max() > overshoot + leg.blur / abs(
                leg.move
            ):
                self.limits[place] = _shortfall(outputs, plans, leg.blur)

    def _fail(self, joint: str, reason: str) -> None:
        self.failure, self.over = self.failure or of_joint(joint, reason), True


def _flattened(section: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in section.items():
        is_section = isinstance(value, dict)
        values |= _flattened(value, f"{prefix}{key}.") if is_section else {prefix + key: value}
    return values


def _shortfall(outputs: Array, plans: Array, blur: float) -> Reach:
    """The output's peaks, per sample, where the plan's were clearly greater."""
    real, planned = Peaks.of(outputs), Peaks.of(plans)
    speeds = (real.speed(blur), _is_short(real.first, planned.first, blur))
    bends = (real.acceleration(blur), _is_short(real.second, planned.second, 2 * blur))
    return Reach(*(peak if short and peak else math.inf for peak, short in (speeds, bends)))


def _is_short(real: Sequence[float], planned: Sequence[float], blur: float) -> bool:
    return any(y > _SHORTFALL * (x + blur) for x, y in zip(real, planned, strict=True))
