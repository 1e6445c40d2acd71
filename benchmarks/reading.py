"""Time and memory of reading a long CSV file with scattered gaps, beside pandas.

    python -m benchmarks.reading [ROWS]

Each reader runs in a fresh process. The exit status says whether pagjit stayed within three times
the time that pandas took, and twice its memory.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

COLUMNS, GAPS = 20, 0.01
MOST_TIME, MOST_MEMORY = 3, 2

_MEASURE = """
import re, sys, time, pandas, pagjit
began = time.process_time()
frame = {reader}(sys.argv[1])
seconds = time.process_time() - began
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(seconds, int(peak) / 1024, frame.isna().to_numpy().sum())
"""


def write(path, rows, decimals):
    rng = np.random.default_rng(0)
    columns = {
        f"X{j + 1}": pa.array(rng.normal(size=rows).round(decimals), mask=rng.random(rows) < GAPS)
        for j in range(COLUMNS)
    }
    csv.write_csv(pa.table(columns), path)
    text = path.read_bytes().replace(b",,", b",NA,")  # Both spellings of a gap occur.
    path.write_bytes(text)


def measure(reader, path):
    """CPU seconds, peak megabytes of the whole process, and the number of gaps found."""
    command = [sys.executable, "-c", _MEASURE.format(reader=reader), str(path)]
    return [float(word) for word in subprocess.check_output(command).split()]


def main(rows=1_000_000):
    is_within = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        for decimals in (3, 15):
            write(path, int(rows), decimals)
            ours, theirs = measure("pagjit.read_table", path), measure("pandas.read_csv", path)
            time, memory, gaps = np.divide(ours, theirs)
            print(
                f"{decimals} decimals: {ours[0]:.2f} s and {ours[1]:.0f} MB, which is "
                f"{time:.2f} and {memory:.2f} times pandas"
            )
            is_within &= time <= MOST_TIME and memory <= MOST_MEMORY and gaps == 1
    return is_within


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
