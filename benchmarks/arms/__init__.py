"""Real six- and seven-joint arms on planned moves, beside searched PIDs."""


def main() -> None:
    """Every table, for `python -m benchmarks`."""
    from benchmarks.arms import command  # not for those who only want an arm

    command.main(["--seeds", "0", "1", "2"])
