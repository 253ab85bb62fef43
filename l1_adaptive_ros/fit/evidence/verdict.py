"""Refuse a record that leaves open more than one law can hold, and say what to record."""

from dataclasses import replace

import numpy as np

from l1_adaptive_ros.estimation.glop import SolverError
from l1_adaptive_ros.fit.box import covering
from l1_adaptive_ros.fit.evidence.effect import predicts_better
from l1_adaptive_ros.fit.evidence.unrefuted import open_plants
from l1_adaptive_ros.fit.proposal import MORE_DATA, Advice, Proposal
from l1_adaptive_ros.fit.propose import Findings
from l1_adaptive_ros.fit.signals import Signals, crossings
from l1_adaptive_ros.fit.smooth import first_design
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.model.open_plants import MAX_OPEN_DELAY, MOST_OPEN_GAIN, OpenPlant, describe
from l1_adaptive_ros.records.recording import Floats

_FEW_LEVELS = 3
ONLY_ANSWERS = (
    "The data excite too little: the command only answers the output. Either a controller ran "
    "with no test signal, or the drive was off, or the commands are logged one row late, or the "
    "two signals are swapped. With the drive on, record steps of the reference or the command."
)


def judge_evidence(advice: Advice, findings: Findings, proposal: Proposal) -> Proposal:
    """Object, or return the proposal with what the record leaves open and a box that covers it."""
    signals, estimate, model = findings.signals, findings.estimate, proposal.model
    command_range = (proposal.command_max or 0.0) - (proposal.command_min or 0.0)
    try:
        advice.open_plants = plants = tuple(open_plants(signals, estimate, command_range))
    except SolverError as error:
        raise InputError(f"the record could not be judged: {error}") from error
    acts = predicts_better(signals, estimate)
    if not (acts and estimate.has_sure_sign):
        advice.too_fast = (
            advice.too_fast or "the command's effect on one sample is lost in the noise"
        )
    if not acts:
        finding = "the model predicts held-out rows no better than one without the command"
        longest = estimate.longest_delay or model.delay
        finding += f". The drive may be off, or the delay over {longest} samples"
    elif _levels(signals.output) <= _FEW_LEVELS < _levels(signals.command):
        finding = "the output moves by no more than its sensor's step"
    elif not estimate.has_sure_sign or min((one.gain for one in plants), default=0) <= 0:
        finding = "they leave even the sign of the gain open"
    elif not (held := _holding(plants, proposal)):
        finding = (
            f"they leave open {describe(plants)}, which is more than one law can be trusted with"
        )
    else:
        lower, upper = covering(proposal.lower, proposal.upper, model, plants)
        return replace(held, lower=lower, upper=upper, open_plants=plants)
    advice.objections.append(f"The data excite too little: {finding}. {_remedy(signals)}")
    return proposal


def _levels(signal: Floats) -> int:
    return len(np.unique(signal[np.isfinite(signal)]))


def _holding(plants: tuple[OpenPlant, ...], proposal: Proposal) -> Proposal | None:
    """The proposal whose first law holds them all: the usual law, or one made for their gains.

    The one-step law holds little until it has learned, so the smooth law judges for it too.
    """
    gains = min(1.0, *(plant.gain for plant in plants)), max(1.0, *(plant.gain for plant in plants))
    if max(1 / gains[0], gains[1]) > MOST_OPEN_GAIN or any(
        p.delay == MAX_OPEN_DELAY for p in plants
    ):
        return None
    for trial in (proposal, replace(proposal, gain_range=gains)):
        design = first_design(trial)
        if design is None or all(design.stabilises(p.beside(proposal.model)) for p in plants):
            return trial  # with no design, the model itself is at fault, and is judged next
    return None


def _remedy(signals: Signals) -> str:
    runs = np.split(signals.command, signals.starts[1:])
    if max(map(crossings, runs)) > 1:
        return MORE_DATA
    if np.nanmax(np.abs(np.diff(signals.command)), initial=0.0) > signals.command_span / 5:
        return f"A single step shows too little: log a rest, and a larger step. {MORE_DATA}"
    return f"One slow ramp shows no dynamics. {MORE_DATA}"
