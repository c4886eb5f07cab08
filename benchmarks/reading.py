"""Reading a five-qubit counts file, beside pandas."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from timeit import timeit

import pandas as pd

import qtomo_nb as qtomo
from benchmarks.estimators import FIDELITY, depolarised, random_gate
from benchmarks.results import Row, save

LABELS = dict.fromkeys(["preparation", "measurement", "outcome"], "category")


def rows() -> Iterator[Row]:
    truth = depolarised(random_gate(5), FIDELITY)
    counts = qtomo.simulate_counts(truth, shots=1000, seed=0, preparations=4)
    with TemporaryDirectory() as folder:
        counts.to_csv(path := Path(folder, "counts.csv"))
        for repeat in range(3):
            yield {
                "repeat": repeat,
                "rows": counts.values.size,
                "seconds": timeit(partial(qtomo.read_counts, path), number=1),
                "pandas_seconds": timeit(partial(pd.read_csv, path, dtype=LABELS), number=1),
            }


PARTS = {"reading": lambda: save("reading", rows())}
