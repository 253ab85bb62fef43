"""Recursive filters on whole records."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dtbtrs


def run_filter(poles: NDArray[np.float64], signals: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each column of `signals` through 1/poles, from rest.

    This is a banded triangular solve. `scipy.signal` would add a second to each node's start.
    """
    bands = np.broadcast_to(poles[: len(signals), None], (len(poles[: len(signals)]), len(signals)))
    return np.asarray(dtbtrs(bands, signals, uplo="L")[0])
