"""How the time and memory of `l1-adaptive fit` grow with the rows of a table."""

import argparse
import contextlib
import io
import json
import multiprocessing
import re
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from benchmarks.scenarios import print_table, verdict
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
    """Print the table."""
    results = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in _ROWS:
            path = Path(folder, f"record_{rows}.csv")
            _write_record(path, rows)
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                results.append(pool.apply(_fit, (path,)))
    seconds, memory, _ = results[-1]
    growth = max(later[0] / earlier[0] for earlier, later in pairwise(results))
    print_table(
        "Fitting a long record",
        ["Rows", "Seconds", "Peak memory, MB", "na, nb, delay"],
        [[f"{rows:,}", *result] for rows, result in zip(_ROWS, results, strict=True)],
        "`l1-adaptive fit` on a CSV file, choosing its own orders, in a process of its own. Under "
        f"a minute and 1 GB: {verdict(seconds < 60 and memory < 1000)}. Ten times the rows cost at "
        f"most {growth:.1f} times the time (target 12: {verdict(growth <= 12)}).",
    )


if __name__ == "__main__":
    main()
