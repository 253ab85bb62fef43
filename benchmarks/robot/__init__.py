"""Tune the shipped robots from limits, and compare them with searched PIDs."""


def main() -> None:
    """The table over DDS, for `python -m benchmarks`."""
    from benchmarks.robot import command

    command.main([])
