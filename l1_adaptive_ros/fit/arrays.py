"""Fit evenly spaced samples that are already in memory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from l1_adaptive_ros.config.load import Config, build_config
from l1_adaptive_ros.fit.base import Values, choices_from, merged_entries
from l1_adaptive_ros.fit.file import parameter_text
from l1_adaptive_ros.fit.identify import Orders
from l1_adaptive_ros.fit.proposal import Proposal
from l1_adaptive_ros.fit.record import fit_record
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.recording import Floats, Recording, Series


@dataclass(frozen=True)
class Fitted:
    """A sound fit of one loop."""

    proposal: Proposal  # the model, its operating point, the noise and the warnings
    notes: tuple[str, ...]
    config: Config  # the base with the fit laid over it
    text: str  # the same, as a parameter file


def fit_arrays(
    command: Sequence[float] | Floats,
    output: Sequence[float] | Floats,
    period: float,
    base: Values | None = None,
    name: str = "a record",
) -> Fitted:
    """Fit at `period`, or raise an InputError that says why not.

    Row k holds an output and the command sent in answer to it; NaN is a lost value. `base` is
    the `given` of one loop's configuration.
    """
    base, time = base or {}, period * np.arange(len(output), dtype=np.float64)
    sent, measured = (Series(time, np.array(x, dtype=np.float64)) for x in (command, output))
    recording = Recording(sent, measured)
    with threadpool_limits(1):
        fit = fit_record(recording, name, period, Orders(), choices_from(base), may_slow=False)
    if fit.proposal is None:
        raise InputError(" ".join(fit.advice.objections))
    text = parameter_text(fit.proposal, base)
    values = {entry.name: entry.value for entry in merged_entries({"": fit.proposal}, base)}
    return Fitted(fit.proposal, tuple(fit.advice.notes), build_config(values), text)
