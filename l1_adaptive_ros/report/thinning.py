"""Fewer points for the same picture."""

from dataclasses import replace

import numpy as np

from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.report.charts import Series

BINS = 800


def thin(time: Array, values: Array, bins: int = BINS) -> tuple[Array, Array]:
    """Keep the extremes of each short stretch and its first gap, so that no peak or gap is lost."""
    values = np.where(np.isfinite(values), values, np.nan)
    if len(time) <= 2 * bins:
        return time, values
    size = -(-len(time) // bins)
    stretches = np.pad(values, (0, -len(time) % size), mode="edge").reshape(-1, size)
    gaps = np.isnan(stretches)
    starts = size * np.arange(len(stretches))
    kept = [
        [0, len(time) - 1],
        starts + np.where(gaps, np.inf, stretches).argmin(axis=1),
        starts + np.where(gaps, -np.inf, stretches).argmax(axis=1),
        (starts + gaps.argmax(axis=1))[gaps.any(axis=1)],
    ]
    order = np.unique(np.concatenate(kept))
    return time[order], values[order]


def thinned(series: Series, bins: int) -> Series:
    """The same series, good for a picture that is this many bins wide."""
    time, values = series.time, series.values
    if series.kind == "spans":  # those less than a bin apart become one
        apart = time[1:] - values[:-1] > (values[-1] - time[0]) / bins
        time, values = time[np.append(True, apart)], values[np.append(apart, True)]
    elif series.kind not in ("bars", "crosses"):
        if series.kind in ("steps", "limit"):
            time, values = _changes(time, values)
        time, values = thin(time, values, bins)
    return replace(series, time=time, values=values)


def _changes(time: Array, values: Array) -> tuple[Array, Array]:
    """Where a held signal changes, and its two ends."""
    known = np.where(np.isfinite(values), values, np.inf)
    kept = np.append(True, known[1:] != known[:-1])
    kept[-1] = True
    return time[kept], values[kept]
