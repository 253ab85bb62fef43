"""The signals of a recorded run in the plant's units, and when the bound was vouched for."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.model.estimate import Quality
from l1_adaptive_ros.report.replay import Replay
from l1_adaptive_ros.report.run import RunRecord
from l1_adaptive_ros.safety.gauges import Gauges
from l1_adaptive_ros.safety.status import Status, Validation

Mask = NDArray[np.bool_]

_ROUNDING = 1e-9
_STATUS_LEAD = 8  # samples
_FEEDBACK_SLACK = 0.01  # of the command's range, as in Supervisor.applied


@dataclass(frozen=True)
class RunSignals:
    """One entry per sample. The bounds are those that stood before it; NaN is unknown.

    `command` is the one that first acts on this sample, sent `delay` samples earlier.
    """

    time: Array
    output: Array
    reference: Array
    error: Array
    command: Array
    command_time: Array
    limits: dict[str, tuple[Array, Array]]  # of `command` and `output`; infinite where none is set
    bound: Array
    certified_bound: Array
    status: NDArray[np.str_]  # as recorded; empty where there is none
    driven: Mask  # measured, while the loop was in charge or shadowing
    vouched: Mask  # the certified bound was validated, and the law's own command had acted
    at_limit: Mask
    past_limit: Mask
    gauges: Gauges  # as they stood at the last sample under control

    @property
    def breached(self) -> Mask:
        """Where the error passed a validated bound."""
        return self.vouched & (self.error > self.certified_bound)


def derive_signals(record: RunRecord, replay: Replay) -> RunSignals:
    """Work from the samples, because a recorder does not keep the order between topics."""
    samples, prior, settings = record.samples, record.config.prior, record.config.settings
    point = settings.operating_point
    limits = {name: _limits(record, name) for name in ("command", "output")}
    error = np.abs(samples.output - samples.reference)
    certified = _certified_bounds(record, replay)
    status = _statuses(record)
    driven = samples.quality != Quality.NONE

    sent = samples.number >= prior.delay
    # While the loop stands by, its history holds an assumed command.
    sent &= driven | ~np.isin(status, ["", Status.INACTIVE.value, Status.ARMED.value])
    answered = np.maximum(np.arange(len(error)) - prior.delay, 0)
    # In lockstep a sample leaves before its command is known, so the next one has that part.
    told = np.minimum(answered + record.config.settings.lockstep, len(error) - 1)
    added = samples.feedforward[told]
    sent &= (samples.number - samples.number[answered] == prior.delay) | (added == 0)
    command = np.where(sent, samples.regressor[:, prior.outputs] + added + point.command, np.nan)
    slack = _ROUNDING * (np.abs(command) + np.abs(added) + abs(point.command))
    margin = _margin(command, *limits["command"], prior.delay)

    at_limit = driven & (margin <= slack)

    covered = np.concatenate([[False], (error <= certified)[:-1]])
    earned, jumped = _revalidate(record, error, certified)
    claimed = covered & ~jumped & (status == Status.VALIDATED.value)
    if prior.smooth and record.statuses:
        # Its controller has grounds for doubt that no sample shows, so its word counts. But a
        # sample may be recorded after the status that it has ended.
        said = np.convolve(status == Status.VALIDATED.value, np.ones(_STATUS_LEAD))[: len(error)]
        earned &= (said > 0) & (error > certified)
    # The smooth law's command cannot be worked out from a sample, but a limit shows in it.
    vouched = (
        (earned & ~at_limit) | claimed
        if prior.smooth
        else (earned | claimed) & _follows_law(record)
    )
    vouched &= driven & np.isfinite(certified) & ~_is_ramping(record)
    vouched &= ~np.isin(status, [Status.STALE.value, Status.SHADOW.value])
    return RunSignals(
        time=samples.time,
        output=samples.output + point.output,
        reference=samples.reference + point.output,
        error=error,
        command=command,
        command_time=samples.time[answered],
        limits=limits,
        bound=samples.zeta[:, -2] / (1 - samples.zeta[:, -1]),
        certified_bound=certified,
        status=status,
        driven=driven,
        vouched=vouched,
        at_limit=at_limit,
        past_limit=(samples.quality == Quality.WHOLE) & (margin < -slack),
        gauges=_gauges(record, command, certified, driven & np.isfinite(command)),
    )


def _gauges(record: RunRecord, command: Array, certified: Array, driven: Mask) -> Gauges:
    samples, config = record.samples, record.stages[-1].config
    gauges, zero = Gauges(config.prior, config.settings), config.settings.operating_point.output
    rows = np.column_stack([samples.output + zero, samples.reference + zero, command, certified])
    for row in rows[driven].tolist():
        gauges.push(*row)
    return gauges


def _limits(record: RunRecord, signal: str) -> tuple[Array, Array]:
    """The lower and the upper limit in force at each sample."""
    low, high = f"{signal}_min", f"{signal}_max"
    return _in_force(record, low, -math.inf), _in_force(record, high, math.inf)


def _in_force(record: RunRecord, limit: str, unset: float) -> Array:
    counts = np.diff([stage.place for stage in record.stages], append=len(record.samples.time))
    levels = [getattr(stage.config.settings.limits, limit) for stage in record.stages]
    return np.repeat([unset if level is None else level for level in levels], counts)


def _is_ramping(record: RunRecord) -> Mask:
    """Where limits.reference_rate held the law's aim back from the user's reference."""
    step = _in_force(record, "reference_rate", math.inf) * record.config.settings.sample_period
    moves = np.abs(np.diff(record.samples.reference, prepend=record.samples.reference[0]))
    return moves >= (1 - 1e-6) * step


def _margin(command: Array, low: Array, high: Array, delay: int) -> Array:
    """The room that each command had. A change of limits may come between a sample and its
    command, so there the wider ones count."""
    sent = np.arange(len(command)) - delay
    near = np.clip([sent, sent + 1], 0, len(command) - 1)
    margin: Array = np.minimum(command - low[near].min(axis=0), high[near].max(axis=0) - command)
    return margin


def _certified_bounds(record: RunRecord, replay: Replay) -> Array:
    """A sample names the ζ in use; the estimate with that very ζ gives its certified bound."""
    estimates = [*replay.estimates, *(answer.estimate for _, answer in record.answers)]
    bounds: dict[tuple[float, ...], set[float]] = defaultdict(set)
    for estimate in estimates:
        bounds[(estimate.updates, *estimate.zeta)].add(estimate.certified_bound)
    keys = np.column_stack([record.samples.updates, record.samples.zeta])
    starts = np.flatnonzero(np.concatenate([[True], (keys[1:] != keys[:-1]).any(axis=1)]))
    certified = np.full(len(keys), math.nan)
    for first, end in pairwise([*starts.tolist(), len(keys)]):
        if known := bounds.get(tuple(keys[first].tolist())):
            whole = record.samples.quality[first:end] == Quality.WHOLE
            # One ζ can have two bounds: there is none until a whole sample has tried it.
            untried = (math.inf in known) & (np.cumsum(whole) - whole == 0)
            certified[first:end] = np.where(untried, math.inf, min(known))
    return certified


def _statuses(record: RunRecord) -> NDArray[np.str_]:
    names = np.array(["", *(status.value for _, status in record.statuses)])
    return names[np.searchsorted([time for time, _ in record.statuses], record.samples.time)]


def _follows_law(record: RunRecord) -> Mask:
    """Where the command made the predicted output the reference, so that no limit had cut it."""
    samples, prior, settings = record.samples, record.config.prior, record.config.settings
    low, high = settings.limits.command_range
    index = np.arange(len(samples.time))
    follows = np.zeros(len(index), dtype=bool)
    # The command was chosen with the ζ held either before its own sample or after it.
    for age in (prior.delay, prior.delay - 1):
        terms = samples.zeta[np.maximum(index - age, 0), :-2]
        gain = np.abs(terms[:, prior.outputs])
        terms *= samples.regressor
        slack = _ROUNDING * (
            np.abs(terms).sum(axis=1) + gain * abs(settings.operating_point.command)
        )
        if settings.feedback.topic:
            span = high - low if math.isfinite(high - low) else samples.regressor[:, prior.outputs]
            slack += _FEEDBACK_SLACK * gain * np.abs(span)
        follows |= np.abs(terms.sum(axis=1) - samples.reference) <= slack
    return follows


def _revalidate(record: RunRecord, error: Array, certified: Array) -> tuple[Mask, Mask]:
    """By the controller's own rule: where the samples before show the bound to be validated, and
    where a jump of the reference had suspended it."""
    samples, prior = record.samples, record.config.prior
    validation = Validation(prior, record.config.settings.estimator.validation_samples)
    # A sample's reference was aimed at `delay` samples earlier.
    moves = np.abs(np.diff(samples.reference, append=[samples.reference[-1]] * prior.delay))
    moves = moves[prior.delay - 1 :]
    validated, jumped = np.zeros((2, len(error)), dtype=bool)
    # A restart begins with a sample of no quality, unless the bag has lost that one.
    broken = (samples.quality == Quality.NONE) | (np.diff(samples.run, prepend=np.nan) != 0)
    rows = zip(error.tolist(), certified.tolist(), broken.tolist(), moves.tolist(), strict=True)
    for index, (size, bound, restart, move) in enumerate(rows):
        if restart:
            validation.covered = 0
        standing = validation.status(bound, 0.0)
        validated[index], jumped[index] = standing is Status.VALIDATED, standing is Status.TRANSIENT
        validation.push(size, bound)
        validation.aim(move, bound)
    return validated, jumped
