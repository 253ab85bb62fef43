"""How the time and memory of `l1-adaptive fit` grow with the rows of a table."""

import argparse
import contextlib
import io
import json
import multiprocessing
import re
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from l1_adaptive_ros.cli import fit

_ROWS = (10_000, 100_000, 1_000_000)
_A = (1.0, -1.5113308, 0.54881164)  # the published DC motor at 0.05 s
_B = (0.0, 0.002058581, 0.0016857593)


def _write_record(path: Path, rows: int) -> None:
    generator = np.random.default_rng(0)
    command = np.repeat(generator.choice([-12.0, 12.0], rows // 3 + 1), 3)[:rows]
    output = lfilter(_B, _A, command) + generator.uniform(-0.001, 0.001, rows)
    table = np.column_stack([1.7e9 + 0.05 * np.arange(rows), command, output])
    np.savetxt(path, table, "%.6f", ",", header="time,command,output", comments="")


def _fit(path: Path) -> tuple[float, float, str]:
    """Run the whole command. Return its seconds, its peak megabytes and the model's shape."""
    parser = argparse.ArgumentParser()
    fit.add_arguments(parser)
    options = ["--input=command", "--output=output", "--json", f"--out={path.with_suffix('.yaml')}"]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        started = time.perf_counter()
        fit.run(parser.parse_args([str(path), *options]))
        seconds = time.perf_counter() - started
    result = json.loads(printed.getvalue())
    # Unlike getrusage, this leaves out the memory of the parent process.
    (peak,) = re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    shape = f"{len(result['a'])}, {len(result['b'])}, {result['delay']}"
    return seconds, int(peak) * 1024 / 1e6, shape


def main() -> None:
    """Print a Markdown table. Each fit has a process of its own, and chooses its own orders."""
    print("| Rows | Seconds | Times the row above | Peak memory (MB) | na, nb, delay |")
    print("|---:|---:|---:|---:|---|")
    before = None
    with tempfile.TemporaryDirectory() as folder:
        for rows in _ROWS:
            path = Path(folder, f"record_{rows}.csv")
            _write_record(path, rows)
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                seconds, memory, shape = pool.apply(_fit, (path,))
            growth = f"{seconds / before:.1f}" if before else ""
            print(f"| {rows:,} | {seconds:.1f} | {growth} | {memory:.0f} | {shape} |")
            before = seconds


if __name__ == "__main__":
    main()
