"""From a recording to a model, advice and a proposal for the parameter file."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from l1_adaptive_ros.config.settings.model import MAX_DELAY
from l1_adaptive_ros.fit.advise import judge_residuals
from l1_adaptive_ros.fit.evidence.effect import only_answers
from l1_adaptive_ros.fit.evidence.verdict import ONLY_ANSWERS, judge_evidence
from l1_adaptive_ros.fit.flaws.spikes import find_spikes
from l1_adaptive_ros.fit.flaws.survey import survey
from l1_adaptive_ros.fit.flaws.wrap import are_answers, find_turn, unwrapped
from l1_adaptive_ros.fit.identify.estimate import identify, identify_for_one_step
from l1_adaptive_ros.fit.identify.search import Orders
from l1_adaptive_ros.fit.one_step import judge_for_one_step
from l1_adaptive_ros.fit.proposal import Advice, Choices, Proposal
from l1_adaptive_ros.fit.propose import Findings, propose
from l1_adaptive_ros.fit.signals import Signals
from l1_adaptive_ros.fit.smooth import judge_loop
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.align import MIN_SAMPLES, Samples, align
from l1_adaptive_ros.records.recording import Recording

_LONGER = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
_FEWEST_SAMPLES = 50  # at a period that nobody asked for


@dataclass(frozen=True)
class RecordFit:
    """A fit to a record."""

    samples: Samples  # unwrapped, but with every other flaw
    period: float | None  # None: the record has no clock
    findings: Findings
    advice: Advice
    proposal: Proposal | None


def fit_record(
    recording: Recording,
    name: str,
    period: float | None,
    orders: Orders,
    choices: Choices,
    may_slow: bool = True,
) -> RecordFit:
    """Fit a recording at `period`, or at its own. `name` says where it came from.

    Where the smooth law has no sound loop there, a longer period that has one is taken if
    `may_slow`, and else advised.
    """
    fitter = _Fitter(recording, name, orders, choices)
    fit = fitter.at(period)
    if fit.advice.too_fast and fit.period and not orders.delay and choices.law != "one_step":
        slower = fitter.slower(fit.samples)
        if slower and may_slow:
            slower.advice.warnings.insert(
                0,
                f"The period is {slower.period:g} s, because at {fit.period:g} s "
                f"{fit.advice.too_fast}. Run the controller at the longer period.",
            )
            fit = slower
        elif slower:
            fit.advice.period = slower.period
            remarks = fit.advice.objections or fit.advice.warnings
            remarks[-1] += f" A longer period would do: {fitter.option(slower.samples.period)}."
    if fit.proposal is None:
        return fit
    return replace(fit, proposal=replace(fit.proposal, warnings=tuple(fit.advice.warnings)))


class _Fitter:
    """Fits one recording, at any period."""

    def __init__(self, recording: Recording, name: str, orders: Orders, choices: Choices) -> None:
        self._logged, self._name, self._orders, self._choices = recording, name, orders, choices
        output = recording.output
        self._wrap = choices.wrap or None
        if np.sum(np.isfinite(output.value)) >= MIN_SAMPLES:  # else `align` refuses it
            self._wrap = _turn_of(recording) if choices.wrap is None else self._wrap
            if self._wrap:
                runs = (unwrapped(run.output.value, self._wrap) for run in recording.runs())
                output = replace(output, value=np.concatenate(list(runs)))
        self._recording = replace(recording, output=output)

    def at(self, period: float | None) -> RecordFit:
        samples = align(self._recording, period)
        known_period = samples.period if self._recording.timed else None
        findings, recording = self._findings(samples), self._recording
        advice = Advice()
        advice.warnings += [
            *recording.warnings,
            *findings.flaws.sentences(findings.signals.output_span),
        ]
        proposal = propose(findings, self._logged, self._name, samples.period, self._choices)
        if self._only_answers(samples.period):
            advice.objections.append(ONLY_ANSWERS)
        else:
            proposal = self._judge(advice, findings, proposal)
        _judge_source(advice, recording)
        if advice.objections:
            return RecordFit(samples, known_period, findings, advice, None)
        if not self._choices.has_limits:
            advice.notes.append(
                f"The command's limits, {proposal.command_min:g} to {proposal.command_max:g}, are "
                "the record's. Give the actuator's with --command-min and --command-max, or --base."
            )
        return RecordFit(samples, known_period, findings, advice, proposal)

    def slower(self, samples: Samples) -> RecordFit | None:
        """Return the fit at the shortest of some longer periods that gives a sound loop."""
        for factor in _LONGER:
            if factor * _FEWEST_SAMPLES > len(samples.output):
                break
            try:
                fit = self.at(float(f"{factor * samples.period:.6g}"))
            except InputError:  # too few samples are left
                break
            if fit.proposal and not fit.advice.too_fast:
                return fit
        return None

    def option(self, period: float) -> str:
        """Return the words that fit this record at `period`."""
        if self._recording.clocked:
            return f"--period {period:g}"
        time = self._recording.output.time
        return f"--row-period {np.median(np.diff(time)):.9g} --period {period:g}"

    def _findings(self, samples: Samples) -> Findings:
        signals, flaws = survey(samples, self._wrap)
        if self._choices.law == "one_step":
            return Findings(signals, flaws, identify_for_one_step(signals, self._orders))
        repeats = flaws.rows_per_reading > 1
        return Findings(signals, flaws, identify(signals, self._orders, repeats)).at_rest()

    def _only_answers(self, period: float) -> bool:
        rows = self._as_logged
        return only_answers(rows.command, rows.output, slowed=period > 1.5 * rows.period)

    @cached_property
    def _as_logged(self) -> Samples:
        samples = align(self._recording)
        output = samples.output.copy()
        output[find_spikes(samples.command, output)] = np.nan
        return replace(samples, output=output)

    def _judge(self, advice: Advice, findings: Findings, proposal: Proposal) -> Proposal:
        """Ask what the record shows, and then what the law demands."""
        signals, estimate, recording = findings.signals, findings.estimate, self._recording
        if estimate.model.delay == estimate.longest_delay == MAX_DELAY:
            advice.too_fast = f"the delay is {MAX_DELAY} samples or more"
            advice.warnings.append(f"The period is short for this plant: {advice.too_fast}.")
        proposal = judge_evidence(advice, findings, proposal)
        if proposal.law == "one_step":

            def resample(factor: int) -> Signals:
                return survey(align(recording, factor * proposal.period), self._wrap)[0]

            period = proposal.period if recording.timed else None
            judge_for_one_step(
                advice, signals, estimate, self._orders, period, resample, self.option
            )
        elif not advice.objections:
            judge_loop(advice, proposal)
        if not advice.objections:
            judge_residuals(advice, findings)
        return proposal


def _turn_of(recording: Recording) -> float | None:
    """The jump from one run to the next is no turn."""
    values = [run.output.value for run in recording.runs()]
    turns = (find_turn(run) for run in values if np.sum(np.isfinite(run)) >= MIN_SAMPLES)
    turn = next(filter(None, turns), None)
    if turn is None:
        return None
    samples = align(recording)
    return None if are_answers(samples.command, samples.output, turn) else turn


def _judge_source(advice: Advice, recording: Recording) -> None:
    if not recording.timed:
        advice.objections.append(
            "The table has no time column, so the sample period is unknown. Pass --period."
        )
    if recording.topics and "command" not in recording.topics:
        advice.warnings.append(
            "The controller cannot send commands on the topic that --input names, so the file "
            "does not take its `command` section from the bag. Set it for your actuator."
        )
