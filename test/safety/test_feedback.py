"""Late or noisy feedback leaves the loop calm, and a drive that does not obey is still noticed."""

import numpy as np
import pytest

from l1_adaptive_ros import AdaptiveLoop
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.safety.feedback import CommandFeedback

SPAN = 16.0
WAVE = (5 * np.sin(np.arange(80) / 4)).tolist()


@pytest.mark.parametrize(("late", "noise"), [(1, 0.0), (4, 0.0), (2, 0.3)])
def test_late_feedback_does_not_make_the_command_swing(late, noise):
    config = load_config(shipped_config("arm")).loops()["elbow"]
    model, point = config.prior.first_guess, config.settings.operating_point
    loop, feedback, random = AdaptiveLoop(config), CommandFeedback(), np.random.default_rng(late)
    outputs, commands = [0.0] * 9, [0.0] * 9
    for _ in range(250):
        commands.insert(0, loop.step(outputs[0] + point.output, point.output + 0.1) - point.command)
        report = commands[late] + noise * random.normal()
        applied = feedback.applied(report, commands[0], SPAN)
        loop.applied(np.nan if applied is None else applied + point.command)
        acted = commands[model.delay - 1 :][: len(model.b)]
        outputs.insert(0, np.dot(model.b, acted) - np.dot(model.a, outputs[: len(model.a)]))
    assert np.ptp(commands[:80]) < 0.15 * SPAN
    assert outputs[0] == pytest.approx(0.1, abs=0.003)


def test_a_late_report_confirms_every_command():
    feedback, reports = CommandFeedback(), WAVE[:1] * 3 + WAVE
    told = [feedback.applied(r, u, SPAN) for r, u in zip(reports, WAVE, strict=False)]
    assert told[4:] == WAVE[4:]


@pytest.mark.parametrize("most", [0.0, 3.0])
def test_a_drive_that_cuts_the_command_is_not_taken_to_obey(most):
    sent = WAVE + [5.0] * 12
    feedback, acted = CommandFeedback(), np.clip(sent, -most, most).tolist()
    told = [feedback.applied(r, u, SPAN) for r, u in zip(acted, sent, strict=True)]
    wrong = [k for k, x in enumerate(told) if x is not None and abs(x - acted[k]) > 0.05 * SPAN]
    assert 1 not in np.diff(wrong)
    assert len(wrong) < 4
    assert told[-1] == most  # a brief cut is only not known, and one that lasts is believed


def test_a_report_stands_as_it_is_while_nothing_is_sent():
    feedback = CommandFeedback()
    assert feedback.applied(2.5, None, SPAN) == 2.5
    assert feedback.applied(None, 1.0, SPAN) is None
