"""Keep the model and the law in use, and the last good ones to return to."""

from dataclasses import replace

import numpy as np

from l1_adaptive_ros.control.smooth.design import DesignError, design_law
from l1_adaptive_ros.control.smooth.lqr_bank import build_lqr_bank
from l1_adaptive_ros.control.smooth.robustness import Robustness, cooler_than, holds
from l1_adaptive_ros.estimation.smooth.evidence import CandidateModel
from l1_adaptive_ros.model.arx import Array, Model
from l1_adaptive_ros.model.feedback import Design, DesignSpec
from l1_adaptive_ros.model.prior import TOLERANCE, Prior


class LawKeeper:
    """`gains` are those that Z allows, over the model's. `notice` tells of the latest change.

    `good` is the model that was in use before this one.
    """

    def __init__(self, prior: Prior) -> None:
        self.coefficients = self.good = prior.guess
        self.design: Design | None = None
        self.gains = prior.gain_range
        self.notice = ""
        self._prior = prior
        self._caution = Robustness()  # that ringing has shown to be needed
        self._rang: Design | None = None
        self._too_open: tuple[float, float] | None = None  # gains that left no quicker law

    @property
    def model(self) -> Model:
        """The model in use."""
        return self._prior.model(self.coefficients)

    def offer(self, candidate: CandidateModel) -> None:
        """Take the verdict of a planned move. A new model needs a law that is safe."""
        if candidate.coefficients is self.coefficients:
            self.gains = candidate.gains
            return
        assert self.design is not None
        model, caution = self._prior.model(candidate.coefficients), self._caution
        if self._rang and model.a == self.model.a and not holds(self._rang, model):
            caution = Robustness()  # the new gain explains the ringing
        design = self._safe_law(candidate, self.design.spec, caution)
        if design is None and holds(self.design, model, candidate.gains):  # only the plan changes
            bank = build_lqr_bank(model, self.design.spec.slew_samples)
            design = replace(self.design, lqr_bank=bank)
        elif design is None and not holds(self.design, model):  # there is nothing to lose
            design = _try(model, self.design.spec, caution.holding(*candidate.gains))
        if design is not None and holds(design, model, candidate.gains):
            self.notice = self._describe(candidate.coefficients)
            self.good, self._caution = self.coefficients, caution
            self.coefficients, self.gains, self.design = *candidate, design

    def redesign(self, spec: DesignSpec) -> None:
        """Design for the user's budget, or for more noise. Raises DesignError."""
        self.design = design_law(self.model, spec, self._needs(self.coefficients, self._caution))

    def quicken(self, noise: float) -> None:
        """Use the room that a quieter sensor leaves, if the law holds every gain that Z allows."""
        assert self.design is not None
        if self.gains is self._too_open:
            return
        wanted = self._needs(self.coefficients, self._caution).holding(*self.gains)
        design = _try(self.model, self.design.spec._replace(noise=noise), wanted)
        is_quicker = design and design.response_samples <= self.design.response_samples
        if design and is_quicker and holds(design, self.model, self.gains):
            self.design = design
        else:
            self._too_open = self.gains

    def retreat(self, laws: int, cycle: float) -> None:
        """Follow the controller, which gave up this many laws to a wave of this cycle.

        Raises DesignError.
        """
        assert self.design is not None
        self._rang, spec = self.design, self.design.spec
        for _ in range(laws):
            cooler = cooler_than(self.model, self.design, cycle)
            gain, good = map(self._prior.relative_gain, (self.coefficients, self.good))
            if self.good is not self.coefficients and good >= gain:
                self.notice = (
                    f"the new law rang, so the gain is back at {good:.2g} times the tuned one"
                )
                self.coefficients = self.good
            else:
                self._caution = cooler
            self.gains = self._open_gains()
            self.redesign(spec)
            self._caution = cooler  # so that the same law is not offered again

    def resume(self, coefficients: Array, good: Array, design: Design | None) -> None:
        """Go on from a stored estimate, or from a sound model if that one has collapsed."""
        prior = self._prior
        least, greatest = prior.gain_range
        sound = [
            xi
            for xi in (coefficients, good, prior.guess)
            if least * (1 - TOLERANCE) <= prior.relative_gain(xi) <= greatest * (1 + TOLERANCE)
        ]
        self.coefficients, self.design = sound[0], design
        self.good = good if len(sound) == 3 and not np.array_equal(sound[0], good) else sound[0]
        self.gains = self._open_gains()
        gain = prior.relative_gain(coefficients)
        if sound[0] is not coefficients:
            self.design = None
            self.notice = (
                f"the stored model has collapsed: its gain is {gain:.2g} times the tuned one, "
                f"outside {least:.2g} to {greatest:.2g}. The loop starts from a model with "
                f"{prior.relative_gain(sound[0]):.2g} times the tuned gain instead"
            )
        elif design is not None and not design.stabilises(prior.first_guess):
            safe = self._safe_law(
                CandidateModel(coefficients, (1.0, 1.0)), design.spec, Robustness()
            )
            if safe is not None:
                self.design = safe
                self.notice = (
                    f"the stored law, for {gain:.2g} times the tuned gain, would not hold the "
                    "tuned plant. The loop starts with one that holds both"
                )

    def _safe_law(
        self, candidate: CandidateModel, spec: DesignSpec, caution: Robustness
    ) -> Design | None:
        """A law for the candidate that also holds the tuned plant and the one believed so far.

        The data may mislead, and a payload can be dropped at any moment.
        """
        model = self._prior.model(candidate.coefficients)
        own = self._prior.relative_gain(candidate.coefficients)
        wanted = self._needs(candidate.coefficients, caution).holding(*candidate.gains)
        wanted = wanted.holding(self._prior.relative_gain(self.coefficients) / own)
        for _ in range(2):
            design = _try(model, spec, wanted)
            if design is None or all(
                holds(design, x) for x in (self._prior.first_guess, self.model)
            ):
                return design
            wanted = cooler_than(model, design).holding(*wanted[:2])
        return None

    def _needs(self, coefficients: Array, caution: Robustness) -> Robustness:
        return caution.at_work(self._prior, self._prior.relative_gain(coefficients))

    def _open_gains(self) -> tuple[float, float]:
        own = self._prior.relative_gain(self.coefficients)
        least, greatest = self._prior.gain_range
        return min(least / own, 1.0), max(greatest / own, 1.0)

    def _describe(self, new: Array) -> str:
        before, after = map(self._prior.relative_gain, (self.coefficients, new))
        n = self._prior.outputs
        text = f"the gain {'fell' if after < before else 'rose'} to {after:.2g} times the tuned one"
        if not np.array_equal(new[:n], self.coefficients[:n]):
            text = f"the plant's response changed its shape, and {text}"
        return text


def _try(model: Model, spec: DesignSpec, robustness: Robustness) -> Design | None:
    try:
        return design_law(model, spec, robustness)
    except DesignError:  # a model that no law can hold is no candidate
        return None
