"""Draw a fit."""

from io import BytesIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.signal import lfilter, lfiltic

from l1_adaptive_ros.fit.discretise import step_response
from l1_adaptive_ros.fit.identify.regression import Structure
from l1_adaptive_ros.fit.record import RecordFit
from l1_adaptive_ros.fit.transfer import TransferFit
from l1_adaptive_ros.model.arx import Model
from l1_adaptive_ros.records.recording import Floats

_POINTS = 2000
_MOST_RUNS = 2000


def draw_record(fit: RecordFit, minimax_residual: float) -> bytes:
    """Return a PNG of the output beside the model's, the command, and the residual."""
    samples, signals, estimate = fit.samples, fit.findings.signals, fit.findings.estimate
    model = estimate.model
    figure = Figure(figsize=(10, 7), layout="constrained")
    top, middle, bottom = (figure.add_subplot(3, 1, place) for place in (1, 2, 3))
    horizon = _horizon(model, len(samples.time))
    simulated = _simulate(model, signals.command, signals.output, estimate.drag, horizon)
    restarts = f", restarted every {horizon} samples" if horizon < len(samples.time) else ""
    _trace(top, samples.time, samples.output, "measured", "0.55")
    level = signals.output_level
    _trace(top, samples.time, simulated + level, f"model run on the commands{restarts}", "C0")
    _trace(middle, samples.time, samples.command, "", "C1", steps=True)
    _trace(bottom, samples.time, fit.findings.errors, "first guess", "C0")
    label = f"minimax residual, ±{minimax_residual:.4g}"
    bottom.axhline(minimax_residual, color="C3", linestyle="--", label=label)
    bottom.axhline(-minimax_residual, color="C3", linestyle="--")
    for axes, name in ((top, "output"), (middle, "command"), (bottom, "one-step residual")):
        axes.set(ylabel=name, xlim=(samples.time[0], samples.time[-1]))
    for axes in (top, bottom):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
    bottom.set_xlabel("row" if fit.period is None else "time (s)")
    return _png(figure, model, fit.period)


def draw_transfer(fit: TransferFit) -> bytes:
    """Return a PNG of the step responses within the tolerance."""
    figure = Figure(figsize=(10, 5), layout="constrained")
    axes = figure.add_subplot()
    radius = np.abs(np.roots([1.0, *fit.model.a])).max()
    settles = 0 < radius < 1 - 1e-6
    count = int(np.clip(-5 / np.log(radius), 10, _POINTS)) if settles else 10
    count += min(fit.model.delay, _POINTS)
    time = fit.period * np.arange(count + 1)
    nominal, *others = (
        np.append(0, step_response(model, count)) for model in (fit.model, *fit.variants)
    )
    low, high = np.min(others, axis=0), np.max(others, axis=0)
    axes.fill_between(time, low, high, color="0.85", label="within the tolerance")
    axes.plot(time, nominal, ".-", label="first guess")
    axes.set(xlabel="time (s)", ylabel="response to a unit step")
    axes.legend()
    return _png(figure, fit.model, fit.period)


def _png(figure: Figure, model: Model, period: float | None) -> bytes:
    figure.suptitle(str(Structure.of(model)) + (f", period = {period:g} s" if period else ""))
    stream = BytesIO()
    figure.savefig(stream, format="png", dpi=110)
    return stream.getvalue()


def _horizon(model: Model, count: int) -> int:
    """An unstable model drifts off any record, so it runs only until its errors grow tenfold."""
    growth = np.log(np.abs(np.roots([1.0, *model.a])).max(initial=1.0))
    return count if growth * count < np.log(10) else max(int(np.log(10) / growth), 2)


def _simulate(model: Model, command: Floats, output: Floats, drag: Floats, horizon: int) -> Floats:
    """Run the model on the commands, from the measured outputs at each start and after a gap."""
    structure, a = Structure.of(model), [1.0, *model.a]
    rows = structure.whole_rows(command, output)
    forcing = (
        model.offset
        + drag[rows]
        + sum(gain * command[rows - lag] for gain, lag in zip(model.b, structure.lags, strict=True))
    )
    starts = np.flatnonzero((np.diff(rows) > 1) | (rows[1:] % horizon == 0)) + 1
    simulated = np.full(len(output), np.nan)
    for run in np.split(np.arange(len(rows)), starts[:_MOST_RUNS])[:_MOST_RUNS]:
        first = rows[run[0]]
        state = lfiltic([1.0], a, output[first - len(model.a) : first][::-1])
        inputs = np.asarray(forcing)[run]
        simulated[rows[run]] = lfilter([1.0], a, inputs, zi=state)[0] if model.a else inputs
    return simulated


def _trace(
    axes: Axes, time: Floats, values: Floats, label: str, colour: str, steps: bool = False
) -> None:
    """Plot a line. A long one is reduced to the extremes of short stretches, so no peak is lost."""
    if len(time) > 2 * _POINTS:
        starts = np.linspace(0, len(time), _POINTS, endpoint=False).astype(np.int64)
        extremes = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        time, values = np.repeat(time[starts], 2), np.column_stack(extremes).ravel()
    style = "steps-post" if steps else "default"
    axes.plot(time, values, color=colour, label=label, linewidth=1, drawstyle=style)
