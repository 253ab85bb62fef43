"""`Tuner`, as a program without ROS uses it."""

import doctest
import json
import math
import time
from pathlib import Path

import numpy as np
import pytest

from l1_adaptive_ros import AdaptiveLoop, ConfigError, Tuner
from l1_adaptive_ros.cli.main import main
from l1_adaptive_ros.config.load import load_config
from l1_adaptive_ros.tuning import tuner
from test.tuning.joint import LIMITS, SAFE, Joint, drive, make_tuner


def follow(file, joint, reference):
    loop = AdaptiveLoop.from_yaml(file)
    for _ in range(300):
        joint.apply(loop.step(joint.measured, reference))
    assert not loop.fault
    return joint.angle


def rows(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    """A whole run from a file, which also has settings that tuning must keep."""
    folder = tmp_path_factory.mktemp("tuned")
    kept = {"measurement.topic": "angle", "use_sim_time": True, "autostart": True}
    (folder / "limits.yaml").write_text(json.dumps({"/**": {"ros__parameters": LIMITS | kept}}))
    run, joint = Tuner.from_yaml(folder / "limits.yaml"), Joint()
    commands = drive(run, joint)
    run.write(folder / "tuned.yaml")
    return run, joint, commands, folder / "tuned.yaml"


def test_it_starts_small_and_keeps_its_limits_and_its_budget(tuned):
    _, joint, commands, _ = tuned
    assert max(abs(command - 2.5) for command in commands[:20]) < 0.01 * 20
    assert len(commands) <= 1000
    assert -10 <= min(commands) <= max(commands) <= 10
    assert joint.kept_its_limits


def test_the_file_runs_unedited_and_passes_the_check(tuned):
    file = tuned[-1]
    assert follow(file, Joint(), 0.9) == pytest.approx(0.9, abs=0.005)
    assert main(["check", str(file), "--plants", "1"]) == 0


def test_the_file_keeps_the_users_settings_but_does_not_start_by_itself(tuned):
    settings = load_config(tuned[-1]).settings
    assert (settings.measurement.topic, settings.command.safe_value) == ("angle", SAFE)
    assert settings.limits.output_range == (-0.5, 1.5)
    assert "use_sim_time: true" in tuned[-1].read_text()
    assert not settings.autostart
    assert (settings.operating_point.output, settings.operating_point.command) == (0.5, 2.5)


def test_once_done_it_holds_the_plant_where_it_found_it(tuned):
    run, joint, *_ = tuned
    for _ in range(300):
        joint.apply(run.step(joint.measured))
    assert joint.angle == pytest.approx(0.5, abs=0.02)
    assert run.progress == "tuned, and holding"


def test_fit_reads_the_record(tuned, capsys):
    record = tuned[-1].with_suffix(".csv")
    assert rows(record)[:, 1].tolist() == tuned[2][: len(rows(record))]
    words = ["fit", str(record), "--input", "command", "--output", "output", "--json", "--dry-run"]
    assert main(words) == 0
    fitted = sum(json.loads(capsys.readouterr().out)["b"])
    assert fitted == pytest.approx(sum(load_config(tuned[-1]).settings.model.b), rel=0.3)


def test_no_file_is_overwritten_unasked(tuned, tmp_path):
    run = tuned[0]
    for name in ("mine.yaml", "other.csv"):
        (tmp_path / name).write_text("mine")
    with pytest.raises(ValueError, match=r"exists.*tuning\.overwrite"):
        run.write(tmp_path / "mine.yaml")
    with pytest.raises(ConfigError, match="exists"):
        make_tuner({"tuning.file": str(tmp_path / "mine.yaml")})
    with pytest.raises(ValueError, match="cannot be written"):
        run.write(tmp_path / "absent" / "tuned.yaml")
    run.write(tmp_path / "other.yaml")
    assert (tmp_path / "mine.yaml").read_text() == (tmp_path / "other.csv").read_text() == "mine"
    assert len(rows(tmp_path / "other-2.csv")) > 900


def test_reversed_wiring_tunes_correctly(tmp_path):
    (tmp_path / "tuned.yaml").write_text("old")
    values = {"operating_point.command": -2.5, "tuning.overwrite": True}
    run, joint = make_tuner(values), Joint(wiring=-1.0)
    drive(run, joint)
    run.write(tmp_path / "tuned.yaml")
    assert joint.kept_its_limits
    assert follow(tmp_path / "tuned.yaml", joint, 0.0) == pytest.approx(0.0, abs=0.005)


@pytest.mark.parametrize("wiring", [1.0, -1.0])
@pytest.mark.parametrize("hold", [1.9, 3.3])
def test_a_falling_joint_is_caught(wiring, hold):
    run, joint = make_tuner({"operating_point.command": wiring * hold}), Joint(wiring, 0.02)
    for _ in range(400):
        joint.apply(run.step(joint.measured))
    assert run.progress in ("growing the signal", "recording")
    assert joint.kept_its_limits


def test_the_rate_limit_holds():
    run, joint = make_tuner({"limits.command_rate": 25.0}), Joint()
    commands = drive(run, joint)
    assert not run.fault
    assert np.abs(np.diff([2.5, *commands])).max() <= 0.5 + 1e-9


def test_lost_measurements_are_borne_but_not_for_long():
    run = make_tuner()
    drive(run, Joint(), sensor=lambda sample, value: math.nan if sample % 37 == 0 else value)
    assert not run.fault
    run = make_tuner()
    commands = drive(run, Joint(), sensor=lambda sample, value: value if sample < 300 else math.inf)
    assert "measurement.timeout" in run.fault
    assert (commands[-1], len(commands)) == (SAFE, 300 + math.ceil(0.25 / 0.02))


def stuck_from(first):
    readings = []
    return lambda sample, value: readings.append(value) or readings[min(sample, first)]


@pytest.mark.parametrize(
    ("flaw", "within", "reason"),
    [
        ({"actuator": lambda sample, value: 2.6}, 1000, "does not answer.*drive is on"),
        ({"actuator": lambda k, value: value if k < 400 else 2.6}, 550, "drive that has switched"),
        ({"sensor": lambda sample, value: 0.5}, 1000, "does not answer.*sensor works"),
        ({"sensor": stuck_from(400)}, 450, "stuck sensor"),
        ({"sensor": lambda sample, value: value + (sample == 400) * 9}, 401, "limits.output_max"),
    ],
    ids=["dead drive", "dying drive", "stuck sensor", "sticking sensor", "past a limit"],
)
def test_a_fault_ends_in_the_safe_command_with_the_record_kept(flaw, within, reason, tmp_path):
    run, joint = make_tuner(), Joint()
    commands = drive(run, joint, **flaw)
    assert len(commands) <= within
    assert commands[-1] == run.step(joint.measured) == SAFE
    with pytest.raises(ValueError, match=f"Not tuned: .*{reason}.*The record is in"):
        run.write(tmp_path / "tuned.yaml")
    assert len(rows(tmp_path / "tuned.csv")) == len(commands) - 2
    assert not (tmp_path / "tuned.yaml").exists()


def test_a_stop_that_holds_takes_the_test_signal_off_and_keeps_the_record(tmp_path):
    values = {"command.safe_mode": "hold", "tuning.file": str(tmp_path / "tuned.yaml")}
    run, joint = make_tuner(values), Joint()
    for _ in range(520):
        joint.apply(run.step(joint.measured))
    assert len(rows(tmp_path / "tuned.csv")) == 500
    assert run.stop() == pytest.approx(2.63, abs=0.5)
    assert (run.done, run.fault) == (True, "it was interrupted")
    assert len(rows(tmp_path / "tuned.csv")) == 519


def test_in_real_time_no_step_waits_for_the_fit():
    run, joint = make_tuner(), Joint()
    steps_while_fitting = 0
    while not run.done:
        joint.apply(run.step(joint.measured))
        steps_while_fitting += run.progress == "fitting"
        if run.progress in ("settling", "fitting"):
            time.sleep(0.02)
    assert not run.fault
    assert steps_while_fitting > 5
    assert joint.angle == pytest.approx(0.5, abs=0.02)


def test_one_dead_joint_stops_them_all_and_is_named():
    run = make_tuner({"joints": ["hip", "knee"], "knee.command.safe_value": 0.25})
    hip, knee = Joint(), Joint()
    with pytest.raises(ValueError, match="each of hip, knee"):
        run.step([0.5])
    while not run.done:
        commands = run.step(np.array([hip.measured, knee.measured]))
        hip.apply(commands[0])
    assert commands == [SAFE, 0.25]
    assert run.fault.startswith("joint knee: the output does not answer")
    assert hip.kept_its_limits


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"limits.output_max": None}, "limits.output_max is missing"),
        ({"limits.command_min": None}, "limits.command_min is missing"),
        ({"operating_point.command": 11.0}, "roughly holds the plant"),
    ],
)
def test_what_tuning_needs_is_named(values, message):
    with pytest.raises(ConfigError, match=message):
        make_tuner(values)


def test_the_example_runs(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])
    assert doctest.testmod(tuner)[:] == (0, 2)
