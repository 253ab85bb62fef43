"""Samples and estimates cross between the two nodes whole, or are refused."""

import math

import pytest

from l1_adaptive_ros import Status
from l1_adaptive_ros.link.caller import Link
from l1_adaptive_ros.link.responder import Responder
from l1_adaptive_ros.link.wire import Wire, WireError
from test.safety.test_safety import configure, supervise

SMOOTH = {"control.law": "smooth"}


def connect(config, run=1):
    supervisor = supervise(config)
    link = Link(Wire(config.prior, config.settings), run, timeout=1.0)

    def ask(now=0.0):
        sample = supervisor.measure(0.5 * supervisor.law.number)
        supervisor.answer()
        return link.ask(sample, False, supervisor.law.estimate, now)

    return supervisor, link, ask


@pytest.mark.parametrize("law", ["one_step", "smooth"])
def test_an_estimate_crosses_the_wire_unchanged_and_a_repeat_changes_nothing(law):
    config = configure({"control.law": law})
    responder, (_, link, ask) = Responder(config.prior, config.settings), connect(config)
    for _ in range(10):
        responder.hear(question := ask())
    estimate = responder.estimator.estimate
    responder.hear(question)
    assert link.hear(responder.answer()) == estimate == responder.estimator.estimate
    assert estimate.updates > 0
    assert (estimate.design is not None) == (law == "smooth")


def test_an_estimator_that_falls_behind_is_stale():
    config = configure()
    responder, (supervisor, link, ask) = Responder(config.prior, config.settings), connect(config)
    responder.hear(ask(0.0))
    link.hear(responder.answer())
    assert not link.is_stale(50.0)
    question = ask(50.0)
    link.hear(responder.answer())  # alive, but still on the sample before
    assert link.is_stale(51.1)
    supervisor.stale = True
    assert supervisor.status is Status.STALE
    responder.hear(question)
    link.hear(responder.answer())
    assert not link.is_stale(51.2)


def test_samples_of_another_model_are_refused():
    config, other = configure(), configure({"sample_period": 0.1})
    with pytest.raises(WireError, match="another model"):
        Responder(other.prior, other.settings).hear(connect(config)[2]())


def test_an_estimate_that_is_not_minimum_phase_is_refused():
    config = configure()
    responder, (_, link, ask) = Responder(config.prior, config.settings), connect(config)
    responder.hear(ask())
    answer = responder.answer()
    answer[-3:-1] = 0.001, 0.002  # inside the box, but b₂ > b₁
    with pytest.raises(WireError, match="outside the prior"):
        link.hear(answer)
    assert (link.refused, link.heard) == (1, False)


@pytest.mark.parametrize(("ours", "theirs"), [({}, SMOOTH), (SMOOTH, {})])
def test_samples_of_the_other_law_are_refused(ours, theirs):
    config = configure(ours)
    with pytest.raises(WireError, match=r"control\.law"):
        Responder(config.prior, config.settings).hear(connect(configure(theirs))[2]())


def smooth_answer():
    """A link, a sound answer for it, and the place at which that answer's design begins."""
    config = configure(SMOOTH)
    responder, (_, link, ask) = Responder(config.prior, config.settings), connect(config)
    for _ in range(10):
        responder.hear(ask())
    return link, responder.answer(), 15 + len(config.prior.guess)


def test_a_design_that_is_cut_short_is_refused():
    link, answer, start = smooth_answer()
    size_r, size_s, rungs = map(int, answer[start + 4 : start + 7])
    assert (len(answer) - start - 7 - size_r - size_s - 4) % rungs == 0
    for end in range(start + 1, len(answer)):
        with pytest.raises(WireError):
            link.hear(answer[:end])
    assert link.hear(answer).design


@pytest.mark.parametrize("wild", [math.nan, math.inf, -1e200])
def test_a_design_with_a_wild_number_is_refused(wild):
    link, answer, start = smooth_answer()
    for place in range(start, len(answer)):
        with pytest.raises(WireError):
            link.hear([*answer[:place], wild, *answer[place + 1 :]])
    assert not link.heard


def test_a_feedback_of_the_wrong_sign_is_refused():
    link, answer, start = smooth_answer()
    size_r, size_s = map(int, answer[start + 4 : start + 6])
    s = slice(start + 7 + size_r, start + 7 + size_r + size_s)
    answer[s] = [-x for x in answer[s]]
    with pytest.raises(WireError, match="does not hold its model"):
        link.hear(answer)
