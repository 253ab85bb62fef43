"""Nonlinear plants from other people's simulators, and the rivals to beat on them."""


def main() -> None:
    """Every table, for `python -m benchmarks`."""
    from benchmarks.physical import command  # not for those who only want a plant

    command.main(["--plants", "all", "drives"])
