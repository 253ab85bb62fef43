"""The controller node's driver on masses under gravity, with lists for topics."""

import math

import numpy as np

from l1_adaptive_ros.config.load import build_config
from l1_adaptive_ros.period.control_driver import ControlDriver

PERIOD = 0.01
WEIGHT = 2.0
_DECAY, _GAIN = 0.98, 1e-3
VALUES = {
    "sample_period": PERIOD,
    "hardware": True,
    "joints": ["lift", "reach"],
    "measurement.field": "position",
    "control.law": "smooth",
    **{"model.a": [-1 - _DECAY, _DECAY], "model.a_min": [-2.0, 0.9], "model.a_max": [-1.9, 1.0]},
    **{"model.b": [_GAIN], "model.b_min": [_GAIN / 4], "model.b_max": [4 * _GAIN]},
    "model.offset_max": 0.01,
    "operating_point.command": WEIGHT,
    **{"limits.command_min": -10.0, "limits.command_max": 10.0},
    **{"limits.output_min": -4.0, "limits.output_max": 4.0},
    "command.safe_mode": "hold",
    **{"estimator.accuracy": 1e-4, "estimator.startup_wait": 0.0, "estimator.deadline": 0.0},
    "estimator.timeout": 1000.0,
}


class Bench:
    """It is the driver's port and clock. No estimator answers."""

    started, stands_still = True, False

    def __init__(self, values=None, start=0.0):
        self.config = config = build_config(VALUES | (values or {}))
        self.time, self.commands, self.events, self.path = 10.0, [], [], []
        self.position = np.full(len(config.loops()), start)
        self.speed = np.zeros_like(self.position)
        self.free = np.ones_like(self.position)  # 0 blocks a joint
        self.blind = []  # the joints whose sensors have failed
        loops = {name: (loop.prior, loop.settings) for name, loop in config.loops().items()}
        self.driver = ControlDriver(config.settings, loops, self, self)
        self.driver.take_charge()
        self.step(20)

    def step(self, count=1):
        for _ in range(count):
            self.time += PERIOD
            if self.commands:
                push = _GAIN * (np.array(self.commands[-1]) - WEIGHT) / PERIOD
                self.speed = (_DECAY * self.speed + push) * self.free
                self.position = self.position + PERIOD * self.speed
            self.path.append(self.position)
            readings = self.position.tolist()
            self.driver.hear([math.nan if j in self.blind else y for j, y in enumerate(readings)])

    def step_until(self, condition, most=1000):
        """Returns how many periods it took."""
        for count in range(most):
            if condition():
                return count
            self.step()
        raise AssertionError(f"not within {most} periods; the events were {self.events}")

    def aim(self, *references):
        for joint, reference in zip(self.driver.linked, references, strict=False):
            self.driver.hear_reference(joint, reference)

    def has_event(self, text):
        return any(text in event for event in self.events)

    def now(self):
        return self.time

    steady = now

    def sleep(self, seconds):
        self.time += seconds

    def publish_command(self, commands):
        self.commands.append(list(commands))

    def event(self, text, level=None, joint=""):
        self.events.append(text)

    def has_rival(self):
        return False

    def _ignore(self, *arguments):
        pass

    forgive = overhear = catch_up = publish_sample = set_deadline = _ignore
    show_outputs = show_period = show_statuses = show_stop = _ignore
