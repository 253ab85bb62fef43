"""The simulated plant does what its parameters say."""

import numpy as np
import pytest
from scipy.signal import cont2discrete, lfilter

from benchmarks import scenarios
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.model.errors import ConfigError
from l1_adaptive_ros.sim.plant import DivergedError, Plant

COMMANDS = np.random.default_rng(0).uniform(-1, 1, 300)


def respond(commands=COMMANDS, **settings):
    """The measurement after each command. By default the plant is y[t+1] = u[t]."""
    plant = Plant(PlantSettings(**{"b": (1.0,), **settings}), 0.1)
    return np.array([plant.step(command) for command in commands])


def test_it_is_the_arx_model():
    outputs = respond(a=(-1.2, 0.5), b=(0.3, 0.1), delay=3, offset=0.2)
    drive = lfilter([0, 0, 0.3, 0.1], [1], COMMANDS) + 0.2
    assert outputs == pytest.approx(lfilter([1], [1, -1.2, 0.5], drive))


@pytest.mark.parametrize(
    ("name", "numerator", "denominator"),
    [
        ("dc_motor", [0.01], [0.005, 0.06, 0.1001]),
        ("cruise_control", [1], [1000, 50]),
        ("position_servo", [1], [1, 1, 0]),
        ("heater", [0.5], [120, 1]),
        ("rohrs", [458], [1, 31, 259, 229]),
    ],
)
def test_the_shipped_plants_are_the_published_ones(name, numerator, denominator):
    config = scenarios.shipped(name)
    b, a, _ = cont2discrete((numerator, denominator), config.settings.sample_period)
    assert config.plant.a == pytest.approx(a[1:], rel=1e-5)
    assert config.plant.b == pytest.approx(b[0, 1:], rel=1e-5)


def test_the_seed_fixes_the_noise_whatever_the_commands():
    noisy = {"disturbance": 0.1, "noise": 0.05, "seed": 3}
    noise = respond(**noisy) - COMMANDS
    assert noise == pytest.approx(respond(0 * COMMANDS, **noisy))
    assert 0.12 < np.abs(noise).max() <= 0.15
    assert noise != pytest.approx(respond(0 * COMMANDS, **{**noisy, "seed": 4}))


def test_perturbations_obey_their_bound_and_a_burst_attains_it():
    gains = {"disturbance": 0.1, "output_gain": 0.2, "control_gain": 0.3, "memory": 5}
    outputs = respond(**gains, bursts=(101, 110))
    for t in range(5, 300):
        most = 0.1 + 0.2 * abs(outputs[t - 5 : t]).max() + 0.3 * abs(COMMANDS[t - 4 : t + 1]).max()
        if 100 <= t < 110:
            assert outputs[t] - COMMANDS[t] == pytest.approx(np.sign(COMMANDS[t]) * most)
        else:
            assert abs(outputs[t] - COMMANDS[t]) < most


def test_the_deterministic_perturbation_is_the_papers():
    outputs = respond(np.ones(50), control_gain=0.5, perturbation="deterministic")
    assert outputs == pytest.approx(1 + 0.5 * np.sin(5 * np.arange(1, 51)))


def test_it_starts_from_rest_or_from_a_random_history():
    assert not respond(np.zeros(5), a=(-0.5,)).any()
    outputs = respond(np.zeros(5), a=(-0.5,), initial_history=2.0)
    assert 0 < abs(outputs[0]) <= 1
    assert outputs == pytest.approx(outputs[0] * 0.5 ** np.arange(5))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"command_min": 1.5, "command_max": 2.5}, [1.5, 2, 2.5]),
        ({"load": 1.0, "load_steps": (2, 5.0)}, [2, 3, 8]),
        ({"gain_steps": (1, 2.0)}, [1, 4, 6]),
        ({"glitches": (2, 10.0), "a": (-1.0,)}, [1, 13, 6]),
        ({"quantum": 0.7}, [0.7, 2.1, 2.8]),
        ({"rest_output": 300.0, "rest_command": 2.0}, [299, 300, 301]),
        ({"lag": 0.1 / np.log(2)}, [0.5, 1.25, 2.125]),
    ],
)
def test_each_flaw(settings, expected):
    assert respond([1.0, 2.0, 3.0], **settings) == pytest.approx(expected)


def test_setpoints_come_round_again():
    settings = PlantSettings(b=(1.0,), setpoints=(1.0, 2.0), setpoint_samples=2)
    assert [settings.setpoint(t) for t in range(5)] == [1, 1, 2, 2, 1]


def test_divergence_and_bad_schedules_are_reported():
    with pytest.raises(DivergedError, match="diverged at sample"):
        respond(a=(-10.0,))
    with pytest.raises(ConfigError, match=r"plant\.glitches"):
        respond(glitches=(1.0,))
