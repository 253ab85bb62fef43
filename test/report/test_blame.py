"""The verdict leads with what mattered, and the page tells of trajectories."""

import math
from dataclasses import replace

import numpy as np
import pytest

from l1_adaptive_ros.reference.trajectory import Trajectory
from l1_adaptive_ros.report.page import render_page
from l1_adaptive_ros.report.replay import replay_run
from l1_adaptive_ros.report.run import read_run
from l1_adaptive_ros.report.signals import derive_signals
from l1_adaptive_ros.report.study import Study, worst_first
from l1_adaptive_ros.report.trajectories import list_trajectories
from l1_adaptive_ros.report.verdict import Grade, judge
from test.period.bench import Bench as DriverBench
from test.report.bench import Bench

CALM = {
    "control.law": "smooth",
    "plant.setpoints": [0.0],
    "estimator.validation_samples": 20,
    "limits.output_min": -5.0,
    "limits.output_max": 5.0,
}


def studied(record, change=lambda signals: None):
    replay = replay_run(record, 0)
    change(signals := derive_signals(record, replay))
    return Study(record, replay, signals, judge(record, signals))


def test_a_joint_that_swings_leads_and_a_trifle_fails_none(tmp_path):
    record = read_run(Bench("dc_motor", CALM).run(120).save(tmp_path))

    def breach(error):
        def change(signals):
            signals.vouched[100], signals.certified_bound[100] = True, 1e-4
            signals.error[100] = error

        return change

    def swing(signals):
        signals.command[60:100] = 24 * np.sign(np.sin(np.arange(40) + 0.5))

    trifle, late, swung = (studied(record, x) for x in (breach(5e-3), breach(1.0), swing))
    assert trifle.verdict.grade is not Grade.FAILED
    assert late.verdict.grade is Grade.FAILED
    assert "swung between its limits" in swung.verdict.reasons[0]
    order = [study.verdict for study in worst_first([trifle, late, swung])]
    assert order == [swung.verdict, late.verdict, trifle.verdict]


def test_each_trajectory_has_its_outcome_and_its_peak_error(tmp_path):
    bench = Bench("dc_motor", CALM).run(5)
    for event in (
        "succeeded after 9.00 s. Peak error: 0.1.",
        "started: 2 points, up to 1.5 s.",
        "refused: point 3 holds a NaN.",
        "aborted after 0.50 s: it is 0.3 off the path. Peak error: 0.3.",
        "started: 9 points, up to 4 s.",
    ):
        bench.publish("events", f"Trajectory {event}")
        bench.run(5)
    study = studied(read_run(bench.save(tmp_path)))
    moves = list_trajectories(study.record)
    assert [move.outcome for move in moves] == ["succeeded", "refused", "aborted", "not ended"]
    assert moves[2].peak_error(study.signals) == study.signals.error[10:20].max()
    assert math.isnan(moves[1].peak_error(study.signals))
    assert any("trajectory was aborted" in reason for reason in study.verdict.reasons)
    assert "aborted: it is 0.3 off the path</td>" in render_page("run", [study])


class AnsweredBench(DriverBench):
    """In lockstep, each command goes ahead with the estimate that there is."""

    def reaches_plant(self):
        return True

    def step(self, count=1):
        for _ in range(count):
            super().step()
            self.driver.answer()


@pytest.mark.parametrize("lockstep", [False, True])
def test_the_command_is_shown_with_its_feed_forward(tmp_path, lockstep):
    modes = {"lockstep": lockstep, "hardware": not lockstep}
    driven, bag = AnsweredBench({"joints": ["lift"]} | modes), Bench()
    bag.messages, bag.config = [], driven.config
    bag.announce(format=2)
    (supervisor,) = driven.driver.controller.supervisors
    supervisor.adopt(replace(supervisor.law.estimate, feedforward=(0.5, 0.0, 0.0, 0.0)))
    driven.driver.poll()
    driven.publish_sample = lambda joint, data: bag.publish(f"{joint}/samples", data)
    driven.driver.controller.follow(Trajectory([1.0], [[0.5]], [[0.0]]))
    driven.step(80)
    driven.driver.poll()
    record = read_run(bag.save(tmp_path))
    assert record.samples.feedforward.any()
    shown = derive_signals(record, replay_run(record, 0)).command
    np.testing.assert_allclose(shown[1:], np.ravel(driven.commands[-80:-1]))
