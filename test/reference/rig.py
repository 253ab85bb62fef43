"""A joint under either law, and its true motion."""

import numpy as np

from benchmarks.faults import INTEGRATOR, Machine, configure
from l1_adaptive_ros import AdaptiveLoop
from test.control.machines import MODELS, smooth

PERIOD = 0.01
MOTION = {"limits.output_rate": 2.0, "limits.output_acceleration": 10.0}
WALLS = {"limits.output_min": -3.0, "limits.output_max": 3.0}


class Rig:
    """`name` is a model of `MODELS`, or `one_step` for an integrator under the paper's law."""

    def __init__(self, changes=None, name="joint", gain=1.0, noise=0.0):
        changes = {"command.safe_mode": "hold", "estimator.adapt": False, **(changes or {})}
        if name == "one_step":
            del changes["estimator.adapt"]
            self.config = configure(INTEGRATOR, name, changes | {"sample_period": PERIOD})
            self.machine = Machine(INTEGRATOR, gain, noise=noise)
        else:
            self.config, model = smooth(name, changes=changes), MODELS[name]
            self.machine = Machine((model.a, model.b), gain, delay=model.delay, noise=noise)
        self.loop = AdaptiveLoop(self.config)
        self.supervisor = self.loop._supervisor
        self.outputs, self.commands, self.statuses = [], [], []

    def run(self, samples, reference=None):
        """The true outputs. `reference` may be a function of the sample's number in this call."""
        for sample in range(samples):
            wanted = reference(sample) if callable(reference) else reference
            self.outputs.append(self.machine.output)
            self.statuses.append(self.loop.status)
            self.commands.append(self.loop.step(self.machine.measure(), wanted))
            self.machine.apply(self.commands[-1])
        return np.array(self.outputs[-samples:])

    def retune(self, changes):
        settings = self.config.replace(changes).settings
        self.supervisor.check_retune(settings)
        self.supervisor.retune(settings)

    def peak(self, order):
        """Of the speed or of the acceleration, so far."""
        return np.abs(np.diff(self.outputs, order)).max() / PERIOD**order


def quintic(count, size):
    share = np.linspace(0, 1, count + 1)
    return PERIOD * np.arange(count + 1), size * share**3 * (10 - 15 * share + 6 * share**2)
