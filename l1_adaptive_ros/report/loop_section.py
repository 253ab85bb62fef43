"""The part of the page that is about one loop."""

import math
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from l1_adaptive_ros.model.estimate import Estimate
from l1_adaptive_ros.report.charts import describe_charts
from l1_adaptive_ros.report.gallery import Gallery
from l1_adaptive_ros.report.markup import add, table
from l1_adaptive_ros.report.replay import Replay
from l1_adaptive_ros.report.run import RunRecord
from l1_adaptive_ros.report.study import Study
from l1_adaptive_ros.report.verdict import Grade
from l1_adaptive_ros.safety.gauges import describe_gauges

_ERROR_CAPTION = (
    "Each error is shown with the bound that stood before it. The bound is asymptotic and "
    "comes from the data: it is vouched for only where it is green, and never while a limit "
    "cuts the command."
)
_TRACKING_CAPTION = (
    "In the plant's units. The command is the one that the controller took as applied."
)


def add_loop(body: Element, study: Study, gallery: Gallery) -> None:
    """The verdict, the figures and the estimate."""
    record, replay, _, verdict = study
    reasons = add_verdict(body, verdict.grade)
    for reason in verdict.reasons:
        add(reasons, "li", reason)
    _headline_figures(body, study)
    charts = describe_charts(study)
    add(body, "h2", "Error against the bound")
    add(body, "p", _ERROR_CAPTION, "note")
    gallery.add(body, charts["error"], "The error, its bounds and the status over time")
    add(body, "h2", "Output, and command against its limits")
    add(body, "p", _TRACKING_CAPTION, "note")
    gallery.add(body, charts["tracking"], "The output and the command over time")
    add(body, "h2", "The estimate ζ, and the range that Z allows")
    _replay_notes(body, record, replay)
    add(body, "p", _zeta_caption(record), "note")
    gallery.add(body, charts["zeta"], "Each entry of the estimate over time")
    _zeta_table(body, record, replay)


def add_verdict(body: Element, grade: Grade) -> Element:
    """Add a verdict's box, and return its list of reasons."""
    box = add(body, "section", "", f"verdict {grade.name.lower()}")
    add(box, "h2", grade.value)
    return SubElement(box, "ul")


def describe_replay(replay: Replay) -> str:
    """Whether the replay gave the recorded estimates, and what follows if it did not."""
    if replay.reproduced:
        return f"The replay of the samples reproduced all {replay.compared} recorded estimates."
    consequence = "Grey ranges are those of the replay's own set, which may differ from the run's."
    if replay.first_mismatch is None:
        return f"The bag holds no estimate to compare the replay with. {consequence}"
    if replay.older:
        cause = "An earlier release recorded this bag, and its estimator decided by other rules."
    elif replay.inherited:
        cause = (
            "The estimator knew things that the bag does not hold, as after a warm start or when "
            "the recording begins in mid-run."
        )
    else:
        cause = (
            "The bag or the estimator may have missed samples, or the estimator had other "
            "parameters or another version."
        )
    return (
        f"The replay did not reproduce the run: it gave {replay.matched} of the {replay.compared} "
        f"recorded estimates, and first differs at {replay.first_mismatch:.7g} s. {cause} "
        f"{consequence}"
    )


def _headline_figures(body: Element, study: Study) -> None:
    record, replay, signals, _ = study
    driven = np.flatnonzero(signals.driven)
    last, count = driven.max(initial=0), max(len(driven), 1)
    estimate = Estimate(tuple(record.samples.zeta[last, :-2]))
    if record.answers:
        estimate = replace(estimate, feedforward=record.answers[-1][1].estimate.feedforward)
    facts = {
        "Last certified bound": _number(signals.certified_bound[last] if len(driven) else math.nan),
        "Largest error": _number(signals.error[driven].max() if len(driven) else math.nan),
        "Validated": f"{np.count_nonzero(signals.vouched) / count:.1%}",
        "Saturated": f"{np.count_nonzero(signals.at_limit) / count:.1%}",
        "Estimate updates": f"{np.maximum(np.diff(record.samples.updates), 0).sum():.0f}",
        "Replay": "identical"
        if replay.reproduced
        else "differs"
        if replay.compared
        else "unchecked",
        **describe_gauges(signals.gauges.read(estimate)),
    }
    cards = SubElement(body, "dl")
    for name, value in facts.items():
        card = SubElement(cards, "div")
        add(card, "dt", name)
        add(card, "dd", value)


def _replay_notes(body: Element, record: RunRecord, replay: Replay) -> None:
    add(body, "p", describe_replay(replay))
    if replay.refused:
        add(body, "p", f"The replay refused {replay.refused} of the samples.")
    if failures := replay.range_failures:
        time, cause = failures[0]
        total = len(failures) + len(replay.ranges)
        text = f"There is no range at {len(failures)} of {total} times, first at {time:.7g} s"
        add(body, "p", f"{text}: {cause}.")
    if most := max((answer.estimate.solver_failures for _, answer in record.answers), default=0):
        add(body, "p", f"The estimator counted {most} failed solver attempts, retries included.")


def _zeta_caption(record: RunRecord) -> str:
    criterion = (
        "whose δ is at most estimator.delta_max"
        if record.config.settings.estimator.criterion == "gain"
        else "whose I is as good as the published one, within the dead zone"
    )
    recent = " The smooth law's Z holds only recent samples, so at rest it allows nearly anything."
    return (
        "The lines are the recorded estimates, as the controller used them. Strictly, Z allows any "
        "coefficient in the prior for a large enough δw, so each bar is the range among the points "
        f"of Z {criterion}. It is no guarantee of where the true value lies. The axes fit the "
        "later part of the run, so a transient may leave the frame."
    ) + recent * record.config.prior.smooth


def _zeta_table(body: Element, record: RunRecord, replay: Replay) -> None:
    prior = record.config.prior
    final = replay.ranges[-1] if replay.ranges else None
    if final and final.time < record.samples.time[-1]:
        final = None
    rows = []
    for index, label in enumerate(prior.zeta_labels):
        row = [label, f"{record.samples.zeta[-1, index]:.6g}", "", "", ""]
        if index < len(prior.labels):
            row[2] = f"{final.lower[index]:.6g} to {final.upper[index]:.6g}" if final else "none"
            row[3] = f"{prior.guess[index]:.6g}"
            row[4] = f"{prior.lower[index]:.6g} to {prior.upper[index]:.6g}"
        rows.append(row)
    allowed = "Last range" + " (replay only)" * bool(final and not final.exact)
    table(body, ["", "Last estimate", allowed, "First guess", "Prior"], rows)


def _number(value: float) -> str:
    return "unknown" if math.isnan(value) else "none" if math.isinf(value) else f"{value:.4g}"
