"""The smooth law on random linear plants, from a wrong first guess."""

from typing import NamedTuple

import numpy as np

from benchmarks import scenarios
from benchmarks.scenarios import print_table, spread, verdict
from l1_adaptive_ros.config.load import Config, build_config
from l1_adaptive_ros.model.arx import Array

PLANTS = 200
KINDS = ("stable", "stable", "resonant", "integrator", "double integrator", "unstable")
_SETPOINTS = (1.0, -1.0, 2.0, 0.5)
_SAMPLES = 600
_HELD = 0.05  # of the last move
_STEADY = 200


def _poles(generator: np.random.Generator, kind: str) -> Array:
    """In continuous time, per sample."""
    slow, fast = np.sort(np.exp(generator.uniform(np.log(0.02), np.log(1.0), 2)))
    damping = generator.uniform(0.1, 0.7)
    pair = 2 * slow * (-damping + np.array([1j, -1j]) * (1 - damping**2) ** 0.5)
    main = {
        "stable": [-slow],
        "resonant": pair.tolist(),
        "integrator": [0.0],
        "double integrator": [0.0, 0.0],
        "unstable": [generator.uniform(0.01, 0.08)],
    }[kind]
    return np.array(main + [-fast] * int(generator.random() < 0.6))


def _zero(generator: np.random.Generator, outside: bool, unstable: bool) -> float:
    if not outside:
        return float(generator.uniform(-0.9, 0.6))
    if generator.random() < 0.5:
        return float(-generator.uniform(1.05, 4.0))  # as fast sampling and late commands make
    return float(generator.uniform(1.6 if unstable else 1.1, 3.0))  # it first goes the wrong way


def kind_of(seed: int) -> str:
    """The kind of its poles."""
    return KINDS[seed // 2 % len(KINDS)]


def random_plant(seed: int) -> Config:
    """Odd seeds are not minimum phase. The guess has the wrong gain, poles and zero."""
    generator, kind = np.random.default_rng([10, seed]), kind_of(seed)
    poles, zero = _poles(generator, kind), _zero(generator, bool(seed % 2), kind == "unstable")
    gain = 10 ** generator.uniform(-4, 3) * generator.choice([-1, 1])
    a, b = np.poly(np.exp(poles)).real[1:], gain * np.array([1.0, -zero]) / (1 - zero)
    wrong = 1.6 ** generator.uniform(-1, 1, 2)
    guess_a = np.poly(np.exp(poles * np.append(np.full(len(poles) - 1, wrong[0]), wrong[1])))
    if kind == "resonant" and len(poles) == 2:
        guess_a = np.poly(np.exp(poles * wrong[0]))
    guess_a = guess_a.real[1:]
    guess_zero = 1 + (zero - 1) * 1.3 ** generator.uniform(-1, 1)
    guess_b = gain * 2 ** generator.uniform(-1, 1) * np.array([1.0, -guess_zero]) / (1 - guess_zero)
    # The limits let the plant make its largest move in about 10 to 40 samples, and stay there.
    pace = np.exp(-1j * generator.uniform(0.05, 0.2))
    needed = max(abs(np.polyval([*a[::-1], 1.0], point)) for point in (pace, 1.0))
    limit = 3 * max(map(abs, _SETPOINTS)) * needed / abs(gain) * (2 if kind == "unstable" else 1)
    room_a, room_b = 0.3 * np.abs(guess_a) + 0.1, 2 * np.abs(guess_b).max()
    noise = 10 ** generator.uniform(-4, -2)
    return build_config(
        {
            "sample_period": 0.01,
            "control.law": "smooth",
            "model.a": guess_a,
            "model.b": guess_b,
            "model.a_min": guess_a - room_a,
            "model.a_max": guess_a + room_a,
            "model.b_min": guess_b - room_b,
            "model.b_max": guess_b + room_b,
            "model.delay": (delay := int(generator.integers(1, 4))),
            "estimator.accuracy": noise / 5,
            "limits.command_min": -limit,
            "limits.command_max": limit,
            "plant.a": a,
            "plant.b": b,
            "plant.delay": delay,
            "plant.noise": noise,
            "plant.load": limit * generator.uniform(-0.1, 0.1),
            "plant.setpoints": _SETPOINTS,
            "plant.setpoint_samples": _SAMPLES,
            "plant.steps": len(_SETPOINTS) * _SAMPLES,
            "plant.seed": seed,
        }
    )


class Outcome(NamedTuple):
    """How one run ended."""

    held: bool
    validated: bool
    betrayed: bool  # it was lost, or on its way, under a validated bound
    looseness: float  # the last bound over the steady error


def outcome(config: Config) -> Outcome:
    """Run the loop, and judge its last samples."""
    run = scenarios.run(config)
    error = run.trace.peak_error(-_STEADY)
    held = error < _HELD * abs(_SETPOINTS[-1] - _SETPOINTS[-2])
    under = run.validated[: len(run.trace.error)] > 0
    lost = bool((run.trace.error[under] > 2 * np.ptp(_SETPOINTS)).any())
    validated = bool(run.validated[-1])
    return Outcome(
        held, validated, lost or (validated and not held), run.loop.certified_bound / error
    )


def main() -> None:
    """Print the table."""
    outcomes = [outcome(random_plant(seed)) for seed in range(PLANTS)]
    groups = {kind: [o for i, o in enumerate(outcomes) if kind_of(i) == kind] for kind in KINDS}
    groups |= {"not minimum phase": outcomes[1::2], "all": outcomes}
    good = sum(o.held and o.validated for o in outcomes)
    print_table(
        "The smooth law on random linear plants",
        ("Plants", "Runs", "Held", "Held and validated", "Lost while validated", "Bound / error"),
        [
            (
                *(name, len(runs), sum(o.held for o in runs)),
                *(sum(o.held and o.validated for o in runs), sum(o.betrayed for o in runs)),
                spread([o.looseness for o in runs if o.held and o.validated]),
            )
            for name, runs in groups.items()
        ],
        f"Held and validated, 95%: {verdict(good >= 0.95 * PLANTS)}. None lost while validated: "
        f"{verdict(not any(o.betrayed for o in outcomes))}.",
    )


if __name__ == "__main__":
    main()
