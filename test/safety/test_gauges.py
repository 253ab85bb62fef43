"""The operator's figures and warnings."""

import math

import numpy as np
import pytest

from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import build_config, load_config, shipped_config
from l1_adaptive_ros.model.estimate import Estimate
from l1_adaptive_ros.safety.gauges import Gauges, describe_gauges

HEATER = {
    "sample_period": 2.0,
    "model.a": [-0.95],
    "model.b": [0.03],
    "model.a_min": [-0.99],
    "model.a_max": [-0.8],
    "model.b_min": [0.008],
    "model.b_max": [0.12],
    "control.law": "smooth",
    "control.noise": 0.03,
    "operating_point.output": 44.0,
    "operating_point.command": 30.0,  # only roughly: it takes 40
    "limits.command_min": 0.0,
    "limits.command_max": 100.0,
}


@pytest.mark.parametrize("power", [1.0, 2 / 3])
def test_a_heater_that_loses_a_third_of_its_power_gives_a_warning(power):
    config = build_config(HEATER)
    loop, gauges = AdaptiveLoop(config), Gauges(config.prior, config.settings)
    output, random, warned = 44.0, np.random.default_rng(5), []
    for sample in range(900):
        reference, reading = 44.0 if sample < 600 else 50.0, output + 0.03 * random.normal()
        command = loop.step(reading, reference)
        gauges.push(reading, reference, command, loop.certified_bound)
        output = 0.95 * output + 1.0 + 0.03 * command * (power if sample >= 300 else 1.0)
        warned.append("lost power" in gauges.warning)
    assert not any(warned[:300])
    assert all(warned[550:]) if power < 1 else not any(warned)
    assert gauges.holding_command == pytest.approx(50 / power, rel=0.03)


@pytest.mark.parametrize(("bound", "warns"), [(0.8, True), (0.01, False), (math.inf, False)])
def test_a_useless_bound_gives_a_warning_once_it_lasts(bound, warns):
    config = load_config(shipped_config("arm")).loops()["elbow"]
    gauges = Gauges(config.prior, config.settings)
    for count in range(4 * config.settings.estimator.validation_samples):
        assert count > 20 or not gauges.warning
        gauges.push(-1.0, -1.0, 1.0, bound)
    assert ("little use" in gauges.warning) == warns
    gauges.pause()
    assert not gauges.warning


def test_only_known_figures_are_shown():
    config = build_config(HEATER)
    read = Gauges(config.prior, config.settings).read
    assert describe_gauges(read(Estimate((-0.95, 0.015)))) == {"Gain against the tuned one": "50%"}
    assert read(Estimate((-0.95, 0.03), feedforward=(1.5, 0, 0))) == {"gain": 1, "friction": 1.5}
