"""Simulated logs, and the command line that fits them."""

import argparse
from pathlib import Path

import numpy as np
import pytest

from l1_adaptive_ros.cli import fit as command

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data are not in ../shared")
SIGNALS = "log.csv --input u --output y"


def run(line, *more):
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    return command.run(parser.parse_args([*map(str, more), *line.split()]))


def prbs(count, bit=5, seed=0):
    return np.repeat(np.random.default_rng(seed).choice([-1.0, 1.0], count // bit + 1), bit)[:count]


def noise(count, seed=1):
    return np.random.default_rng(seed).standard_normal(count)


def write_log(period=0.02, **columns):
    """Write log.csv. With no period, it has no clock."""
    count = len(next(iter(columns.values())))
    columns = {"time": period * np.arange(count), **columns} if period else columns
    table = np.column_stack(list(columns.values()))
    np.savetxt("log.csv", table, "%.10g", ",", header=",".join(columns), comments="")
