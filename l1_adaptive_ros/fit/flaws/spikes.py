"""Readings that jump away and back, with no cause in the command."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from l1_adaptive_ros.model.sensor import resolution, scatter
from l1_adaptive_ros.records.recording import Floats, Indices

_WINDOW = 7  # its median passes over a burst of three
_SIGMAS = 8.0
_LAGS = 24
_EXAMINED_ROWS = 5000


def wild_rows(output: Floats) -> Indices:
    """Return the rows that leave their neighbours by far more than the output ever moves."""
    known, departures, moves = _departures(output)
    wild = np.abs(departures) > 3 * moves.max()
    return known[wild] if moves.max() > 0 else known[:0]


def find_spikes(command: Floats, output: Floats) -> Indices:
    """Return the rows that leave their neighbours by far more than the output moves nearby."""
    known, departures, moves = _departures(output)
    noise = max(scatter(output), resolution(output) / 3, 1e-6 * float(moves.max()))
    odd = np.abs(departures) > 3 * maximum_filter1d(moves, 2 * _WINDOW + 1) + _SIGMAS * noise
    if odd.any():  # a quick plant's answer to a short pulse has the same shape
        left = _unexplained(command, known, departures, odd)
        odd[odd] = np.abs(left) > np.abs(departures[odd]) / 3
    return np.asarray(known[odd])


def _departures(output: Floats) -> tuple[Indices, Floats, Floats]:
    """The known rows, each one's distance from the running median, and that median's moves."""
    known = np.flatnonzero(np.isfinite(output))
    smooth = median_filter(output[known], size=_WINDOW, mode="mirror")
    return known, output[known] - smooth, np.abs(np.diff(smooth, prepend=smooth[0]))


def _unexplained(command: Floats, known: Indices, departures: Floats, odd: np.ndarray) -> Floats:
    """What is left of the odd departures once the commands' own have explained their part."""
    rows, pulses, _ = _departures(command)
    series = np.zeros(len(command) + _LAGS)
    series[rows + _LAGS] = pulses
    lags = np.arange(_LAGS + 1)
    used = np.flatnonzero(odd)[:_EXAMINED_ROWS]
    used = np.union1d(used, np.arange(0, len(known), 1 + len(known) // _EXAMINED_ROWS))
    weights = np.linalg.lstsq(series[known[used, None] + lags], departures[used], rcond=1e-6)[0]
    return np.asarray(departures[odd] - np.correlate(series, weights)[known[odd]])
