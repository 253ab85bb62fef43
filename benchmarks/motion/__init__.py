"""The physical plants on moves and ramps, given as a trajectory or as a stream."""


def main() -> None:
    """Every table, for `python -m benchmarks`."""
    from benchmarks.motion import command  # not for those who only want the trial

    command.main(["--plants", "all"])
