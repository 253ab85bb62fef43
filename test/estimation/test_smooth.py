"""The estimator of the smooth law: its set is true, and adapting helps and does no harm."""

import numpy as np
import pytest

from benchmarks import linear, scenarios
from l1_adaptive_ros import AdaptiveLoop, Status
from l1_adaptive_ros.control.smooth.design import design_law
from l1_adaptive_ros.estimation.estimator import Estimator
from l1_adaptive_ros.estimation.smooth.noise import BLOCK, NoiseWatch
from l1_adaptive_ros.model.feedback import DesignSpec
from l1_adaptive_ros.safety.supervisor import Supervisor
from test.control.machines import LIMIT, MODELS, drive, plant_of, roughness, smooth


def gain_of(loop, name):
    return sum(v for key, v in loop.zeta.items() if key[0] == "b") / sum(MODELS[name].b)


def periods(config, reference):
    """Each period's sample and command, with the two ends of the loop."""
    supervisor = Supervisor(config.prior, config.settings)
    estimator, plant = Estimator(config.prior, config.settings.estimator), plant_of(config)
    supervisor.activate()
    for number in range(config.plant.steps):
        supervisor.set_reference(reference(number))
        sample = supervisor.measure(plant.measurement)
        if estimator.observe(sample):
            supervisor.adopt(estimator.estimate)
        plant.step(command := supervisor.answer_always())
        yield sample, command, supervisor, estimator


@pytest.mark.parametrize("name", ["lag", "joint", "mass"])
@pytest.mark.parametrize("gain", [0.4, 2.5])
def test_a_wrong_gain_is_learned(name, gain):
    run = scenarios.run(smooth(name, gain))
    assert gain_of(run.loop, name) == pytest.approx(gain, rel=0.25)
    assert run.trace.peak_error(-100) < 0.01
    assert run.validated[-1]


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("event", [{"load_steps": [600, 3.0]}, {"glitches": [600, 0.5]}], ids=str)
def test_a_right_model_is_kept_through_a_load_step_or_a_glitch(name, event):
    changes = {f"plant.{key}": value for key, value in event.items()}
    run = scenarios.run(smooth(name, changes=changes))
    fixed = scenarios.run(smooth(name, changes={**changes, "estimator.adapt": False}))
    assert run.trace.error.mean() < 1.1 * fixed.trace.error.mean()
    assert run.validated[-1]
    assert run.loop.certified_bound < 3 * run.trace.peak_error(-100)


def test_a_slow_zero_does_not_inflate_the_bound():
    a = np.poly([0.998 + 0.012j, 0.998 - 0.012j, 0.82 + 0.24j, 0.82 - 0.24j]).real[1:]
    b = 0.006 * np.poly([0.997, 0.84, -7.0])  # an aircraft's pitch
    changes = {"plant.a": a, "plant.b": b, "plant.setpoints": [1.0], "plant.steps": 1500}
    changes["plant.glitches"] = [700, 0.02]  # so that Z is renewed from a stretch of the past
    for name, guess in (("a", a), ("b", b)):
        box = {"": guess, "_min": guess - 0.05, "_max": guess + 0.05}
        changes |= {f"model.{name}{end}": values for end, values in box.items()}
    trace = scenarios.run(smooth("lag", changes=changes)).trace
    assert trace.certified_bound[-400:].max() < 3 * trace.peak_error(-400)


def test_a_plant_that_changes_is_relearned_and_that_is_counted():
    run = scenarios.run(smooth("joint", changes={"plant.gain_steps": [600, 3.0]}))
    assert run.loop.relearns >= 1
    assert gain_of(run.loop, "joint") == pytest.approx(3.0, rel=0.25)
    assert run.validated[-1]


def test_without_adapt_the_model_stays_and_the_bound_is_still_published():
    run = scenarios.run(smooth("lag", 0.5, {"estimator.adapt": False}))
    assert gain_of(run.loop, "lag") == 1.0
    assert run.validated[-1]
    assert run.trace.peak_error(-100) <= run.loop.certified_bound < 0.01


def test_the_estimate_lies_in_z_and_covers_every_deviation_at_once():
    config = smooth("joint", 2.0, {"plant.load_steps": [500, 2.0], "plant.steps": 800})
    for sample, _, _, estimator in periods(config, lambda number: number // 200 % 2):
        estimate, rows = estimator.estimate, estimator.method.polyhedron.rows
        covered = rows[:, :-2] @ estimate.coefficients + estimate.allowance(rows[:, -2])
        assert np.all(covered >= rows[:, -1] - 1e-9)
        if sample.number > 10:
            assert abs(sample.tracking.deviation) <= estimate.certified_bound
    assert estimator.method.least <= estimate.bound
    assert estimate.solver_failures == 0


def test_a_new_law_makes_no_bump():
    changes = {"plant.noise": 0.004, "control.noise": 0.05, "plant.load": 3.0}
    commands, switches, design = [], [], None
    for sample, command, supervisor, _ in periods(smooth("joint", 1.0, changes), lambda _: 1.0):
        commands.append(command)
        if supervisor.law.design != design and sample.number > 100:
            switches.append(sample.number)
        design = supervisor.law.design
    assert switches
    for number in switches:
        assert np.abs(np.diff(commands[number - 1 : number + 10])).max() < 3 * 0.02 * 2 * LIMIT


def test_a_new_roughness_is_designed_for():
    config = smooth("joint", changes={"plant.noise": 0.01, "plant.steps": 1000})
    commands = []
    for sample, command, supervisor, _ in periods(config, lambda _: 1.0):
        commands.append(command)
        if sample.number == 500:
            supervisor.retune(config.replace({"control.roughness": 0.004}).settings)
    assert roughness(commands[-300:]) < 0.005 < 0.01 < roughness(commands[300:500])


def test_bound_max_falsifies_the_model_and_stops_the_loop():
    changes = {"estimator.bound_max": 0.01, "plant.noise": 0.3, "estimator.delta_max": 0.1}
    config = smooth("lag", changes=changes)
    loop = AdaptiveLoop(config)
    _, commands = drive(loop, plant_of(config), 1.0, 400)
    assert (loop.status, loop.certified_bound, commands[-1]) == (Status.FALSIFIED, np.inf, 0.0)


def test_a_sensor_at_rest_on_one_count_is_not_taken_for_a_quiet_one():
    def verdicts(reading):
        watch, noise = NoiseWatch(), np.random.default_rng(0).normal(0, 1e-4, 5 * BLOCK)
        watch.restart(MODELS["joint"], design_law(MODELS["joint"], DesignSpec(0.4, 0.05)))
        return {watch.push(move, reading(number)) for number, move in enumerate(noise)} - {None}

    assert not verdicts(lambda _: 1.0)
    assert 0 < max(verdicts(float)) < 0.05 / 3


@pytest.mark.parametrize("seed", range(2 * len(linear.KINDS)))
def test_random_plants_are_held_from_a_wrong_guess(seed):
    outcome = linear.outcome(linear.random_plant(seed))
    assert (outcome.held, outcome.validated, outcome.betrayed) == (True, True, False)


def test_a_saved_estimate_starts_the_loop_on_the_law_that_it_learned(tmp_path):
    changes = {"estimator.state_file": str(tmp_path / "estimate.json")}
    cold = scenarios.run(smooth("mass", 2.5, changes))
    cold.loop.save(tmp_path / "estimate.json")
    assert AdaptiveLoop(smooth("mass", 2.5, changes)).zeta == cold.loop.zeta
    warm = scenarios.run(smooth("mass", 2.5, changes))
    assert warm.trace.error[:400].sum() < cold.trace.error[:400].sum()
    assert warm.validated[-1]
