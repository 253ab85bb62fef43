"""Small plants under the smooth law."""

import numpy as np

from l1_adaptive_ros.config.load import build_config
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.sim.plant import Plant

LIMIT = 10.0
MODELS = {
    "lag": Model((-0.9,), (0.1,)),
    "joint": Model((-1.95, 0.95), (0.001, 0.0012)),  # a zero at −1.2, as a late command makes
    "wrong_way": Model((-1.7, 0.72), (-0.02, 0.04)),  # a zero at 2
    "mass": Model((-2.0, 1.0), (0.001, 0.001), delay=2),
    "unstable": Model((-1.03,), (-0.05,), delay=2),
    "resonant": Model((-1.9, 0.97), (0.04, 0.03)),
}


def smooth(name, gain=1.0, changes=None):
    """The plant has `gain` times the first guess's."""
    model = MODELS[name]
    a, b = np.array(model.a), np.array(model.b)
    values = {
        "sample_period": 0.01,
        "control.law": "smooth",
        "model.a": a,
        "model.b": b,
        "model.delay": model.delay,
        "model.a_min": a - 0.2,
        "model.a_max": a + 0.2,
        "model.b_min": b - 3 * np.abs(b).max(),
        "model.b_max": b + 3 * np.abs(b).max(),
        "estimator.accuracy": 2e-4,
        "estimator.validation_samples": 100,
        "limits.command_min": -LIMIT,
        "limits.command_max": LIMIT,
        "plant.a": a,
        "plant.b": gain * b,
        "plant.delay": model.delay,
        "plant.noise": 1e-3,
        "plant.setpoints": [1.0, -1.0, 0.5],
        "plant.setpoint_samples": 400,
        "plant.steps": 1200,
    }
    return build_config({**values, **(changes or {})})


def plant_of(config):
    return Plant(config.plant, config.settings.sample_period)


def drive(loop, plant, reference, samples):
    """The measurements and the commands that answered them."""
    rows = []
    for _ in range(samples):
        rows.append((plant.measurement, loop.step(plant.measurement, reference)))
        plant.step(rows[-1][1])
    return np.array(rows).T


def roughness(commands):
    return np.sqrt(np.mean(np.diff(commands) ** 2)) / (2 * LIMIT)
