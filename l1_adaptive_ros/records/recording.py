"""A plant's command and output as they were logged, before they are aligned."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

MAX_SAMPLES = 3_000_000

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Series:
    """Values at times in seconds, in order of time. NaN stands for a lost value."""

    time: Floats
    value: Floats


@dataclass(frozen=True)
class Recording:
    """Two logged signals. Without a clock (`timed` is false), time counts rows."""

    command: Series
    output: Series
    timed: bool = True
    notes: tuple[str, ...] = ()
    # The `measurement` and `command` parameters that name the signals' topics, for a bag.
    topics: dict[str, dict[str, str | int]] = field(default_factory=dict)
    # Doubts that the user must see, such as the unit of a clock. `notes` only say what was done.
    warnings: tuple[str, ...] = ()
    clocked: bool = True  # false if the times come from the user's word on the rows' spacing
