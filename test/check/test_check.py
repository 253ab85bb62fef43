"""`check` passes sound files, fails hopeless ones, and says which plants it speaks for."""

import argparse
import json

import pytest
import yaml

from l1_adaptive_ros.cli import check, fit
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.model.arx import is_minimum_phase
from l1_adaptive_ros.model.errors import InputError

PUBLISHED = ["dc_motor", "cruise_control", "position_servo", "heater"]


def call(command, *words):
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    return command.run(parser.parse_args([str(word) for word in words]))


@pytest.fixture
def checked(capsys):
    def result_of(*words):
        capsys.readouterr()
        code = call(check, *words, "--json")
        result = json.loads(capsys.readouterr().out)
        assert code == (0 if result["good"] else 1)
        assert result["good"] == (not result["problems"])
        return result

    return result_of


@pytest.fixture
def variant(tmp_path):
    def write(name, changes=None, plant=True):
        values = load_config(shipped_config(name), changes).given
        values = {key: x for key, x in values.items() if plant or not key.startswith("plant.")}
        path = tmp_path / "variant.yaml"
        path.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
        return path

    return write


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_published_plants_pass(checked, name):
    result, model = checked(name, "--plants", 4), load_config(shipped_config(name)).settings.model
    assert result["problems"] == []
    own, plants = result["own_plant"], result["rounds"][-1]["plants"]
    assert own["steady_error"] <= 1.5 * own["known_plant_error"]
    assert len({tuple(plant["a"]) for plant in plants}) == 4
    for plant in plants:
        box = zip(model.a_min + model.b_min, model.a_max + model.b_max, strict=True)
        assert all(lo <= x <= hi for x, (lo, hi) in zip(plant["a"] + plant["b"], box, strict=True))
        assert is_minimum_phase(plant["b"])


@pytest.mark.parametrize("name", PUBLISHED)
def test_conditions_are_worked_out_without_a_plant_section(checked, variant, name):
    result = checked(variant(name, plant=False), "--plants", 2)
    conditions = result["conditions"]
    assert result["problems"] == []
    assert all(source.startswith("assumed") for source in conditions["sources"].values())
    assert conditions["noise"] == pytest.approx(load_config(shipped_config(name)).plant.noise, 0.3)
    assert conditions["load"] > 0
    assert len(set(conditions["setpoints"])) == 4


def test_no_noise_is_assumed_under_the_gain_criterion(checked, variant):
    path = variant("cruise_control", {"estimator.criterion": "gain", "plant.noise": 0})
    result = checked(path, "--plants", 1)
    assert result["conditions"]["noise"] == 0
    assert result["problems"] == []


def test_a_restless_command_is_not_called_good(checked):
    result = checked("dc_motor", "--plants", 1)
    assert result["verdict"].startswith("ROUGH")
    assert "wears a drive" in result["warnings"][0]
    assert "wears a drive" in checked("dc_motor", "--plants", 1, "--strict")["problems"][0]


def test_each_joint_gets_its_own_verdict(checked, tmp_path, capsys):
    values = load_config(shipped_config("cruise_control")).given
    values |= {"joints": ["left", "right"], "right.limits.command_rate": 0.5}
    path = tmp_path / "two.yaml"
    path.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
    options = "--plants", 1, "--samples", 150
    result = checked(path, *options)
    assert [one["good"] for one in result["joints"].values()] == [True, False]
    assert result["verdict"].startswith("NOT GOOD, for right.")
    assert all(problem.startswith("right: ") for problem in result["problems"])
    assert call(check, path, *options, "--joint", "left") == 0
    assert capsys.readouterr().out.splitlines()[-1].startswith("all joints GOOD")


def test_a_fitted_file_passes(checked, tmp_path):
    plant = "--numerator 0.5 --denominator 120 1 --dead-time 10 --period 10"
    limits = "--command-min 0 --command-max 100"
    assert call(fit, *plant.split(), *limits.split(), "--out", tmp_path / "heater.yaml") == 0
    assert checked(tmp_path / "heater.yaml", "--plants", 3)["good"]


def test_a_wide_prior_is_passed_only_in_part(checked):
    result = checked("paper", "--plants", 2)
    assert result["good"]
    assert result["prior_scale"] < 1
    assert "PART OF THE PRIOR" in result["verdict"]
    assert any("unstable" in warning for warning in result["warnings"])
    assert not checked("paper", "--plants", 2, "--strict")["good"]


@pytest.mark.parametrize(
    ("name", "changes", "options", "cause"),
    [
        ("rohrs", {}, [], "not minimum phase"),
        ("cruise_control", {"limits.command_rate": 0.5}, [], "limits are too tight"),
        ("dc_motor", {}, ["--noise", 0.01], "Noise moves the command"),
        ("dc_motor", {}, ["--setpoints", 50], "beyond the limits"),
        ("dc_motor", {"plant.b": [-0.002, -0.0016]}, [], "outside the prior"),
        ("dc_motor", {"model.offset_max": None}, ["--load", 8], "model.offset_max"),
        ("paper", {"limits.output_max": 2.0, "limits.output_min": -2.0}, [], "limits.output_m"),
    ],
)
def test_a_hopeless_file_fails_with_its_cause(checked, variant, name, changes, options, cause):
    result = checked(variant(name, changes), "--plants", 1, "--samples", 300, *options)
    assert not result["good"]
    assert cause in " ".join(result["problems"])


def test_unreachable_plants_are_counted_and_not_hidden(checked):
    result = checked("dc_motor", "--plants", 6)
    assert result["rounds"][0]["drawn"]["unreachable"] > 6
    assert any("cannot be held" in warning for warning in result["warnings"])


def test_a_seed_repeats_and_options_win(checked):
    options = "cruise_control", "--plants", 1, "--noise", 0.02, "--load", 0, "--setpoints", 1, -1
    first = checked(*options)
    assert checked(*options) == first
    assert checked(*options, "--seed", 1)["rounds"] != first["rounds"]
    conditions = first["conditions"]
    assert (conditions["noise"], conditions["load"], conditions["setpoints"]) == (0.02, 0, [1, -1])


def test_the_state_file_is_neither_read_nor_written(checked, variant, tmp_path):
    state = tmp_path / "state.json"
    path = variant("cruise_control", {"estimator.state_file": str(state), "hardware": True})
    fresh = checked(path, "--plants", 1)
    assert not state.exists()
    state.write_text("reading this would be an error")
    assert checked(path, "--plants", 1) == fresh
    assert state.read_text() == "reading this would be an error"


def test_the_text_names_the_measures_and_ends_in_the_verdict(capsys):
    assert call(check, "cruise_control", "--plants", 1) == 0
    text = capsys.readouterr().out
    for words in ("start-up peak", "at a limit", "roughness", "expected bound", "plant.noise"):
        assert words in text
    for words in ("sensitivity", "settling time", "late command", "coarse sensor", "friction"):
        assert words in text
    assert text.splitlines()[-1].startswith("verdict    GOOD")


@pytest.mark.parametrize(
    ("changes", "options", "cause"),
    [
        ({}, ["--noise", "nan"], "--noise"),
        ({}, ["--plants", 0], "--plants"),
        ({}, ["--late", -1], "--late"),
        ({}, ["--joint", "elbow"], "no joints"),
        ({"limits.output_max": 1.2}, [], "the setpoint 1.5"),
    ],
)
def test_bad_input_names_its_cause(variant, changes, options, cause):
    with pytest.raises(InputError, match=cause):
        call(check, variant("dc_motor", changes), *options)
