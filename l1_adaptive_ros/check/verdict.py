"""Try a parameter file on its own plant and on plants from its prior, and reach a verdict."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from l1_adaptive_ros.check.plants import (
    Fate,
    can_reach,
    draw_plants,
    is_in_prior,
    pole_radius,
)
from l1_adaptive_ros.check.scenario import (
    Conditions,
    Scenario,
    build_scenario,
    command_span,
)
from l1_adaptive_ros.check.trial import Response, Trial, is_settled, run_known, run_trial
from l1_adaptive_ros.config.load import Config

_SAMPLES = (300, 1000, 3000)
_SCALES = (1.0, 0.3, 0.1, 0.03, 0.01)
_MORE_UNSTABLE = 1.02
_ROUGH = 0.1  # of the command's range
_TOO_ROUGH = 0.25
_HIGH_PEAK = 100  # times the largest step or steady error


@dataclass(frozen=True)
class Round:
    """The plants tried from the prior box, shrunk to `scale` times its size."""

    scale: float
    census: Counter[Fate]
    trials: list[Trial]

    @property
    def lost(self) -> list[Trial]:
        """The trials that failed."""
        return [trial for trial in self.trials if trial.failure]


@dataclass
class Check:
    """The file is good if there are no `problems`. The verdict rests on the last round."""

    config: Config
    scenario: Scenario
    own: Trial
    rounds: list[Round] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def own_name(self) -> str:
        """What the file's own plant is called."""
        return "the file's plant" if self.config.has_plant else "the first guess"


def check_config(
    config: Config, asked: Conditions, count: int = 12, seed: int = 0, strict: bool = False
) -> Check:
    """Simulate `count` plants. With `strict`, the verdict must hold for the whole box."""
    generator = np.random.default_rng(seed)
    scenario = build_scenario(config, asked, int(generator.integers(2**32)))
    scenario, known = _allow_time(config, scenario, asked.samples)
    check = Check(config, scenario, run_trial(config, scenario.plant, known))
    for scale in _SCALES:
        draw = draw_plants(config, scenario.plant, scale, count, generator)
        tried = Round(scale, draw.census, [run_trial(config, *entry) for entry in draw.plants])
        check.rounds.append(tried)
        passed = len(tried.trials) == count and not tried.lost
        if passed or strict or check.own.failure or not _are_wilder(tried.lost, check.own):
            break
    _judge_own_plant(check)
    _judge_rounds(check, count)
    _advise(check)
    return check


def _allow_time(
    config: Config, scenario: Scenario, samples: int | None
) -> tuple[Scenario, Response | None]:
    """Stay at each setpoint long enough for the known-plant law to settle, if any time is."""
    first = None
    for length in (samples,) if samples else _SAMPLES:
        longer = scenario.lasting(length)
        known = run_known(config, longer.plant)
        if known is None or is_settled(config, longer.plant, known):
            return longer, known
        first = first or (longer, known)
    assert first is not None
    return first


def _are_wilder(lost: list[Trial], own: Trial) -> bool:
    """Whether all these plants are unstable, and clearly more so than the file's own."""
    radius = _MORE_UNSTABLE * max(1.0, pole_radius(own.plant.model))
    return all(pole_radius(trial.plant.model) > radius for trial in lost)


def _judge_own_plant(check: Check) -> None:
    config, own = check.config, check.own
    inside = is_in_prior(config, own.plant)
    model, constant = config.settings.model, abs(own.plant.model.offset)
    causes = []
    if not inside:
        causes.append("The file's plant is outside the prior, or has other orders or delay.")
    if model and constant > (model.offset_max or 0.0):
        causes.append(f"The load and offset make |c| = {constant:.3g}, past model.offset_max.")
    if not own.failure:
        check.warnings += causes
        return
    if not can_reach(config, own.plant):
        causes = ["A setpoint needs a steady command beyond the limits."]
    elif own.known is None:
        causes.append("It is not minimum phase, or of too high an order, so no law cancels it.")
    elif not is_settled(config, own.plant, own.known):
        causes = [
            "Even the law that knows the plant does not settle: the limits are too tight for this "
            "noise and these setpoints. A longer sample period makes the command gentler."
        ]
    check.problems.append(" ".join([f"On {check.own_name}, {own.failure}.", *causes]))


def _judge_rounds(check: Check, count: int) -> None:
    whole, last = check.rounds[0], check.rounds[-1]
    if last.lost:
        check.problems.append(_losses(last))
    elif len(last.trials) < count:
        check.problems.append(
            f"Only {len(last.trials)} of {last.census.total()} plants drawn from {box_name(last)} "
            "lie in the prior and can be held at these setpoints within the limits."
        )
    if whole is not last and whole.lost:
        check.warnings.append(
            f"{_losses(whole)} Each that fails is unstable, and more so than {check.own_name}. "
            "If the real plant may be like them, do not run this file; if not, narrow the prior."
        )
    beyond = whole.census[Fate.UNREACHABLE] + whole.census[Fate.UNHOLDABLE]
    if beyond > len(whole.trials):
        check.warnings.append(
            f"{beyond / (beyond + len(whole.trials)):.0%} of the plants drawn from the prior "
            "cannot be held at these setpoints within the limits, even by the law that knows "
            "them. The verdict says nothing of those."
        )


def _losses(tried: Round) -> str:
    first = tried.lost[0]
    a, b = (", ".join(f"{x:.4g}" for x in values) for values in (first.plant.a, first.plant.b))
    return (
        f"The loop fails on {len(tried.lost)} of {len(tried.trials)} plants from {box_name(tried)} "
        f"that the known-plant law holds. With a = [{a}] and b = [{b}], {first.failure}."
    )


def box_name(tried: Round) -> str:
    """Where a round's plants came from."""
    return "the prior" if tried.scale == 1 else f"the prior shrunk to {tried.scale:.0%}"


def _advise(check: Check) -> None:
    config, own, warn = check.config, check.own, check.warnings.append
    trials = [own, *check.rounds[-1].trials]
    held = [trial for trial in trials if not trial.failure]
    span = command_span(config)
    if math.isinf(span):
        warn("Hardware demands limits.command_min and limits.command_max. Check again with them.")
    elif _ROUGH * span < own.response.roughness < math.inf:
        too_rough = own.response.roughness > _TOO_ROUGH * span
        (check.problems if too_rough else check.warnings).append(
            f"Noise moves the command by {own.response.roughness / span:.0%} of its range each "
            f"sample on {check.own_name}. A longer sample period makes it gentler."
        )
    step = max(abs(setpoint - own.plant.rest_output) for setpoint in own.plant.setpoints)
    peaks = [
        trial.response.startup_peak
        for trial in held
        if trial.response.startup_peak > _HIGH_PEAK * max(step, trial.response.steady_error)
    ]
    if peaks:
        warn(f"The start-up peak reaches {max(peaks):.3g}. A better first guess lowers it.")
    if uncertified := sum(math.isinf(trial.certified_bound) for trial in held):
        warn(f"{uncertified} of {len(held)} plants are held, but end with no certified bound.")
    if failures := sum(trial.solver_failures for trial in held):
        warn(f"{failures} solver attempts failed in the runs that ended well.")
