"""`report` shows what the bag holds, judges it truly, and harms no file."""

import argparse
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

from l1_adaptive_ros.cli import report
from l1_adaptive_ros.estimation.estimator import Estimator
from l1_adaptive_ros.estimation.glop import SolverError
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.report.figures import thin
from l1_adaptive_ros.report.replay import replay_run
from l1_adaptive_ros.report.run import read_run
from l1_adaptive_ros.report.signals import derive_signals
from l1_adaptive_ros.report.verdict import Grade, judge
from test.report.test_replay import Bench

BAGS = Path(__file__).resolve().parents[3] / "shared" / "data" / "bags"
# An accuracy as large as the noise keeps the bound clear of the noise's own records.
ROOMY = {"estimator.accuracy": 0.02, "plant.setpoints": [1.0], "estimator.validation_samples": 50}


def call(*words):
    parser = argparse.ArgumentParser()
    report.add_arguments(parser)
    return report.run(parser.parse_args([str(word) for word in words]))


def judged(path, **options):
    record = read_run(path, **options)
    signals = derive_signals(record, replay_run(record))
    verdict = judge(record, signals)
    return signals, verdict.grade, " ".join(verdict.reasons)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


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


def test_the_page_stands_alone_and_keeps_text_as_text(tmp_path, monkeypatch):
    def fail(_):
        raise SolverError("GLOP gave up")

    monkeypatch.setattr(Estimator, "coefficient_ranges", fail)
    markup = "<script>x</script><img src=x> $\\oops$ &amp;"
    bench = Bench(changes={"command.frame_id": markup}, namespace="/<b>arm").run(60)
    bench.publish("events", markup)
    bag = bench.save(tmp_path).rename(tmp_path / "<i>$run")
    assert call(bag, "--out", tmp_path / "page.html") == 0
    page = Page(tmp_path / "page.html")
    assert not page.tags & {"script", "b", "i", "link"}
    assert [link[:19] for link in page.links] == ["data:image/svg+xml;"] * 3
    for words in (markup, "/<b>arm", "<i>$run", "reproduced all", "GLOP gave up"):
        assert words in page.text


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
    assert replay_run(read_run(path, config=bench.config)).reproduced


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
