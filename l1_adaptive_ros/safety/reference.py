"""From the reference that the user gives to the course that the law is given."""

import math

import numpy as np

from l1_adaptive_ros.config.settings.top import Settings
from l1_adaptive_ros.control.law import Law
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.reference.clearance import Clearance
from l1_adaptive_ros.reference.course import Course, Motion
from l1_adaptive_ros.reference.envelope import Envelope
from l1_adaptive_ros.reference.move import Move
from l1_adaptive_ros.reference.path import Path
from l1_adaptive_ros.reference.playback import Playback
from l1_adaptive_ros.reference.stream import Stream
from l1_adaptive_ros.reference.track import Track
from l1_adaptive_ros.safety.guard import is_usable
from l1_adaptive_ros.safety.wrap import nearest_turn_within

_SMOOTHING = 0.25
_SLIDING = 12  # samples: a trajectory that is replaced so soon is one of a stream
_JOINED = 2.0  # samples


def timeout_value(settings: Settings) -> float | None:
    """The reference after a timeout. None: the output at that moment."""
    value = settings.reference.timeout_value
    is_position = settings.command.safe_mode == "hold" or settings.measurement.wrap
    return 0.0 if value is None and not is_position else value


def is_within_limits(reference: float, settings: Settings) -> bool:
    """Whether the output limits allow this reference, or with an angle some turn of it."""
    low, high = limits = settings.limits.output_range
    turn = nearest_turn_within(reference, reference, settings.measurement.wrap, limits)
    return low <= turn <= high


def check_timeout_value(settings: Settings) -> None:
    """Raises ConfigError if a timeout would send the plant past an output limit."""
    value = timeout_value(settings)
    if settings.reference.timeout and value is not None and not is_within_limits(value, settings):
        raise ConfigError(
            f"reference.timeout_value, {value:g}, is outside limits.output_min to limits.output_max"
        )


class Reference:
    """Chooses among a setpoint, a stream, a trajectory and a stop, and gives the law its course.

    Signals are in the plant's units. Time is counted in samples.
    """

    def __init__(self, settings: Settings, law: Law) -> None:
        check_timeout_value(settings)
        self.value: float | None = None  # the user's, or after a timeout its stand-in
        self.target = settings.operating_point.output  # wanted `delay` samples from now
        self.playback: Playback | None = None  # of the trajectory that is followed
        self.braking_distance = 0.0  # from the output at the last `brake` to its planned rest
        self.miss: float | None = None  # by how much the plan will be off a trajectory next
        self.share = 1.0  # of its acceleration, on which a coupled joint can count in any pose
        self.neighbours: list[Reference] = []  # the joints that a move of this one may throw
        self.refused = 0
        self.timed_out = False
        self.is_met = True  # the target is what the user last asked for
        self.sample_period = settings.sample_period
        self._law, self._settings = law, settings
        self._limits = settings.limits.output_range
        self._setpoint = self.target  # `value` on its turn, or where a stop ends
        self._clearance = Clearance()
        self._shift = 0.0  # from the setpoint to where the plan goes, to keep clear of a limit
        self._has_arrived = False  # there, or at an earlier such place for this setpoint
        self._course = Course(self.target, Motion(self.target))
        self._path: Path | None = None
        self._column, self._sliding = 0, False
        self._stream = Stream(settings.sample_period)
        self._envelope = Envelope()
        self._output = math.nan  # the last one measured
        self._outdated = True  # the course must be made anew
        self._overruled = False
        self._age = 0.0
        self._recent_output = 0.0
        self._period = settings.measurement.wrap
        timeout = settings.reference.timeout or math.inf
        self._lifetime = timeout / settings.sample_period * (1 + 1e-9)

    @property
    def rest_position(self) -> float:
        """Where the present move ends."""
        return self._path.rest_position if self._path else self._setpoint

    @property
    def at_rest(self) -> bool:
        """Whether the course has come to its end."""
        return not (self._path or self.playback or self._stream.flowing)

    @property
    def desired(self) -> Motion:
        """What the user has asked for now, per second."""
        if self.playback and self._path:
            return Motion(*(x.item(self._column) for x in self.playback.desired()))
        return Motion(self._setpoint)

    def reach(self, settings: Settings) -> list[float]:
        """The positions that the present motion still needs, if it must brake by these limits."""
        old, new = (np.ptp(x.limits.command_range) for x in (self._settings, settings))
        weaker, period = float(new / old) if new < old < math.inf else 1.0, self.sample_period
        most = (settings.limits.output_acceleration or math.inf) * period**2
        envelope = self._envelope._replace(acceleration=math.inf).for_stop()
        rise, fall = (min(weaker * x, most) for x in (envelope.rise, envelope.fall))
        position, speed, _ = self._law.departure()
        rest = position + self._envelope._replace(rise=rise, fall=fall).stopping_distance(speed)
        needed = [self.target, self.rest_position, rest]
        if self.playback:
            needed += [float(end[self._column]) for end in self.playback.extent()]
        return needed

    def retune(self, settings: Settings) -> None:
        """Follow new limits, which the law has already, and drop a reference outside them."""
        self._settings, self._limits = settings, settings.limits.output_range
        if self.value is not None and not is_within_limits(self.value, settings):
            self.value = None
        envelope = self.envelope()
        if self.playback:
            self.playback.retune()
        elif not math.isnan(self._output):
            # A move that the new limits could not end in time runs to its end under the old ones.
            position, speed, _ = self._law.departure()
            late = abs(envelope.stopping_distance(speed)) > abs(self._setpoint - position)
            self._outdated = self._outdated or not (late and self._path)

    def set(self, value: float) -> bool:
        """Take the user's reference, unless it is not finite or is past the output limits."""
        low, high = self._limits
        usable = is_usable(value)
        if usable and (low <= value <= high or is_within_limits(value, self._settings)):
            if self.playback:
                self.leave()
            self.value, self._age = value, 0.0
            self.timed_out = self._overruled = False
            return True
        self.refused += 1
        self._overruled = self._overruled or usable
        return False

    def refusal(self, least: float, greatest: float) -> str:
        """Why a trajectory that covers these positions must not be followed, or ""."""
        (low, high), rounding = self._limits, 1e-9 * (greatest - least)
        if least < low - rounding:
            return f"the trajectory reaches {least:g}, past limits.output_min, {low:g}"
        if greatest > high + rounding:
            return f"the trajectory reaches {greatest:g}, past limits.output_max, {high:g}"
        return ""

    def follow(self, playback: Playback, column: int) -> None:
        """Follow this column of a trajectory, from the next period on."""
        self._sliding = bool(self.playback and self.playback.elapsed < _SLIDING)
        self.forget()
        self.playback, self._column, self._path = playback, column, None

    def leave(self, value: float | None = None) -> None:
        """Give up the trajectory, if any, for this reference. Its other joints brake along it."""
        if self.playback:
            self.value = value
            if not self.playback.finished:
                self.playback.brake()
            self.playback = self._path = None
            self._setpoint, self._outdated = self.target, True
            self._stream.forget(self.target)

    def brake(self, output: float) -> None:
        """Before `advance`: come to rest as soon as the limits allow, and stay there."""
        envelope, law = self.envelope(), self._law
        planned = law.previews or envelope.limits_motion or self.playback
        start = law.departure() if planned else Motion(output)
        stop = Move.to_rest(start, envelope)
        own = stop.rest_position - start.position
        self._setpoint, self._shift, self._has_arrived = self._setpoint + self._shift, 0.0, False
        self.value, self.timed_out, self._overruled = None, False, False
        if self.playback and self._path:
            self.playback.brake()
            on_path = self._path.course().motion.position
            along = self._path.rest_position - on_path
            if abs(on_path - start.position) <= max(abs(own), abs(along)):
                self.braking_distance = abs(self._path.rest_position - output)
                return
        going = not (self.playback or self._outdated or self._stream.flowing)
        self.leave()
        # A move that is already braking harder than a stop would simply ends.
        if not (going and own and 0 <= (self._setpoint - start.position) / own <= 1):
            self._path, self._setpoint, self._outdated = stop, stop.rest_position, False
        self._stream.forget(self._setpoint)
        self.braking_distance = abs(self._setpoint - output)

    def leeway(self) -> float:
        """How much of a throw the limits leave room for, here and where the joint is going."""
        places = self._output, self._setpoint if self.value is None else self.value
        return min(map(self._envelope.leeway, places))

    def forget(self) -> None:
        """Have no reference until the next one comes, or the timeout."""
        self.leave()
        self.value, self._age = None, 0.0
        self.timed_out = self._overruled = False

    def wait(self, samples: float, ageing: bool = True) -> None:
        """Let samples pass. Unless `ageing`, they do not count towards the timeout."""
        if self._path:
            self._path.wait(int(samples))
        self._stream.wait(samples)
        if ageing and not self.playback:
            self._age += samples

    def look_on(self, output: float, taking_over: bool) -> None:
        """Note an output while the law is not in charge. A trajectory only waits for a takeover."""
        if self._path or not taking_over:
            self.leave(output)
        self._output = output
        self._law.start(output)

    def start(self, output: float, default: float | None = None) -> None:
        """Begin from the present output, at a takeover. `default` stands in for no reference."""
        if self._path:
            self.leave(output)
        self.target = self._setpoint = self._recent_output = self._output = output
        self._path, self._outdated = None, True
        self._stream.forget(output)
        self._law.start(output)
        if self.timed_out:
            self._time_out(output)
        if self.value is None and not self.playback and default is not None:
            self.value = default if is_within_limits(default, self._settings) else None

    def advance(self, output: float) -> float:
        """Give the law this period's course. Returns the size of the target's jump."""
        if self._age > self._lifetime and not self.timed_out:
            self._time_out(output)
        before, self._output = self.target, output
        self._clearance.push(self._law.deviation, self._envelope)
        course = self._along(self.playback) if self.playback else self._to_setpoint(output)
        self._law.aim(course)
        track = self._path if isinstance(self._path, Track) else None
        asked = track.asked(self._envelope.delay) if track else self._setpoint
        # A wait for a limit is no move of the reference: disturbances cause it, so it cannot teach.
        self.target, self.miss = asked if self._has_arrived else course.target, None
        if track and self._law.previews:  # its errors are told against the trajectory itself
            self.target, self.miss = asked, abs(self._law.next_output() - track.asked(1))
        slowed = track is not None and track.playback.pace < 1
        self.is_met = course.target == asked or self.miss is not None
        self.is_met &= not (self._overruled or slowed)
        return abs(self.target - before)

    # What a playback asks of its joints.

    def envelope(self) -> Envelope:
        """The limits of a move that begins now."""
        self._envelope = self._law.envelope()
        return self._envelope

    def departure(self) -> Motion:
        """The planned motion now. Its position is NaN before the first measurement."""
        return Motion(math.nan) if math.isnan(self._output) else self._law.departure()

    def turn(self, position: float) -> float:
        """The whole turns that bring a position nearest to the joint."""
        if not self._period:
            return 0.0
        near = position if math.isnan(self._output) else self._output
        return nearest_turn_within(position, near, self._period, self._limits) - position

    def _along(self, playback: Playback) -> Course:
        if not self._path:
            # A planning law closes a small gap better itself, and so a sliding window's too.
            plans, self._shift, self._has_arrived = self._law.previews, 0.0, False
            start = None if plans and self._sliding else self._law.departure()
            self._path = Track(playback, self._column, start, _JOINED if plans else 0.0)
        course = self._path.course()
        if self._path.has_ended:
            self._setpoint = self._path.rest_position
            self.value = None if playback.braking else self._setpoint
            self.playback = None
            self._stream.forget(self._setpoint)
            return self._arrive()
        return course

    def _to_setpoint(self, output: float) -> Course:
        goal, stream = self._setpoint if self.value is None else self.value, self._stream
        if self._period and self.value is not None:
            goal = self._on_nearest_turn(goal, output)
        if self._law.previews:
            stream.note(goal)
        is_asked = self.value is not None and not (self.timed_out or stream.flowing)
        shift = self._clearance.shift(goal, self._envelope) if is_asked else 0.0
        is_new = goal != self._setpoint or (self._outdated and not stream.flowing)
        if is_new or shift != self._shift:
            self._setpoint, self._path, self._outdated = goal, None, stream.flowing
            self._has_arrived &= not is_new
            envelope, change, self._shift = self.envelope(), shift - self._shift, shift
            if not stream.flowing:
                start, goal = self._law.departure(), goal + shift
                leeway = min((x.leeway() for x in self.neighbours), default=1.0)
                envelope = envelope.considerate(leeway)
                is_free = leeway >= 1 and not (envelope.limits_motion or shift)
                if not is_new:
                    envelope = envelope.unhurried(max(abs(goal - start.position), abs(change)))
                elif is_free and self._clearance.within(envelope).is_clear(start.position, goal):
                    return self._arrive()._replace(slack=stream.slack)
                envelope = self._shared(envelope, start.speed, goal - start.position)
                self._path = Move.to_goal(start, goal, envelope, stream.slack or 0.0)
        if stream.flowing:
            return stream.course(self._envelope)
        if not self._path:
            return self._course
        course = self._path.course()
        return self._arrive() if self._path.has_ended else course

    def _shared(self, envelope: Envelope, speed: float, gap: float) -> Envelope:
        """Within `share`, unless the plan is already too fast to stop at its goal that way."""
        needed = 2 * envelope.stopping_distance(speed) / gap if gap else 1.0
        share = max(self.share, needed) if -self.share / 10 < needed < 1 else 1.0
        return envelope._replace(rise=share * envelope.rise, fall=share * envelope.fall)

    def _arrive(self) -> Course:
        """From now on the course is the setpoint."""
        self._path, self._outdated, self._has_arrived = None, False, True
        self._course = Course(goal := self._setpoint + self._shift, Motion(goal))
        return self._course._replace(renewed=True, slack=0.0)

    def _time_out(self, output: float) -> None:
        value = timeout_value(self._settings)
        self.value = output if value is None else value
        self.timed_out, self._overruled = True, False
        self._stream.forget(self._setpoint)

    def _on_nearest_turn(self, goal: float, output: float) -> float:
        """Change to the nearest turn, but not while the output moves away from the setpoint.

        A reversed motor would then shake half a turn away, and look as if it answered.
        """
        period, limits = self._period, self._limits
        goal = nearest_turn_within(goal, self._setpoint, period, limits)
        speed = output - self._recent_output
        self._recent_output += _SMOOTHING * speed
        nearest = nearest_turn_within(goal, output, period, limits)
        if nearest == goal or speed * (output - goal) > 0:
            return goal
        self._stream.forget()
        return nearest_turn_within(self.value or 0.0, nearest, period, limits)
