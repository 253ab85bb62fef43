"""Turn samples into a few hundred points to draw, and choose scales for them."""

import math

import numpy as np

from l1_adaptive_ros.model.arx import Array

Curve = tuple[Array, Array]

_BINS = 400
_USUAL_SAMPLES = 1000
_FEWEST_SAMPLES = 20
_SECONDS_ON_SCREEN = 10.0


def useful_span(recorded: float, sample_period: float, pace: float) -> float:
    """Seconds of the plant's time to show, where `pace` of them pass in a real second.

    That is a thousand samples, or more if they would cross the screen too fast to be read, but
    no more than there is to see.
    """
    wanted = max(_USUAL_SAMPLES * sample_period, _SECONDS_ON_SCREEN * pace)
    return min(wanted, max(recorded, _FEWEST_SAMPLES * sample_period))


class Stretch:
    """The samples on screen. If they are many, each bin of them is drawn by its extremes."""

    def __init__(self, time: Array) -> None:
        self._time = time
        self._starts = np.arange(len(time))
        self._binned = len(time) > 2 * _BINS and time[-1] > time[0]
        if self._binned:  # on a fixed grid, or the picture would shimmer as it scrolls
            width = 2.0 ** math.floor(math.log2((time[-1] - time[0]) / _BINS))
            self._starts = np.flatnonzero(np.diff(np.floor(time / width), prepend=-math.inf))
        self._edges = np.append(time[self._starts], time[-1:])

    def line(self, values: Array) -> Curve:
        """A measured signal, with every peak. NaN is a gap."""
        if not self._binned:
            return self._time, values
        ends = [end.reduceat(values, self._starts) for end in (np.fmin, np.fmax)]
        return np.repeat(self._edges[:-1], 2), np.column_stack(ends).ravel()

    def steps(self, values: Array) -> Curve:
        """A signal that holds each value until the next sample."""
        if self._binned:
            return self.line(values)
        return np.repeat(self._edges, 2)[1:-1], np.repeat(values, 2)

    def band(self, middle: Array, bound: Array) -> Curve:
        """Outlines with NaN between them. A bin is inside only if all its bounds are finite."""
        low = np.minimum.reduceat(middle - bound, self._starts)
        high = np.maximum.reduceat(middle + bound, self._starts)
        changes = np.diff(np.isfinite(low) & np.isfinite(high), prepend=False, append=False)
        times, levels = [np.empty(0)], [np.empty(0)]
        for first, end in np.flatnonzero(changes).reshape(-1, 2):
            along = np.repeat(self._edges[first : end + 1], 2)[1:-1]
            above, below = np.repeat(high[first:end], 2), np.repeat(low[first:end], 2)
            times += [along, along[::-1], along[:1], np.array([np.nan])]
            levels += [above, below[::-1], above[:1], np.array([np.nan])]
        return np.concatenate(times), np.concatenate(levels)


def extent(*signals: Array) -> tuple[float, float]:
    """The least and the greatest finite value, set apart if they are the same."""
    values = np.concatenate(signals)
    values = values[np.abs(values) < 1e150]
    if not len(values):
        return -1.0, 1.0
    low, high = float(values.min()), float(values.max())
    size = max(abs(low), abs(high))
    if high - low > 1e-9 * size:
        return low, high
    return low - (0.01 * size or 1.0), high + (0.01 * size or 1.0)


def tell_apart(low: float, high: float) -> tuple[str, str]:
    """The two ends of a scale, with enough digits to show their distance."""
    digits = max(3, 2 + math.ceil(math.log10(max(abs(low), abs(high)) / (high - low))))
    return f"{low:.{digits}g}", f"{high:.{digits}g}"
