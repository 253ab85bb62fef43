"""What was stored in format version 2, by the smooth law on two joints, opens whole.

Never make data/version_2 anew: it stands for the files that users already have.
"""

import json
from pathlib import Path

from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.cli.main import main
from l1_adaptive_ros.report.run import read_runs

DATA = Path(__file__).parent / "data" / "version_2"


def test_a_saved_estimate_comes_back_whole(tmp_path):
    saved = DATA / "left_estimate.json"
    stored = json.loads(saved.read_text())["state"]
    copy = tmp_path / "estimate.left.json"
    copy.write_bytes(saved.read_bytes())
    overrides = {"estimator.state_file": str(tmp_path / "estimate.json")}
    loop = AdaptiveLoop.from_yaml(DATA / "base.yaml", overrides, joint="left")
    assert list(loop.zeta.values())[:-2] == stored["coefficients"]
    loop.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text())["state"] == stored


def test_a_bag_opens_whole(tmp_path):
    records = read_runs(DATA / "bag")
    found = [(record.joint, record.gaps, len(record.samples.output)) for record in records]
    assert found == [("left", [], 30), ("right", [], 30)]
    assert main(["report", str(DATA / "bag"), "--out", str(tmp_path / "report.html")]) == 0


def test_a_collapsed_estimate_opens_and_the_loop_starts_from_a_sound_model(tmp_path, caplog):
    saved = (DATA / "collapsed_estimate.json").read_bytes()
    copy = tmp_path / "estimate.waist.json"
    copy.write_bytes(saved)
    overrides = {"estimator.state_file": str(tmp_path / "estimate.json")}
    loop = AdaptiveLoop.from_yaml(DATA / "arm.yaml", overrides, joint="waist")
    assert loop.zeta == AdaptiveLoop.from_yaml(DATA / "arm.yaml", joint="waist").zeta
    assert "the stored model has collapsed: its gain is 0.0" in loop.warning
    assert loop.warning in caplog.text
    assert copy.read_bytes() == saved
