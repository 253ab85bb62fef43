"""Whatever happens in whatever order, no wrong command leaves the supervisor."""

import math

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from benchmarks.faults import INTEGRATOR, LAG, LAWS, MOTOR, Machine, configure
from l1_adaptive_ros import ConfigError, Status
from l1_adaptive_ros.estimation.estimator import Estimator
from l1_adaptive_ros.model.estimate import Quality
from l1_adaptive_ros.safety.modes import Mode
from l1_adaptive_ros.safety.supervisor import Supervisor

WILD = st.floats() | st.floats(-12, 12) | st.sampled_from([math.nan, 55.0, 1e-300, 1e9, -1e59])
RANGES = st.sampled_from([(-10.0, 10.0), (-1.0, 2.0), (0.0, 10.0), (3.0, 4.0)])
RATES = st.sampled_from([4.0, 4.0, 40.0, None])


def limits(span, rate):
    names = ("limits.command_min", "limits.command_max", "limits.command_rate")
    return dict(zip(names, (*span, rate), strict=True))


class Session(RuleBasedStateMachine):
    """Keeps its own account of who is in charge, and judges every command by that."""

    @initialize(
        law=st.sampled_from(LAWS),
        model=st.sampled_from([LAG, MOTOR, INTEGRATOR]),
        span=RANGES,
        rate=RATES,
        options=st.fixed_dictionaries(
            {
                "command.safe_mode": st.sampled_from(["value", "hold"]),
                "hardware": st.booleans(),
                "armed": st.sampled_from([False, False, True]),
                "measurement.wrap": st.sampled_from([None, None, math.tau]),
                "reference.timeout": st.sampled_from([None, 0.5]),
                "limits.reference_rate": st.sampled_from([None, 2.0]),
                "limits.output_max": st.sampled_from([None, 5.0]),
                "limits.output_rate": st.sampled_from([None, None, 4.0]),
                "limits.following_error": st.sampled_from([None, None, 1.0]),
            }
        ),
        autostart=st.sampled_from([True, True, False]),
    )
    def start(self, law, model, span, rate, options, autostart):
        self.config = config = configure(model, law, options | limits(span, rate))
        self.supervisor = Supervisor(config.prior, config.settings, real_time=True)
        self.estimator = Estimator(config.prior, config.settings.estimator)
        self.guard, self.machine = self.supervisor.guard, Machine(model, noise=0.001)
        self.holds = options["command.safe_mode"] == "hold"
        self.active = self.shadow = self.waiting = False
        self.sent = self.held = None
        self.latched, self.blind = "", 0
        self.enabled, self.stopped, self.doubted = True, False, False
        self.supervisor.set_reference(1.0)
        self.last_reference = 1.0
        if autostart:
            self.activate()

    @property
    def in_charge(self):
        return self.active and not (self.shadow or self.waiting)

    def judge(self, command, safe=False, forced=False):
        """Only a safe command, or one forced by a new limit, is free of the rate."""
        if command is None:
            assert not (safe and self.in_charge and (self.sent is not None or not self.holds))
            return
        assert self.in_charge
        allowed = self.config.settings.limits
        low, high = allowed.command_range
        assert low <= command <= high
        if safe and self.holds:
            assert command == min(max(command if self.held is None else self.held, low), high)
            self.held = command if self.guard.fault or not self.enabled else None
        elif safe:
            assert command == min(max(0.0, low), high)
        elif allowed.command_rate and self.sent is not None and not forced:
            assert abs(command - self.sent) <= allowed.command_rate * 0.05 + 1e-9
        self.sent = command
        if not safe and not forced:
            self.held = None

    def period(self, output):
        supervisor = self.supervisor
        self.blind = 0 if abs(output) < 1e60 else self.blind + 1
        fault, was_off = self.guard.fault, supervisor.machine.mode is Mode.DISABLED
        sample = supervisor.measure(output)
        if self.estimator.observe(sample):
            supervisor.adopt(self.estimator.estimate)
        if was_off:
            assert (sample.quality, self.guard.fault) == (Quality.NONE, fault)
        command = supervisor.answer()
        rests = self.stopped and not self.holds
        is_open = was_off or rests or self.blind > 5 or self.doubted
        assert not (is_open and supervisor.driving)
        self.judge(command, safe=is_open or bool(self.guard.fault and not supervisor.driving))
        self.machine.apply((self.sent or 0.0) * self.enabled)

    @rule(samples=st.sampled_from([1, 3, 10, 50]))
    def run(self, samples):
        for _ in range(samples):
            self.period(self.machine.measure())
        may_drive = self.in_charge and self.enabled and (self.holds or not self.stopped)
        if may_drive and samples > 3 and not self.guard.fault:
            assert self.supervisor.driving

    @rule(output=WILD, repeats=st.sampled_from([1, 2, 7]))
    def misread(self, output, repeats):
        for _ in range(repeats):
            self.period(output)

    @rule(missing=st.sampled_from([1, 4, 30, math.inf]))
    def lose_samples(self, missing):
        self.judge(self.supervisor.coast())
        self.supervisor.bridge(missing)
        self.run(1)

    @rule(reference=WILD)
    def aim(self, reference):
        if reference != self.last_reference:  # a repeat is new only after a pause
            is_heard = self.enabled and self.supervisor.machine.mode is not Mode.HOLDING
            if self.supervisor.set_reference(reference):
                self.last_reference, self.stopped = reference, self.stopped and not is_heard
        self.run(2)

    @rule(samples=st.sampled_from([3, 30]))
    def stop(self, samples):
        """The sender of the old reference does not stop with it."""
        self.supervisor.set_reference(self.last_reference)
        self.supervisor.stop()
        self.stopped = True
        for _ in range(samples):
            self.supervisor.set_reference(self.last_reference)
            self.run(1)

    @rule(enabled=st.sampled_from([False, True, True]))
    def enable(self, enabled):
        self.supervisor.enable(enabled)
        self.enabled, self.stopped = enabled, self.stopped or not enabled
        self.run(1)

    @rule()
    def halt(self):
        was_driving = self.supervisor.driving
        self.supervisor.halt("another joint")
        assert self.supervisor.driving == (was_driving and self.holds)

    @rule(command=WILD | st.none())
    def hear(self, command):
        self.supervisor.applied(command)
        self.run(2)

    @rule()
    def activate(self):
        if not self.active:
            self.supervisor.activate()
            self.active, self.waiting = True, self.config.settings.armed
            self.stopped = not self.enabled

    @rule()
    def release(self):
        self.supervisor.machine.release()
        self.waiting = False

    @precondition(lambda self: self.active)
    @rule()
    def deactivate(self):
        self.judge(self.guard.deactivate(), safe=True)
        self.active, self.sent, self.held = False, None, None

    @rule(shadow=st.booleans())
    def set_shadow(self, shadow):
        self.supervisor.machine.set_shadow(shadow)
        self.shadow = self.shadow if self.active else shadow

    @rule()
    def trip(self):
        self.guard.trip("a watchdog")
        self.judge(self.guard.stop(), safe=True)
        assert self.guard.fault
        self.doubted = True

    @rule()
    def reset(self):
        if not self.supervisor.reset():
            assert not self.guard.fault
            self.latched, self.held, self.doubted = "", None, False

    @rule(span=RANGES, rate=RATES)
    def retune(self, span, rate):
        self.config = self.config.replace(limits(span, rate))
        self.supervisor.check_retune(self.config.settings)
        self.judge(self.supervisor.retune(self.config.settings), forced=True)
        assert self.sent is None or span[0] <= self.sent <= span[1]
        if self.held is not None:
            self.held = self.sent

    @invariant()
    def the_mode_and_the_status_are_true(self):
        machine, status = self.supervisor.machine, self.supervisor.status
        assert (machine.active, machine.in_charge) == (self.active, self.in_charge)
        assert (machine.mode is Mode.DISABLED) == (self.in_charge and not self.enabled)
        has_fault = self.in_charge and self.enabled and bool(machine.fault)
        assert (machine.mode in (Mode.FAULT, Mode.HOLDING)) == has_fault
        assert machine.mode is not Mode.HOLDING or (self.holds and not self.doubted)
        assert machine.mode is not Mode.STOPPED or (self.stopped and not self.holds)
        assert self.supervisor.stopped == self.stopped
        assert machine.fault.startswith(self.latched)
        self.latched = machine.fault
        if machine.fault:
            assert status in (Status.FAULT, Status.FALSIFIED)
        if status is Status.VALIDATED:
            assert self.supervisor.driving
            assert self.supervisor.certified_bound < math.inf


TestSession = Session.TestCase
TestSession.settings = settings(
    max_examples=100, stateful_step_count=40, derandomize=True, deadline=None, database=None
)


def supervise(law, changes):
    config = configure(LAG, law, changes)
    supervisor = Supervisor(config.prior, config.settings, real_time=True)
    supervisor.activate()
    return config, supervisor


@pytest.mark.parametrize("law", LAWS)
def test_an_armed_loop_waits_and_then_takes_over_with_no_bump(law):
    (_, supervisor), machine = supervise(law, {"armed": True, "hardware": True}), Machine(LAG)
    machine.load = -2.0
    for _ in range(150):
        supervisor.applied(5.0)
        supervisor.measure(machine.measure())
        assert (supervisor.answer(), supervisor.status) == (None, Status.ARMED)
        machine.apply(5.0)
    supervisor.machine.release()
    supervisor.applied(5.0)
    supervisor.measure(machine.measure())
    assert supervisor.answer() == pytest.approx(5.0, abs=0.3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sample_period": 0.1}, "only these can change"),
        ({"limits.command_max": None}, "not unset"),
        ({"limits.output_max": 1.5}, "leave out the reference"),
        ({"limits.output_min": 1.5}, "leave out the output"),
    ],
)
def test_a_change_that_would_stop_the_loop_is_refused(change, words):
    config, supervisor = supervise("one_step", {})
    supervisor.set_reference(2.0)
    supervisor.measure(1.0)
    supervisor.answer()
    with pytest.raises(ConfigError, match=words):
        supervisor.check_retune(config.replace(change).settings)
