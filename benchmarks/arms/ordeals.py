"""What else an arm meets: rest, creep, pushes, a heavy load, steps, stops and a blind joint."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.arms.arms import COUNT, PERIOD, Arm, limits_of
from benchmarks.arms.trial import Move, moves, quintic
from l1_adaptive_ros import RobotLoop
from l1_adaptive_ros.model.arx import Array
from l1_adaptive_ros.sim.joints import shared_plant
from l1_adaptive_ros.sim.robot import Robot

_PICK_UP = 40  # the sample at which a payload comes
_PUT_DOWN = 900  # that at which the rated one goes: at rest, after four moves
_RATED = 3  # times the trial's payload


class Session:
    """A tuned file on its arm."""

    def __init__(
        self, arm: Arm, seed: int, file: Path, payload: float = 0.0, put_down: int = 0
    ) -> None:
        steps = [_PICK_UP, payload, *([put_down, 0.0] if put_down else [])]
        plant = limits_of(arm, seed, urdf=False).replace({"plant.payload_steps": steps})
        self.arm, self.random = arm, np.random.default_rng([seed, 4])
        self.path = moves(arm, 100 + seed, 12)
        self.plant, self.robot = Robot(plant, shared_plant(plant)), RobotLoop.from_yaml(file)
        self.top_speed = 0.0  # over its limit
        self.roughness = 0.0  # of the last `run`

    @property
    def here(self) -> Array:
        return np.array(self.plant.state()[0])

    def run(
        self,
        samples: int,
        load: Callable[[int], Array] | None = None,
        references: Array | None = None,
        blind: int | None = None,
    ) -> Array:
        """The true positions, each before its command."""
        positions, commands = [], []
        for sample in range(samples):
            position, speed = self.plant.state()
            readings = list(self.plant.measurements)
            if blind is not None:
                readings[blind] = np.nan
            positions.append(position)
            commands.append(np.array(self.robot.step(readings, references)))
            self.plant.step(commands[-1] + (load(sample) if load else 0.0))
            self.top_speed = max(self.top_speed, (np.abs(speed) / self.arm.limits[1]).max())
        changes = np.diff(commands, axis=0, prepend=[commands[0]]) / (2 * self.arm.limits[0])
        self.roughness = float(np.sqrt(np.mean(changes**2, axis=0)).max())
        return np.array(positions)

    def follow(self, move: Move, load: Callable[[int], Array] | None = None) -> float:
        """The peak error."""
        if self.robot.fault:
            return np.inf
        self.robot.follow(*move.points)
        return float(np.abs(self.run(len(move.positions), load) - move.positions).max())

    def there_and_back(self, start: Array) -> float:
        """The peak error of the same two moves, to see what came between has done to the loop."""
        end = start + 0.3 * np.sign(self.arm.limits[2:].mean(axis=0) - start + 0.01)
        return max(self.follow(quintic(a, b, 100)) for a, b in ((start, end), (end, start)))

    def push(self) -> Callable[[int], Array]:
        """A hand that leans on every joint for a second, with up to a tenth of its effort."""
        size = 0.1 * self.arm.limits[0] * self.random.uniform(-1, 1, len(self.arm.start))
        return lambda sample: size * (20 <= sample < 120)


def _nuisance(arm: Arm, seed: int, file: Path) -> tuple[Session, str]:
    session, start = Session(arm, seed, file), np.array(arm.start, dtype=float)
    before = [session.there_and_back(start) for _ in range(3)][-1]
    session.run(1000)
    for _ in range(10):  # nudges of a few counts, and then a creep
        nudged = start + 3 * COUNT * session.random.uniform(-1, 1, len(start))
        session.follow(quintic(start, nudged, 20))
    session.follow(quintic(start, start + 0.01, 500))
    session.follow(quintic(start + 0.01, start, 100), session.push())
    for end in (start + 0.3, start - 0.2):
        session.follow(quintic(start, end, 150), session.push())
        session.follow(quintic(end, start, 150), session.push())
    session.run(400, lambda sample: 0.05 * arm.limits[0] * np.sin(6 * sample * PERIOD))
    session.run(200)
    after = session.there_and_back(start)
    again = session.there_and_back(start)
    return (
        session,
        f"{1e3 * before:.1f} mrad before, {1e3 * after:.1f} after, then {1e3 * again:.1f}",
    )


def _heavy(arm: Arm, seed: int, file: Path) -> tuple[Session, str]:
    session, start = (
        Session(arm, seed, file, _RATED * arm.payload, _PUT_DOWN),
        np.array(arm.start, dtype=float),
    )
    sag = np.abs(session.run(300) - start).max()
    error = [session.there_and_back(start) for _ in range(2)][-1]
    jolt = np.abs(session.run(200) - start).max()
    moved = f"sags {1e3 * sag:.0f} mrad, then follows within {1e3 * error:.1f}"
    left = np.ptp(session.run(100), axis=0).max()
    return session, f"{moved}; put down, {1e3 * jolt:.0f}, then within {1e3 * left:.1f}"


def _steps(arm: Arm, seed: int, file: Path) -> tuple[Session, str]:
    session, overshoot, left = Session(arm, seed, file, arm.payload), 0.0, 0.0
    session.run(100)
    for move in session.path[:6]:
        start, goal = session.here, move.positions[-1]
        positions = session.run(len(move.positions) + 250, references=goal)
        overshoot = max(overshoot, ((positions - goal) * np.sign(goal - start)).max())
        left = max(left, np.abs(session.here - goal).max())
    return session, f"overshoot {1e3 * overshoot:.0f} mrad, {1e3 * left:.1f} left at the end"


def _stops(arm: Arm, seed: int, file: Path) -> tuple[Session, str]:
    session, beyond, drift = Session(arm, seed, file, arm.payload), 0.0, 0.0
    session.run(100)
    for move in session.path[:8]:
        if session.robot.fault:
            break
        goal = move.positions[-1]
        samples = max(round(260 * (np.abs(goal - session.here) / arm.limits[1]).max()), 150)
        session.robot.follow(*quintic(session.here, goal, samples).points)
        session.run(round(samples * session.random.uniform(0.2, 0.8)))
        start = session.here
        session.robot.stop()
        positions = session.run(150)
        planned = [x.source.braking_distance for x in session.robot._controller.supervisors]
        beyond = max(beyond, np.abs(positions - start).max() / max(planned))
        drift = max(drift, np.ptp(session.run(50), axis=0).max())
    return session, f"{beyond:.2f} times the planned way, then within {1e3 * drift:.1f} mrad"


def _blind(arm: Arm, seed: int, file: Path) -> tuple[Session, str]:
    """Each joint in turn loses its sensor for 0.1 s of a move. Then the first does for good."""
    session, worst = Session(arm, seed, file), 0.0
    for joint in range(len(arm.start)):
        if not session.robot.fault:
            start, goal = session.here, np.array(arm.start) + 0.3 * (joint % 2 == 0)
            session.robot.follow(*quintic(start, goal, 100).points)
            session.run(40)
            session.run(10, blind=joint)
            session.run(150)
            worst = max(worst, np.abs(session.here - goal).max())
    load = np.append(0.0, 0.05 * arm.limits[0, 1:])
    others = np.ptp(session.run(300, lambda sample: load, blind=0)[200:, 1:], axis=0).max()
    return (
        session,
        f"ends within {1e3 * worst:.1f} mrad; the others then hold within {1e3 * others:.1f}",
    )


def rows(arm: Arm, seed: int, file: Path) -> Iterator[list[str]]:
    """For each ordeal: its name and outcome, the top speed, the last roughness, any trouble."""
    kinds = {
        "Rest, nudges, creep, pushes": _nuisance,
        "The rated payload": _heavy,
        "Steps of the setpoints": _steps,
        "Stops in mid-move": _stops,
        "A blind joint": _blind,
    }
    for name, ordeal in kinds.items():
        session, outcome = ordeal(arm, seed, file)
        rang = [x.warning for x in session.robot.loops.values() if " rang " in x.warning]
        trouble = session.robot.fault or "".join(rang[:1])
        yield [name, outcome, f"{session.top_speed:.0%}", f"{session.roughness:.1%}", trouble]
