"""Count the stalls of a running loop while other nodes join, with shared memory and without."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.probe import Probe
from benchmarks.rig import ROOT, Rig
from benchmarks.scenarios import print_table

_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE"
_PROFILES = {"None": {}, "`udp_only.xml`": {_VARIABLE: str(ROOT / "config" / "udp_only.xml")}}
_RATE, _ROUNDS, _SECONDS, _VISITORS = 100, 60, 6, 3
_STALL = 0.25  # seconds


def main() -> None:
    """Print the table. Fast DDS reads its profile once, so each row has a process of its own."""
    plain = {name: value for name, value in os.environ.items() if "PROFILES_FILE" not in name}
    command = [sys.executable, "-m", __name__]
    rows = [
        [name, *json.loads(subprocess.check_output(command, env=plain | profile, cwd=ROOT))]
        for name, profile in _PROFILES.items()
    ]
    print_table(
        "Nodes that join a running loop",
        ["Fast DDS profile", "Stalls", "Longest round trip, ms", "Median, ms"],
        rows,
        f"The smooth law runs the DC motor at {_RATE} Hz. {_ROUNDS * _VISITORS} bare rclpy nodes "
        f"join, {_VISITORS} at a time, and each stays for {_SECONDS} s. A stall is a round trip of "
        f"over {_STALL} s. Every process has the row's profile.",
    )


def _measure() -> list[float]:
    echo, rounds = [sys.executable, "-m", "benchmarks.echo", "--ros-args", "-r"], []
    with tempfile.TemporaryDirectory() as folder, Rig(Path(folder), spin=False) as rig:
        probe = Probe(rig, _RATE, "smooth")
        for _ in range(_ROUNDS):
            visitors = [rig.run([*echo, f"__ns:=/visitor_{n}"]) for n in range(_VISITORS)]
            rounds.append(probe.play(_SECONDS * _RATE)[0])
            for visitor in visitors:
                if visitor.poll() is not None:
                    raise RuntimeError(f"a visitor has stopped\n{visitor.log[-2000:]}")
                visitor.end()
        probe.check()
    trips = np.concatenate(rounds)
    return [int((trips > _STALL).sum()), 1e3 * float(trips.max()), 1e3 * float(np.median(trips))]


if __name__ == "__main__":
    print(json.dumps(_measure()))
