"""Try a loop on its own plant, with flaws, and on plants from its prior, and reach a verdict."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from l1_adaptive_ros.check.first_law import first_margins, lost_open_plants
from l1_adaptive_ros.check.flaws import Flaws
from l1_adaptive_ros.check.moving import Following, try_moving
from l1_adaptive_ros.check.plants import (
    Fate,
    can_reach,
    draw_plants,
    is_in_prior,
    pole_radius,
)
from l1_adaptive_ros.check.response import Response, mean_move
from l1_adaptive_ros.check.scenario import (
    Conditions,
    Scenario,
    build_scenario,
    choose_flaws,
    command_span,
    has_linear_plant,
)
from l1_adaptive_ros.check.trial import (
    MOST_ROUGHNESS,
    Trial,
    is_settled,
    run_known,
    run_own_trial,
    run_trial,
)
from l1_adaptive_ros.config.load import Config
from l1_adaptive_ros.control.smooth.margins import StabilityMargins
from l1_adaptive_ros.model.open_plants import describe

_SAMPLES = (300, 1000, 3000, 10_000)
_SCALES = (1.0, 0.3, 0.1, 0.03, 0.01)
_SMOOTH_SCALES = (1.0, 0.3)
_FRAGILE = 3.0  # the peak of the sensitivity
_MOST_WANDER = 0.1  # the steady error of the one-step law, over the mean move
_MORE_UNSTABLE = 1.02
_TOO_ROUGH = 0.25  # of the command's range, on the plant with no flaws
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
    margins: StabilityMargins
    flaws: Flaws = field(default_factory=Flaws)
    flawed: list[Trial] = field(default_factory=list)  # each flaw alone, then all at once
    moving: list[Following] = field(default_factory=list)
    rounds: list[Round] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def own_name(self) -> str:
        """What the file's own plant is called."""
        return "the file's plant" if has_linear_plant(self.config) else "the first guess"

    @property
    def roughness(self) -> float:
        """The worst on the own plant, with or without flaws, as a share of the command's range."""
        held = [t.response.roughness for t in (self.own, *self.flawed) if not t.failure]
        return max(held, default=0.0) / command_span(self.config)

    @property
    def settling(self) -> float:
        """The samples in which the loop settles on its own plant. Infinite if it does not."""
        return self.own.response.settling_time / self.config.settings.sample_period


def check_quickly(config: Config, **conditions: Any) -> Check:
    """Check one loop on its own plant and with flaws, but on no other plant of the prior."""
    return check_config(config, Conditions(**conditions), count=0)


def check_config(
    config: Config, asked: Conditions, count: int = 12, seed: int = 0, strict: bool = False
) -> Check:
    """Check one loop, with `count` plants. `strict` passes no rough or partial result."""
    generator = np.random.default_rng(seed)
    scenario = build_scenario(config, asked, int(generator.integers(2**32)))
    scenario, known = _allow_time(config, scenario, asked.samples)
    margins = first_margins(config)
    check = Check(config, scenario, run_own_trial(config, scenario.plant, known), margins)
    if not check.own.failure:
        _try_flaws(check, asked)
        check.moving = try_moving(config, check.own)
    smooth = config.prior.smooth
    for scale in _SMOOTH_SCALES if smooth else _SCALES:
        draw = draw_plants(config, scenario.plant, scale, count, generator)
        tried = Round(scale, draw.census, [run_trial(config, *entry) for entry in draw.plants])
        check.rounds.append(tried)
        passed = len(tried.trials) == count and not tried.lost
        excused = smooth or _are_wilder(tried.lost, check.own)
        if passed or strict or check.own.failure or not excused:
            break
    _judge_record(check)
    _judge_own_plant(check)
    _judge_flaws(check)
    check.problems += [f"On a {run.name}, {run.failure}." for run in check.moving if run.failure]
    _judge_rounds(check, count)
    _judge_fragility(check)
    _judge_wander(check)
    _judge_roughness(check, strict)
    _advise(check)
    return check


def _allow_time(
    config: Config, scenario: Scenario, samples: int | None
) -> tuple[Scenario, Response | None]:
    """Stay at each setpoint long enough for the known-plant law to settle, if any time is."""
    first = None
    for length in (samples,) if samples else _SAMPLES[: 3 + config.prior.smooth]:
        longer = scenario.lasting(length)
        known = run_known(config, longer.plant)
        if known is None or is_settled(config, longer.plant, known):
            return longer, known
        first = first or (longer, known)
    assert first is not None
    return first


def _try_flaws(check: Check, asked: Conditions) -> None:
    config, own = check.config, check.own
    check.flaws, sources = choose_flaws(config, own.plant, asked, own.response.effort)
    check.scenario.sources.update(sources)
    each = [Flaws(**{name: size}) for name, size in vars(check.flaws).items() if size]
    if len(each) > 1:
        each.append(check.flaws)
    check.flawed = [run_own_trial(config, own.plant, own.known, flaws) for flaws in each]


def _judge_record(check: Check) -> None:
    """A simulation takes the model on trust, so it cannot overrule the record."""
    if lost := lost_open_plants(check.config):
        check.problems.append(
            f"The record left open {len(lost)} plants that this file's law does not hold, at "
            f"{describe(lost)} (model.open_plants). Fit a record with more steps, or undo what was "
            "changed since the fit."
        )


def _judge_flaws(check: Check) -> None:
    lost = [trial for trial in check.flawed if trial.failure]
    if not lost:
        return
    remedy = "control.law: smooth is made for such flaws."
    if check.config.prior.smooth:
        remedy = "A lower control.roughness, or a model from a better record, may help."
    text = f"With {lost[0].flaws}, {lost[0].failure}. {remedy}"
    text += " If the machine has less of a flaw, check with --late, --quantum or --friction."
    _object_on_hardware(check, text)


def _judge_fragility(check: Check) -> None:
    """The smooth law is the most robust that was found, so its fragility is the plant's."""
    if check.margins.sensitivity <= _FRAGILE:
        return
    text = (
        f"The first law is fragile, with a sensitivity of {check.margins.sensitivity:.1f}: a small "
        "error in the model may upset it."
    )
    if check.config.prior.smooth:
        check.warnings.append(text)
    else:
        _object_on_hardware(check, f"{text} control.law: smooth keeps a margin.")


def _judge_wander(check: Check) -> None:
    """The one-step law acts on every residual, so a poor model keeps the real output moving."""
    own = check.own
    if check.config.prior.smooth or own.failure or len(set(own.plant.setpoints)) < 2:
        return
    if check.scenario.sources["setpoints"].startswith("assumed"):  # they say nothing of the task
        return
    if (share := own.response.steady_error / mean_move(own.plant)) > _MOST_WANDER:
        _object_on_hardware(
            check,
            f"The steady error is {share:.0%} of a move between the setpoints, so the output never "
            "rests. A model at too long a period has such a residual: fit the smooth law at the "
            "record's own period. If the real moves are larger, give them with --setpoints.",
        )


def _object_on_hardware(check: Check, text: str) -> None:
    """Hardware refuses a file without limits, so that one is only for simulation."""
    (check.warnings if math.isinf(command_span(check.config)) else check.problems).append(text)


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
    if model and not config.prior.smooth and constant > (model.offset_max or 0.0):
        causes.append(f"The load and offset make |c| = {constant:.3g}, past model.offset_max.")
    if not own.failure:
        check.warnings += causes
        return
    if not can_reach(config, own.plant):
        causes = ["A setpoint needs a steady command beyond the limits."]
    elif own.known is None and config.prior.smooth:
        causes.append("No smooth law was found for it.")
    elif own.known is None:
        causes.append("It is not minimum phase, or of too high an order, so no law cancels it.")
    elif not is_settled(config, own.plant, own.known):
        remedy = "A longer sample period makes the command gentler."
        if config.prior.smooth:
            remedy = "Try smaller setpoints, wider limits or a longer sample period."
        causes = [
            "Even the law that knows the plant does not settle: the limits are too tight for this "
            f"noise and these setpoints. {remedy}"
        ]
    check.problems.append(" ".join([f"On {check.own_name}, {own.failure}.", *causes]))


def _judge_roughness(check: Check, strict: bool) -> None:
    if check.roughness <= MOST_ROUGHNESS:
        return
    remedy = "control.law: smooth, or a longer sample period,"
    if check.config.prior.smooth:
        remedy = "A lower control.roughness"
    (check.problems if strict or check.roughness > _TOO_ROUGH else check.warnings).append(
        f"Noise moves the command by {check.roughness:.0%} of its range each sample on "
        f"{check.own_name}, which wears a drive. {remedy} makes it gentler."
    )


def _judge_rounds(check: Check, count: int) -> None:
    whole, last = check.rounds[0], check.rounds[-1]
    if last.lost:
        check.problems.append(_losses(last))
    elif len(last.trials) < count:
        check.problems.append(
            f"Only {len(last.trials)} of {last.census.total()} plants drawn from {box_name(last)} "
            "lie in the prior and can be held at these setpoints within the limits."
        )
    if whole is not last and whole.lost and check.config.prior.smooth:
        check.warnings.append(f"{_losses(whole)} Fit again if the plant changes that much.")
    elif whole is not last and whole.lost:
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
    if math.isinf(command_span(config)):
        warn("Hardware demands limits.command_min and limits.command_max. Check again with them.")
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
