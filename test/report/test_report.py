"""`report` shows what the bag holds, judges it truly, and harms no file."""

import argparse
import base64
import hashlib
import json
import os
import re
import shutil
import subprocess
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

from l1_adaptive_ros.cli import report
from l1_adaptive_ros.estimation.estimator import Estimator
from l1_adaptive_ros.estimation.glop import SolverError
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.report.replay import replay_run
from l1_adaptive_ros.report.run import read_run
from l1_adaptive_ros.report.signals import derive_signals
from l1_adaptive_ros.report.thinning import thin
from l1_adaptive_ros.report.verdict import Grade, judge
from test.report.bench import Bench

BAGS = Path(__file__).resolve().parents[3] / "shared" / "data" / "bags"
# An accuracy as large as the noise keeps the bound clear of the noise's own records.
ROOMY = {"estimator.accuracy": 0.02, "plant.setpoints": [1.0], "estimator.validation_samples": 50}
SMOOTH = ROOMY | {
    "control.law": "smooth",
    "plant.setpoints": [1.0, 2.0],
    "plant.setpoint_samples": 300,
}
MARKUP = "<script>x</script><img src=x> $\\oops$ &amp;"


def call(*words):
    parser = argparse.ArgumentParser()
    report.add_arguments(parser)
    return report.run(parser.parse_args([str(word) for word in words]))


def judged(path, **options):
    record = read_run(path, **options)
    signals = derive_signals(record, replay_run(record, 0))
    verdict = judge(record, signals)
    return signals, verdict.grade, " ".join(verdict.reasons)


def digest(script):
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = Counter(), [], ""
        self.attributes, self.script = {}, ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags[tag] += 1
        self.attributes |= dict(attributes)
        if dict(attributes).get("http-equiv") == "Content-Security-Policy":
            self.policy = dict(attributes)["content"]
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data
        if self.cdata_elem == "script":
            self.script += data


@pytest.mark.parametrize("name", ["dc_motor", "heater"])
def test_the_signals_are_those_of_the_run(tmp_path, name):
    point = {"operating_point.output": 0.25, "operating_point.command": 3.0}
    bench = Bench(name, {**point, "estimator.validation_samples": 50}).run(700)
    signals, _, _ = judged(bench.save(tmp_path))
    output, command, bound, validated = np.transpose(bench.trace)
    delay = bench.config.prior.delay
    np.testing.assert_allclose(signals.output, output, atol=1e-12)
    np.testing.assert_allclose(signals.command[delay:], command[:-delay], atol=1e-12)
    np.testing.assert_array_equal(signals.certified_bound[1:], bound[1:])
    assert validated.sum() > 200
    assert signals.vouched[validated == 1].all()
    assert signals.at_limit.any()
    assert not (signals.vouched & signals.at_limit).any()


@pytest.mark.parametrize("rate", [None, 0.5])
def test_the_smooth_law_is_vouched_for_where_its_controller_did(tmp_path, rate):
    changes = {**SMOOTH, "limits.reference_rate": rate, "plant.glitches": [580, 0.5]}
    bench = Bench(changes=changes).run(600)
    signals, grade, reasons = judged(bench.save(tmp_path))
    _, command, bound, validated = np.transpose(bench.trace)
    np.testing.assert_allclose(signals.command[1:], command[:-1], atol=1e-9)
    np.testing.assert_array_equal(signals.certified_bound[1:], bound[1:])
    assert validated[:300].any()
    np.testing.assert_array_equal(signals.vouched, validated == 1)
    assert np.flatnonzero(signals.breached).tolist() == [580]
    assert grade is Grade.FAILED
    assert "passed a validated bound once" in reasons


@pytest.mark.parametrize(("counts", "verdict"), [(1, Grade.QUALIFIED), (3, Grade.FAILED)])
def test_one_count_past_the_bound_of_a_loop_at_rest_is_a_reservation(tmp_path, counts, verdict):
    changes = {"control.law": "smooth", "control.noise": 0.1 / 12**0.5, "plant.noise": 0.0}
    changes |= {"plant.setpoints": [0.0], "plant.load": 0.0, "estimator.validation_samples": 20}
    record = read_run(Bench("dc_motor", changes).run(80).save(tmp_path))
    signals = derive_signals(record, replay_run(record, 0))
    signals.certified_bound[50], signals.error[50] = 0.03, 0.1 * counts
    assert signals.breached[50]
    assert judge(record, signals).grade is verdict


def test_a_status_that_is_recorded_late_makes_no_breach_of_a_new_setpoint(tmp_path):
    bench = Bench(changes=SMOOTH).run(330)
    lag = round(3e9 * bench.period)
    late = [(m[0], m[1], m[2] + lag * (m[0] == "/status"), m[3]) for m in bench.messages]
    bench.messages = sorted(late, key=lambda message: message[2])
    signals, _, _ = judged(bench.save(tmp_path))
    assert signals.status[302] == "validated"
    assert signals.error[302] > signals.certified_bound[302]
    assert not signals.breached.any()


def test_the_last_bound_is_quoted_with_the_errors_that_lie_within_it(tmp_path):
    record = read_run(Bench(changes=ROOMY).run(200).save(tmp_path))
    signals = derive_signals(record, replay_run(record, 0))
    signals.certified_bound[180], signals.error[180] = 9.0, 8.0  # a wider bound, since narrowed
    verdict = judge(record, signals)
    assert (verdict.grade, signals.vouched[180]) == (Grade.HELD, True)
    ending = f"from {signals.time[181]:.7g} s on is {signals.error[181:].max():.4g}."
    assert verdict.reasons[0].endswith(ending)


def test_a_calm_run_holds(tmp_path):
    _, grade, _ = judged(Bench(changes=ROOMY).run(300).save(tmp_path))
    assert grade is Grade.HELD


def test_a_short_run_is_not_validated(tmp_path):
    _, grade, reasons = judged(Bench().run(100).save(tmp_path))
    assert grade is Grade.UNPROVEN
    assert "200 errors in a row" in reasons


@pytest.mark.parametrize("without", [(), ("status",), ("estimate",)])
def test_an_error_above_a_validated_bound_is_found(tmp_path, without):
    bench = Bench(changes={**ROOMY, "plant.glitches": [250, 0.5]}).run(400)
    signals, grade, reasons = judged(bench.save(tmp_path, without))
    assert np.flatnonzero(signals.breached).tolist() == [250]
    assert grade is Grade.FAILED
    assert "passed a validated bound once" in reasons


def test_a_breach_is_found_in_a_recording_that_began_late(tmp_path):
    bench = Bench(changes={**ROOMY, "plant.glitches": [250, 0.5]}).run(240)
    del bench.messages[1:]
    bench.publish("status", bench.status.value)
    signals, grade, _ = judged(bench.run(30).save(tmp_path))
    assert np.flatnonzero(signals.breached).tolist() == [10]
    assert grade is Grade.FAILED


def test_a_fault_fails_the_run(tmp_path):
    bench = Bench(changes=ROOMY).run(300)
    bench.supervisor.guard.trip("a test")
    _, grade, reasons = judged(bench.run(5).save(tmp_path))
    assert grade is Grade.FAILED
    assert "fault" in reasons


def test_a_bag_without_status_cannot_be_wholly_good(tmp_path):
    _, grade, reasons = judged(Bench(changes=ROOMY).run(300).save(tmp_path, ["status"]))
    assert grade is Grade.QUALIFIED
    assert "no `status`" in reasons


def test_new_parameters_begin_a_new_part(tmp_path):
    bench = Bench(changes=ROOMY).run(30)
    bench.config = bench.config.replace({"model.a_max": [-0.5]})
    bench.start_estimator()
    bench.start_controller()
    path = bench.run(40).save(tmp_path)
    for part, count in ((1, 30), (2, 40), (None, 40)):
        signals, _, reasons = judged(path, part=part)
        assert len(signals.time) == count
        assert f"only part {part or 2}" in reasons
        assert "cannot be used" not in reasons
    with pytest.raises(InputError, match="from 1 to 2"):
        read_run(path, part=3)


@pytest.fixture(scope="module")
def marked_up(tmp_path_factory):
    """The page of a bag that has markup wherever it has text."""

    def fail(_):
        raise SolverError("GLOP gave up")

    folder = tmp_path_factory.mktemp("marked_up")
    bench = Bench(changes={"command.frame_id": MARKUP}, namespace="/<b>arm").run(60)
    bench.publish("events", MARKUP)
    bag = bench.save(folder).rename(folder / "<i>$run")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Estimator, "coefficient_ranges", fail)
        assert call(bag, "--out", folder / "page.html") == 0
    return folder / "page.html", bench


def test_the_page_stands_alone_and_keeps_text_as_text(marked_up):
    page = Page(marked_up[0])
    assert not page.tags.keys() & {"b", "i", "link"}
    assert [link[:19] for link in page.links] == ["data:image/svg+xml;"] * 3
    for words in (MARKUP, "/<b>arm", "<i>$run", "reproduced all", "GLOP gave up"):
        assert words in page.text
    assert page.tags["script"] == 1
    assert page.policy.startswith("default-src 'none';")
    assert page.policy.endswith(f"script-src 'sha256-{digest(page.script)}'")
    assert "oops" not in page.script + page.attributes["data-figures"]


def test_the_page_holds_every_sample_for_its_zoom(marked_up):
    path, bench = marked_up
    data = json.loads(Page(path).attributes["data-figures"])
    output = data["figures"][1][0]["series"][0]
    values = np.frombuffer(base64.b64decode(data["arrays"][output["values"]]), "<f8")
    np.testing.assert_allclose(values, np.transpose(bench.trace)[0], atol=1e-12)


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not on the PATH")
def test_a_browser_draws_the_figures_and_zooms(marked_up, tmp_path):
    clicks = 'for (const i of [0, 3]) document.querySelectorAll("nav button")[i].click()'
    text = marked_up[0].read_text(encoding="utf-8")
    text = text.replace("script-src", f"script-src 'sha256-{digest(clicks)}'", 1)
    clicked = tmp_path / "clicked.html"
    clicked.write_text(f"{text}<script>{clicks}</script>", encoding="utf-8")
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync", "dump-dom"]
    flags += ["disable-background-networking", "disable-component-update"]
    flags += [f"user-data-dir={tmp_path}"] + ["no-sandbox"] * (os.geteuid() == 0)
    command = ["chromium", *(f"--{flag}" for flag in flags), clicked.as_uri()]
    shown = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout
    (tmp_path / "shown.html").write_bytes(shown)
    page = Page(tmp_path / "shown.html")
    assert (page.tags["canvas"], page.tags["img"], page.tags["button"]) == (3, 0, 5)
    assert shown.count(b'style="height:') == 3  # set as each is drawn
    end = 59 * marked_up[1].period
    stretch = re.search(rb"<output>(\S+) to (\S+) s", shown).groups()
    assert [float(time) for time in stretch] == pytest.approx([end / 2, end], rel=0.01)


def test_nothing_is_overwritten_unasked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bag, mine = Bench().run(1).save(tmp_path), tmp_path / "run_report.html"
    mine.write_text("mine")
    with pytest.raises(InputError, match="--force"):
        call(bag, "--out", mine)
    with pytest.raises(InputError, match="HTML"):
        call(bag, "--out", bag / "run.mcap", "--force")
    call(bag)
    assert mine.read_text() == "mine"
    assert "never in charge" in Page(tmp_path / "run_report_2.html").text
    call(bag, "--out", mine, "--force")
    assert mine.read_bytes() == (tmp_path / "run_report_2.html").read_bytes()


def test_nothing_goes_into_a_read_only_bag(tmp_path, monkeypatch):
    bag = Bench().run(5).save(tmp_path)
    monkeypatch.chdir(bag)
    (bag / "metadata.yaml").chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        call(".")
    assert not list(bag.glob("*.html"))


def test_several_loops_need_a_choice(tmp_path):
    bench = Bench(namespace="/left").run(10)
    bench.messages += Bench("heater", namespace="/right").run(20).messages
    path = bench.save(tmp_path)
    for namespace in (None, "/middle"):
        with pytest.raises(InputError, match="/left, /right"):
            read_run(path, namespace)
    assert len(read_run(path, "right").samples.time) == 20


def test_a_missing_configuration_can_be_supplied(tmp_path):
    bench = Bench().run(20)
    path = bench.save(tmp_path, ["configuration"])
    with pytest.raises(InputError, match="--config"):
        call(path)
    with pytest.raises(InputError, match="another model"):
        call(path, "--config", "heater")
    assert replay_run(read_run(path, config=bench.config), 0).reproduced


@pytest.mark.parametrize("text", ["{", "[]", '{"format": 2}', '{"format": 1, "parameters": {}}'])
def test_a_damaged_configuration_gives_one_message(tmp_path, text):
    bench = Bench().run(5)
    bench.publish("configuration", text)
    with pytest.raises(InputError, match="`configuration` message cannot be used"):
        read_run(bench.save(tmp_path))


def test_thinning_keeps_every_peak_and_gap():
    values = np.random.default_rng(0).uniform(-1, 1, 500_000)
    values[[12_345, 400_001]] = 7.0, -9.0
    values[100_000:110_000] = np.inf
    values[250_123] = np.nan
    time, kept = thin(np.arange(len(values), dtype=float), values)
    assert len(kept) < 2000
    assert 250_123 in time
    assert (time[np.nanargmax(kept)], time[np.nanargmin(kept)]) == (12_345, 400_001)
    assert np.isnan(kept[(time > 101_000) & (time < 109_000)]).all()


@pytest.mark.skipif(not BAGS.is_dir(), reason="the public bags are not in ../shared")
def test_other_bags_give_a_reason():
    bags = sorted(BAGS.rglob("metadata.yaml"))
    assert bags
    for bag in bags:
        with pytest.raises(InputError, match="holds no run"):
            call(bag.parent)
