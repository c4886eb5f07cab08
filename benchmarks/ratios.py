"""The cost of the exact projection, in units of one `numpy.linalg.eigh` of the same input."""

import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import qtomo_nb as qtomo
from benchmarks.estimators import FIDELITY, depolarised, random_gate
from benchmarks.results import Row, save
from qtomo_nb.paper.reproduce import warm_up
from qtomo_nb.paper.samples import Sample, project
from qtomo_nb.paper.stopwatch import Stopwatch

# Kind, qubits, noise, seeds, and repeats of each pair of timings.
CASES = [
    ("channel", 4, 1e-2, 15, 5),
    ("channel", 5, 1e-4, 5, 2),
    ("channel", 6, 1e-4, 1, 1),
    ("povm", 6, 1e-3, 15, 3),
    ("povm", 7, 1e-5, 5, 2),
]


def _seconds(call: Callable[[], object]) -> float:
    with Stopwatch() as watch:
        call()
    return watch.seconds


def projection_rows() -> Iterator[Row]:
    warm_up()
    for kind, qubits, p, seeds, repeats in CASES:
        for seed in range(seeds):
            noisy, ours, eigh = Sample(kind, qubits, p, seed, ()).draw(), [], []
            for _ in range(repeats):
                eigh.append(_seconds(partial(np.linalg.eigh, noisy)))
                with Stopwatch() as watch:
                    result = project(noisy, "exact")
                ours.append(watch.seconds)
            yield {"kind": kind, "qubits": qubits, "p": p, "seed": seed} | {
                "seconds": min(ours),
                "eigh_seconds": min(eigh),
                "iterations": result.iterations,
                "error_bound": result.error_bound,
            }


def _fit(counts: qtomo.Counts) -> Row:
    with Stopwatch() as watch:
        fit = qtomo.process_tomography(counts, progress=False)
    eigh = min(_seconds(partial(np.linalg.eigh, np.asarray(fit.linear))) for _ in range(3))
    bound = fit.projection.error_bound
    return {
        "seconds": watch.seconds,
        "eigh_seconds": eigh,
        "peak_mb": watch.peak_mb,
        "bound": bound,
    }


def pipeline_rows() -> Iterator[Row]:
    """Five-qubit process tomography from `Counts` to `Fit`, each time in a fresh process."""
    truth = depolarised(random_gate(5), FIDELITY)
    for shots in 100, 1000, 100_000:
        counts = qtomo.simulate_counts(truth, shots=shots, seed=0, preparations=4)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield {"qubits": 5, "shots": shots} | pool.submit(_fit, counts).result()


PARTS = {
    "ratios": lambda: save("ratios", projection_rows()),
    "pipeline": lambda: save("pipeline", pipeline_rows()),
}
