"""Seeded ordeals that could teach a false model, each run adapting and with the first law fixed."""

from benchmarks.ordeals.command import main as _main


def main() -> None:
    """Print the table."""
    _main([])
