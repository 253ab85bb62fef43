"""Lay a report out as one HTML page.

The page is built as a tree and then serialised, so text can never turn into markup.
"""

import base64
import json
import math
from datetime import datetime, timezone
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from l1_adaptive_ros.report.figures import draw_figures
from l1_adaptive_ros.report.replay import Replay
from l1_adaptive_ros.report.run import RunRecord
from l1_adaptive_ros.report.signals import RunSignals
from l1_adaptive_ros.report.verdict import Verdict

_MOST_EVENTS = 400
_LONGEST_TEXT = 1000
_YEAR_2000 = 946_684_800
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d232b; background: #fff;
       max-width: 1040px; margin: 0 auto; padding: 24px 20px 48px; overflow-wrap: anywhere }
h1 { font-size: 24px; margin: 0 }
h2 { font-size: 18px; margin: 36px 0 4px; padding-top: 14px; border-top: 1px solid #dfe3e8 }
p { margin: 6px 0 }
img { width: 100%; display: block }
summary { cursor: pointer }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: 10px 0 }
th, td { text-align: left; vertical-align: top; padding: 3px 28px 3px 0;
         border-bottom: 1px solid #eceef1 }
td:first-child { white-space: nowrap }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 10px }
dl div { background: #f4f6f8; border-radius: 6px; padding: 8px 12px }
dd { margin: 0; font-size: 20px; font-weight: 600 }
dt, .note { color: #525b66; font-size: 14px }
.verdict { margin: 18px 0; padding: 12px 18px; border-left: 6px solid; border-radius: 6px }
.verdict h2 { border: 0; margin: 0; padding: 0; font-size: 20px }
.verdict ul { margin: 4px 0 0; padding-left: 20px }
.held { border-color: #2e8b57; background: #eaf6ef }
.qualified, .unproven { border-color: #d9820f; background: #fdf4e4 }
.failed { border-color: #c62828; background: #fcebeb }
"""


def render_page(
    name: str, record: RunRecord, signals: RunSignals, replay: Replay, verdict: Verdict
) -> str:
    """The whole page. `name` is the bag's."""
    page = Element("html", lang="en")
    head, body = SubElement(page, "head"), SubElement(page, "body")
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY})
    SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    _add(head, "title", f"{name}: l1-adaptive report")
    SubElement(head, "style").text = _STYLE

    _add(body, "h1", name)
    _add(body, "p", _subtitle(record), "note")
    box = _add(body, "section", "", f"verdict {verdict.grade.name.lower()}")
    _add(box, "h2", verdict.grade.value)
    reasons = SubElement(box, "ul")
    for reason in verdict.reasons:
        _add(reasons, "li", reason)
    _headline_figures(body, record, signals, replay)

    figures = draw_figures(record, signals, replay)
    _add(body, "h2", "Error against the bound")
    caption = (
        "Each error is shown with the bound that stood before it. The bound is asymptotic and "
        "comes from the data: it is vouched for only where it is green, and never while a limit "
        "cuts the command."
    )
    _figure(body, figures["error"], "The error, its bounds and the status over time", caption)
    _add(body, "h2", "Output, and command against its limits")
    caption = "In the plant's units. The command is the one that the controller took as applied."
    _figure(body, figures["tracking"], "The output and the command over time", caption)
    _estimate_section(body, record, replay, figures["zeta"])
    _events_section(body, record, replay)
    _add(body, "h2", "Parameters")
    details = SubElement(body, "details")
    _add(details, "summary", "Every parameter, defaults included")
    values = record.config.effective().items()
    _table(details, ["Name", "Value"], [[k, json.dumps(v, ensure_ascii=False)] for k, v in values])
    return f"<!DOCTYPE html>\n{tostring(page, encoding='unicode', method='html')}\n"


def describe_replay(replay: Replay) -> str:
    """Whether the replay gave the recorded estimates, and what follows if it did not."""
    if replay.reproduced:
        return f"The replay of the samples reproduced all {replay.compared} recorded estimates."
    consequence = "Grey ranges are those of the replay's own set, which may differ from the run's."
    if replay.first_mismatch is None:
        return f"The bag holds no estimate to compare the replay with. {consequence}"
    cause = (
        "The estimator knew things that the bag does not hold, as after a warm start or when the "
        "recording begins in mid-run."
        if replay.inherited
        else "The bag or the estimator may have missed samples, or the estimator had other "
        "parameters or another version."
    )
    return (
        f"The replay did not reproduce the run: it gave {replay.matched} of the {replay.compared} "
        f"recorded estimates, and first differs at {replay.first_mismatch:.7g} s. {cause} "
        f"{consequence}"
    )


def _subtitle(record: RunRecord) -> str:
    settings, time = record.config.settings, record.samples.time
    parts = [
        f"Loop in {record.namespace}",
        f"{len(time)} samples over {time.max():.7g} s",
        f"period {settings.sample_period:g} s" + ", in lockstep" * settings.lockstep,
        f"{settings.estimator.method} method",
    ]
    if (seconds := record.start // 10**9) > _YEAR_2000:  # an earlier time is a simulated one
        parts.append(f"{datetime.fromtimestamp(seconds, timezone.utc):%Y-%m-%d %H:%M:%S} UTC")
    return " · ".join(parts)


def _headline_figures(
    body: Element, record: RunRecord, signals: RunSignals, replay: Replay
) -> None:
    driven = np.flatnonzero(signals.driven)
    last, count = driven.max(initial=0), max(len(driven), 1)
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
    }
    cards = SubElement(body, "dl")
    for name, value in facts.items():
        card = SubElement(cards, "div")
        _add(card, "dt", name)
        _add(card, "dd", value)


def _estimate_section(body: Element, record: RunRecord, replay: Replay, figure: bytes) -> None:
    prior = record.config.prior
    _add(body, "h2", "The estimate ζ, and the range that Z allows")
    _add(body, "p", describe_replay(replay))
    if replay.refused:
        _add(body, "p", f"The replay refused {replay.refused} of the samples.")
    if failures := replay.range_failures:
        time, cause = failures[0]
        total = len(failures) + len(replay.ranges)
        text = f"There is no range at {len(failures)} of {total} times, first at {time:.7g} s"
        _add(body, "p", f"{text}: {cause}.")
    if most := max((answer.estimate.solver_failures for _, answer in record.answers), default=0):
        _add(body, "p", f"The estimator counted {most} failed solver attempts, retries included.")
    criterion = (
        "whose δ is at most estimator.delta_max"
        if record.config.settings.estimator.criterion == "gain"
        else "whose I is as good as the published one, within the dead zone"
    )
    caption = (
        "The lines are the recorded estimates, as the controller used them. Strictly, Z allows any "
        "coefficient in the prior for a large enough δw, so each bar is the range among the points "
        f"of Z {criterion}. It is no guarantee of where the true value lies. The axes fit the "
        "later part of the run, so a transient may leave the frame."
    )
    _figure(body, figure, "Each entry of the estimate over time", caption)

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
    _table(body, ["", "Last estimate", allowed, "First guess", "Prior"], rows)


def _events_section(body: Element, record: RunRecord, replay: Replay) -> None:
    samples = record.samples
    inferred = [(time, "The estimator began afresh.") for time in replay.restarts]
    starts = np.flatnonzero(np.diff(samples.run)) + 1
    inferred += [(float(time), "The controller restarted.") for time in samples.time[starts]]
    if samples.number[0] > 0:
        inferred.append((0.0, f"The recording begins at sample {samples.number[0]:.0f}."))
    inferred += [
        (time, "The estimator started a new set.")
        for (_, before), (time, after) in pairwise(record.answers)
        if after.estimate.relearns > before.estimate.relearns and not record.events
    ]
    events = [(time, "recorded", text) for time, text in record.events]
    events += [(time, "inferred", text) for time, text in inferred]
    events.sort(key=lambda event: event[0])
    rows = [[f"{time:.3f}", source, text] for time, source, text in events]
    if len(rows) > _MOST_EVENTS:
        left_out = ["…", "", f"{len(rows) - _MOST_EVENTS} more are in the bag."]
        rows[_MOST_EVENTS // 2 : -_MOST_EVENTS // 2] = [left_out]
    _add(body, "h2", "Events")
    if not record.events:
        _add(body, "p", "The bag holds no `events` message.", "note")
    if rows:
        _table(body, ["Time (s)", "Source", "Event"], rows)


def _number(value: float) -> str:
    return "unknown" if math.isnan(value) else "none" if math.isinf(value) else f"{value:.4g}"


def _add(parent: Element, tag: str, text: str, kind: str = "") -> Element:
    """Add an element with this text. Control characters, which could disguise it, are replaced."""
    element = SubElement(parent, tag, {"class": kind} if kind else {})
    shown = " ".join(text[:_LONGEST_TEXT].split()) + "…" * (len(text) > _LONGEST_TEXT)
    element.text = "".join(x if x.isprintable() else "\N{REPLACEMENT CHARACTER}" for x in shown)
    return element


def _figure(parent: Element, svg: bytes, description: str, caption: str) -> None:
    _add(parent, "p", caption, "note")
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    SubElement(parent, "img", src=source, alt=description)


def _table(parent: Element, header: list[str], rows: list[list[str]]) -> None:
    table = SubElement(parent, "table")
    for tag, cells in [("th", header), *(("td", row) for row in rows)]:
        line = SubElement(table, "tr")
        for cell in cells:
            _add(line, tag, cell)
