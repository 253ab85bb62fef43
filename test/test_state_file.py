"""A saved estimate gives a warm start, survives a crash, and is never trusted when unfit."""

import json
import os
import shutil
import subprocess
import sys
import zlib
from pathlib import Path

import pytest

from benchmarks import scenarios
from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.model.errors import ConfigError, InputError

DATA = Path(__file__).parent / "data"
J = scenarios.optimal_bound(scenarios.paper(0))

# Forks from a process with no other threads, so that each child costs no start-up.
KILLER = """
import os, signal, sys, time
from benchmarks import scenarios
from l1_adaptive_ros import AdaptiveLoop

path = sys.argv[1]
config = scenarios.shipped("heater", 0, {"plant.steps": 100, "estimator.state_file": path})
loop = scenarios.run(config).loop
loop.save(path)
for round in range(100):
    reader, writer = os.pipe()
    child = os.fork()
    if not child:
        try:
            os.write(writer, b"!")
            while os.getppid() > 1:
                loop.save(path)
        finally:
            os._exit(1)
    os.read(reader, 1)
    time.sleep(round * 1e-4)
    os.kill(child, signal.SIGKILL)
    killed = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
    os.close(reader), os.close(writer)
    print(killed and AdaptiveLoop(config).zeta == loop.zeta)
"""


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "estimate.json"
    scenarios.run(scenarios.shipped("heater", 0, {"plant.steps": 100})).loop.save(path)
    return path


def start(path, changes=None):
    changes = {"estimator.state_file": str(path), **(changes or {})}
    return AdaptiveLoop(scenarios.shipped("heater", 0, changes))


def assert_refused(path, words, changes=None):
    before = path.read_bytes()
    with pytest.raises(ConfigError, match=f"estimator.state_file: .*{words}"):
        start(path, changes)
    assert path.read_bytes() == before


@pytest.mark.parametrize("method", ["anchored", "paper"])
def test_the_estimate_comes_back_exactly(tmp_path, method):
    path = tmp_path / "new folder" / "estimate.json"
    changes = {"estimator.method": method, "estimator.state_file": str(path), "plant.steps": 900}
    config = scenarios.shipped("paper", 0, changes)
    first = scenarios.run(config).loop
    first.save(path)
    second = AdaptiveLoop(config)
    assert (second.zeta, second.updates) == (first.zeta, first.updates)
    assert second.certified_bound == first.certified_bound
    assert second.status != "validated"


@pytest.mark.parametrize("seed", range(5))
def test_a_warm_start_stays_within_2j_from_the_first_step(tmp_path, seed):
    path = tmp_path / "estimate.json"
    scenarios.run(scenarios.paper(seed)).loop.save(path)
    config = scenarios.paper(seed + 100, history=False)
    warm = scenarios.run(config.replace({"estimator.state_file": str(path)}))
    assert warm.trace.peak_error() <= 2 * J


def test_the_version_1_sample_always_loads(tmp_path):
    path = Path(shutil.copy(DATA / "estimate_v1.json", tmp_path))
    document = json.loads(path.read_text())
    loop = AdaptiveLoop.from_yaml(DATA / "estimate_v1.yaml", {"estimator.state_file": str(path)})
    assert document["version"] == 1
    assert list(loop.zeta.values())[:-2] == document["state"]["coefficients"]
    assert loop.zeta["a1"] == pytest.approx(-0.9, abs=0.02)
    assert loop.step(0.0, reference=0.1) == pytest.approx(1.0, rel=0.1)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[1]", "not a saved estimate"),
        (lambda text: text.replace('"levels": [0', '"levels": [1'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "format version 2"),
        (lambda text: text.replace('"state"', '"other"'), "a part is missing"),
    ],
)
def test_a_damaged_file_is_neither_loaded_nor_overwritten(saved, damage, words):
    loop = start(saved)
    saved.write_text(damage(saved.read_text()))
    assert_refused(saved, words)
    before = saved.read_bytes()
    with pytest.raises(ConfigError, match=words):
        loop.save(saved)
    assert saved.read_bytes() == before


@pytest.mark.parametrize(
    ("part", "value"),
    [
        ("coefficients", [-0.8, -0.04, 0.03, 0.0]),
        ("coefficients", [1.0]),
        ("levels", [0.1, 1.0, 0.1]),
        ("levels", [float("nan"), 0.0, 0.0]),
        ("levels", 1.0),
        ("rows", [[1.0, 2.0]]),
        ("samples", [[1.0] * 8] * 601),
        ("memory", [0.0, 5, 0.0]),
        ("updates", "many"),
    ],
)
def test_nonsense_under_a_right_checksum_is_refused(saved, part, value):
    document = json.loads(saved.read_text())
    document["state"][part] = value
    document["checksum"] = zlib.crc32(json.dumps(document["state"], sort_keys=True).encode())
    saved.write_text(json.dumps(document))
    assert_refused(saved, "damaged")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("sample_period", 5),
        ("model.delay", 3),
        ("model.b_max", [0.2]),
        ("estimator.method", "paper"),
    ],
)
def test_a_file_for_another_model_is_refused(saved, name, value):
    assert_refused(saved, f"another model: {name}", {name: value})


def test_other_limits_do_not_make_another_model(saved):
    assert start(saved, {"limits.command_max": 50}).updates > 0


def test_a_falsified_model_is_not_saved(tmp_path):
    loop = scenarios.run(scenarios.shipped("paper", 0, {"estimator.bound_max": 0.1})).loop
    with pytest.raises(InputError, match="falsified"):
        loop.save(tmp_path / "estimate.json")
    assert not list(tmp_path.iterdir())


def test_a_hundred_kills_while_saving_leave_a_loadable_file(tmp_path):
    result = subprocess.run(
        [sys.executable, "-c", KILLER, str(tmp_path / "estimate.json")],
        cwd=DATA.parents[1],
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.stdout.split() == ["True"] * 100, result.stderr
