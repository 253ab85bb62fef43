"""Lay a report out as one HTML page, which loads nothing and runs no script but its own."""

import base64
import hashlib
import json
import math
from datetime import datetime, timezone
from importlib.resources import files
from xml.etree.ElementTree import Element, SubElement, tostring

from l1_adaptive_ros.report.events import list_events
from l1_adaptive_ros.report.figures import TimeAxis
from l1_adaptive_ros.report.gallery import Gallery
from l1_adaptive_ros.report.loop_section import add_loop, add_verdict
from l1_adaptive_ros.report.markup import add, table
from l1_adaptive_ros.report.run import RunRecord
from l1_adaptive_ros.report.study import Study
from l1_adaptive_ros.report.trajectories import list_trajectories

_MOST_TRAJECTORIES = 50
_YEAR_2000 = 946_684_800
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{}'"


def render_page(name: str, studies: list[Study]) -> str:
    """The whole page, with a study for each joint, the worst first. `name` is the bag's."""
    script = _resource("draw.js") + _resource("zoom.js")
    page = Element("html", lang="en")
    _head(SubElement(page, "head"), name, script)
    body, first = SubElement(page, "body"), studies[0].record
    time = _time_axis(studies)
    add(body, "h1", name)
    add(body, "p", _subtitle(first, time), "note")
    if len(studies) > 1:
        _overview(body, studies)
    _trajectories(body, studies)
    gallery = Gallery(time, len(studies))
    for place, study in enumerate(studies):
        if study.record.joint:
            add(body, "h1", study.record.joint, "joint").set("id", f"joint-{place}")
        add_loop(body, study, gallery)
    _events(body, studies)
    _parameters(body, first)
    SubElement(body, "script", {"data-figures": gallery.data()}).text = script
    return f"<!DOCTYPE html>\n{tostring(page, encoding='unicode', method='html')}\n"


def _resource(name: str) -> str:
    return files("l1_adaptive_ros.report").joinpath(name).read_text(encoding="utf-8")


def _head(head: Element, name: str, script: str) -> None:
    policy = _POLICY.format(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode())
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "meta", {"http-equiv": "Content-Security-Policy", "content": policy})
    SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "title", f"{name}: l1-adaptive report")
    SubElement(head, "style").text = _resource("page.css")


def _time_axis(studies: list[Study]) -> TimeAxis:
    begin = min(float(study.signals.time.min()) for study in studies)
    end = max(float(study.signals.time.max()) for study in studies)
    lockstep = studies[0].record.config.settings.lockstep
    label = "the plant's time (s)" if lockstep else "time in the bag (s)"
    return TimeAxis(begin, end if end > begin else begin + 1, label)


def _subtitle(record: RunRecord, time: TimeAxis) -> str:
    settings, times = record.config.settings, record.samples.time
    smooth = settings.control.law == "smooth"
    parts = [
        f"{'Loops' if record.joint else 'Loop'} in {record.namespace}",
        f"{len(times)} samples over {times.max() - time.begin:.7g} s",
        f"period {settings.sample_period:g} s" + ", in lockstep" * settings.lockstep,
        "smooth law" if smooth else f"{settings.estimator.method} method",
    ]
    if (seconds := record.start // 10**9) > _YEAR_2000:  # an earlier time is a simulated one
        parts.append(f"{datetime.fromtimestamp(seconds, timezone.utc):%Y-%m-%d %H:%M:%S} UTC")
    return " · ".join(parts)


def _overview(body: Element, studies: list[Study]) -> None:
    joints = add_verdict(body, studies[0].verdict.grade)
    for place, study in enumerate(studies):
        link = add(SubElement(joints, "li"), "a", study.record.joint)
        link.set("href", f"#joint-{place}")
        link.tail = f": {study.verdict.summary}"


def _trajectories(body: Element, studies: list[Study]) -> None:
    if not (moves := list_trajectories(studies[0].record)):
        return
    add(body, "h2", "Trajectories")
    if len(moves) > _MOST_TRAJECTORIES:
        add(body, "p", f"These are the last {_MOST_TRAJECTORIES} of {len(moves)}.", "note")
    rows = []
    for move in moves[-_MOST_TRAJECTORIES:]:
        times = [f"{time:.2f}" if math.isfinite(time) else "" for time in (move.begin, move.end)]
        peaks = [move.peak_error(study.signals) for study in studies]
        errors = ["" if math.isnan(peak) else f"{peak:.3g}" for peak in peaks]
        rows.append([*times, ": ".join(filter(None, [move.outcome, move.reason])), *errors])
    names = [f"Peak error {study.record.joint}".strip() for study in studies]
    table(body, ["From (s)", "To (s)", "Outcome", *names], rows)


def _events(body: Element, studies: list[Study]) -> None:
    add(body, "h2", "Events")
    if not studies[0].record.events:
        add(body, "p", "The bag holds no `events` message.", "note")
    if rows := list_events(studies):
        table(body, ["Time (s)", "Source", "Event"], rows)


def _parameters(body: Element, record: RunRecord) -> None:
    add(body, "h2", "Parameters")
    details = SubElement(body, "details")
    add(details, "summary", "Every parameter at the start, defaults included")
    values = record.whole.effective().items()
    table(details, ["Name", "Value"], [[k, json.dumps(v, ensure_ascii=False)] for k, v in values])
