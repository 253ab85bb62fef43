"""`--base` keeps all that a fit does not know, for one loop or several joints."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy.signal import lfilter

from l1_adaptive_ros.config.load import load_config
from l1_adaptive_ros.model.errors import ConfigError, InputError
from test.fit.logs import SIGNALS, noise, prbs, write_log
from test.records.test_bag import write_bag

COUNT = 200
WIRING = {
    "sample_period": 0.02,
    "measurement.topic": "/joint_states",
    "measurement.type": "sensor_msgs/msg/JointState",
    "measurement.field": "velocity",
    "measurement.timeout": 0.3,
    "command.topic": "/effort",
    "command.type": "std_msgs/msg/Float64MultiArray",
    "command.safe_value": 0.5,
    "reference.timeout": 2.0,
    "limits.command_min": -4.0,
    "limits.command_max": 6.0,
    "limits.command_rate": 90.0,
    "limits.output_max": 50.0,
    "control.roughness": 0.005,
}
WHEEL = {**WIRING, "measurement.joint": "wheel", "command.index": 1, "command.length": 2}
ROBOT = {**WIRING, "joints": ["left", "right"], "right.limits.command_max": 3.0}
EACH = "log.csv --input {joint}_u --output {joint}_y"


def write_base(values, **others):
    sections = {"/**": values, **others}
    text = yaml.safe_dump({node: {"ros__parameters": own} for node, own in sections.items()})
    Path("base.yaml").write_text(text)


def motor(gain, seed=0):
    command = prbs(COUNT, seed=seed)
    return command, lfilter([0, gain], [1, -0.8], command) + 0.005 * noise(COUNT, seed + 9)


def log_one(gain=0.5, period=0.02):
    write_log(period, **dict(zip("uy", motor(gain), strict=True)))


def log_two(left=0.5, right=-0.2, period=0.02):
    names = "left_u", "left_y", "right_u", "right_y"
    write_log(period, **dict(zip(names, (*motor(left), *motor(right, 1)), strict=True)))


def gains(file):
    loops = load_config(file).loops()
    return {joint: round(sum(loop.settings.model.b), 2) for joint, loop in loops.items()}


def test_all_but_the_model_is_kept(fit):
    write_base(WHEEL)
    log_one()
    result = fit(f"{SIGNALS} --base base.yaml")
    given = load_config(result["file"]).given
    assert {name: given[name] for name in WHEEL} == WHEEL
    assert (given["control.law"], gains(result["file"])) == ("smooth", {"": 0.5})
    assert "REVIEW" not in Path(result["file"]).read_text()


def test_a_flag_wins_over_the_base(fit):
    write_base(WHEEL)
    log_one()
    file = fit(f"{SIGNALS} --base base.yaml --command-max 2 --law one_step")["file"]
    settings = load_config(file).settings
    assert (settings.limits.command_range, settings.control.law) == ((-4, 2), "one_step")


def test_a_fitted_file_is_refitted_in_place_with_nothing_left_of_the_old_model(fit):
    write_base(WHEEL)
    log_one(0.5)
    fit(f"{SIGNALS} --base base.yaml --out loop.yaml --na 2 --nb 1 --delay 1 --law one_step")
    log_one(-2.0)
    fit(f"{SIGNALS} --base loop.yaml --out loop.yaml --force")
    again = load_config("loop.yaml").given
    assert again == load_config(fit(f"{SIGNALS} --base base.yaml")["file"]).given


@pytest.mark.parametrize(("logged", "written"), [(0.01, 0.02), (0.02, 0.02), (0.05, 0.05)])
def test_the_base_sets_the_period_unless_the_record_is_slower(fit, logged, written):
    write_base(WHEEL)
    log_one(period=logged)
    result = fit(f"{SIGNALS} --base base.yaml")
    assert load_config(result["file"]).settings.sample_period == written
    assert any("slower than the base" in text for text in result["warnings"]) == (logged > 0.02)


def test_the_base_names_the_signals_of_a_bag(fit, tmp_path):
    write_base({**WHEEL, "sample_period": 0.1})
    result = fit("--base base.yaml", write_bag(tmp_path / "bag"))
    assert result["a"] + result["b"] == pytest.approx([-0.8, 0.5])


def test_a_file_that_other_nodes_share_is_read_but_never_replaced(fit):
    write_base(WHEEL, camera={"exposure": 3})
    log_one()
    before = Path("base.yaml").read_text()
    assert fit(f"{SIGNALS} --base base.yaml")["usable"]
    with pytest.raises(InputError, match="other nodes"):
        fit(f"{SIGNALS} --base base.yaml --out base.yaml --force")
    assert Path("base.yaml").read_text() == before


def test_a_mistake_in_the_base_is_named(fit):
    write_base({**WHEEL, "limits.comand_rate": 1.0})
    log_one()
    with pytest.raises(ConfigError, match=r"base\.yaml.*comand_rate"):
        fit(f"{SIGNALS} --base base.yaml")


def test_each_joint_gets_its_own_model_and_keeps_its_own_limits(fit):
    write_base(ROBOT)
    log_two()
    result = fit(f"{EACH} --base base.yaml")
    assert gains(result["file"]) == {"left": 0.5, "right": -0.2}
    assert result["joints"]["right"]["b"] == pytest.approx([-0.2], abs=0.005)
    loops = load_config(result["file"]).loops().values()
    assert [loop.settings.limits.command_max for loop in loops] == [6, 3]


def test_joints_need_no_base(fit):
    log_two()
    signals = "--input 4 --output 5 --input 2 --output 3"
    file = fit(f"log.csv {signals} --joint right --joint left")["file"]
    assert list(gains(file).items()) == [("right", -0.2), ("left", 0.5)]


def test_one_joint_is_refitted_and_the_others_stay(fit):
    write_base(ROBOT)
    log_two()
    first = fit(f"{EACH} --base base.yaml")["file"]
    log_two(left=9.0, right=0.7)
    second = fit(f"{EACH} --base {first} --joint right")["file"]
    assert gains(second) == {"left": 0.5, "right": 0.7}
    assert load_config(second).loops()["left"].given == load_config(first).loops()["left"].given
    with pytest.raises(InputError, match="Fit all joints together"):
        fit(f"{EACH} --base {first} --joint right --period 0.04")


def test_one_joint_without_a_model_means_no_file(fit):
    write_base(ROBOT)
    log_two(right=0.0)
    result = fit(f"{EACH} --base base.yaml")
    assert (result["usable"], result["file"]) == (False, None)
    assert result["warnings"][0].startswith("right: The data excite too little")
    assert np.isclose(result["joints"]["left"]["b"], 0.5, atol=0.005)


@pytest.mark.parametrize(
    ("line", "cause"),
    [(f"{EACH} --joint rear", "only left, right"), (SIGNALS, "once for each of left, right")],
)
def test_joints_that_do_not_match_are_named(fit, line, cause):
    write_base(ROBOT)
    log_two()
    with pytest.raises(InputError, match=cause):
        fit(f"{line} --base base.yaml")
