"""Tune the shipped six-joint arm from its URDF, and draw its errors beside the searched PIDs'."""

from pathlib import Path

from benchmarks.arms import command


def main() -> None:
    """The first run searches the PIDs, which takes about two minutes."""
    picture = Path("arm6.png").absolute()
    command.main(["--arms", "arm6", "--picture", str(picture)])
    print(f"Picture: {picture}")
