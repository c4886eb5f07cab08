"""Time one method on one input, in a process of its own so that its peak memory is its own.

Usage: worker.py METHOD INPUT.npy OUTPUT.npy. The method "forest" runs in an environment that
lacks this package, so nothing of the package is imported at the top.
"""

import json
import runpy
import sys
from collections.abc import Callable
from math import isqrt
from pathlib import Path
from typing import Any

import numpy as np

STOPWATCH = Path(__file__).resolve().parents[1] / "qtomo_nb" / "paper" / "stopwatch.py"


def forest(choi: Any) -> Any:
    from forest.benchmarking.operator_tools.project_superoperators import proj_choi_to_physical

    d = isqrt(len(choi))

    def swap(matrix: Any) -> Any:  # forest puts the input factor first, and has trace d
        return matrix.reshape(d, d, d, d).transpose(1, 0, 3, 2).reshape(d * d, d * d)

    return swap(proj_choi_to_physical(d * swap(choi))) / d


def solver(method: str) -> Callable[[Any], Any]:
    if method == "forest":
        return forest
    import scipy.linalg  # noqa: F401  (large inputs import it on first use)

    from qtomo_nb.paper.samples import project

    return lambda noisy: np.asarray(project(noisy, method))


def main(method: str, source: str, target: str) -> None:
    solve, noisy = solver(method), np.load(source)
    solve(np.eye(4) / 4 if noisy.ndim == 2 else np.eye(2)[None])  # pays for the imports
    watches: list[Any] = []
    while len(watches) < 5 and sum(watch.seconds for watch in watches) < 0.5:
        with runpy.run_path(str(STOPWATCH))["Stopwatch"]() as watch:
            result = solve(noisy)
        watches.append(watch)
    np.save(target, result)
    first = watches[0]
    extra = None if first.peak_mb is None else first.peak_mb - first.start_mb
    print(json.dumps({"seconds": min(watch.seconds for watch in watches), "extra_mb": extra}))


if __name__ == "__main__":
    main(*sys.argv[1:])
