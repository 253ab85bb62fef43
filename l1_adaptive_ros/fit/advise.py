"""Judge whether a record reveals its plant, and whether the model explains it."""

import numpy as np
from scipy.signal.windows import blackmanharris

from l1_adaptive_ros.config.settings.model import MAX_DELAY
from l1_adaptive_ros.fit.identify.estimate import Estimate
from l1_adaptive_ros.fit.identify.likelihood import solve
from l1_adaptive_ros.fit.identify.regression import Structure, drift, usual_peak
from l1_adaptive_ros.fit.proposal import MORE_DATA, Advice
from l1_adaptive_ros.fit.signals import Signals
from l1_adaptive_ros.records.recording import Floats, Indices

_EXAMINED_ROWS = 100_000


def judge_delay(advice: Advice, signals: Signals, estimate: Estimate, errors: Floats) -> None:
    """Doubt a delay that is as long as the search could try."""
    delay = estimate.model.delay
    if delay != estimate.longest_delay:
        return
    if delay == MAX_DELAY:
        advice.too_fast = f"the delay is {MAX_DELAY} samples or more"
    if _is_missed(signals, estimate, errors):
        advice.objections.append(
            f"No model with a delay of up to {delay} samples explains the output."
        )
    else:
        advice.warnings.append(
            f"The delay of {delay} is the longest that this record lets the search try."
        )


def _is_missed(signals: Signals, estimate: Estimate, errors: Floats) -> bool:
    """A command whose effect is lost in a large residual has not been understood."""
    effect = float(np.abs(estimate.model.b).max()) * signals.command_span
    return usual_peak(errors) > max(0.1 * signals.output_span, effect / 2)


def judge_command(advice: Advice, signals: Signals, estimate: Estimate, errors: Floats) -> None:
    """Find commands that cannot reveal a plant, however well a model fits."""
    missed = _is_missed(signals, estimate, errors)
    command, output = signals.command, signals.output
    if _is_one_sine(command):
        advice.objections.append(
            f"The data excite too little: the command is a single sine wave. {MORE_DATA}"
        )
        return
    # Explain u[t] by its own past, then by the outputs up to y[t] as well.
    past = Structure(4, 4, 1)
    rows = past.whole_rows(command, output)
    rows = _spread(rows[np.isfinite(command[rows])])
    if len(rows) >= 40:
        table = np.column_stack(
            [output[rows], past.regressors(command, output, rows), command[rows]]
        )
        alone, with_outputs = _unexplained(table[:, 5:]), _unexplained(table)
        if alone > 1e-7 * signals.command_span and with_outputs < 0.02 * alone:
            advice.objections.append(
                "The data excite too little: the command is a fixed function of the outputs up to "
                "its own row. Either a controller ran at a constant reference (record it while the "
                "reference steps), or the commands are logged one row late, or --input and "
                "--output are swapped."
            )
            return
        if with_outputs < 0.5 * alone and alone > 1e-7 * signals.command_span:
            (advice.objections if missed else advice.warnings).append(
                "The command follows the output of its own row. That is right for a closed loop. "
                "In an open-loop record it means that the commands are logged one row late, or "
                "that --input and --output are swapped, and then the model is wrong."
            )
    if signals.moves < 4:
        advice.warnings.append(
            "The data excite little: the command crosses its range fewer than 4 times, so the "
            f"prior box may miss the true plant. {MORE_DATA}"
        )


def _is_one_sine(command: Floats) -> bool:
    """A sine shows one gain and one phase, which models of any delay and either sign can match."""
    rows = np.arange(len(command))
    known = np.isfinite(command)
    whole, window = np.interp(rows, rows[known], command[known]), blackmanharris(len(command))
    power = np.abs(np.fft.rfft(window * (whole - np.average(whole, weights=window)))) ** 2
    top = int(np.argmax(power))
    return bool(top > 2 and power[max(top - 4, 0) : top + 5].sum() > 0.999 * power.sum())


def judge_residuals(advice: Advice, signals: Signals, estimate: Estimate, errors: Floats) -> None:
    """Warn of what the model leaves unexplained."""
    peak, largest = usual_peak(errors), float(np.nanmax(np.abs(errors)))
    span = signals.output_span
    if largest > max(2 * peak, 1e-6 * span):
        advice.warnings.append(
            f"A few residuals reach {largest:.3g}, where the rest stay within {peak:.3g}. Look "
            "for glitches in the record: the minimax residual counts them."
        )
    if peak > 0.25 * span:
        advice.warnings.append(
            f"The model predicts poorly: its residual of {peak:.3g} is large beside the output's "
            f"range of {span:.3g}. The plant may be noisy or non-linear, or have a longer delay."
        )
    if estimate.drifts and drift(errors[np.isfinite(errors)]) > peak / 2:
        advice.warnings.append(
            "The offset wanders during the record, as it does under a changing load or a "
            "non-linearity. The first guess allows for that; the residuals include it."
        )
    if delays := {rival.delay for rival in estimate.rivals} - {estimate.model.delay}:
        advice.warnings.append(
            f"The delay is not sure: {' or '.join(map(str, sorted(delays)))} fits about as well as "
            f"{estimate.model.delay}. Pass --delay if you know it."
        )
    if estimate.friction:
        advice.notes.append(
            f"Dry friction takes a command of about {estimate.friction:.2g}. The model leaves it "
            "out, and the loop meets it as a load."
        )


def _spread(rows: Indices) -> Indices:
    if len(rows) <= _EXAMINED_ROWS:
        return rows
    # At random, because a stride could keep missing the rows in which the command moves.
    return np.random.default_rng(0).choice(rows, _EXAMINED_ROWS, replace=False)


def _unexplained(table: Floats) -> float:
    norms = np.linalg.norm(table[:, :-1], axis=0)
    table = table / np.append(np.where(norms > 0, norms, 1.0), 1.0)
    return float(np.sqrt(np.mean((table @ np.append(-solve(table), 1.0)) ** 2)))
