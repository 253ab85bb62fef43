"""`l1-adaptive fit` as a user runs it."""

from pathlib import Path

import numpy as np
import pytest
import yaml

from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.check.verdict import check_quickly
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.sim.baselines import KnownPlantLoop
from l1_adaptive_ros.sim.plant import Plant
from test.fit.logs import DATA, needs_data, run

RECORDS = DATA / "records"
PUBLISHED = ("dc_motor", "cruise_control", "position_servo", "heater")
EXCITATION = "excitation.csv --input command --output output"
FIRST_ORDER = f"{EXCITATION} --na 1 --nb 1 --delay 1"


def excite(name, seed=0, share=1.0):
    """Record a PRBS over a share of a published plant's command range."""
    config = load_config(shipped_config(name), {"plant.seed": seed})
    period, (low, high) = config.settings.sample_period, config.settings.limits.command_range
    signs = np.repeat(np.random.default_rng(seed).choice([-1, 1], 200), 3)
    plant, lines = Plant(config.plant, period), ["time,command,output"]
    for k, level in enumerate((low + high) / 2 + share * (high - low) / 2 * signs):
        lines.append(f"{k * period},{level},{plant.measurement}")
        plant.step(float(level))
    Path("excitation.csv").write_text("\n".join(lines))
    return config


def steady_error(config, step):
    """The peak error over the second half of each setpoint's stay, after the first stay."""
    plant, stay = Plant(config.plant, config.settings.sample_period), config.plant.setpoint_samples
    errors = []
    for k in range(4 * stay):
        reference = config.plant.setpoint(k)
        errors.append(abs(plant.measurement - reference))
        plant.step(step(plant.measurement, reference))
    return np.reshape(errors, (4, stay))[1:, stay // 2 :].max()


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_unedited_file_controls_a_published_plant(fit, name):
    config = excite(name)
    loop = AdaptiveLoop.from_yaml(fit(EXCITATION)["file"])
    assert steady_error(config, loop.step) <= 1.5 * steady_error(
        config, KnownPlantLoop(config).step
    )


@needs_data
@pytest.mark.parametrize(
    ("record", "signals", "order", "rows", "residual"),
    [
        ("motor_tacho_prbs", "--input u --output y", 1, 199, 1.074629),
        ("motor_tacho_prbs", "--input u --output y", 2, 198, 0.638822),
        ("buck_id", "--input input --output y", 2, 999, 0.983631),
        ("tclab_step", "--input 2 --output 3", 1, 570, 0.478100),
        ("dc_motor_step_semicolon", "--input Degrau --output Velocidade", 1, 10000, 0.349413),
    ],
)
def test_the_minimax_residuals_of_the_public_records(fit, record, signals, order, rows, residual):
    line = f"{signals} --na {order} --nb {order} --delay 1 --dry-run"
    result = fit(line, RECORDS / f"{record}.csv")
    assert result["rows"] == rows
    assert result["minimax_residual"] == pytest.approx(residual, rel=1e-5)


@needs_data
@pytest.mark.parametrize(
    ("record", "signals", "period", "gain"),
    [
        ("motor_tacho_prbs", "--input u --output y --period 0.1", 0.1, 0.85),
        ("buck_id", "--input input --output y", 1e-5, -7.7),
        ("tclab_step", "--input 2 --output 3", 1.0, 0.3),
        ("dc_motor_step_semicolon", "--input Degrau --output Velocidade", 0.001, 60),
    ],
)
def test_a_public_record_passes_the_check_at_its_own_period(fit, record, signals, period, gain):
    result = fit(signals, RECORDS / f"{record}.csv")
    assert (result["law"], result["period"]) == ("smooth", pytest.approx(period, rel=0.01))
    assert sum(result["b"]) / (1 + sum(result["a"])) == pytest.approx(gain, rel=0.05)
    assert check_quickly(load_config(result["file"])).problems == []


def test_the_file_is_typed_as_ros_needs_and_simulates_itself(fit):
    excite("cruise_control")
    path = Path(fit(f"{FIRST_ORDER} --command-min 100")["file"])
    sections = yaml.safe_load(path.read_text())["/**"]["ros__parameters"]
    assert sections.pop("sample_period") == 0.2
    assert sections["limits"] == {"command_min": 100.0, "command_max": 3000.0}
    assert sections["command"] == {"safe_value": 100.0}
    for key, value in (item for section in sections.values() for item in section.items()):
        assert {type(x) for x in (value if isinstance(value, list) else [value])} == {
            {"delay": int, "validation_samples": int, "law": str}.get(key, float)
        }
    path = fit(FIRST_ORDER)["file"]
    config = load_config(path)
    assert steady_error(config, AdaptiveLoop.from_yaml(path).step) < 3 * config.plant.noise


def test_nothing_is_overwritten_unasked(fit):
    excite("cruise_control")
    Path("excitation_fit.yaml").write_text("mine")
    result = fit(FIRST_ORDER, picture=True)
    assert result["file"] == "excitation_fit_2.yaml"
    assert Path(result["picture"]).read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="--force"):
        fit(f"{FIRST_ORDER} --out excitation_fit.yaml")
    with pytest.raises(InputError, match="overwrite the record"):
        fit(f"{FIRST_ORDER} --out excitation.csv --force")
    assert Path("excitation_fit.yaml").read_text() == "mine"
    fit(f"{FIRST_ORDER} --out excitation_fit.yaml --force")
    assert load_config("excitation_fit.yaml").has_plant


def test_nothing_is_written_beside_a_read_only_record(fit, tmp_path):
    excite("cruise_control")
    Path("excitation.csv").chmod(0o444)
    assert "--out" in fit(FIRST_ORDER, picture=True)["warnings"][0]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["excitation.csv"]


def test_no_period_is_invented(fit):
    excite("cruise_control")
    lines = Path("excitation.csv").read_text().splitlines()
    Path("excitation.csv").write_text("\n".join(line.partition(",")[2] for line in lines))
    result = fit(FIRST_ORDER)
    assert (result["period"], result["file"]) == (None, None)
    assert load_config(fit(f"{FIRST_ORDER} --period 0.2")["file"]).settings.sample_period == 0.2


def test_rohrs_plant_is_refused_with_a_period_that_would_do(fit):
    plant = "--numerator 458 --denominator 1 31 259 229 --law one_step"
    result = fit(f"{plant} --period 0.04")
    assert (result["minimum_phase"], result["file"]) == (False, None)
    assert "zero of size 2.76" in result["warnings"][0]
    assert run(f"{plant} --period 0.04 --dry-run") == 1
    assert load_config(fit(f"{plant} --period {result['suggested_period']}")["file"]).has_plant


def test_a_rough_transfer_function_controls_the_heater(fit):
    plant = "--numerator 0.6 --denominator 100 1 --dead-time 10 --tolerance 0.3 --period 10"
    result = fit(f"{plant} --command-min 0 --command-max 100 --noise 0.16")
    config, loop = load_config(shipped_config("heater")), AdaptiveLoop.from_yaml(result["file"])
    assert steady_error(config, loop.step) <= 1.5 * steady_error(
        config, KnownPlantLoop(config).step
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "give a RECORD"),
        ("x.csv --input u", "--output"),
        ("x.csv --input u --output y", "No such file"),
        ("x.csv --input u --output y --tolerance 0.1", "--tolerance does not go"),
        ("--numerator 1 --denominator 1 1 --period 1 --delay 2", "--delay does not go"),
        ("--numerator 1 2 --denominator 1 1 --period 1", "degree"),
        ("--numerator 0 --denominator 1 1 --period 1", "non-zero"),
        ("--numerator 1 --denominator 1 -1000 --period 1", "too fast"),
    ],
)
def test_bad_options_are_named(fit, line, cause):
    with pytest.raises(InputError, match=cause):
        fit(line)
