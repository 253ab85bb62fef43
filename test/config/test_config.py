"""Parameter files are read as meant, or refused with one message that names the cause."""

import codecs

import pytest

from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.config.parameter_file import MAX_FILE_BYTES
from l1_adaptive_ros.model.errors import ConfigError

TEXT = """\
/**:
  ros__parameters:
    sample_period: 0.05  # 50 000 µs
    model:
      a: [-1.0]
      b: [0.000005]
      a_min: [-2.0]
      a_max: [0.0]
      b_min: [0.000001]
      b_max: [10.0]
    limits: {command_min: -24.0, command_max: 24.0}
"""


@pytest.fixture
def load(tmp_path):
    def read(content, overrides=None):
        path = tmp_path / "motor.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_config(path, overrides)

    return read


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace(".0]", "]"),
        TEXT.replace("0.000005", "5e-6"),
        TEXT.replace("0.05", '"0.05"'),
        TEXT.replace("[10.0]", "[010]"),
        TEXT.replace("[10.0]", "10"),
        TEXT.replace("[-1.0]", "[\N{MINUS SIGN}1.0]"),
        TEXT.replace("/**", "l1_controller"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("  ", "\N{NO-BREAK SPACE} "),
        TEXT + "    use_sim_time: true\nother_node:\n  ros__parameters: {speed: 3}\n",
        TEXT + "    estimator:\n",
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("cp1252"),
    ],
    ids=lambda _: "",
)
def test_other_spellings_mean_the_same(load, content):
    assert load(content).effective() == load(TEXT).effective()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TEXT.replace("a_max", "a_mx"), "model.a_mx: unknown parameter; did you mean model.a_max"),
        (TEXT.replace("limits", "limit"), "limit.command_min: unknown"),
        (TEXT.replace("sample_period: 0.05", ""), "sample_period is missing"),
        (TEXT.replace("0.05", ""), "line 3: sample_period has no value"),
        (TEXT.replace("0.05", "0,05"), "sample_period: must be a number, with a decimal point"),
        (TEXT.replace("0.05", "-1"), "sample_period: must be ≥"),
        (TEXT.replace("0.05", "true"), "sample_period: must be a number"),
        (TEXT.replace("0.05", "[1, 2]"), "sample_period: needs one value"),
        (TEXT.replace("[-1.0]", "[.nan]"), "model.a: must be a number"),
        (TEXT.replace("[-1.0]", "[.inf]"), "model.a: must be a finite number"),
        (TEXT.replace("[-1.0]", "[-1,5]"), "model.a_min has 1 values, but model.a has 2"),
        (TEXT.replace("[-1.0]", "[[-1.0]]"), "model.a: ROS takes only flat lists"),
        (TEXT.replace("-24.0", "25"), "limits.command_min must be below"),
        (TEXT.replace("-24.0", "-24,5"), "line 11: .* write numbers with a decimal point"),
        (TEXT.replace("max: 24", "max:24"), "limits.command_max:24.0 has no value"),
        (TEXT + "    sample_period: 1\n", "line 12: sample_period is given twice"),
        (TEXT + "    estimator: {method: best}\n", "estimator.method: must be anchored or paper"),
        (TEXT + "    estimator: {window: 1e9}\n", "estimator.window: must be ≥ 1 and ≤ 10000"),
        (TEXT + "    model.delay: 1.5\n", "model.delay: must be a whole number"),
        (TEXT + "    autostart: maybe\n", "autostart: must be true or false"),
        (TEXT.replace("/**", "l1_controler"), "no node is called '/l1_controler'"),
        (TEXT.replace("ros__", "ros_"), "is not under `/\\*\\*:` and `ros__parameters:`"),
        (TEXT.replace("    model", "\tmodel"), "not valid YAML: line 4"),
        ("", "a parameter file begins with"),
        ("a: &a {b: *a}", "nested too deeply"),
        ("[" * 600, "nested too deeply"),
        ("#" * (MAX_FILE_BYTES + 1), "larger than the limit"),
        (bytes(range(256)), "not valid YAML"),
    ],
    ids=lambda _: "",
)
def test_a_bad_file_gets_one_line_that_names_the_cause(load, content, words):
    with pytest.raises(ConfigError, match=words) as refusal:
        load(content)
    assert "motor.yaml" in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "absent.yaml", tmp_path):
        with pytest.raises(ConfigError, match=path.name):
            AdaptiveLoop.from_yaml(path)


def test_overrides_win_and_none_unsets(load):
    limits = load(TEXT, {"limits.command_max": "12", "limits.command_min": None}).settings.limits
    assert (limits.command_min, limits.command_max) == (None, 12.0)


def test_only_a_simulation_needs_the_plant(load):
    config = load(TEXT)
    assert AdaptiveLoop(config).step(0.0, reference=1.0) == 24
    with pytest.raises(ConfigError, match="needs the `plant` section"):
        _ = config.plant


@pytest.mark.parametrize("name", ["dc_motor", "cruise_control", "position_servo", "heater"])
def test_a_shipped_first_guess_is_about_a_quarter_wrong(name):
    config = load_config(shipped_config(name))
    model, plant = config.settings.model, config.plant
    assert config.settings.estimator.method == "anchored"
    for guess, true in zip(model.a + model.b, plant.a + plant.b, strict=True):
        assert 0.2 <= abs(guess / true - 1) <= 0.3
