"""The cost of the exact projection, beside Dykstra + CBA and beside LAPACK on the same input."""

import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from math import isqrt
from timeit import repeat

import numpy as np
import scipy.linalg

import qtomo_nb as qtomo
from benchmarks.estimators import FIDELITY, depolarised, random_gate
from benchmarks.methods import draw
from benchmarks.results import Row, save
from qtomo_nb.paper.reproduce import warm_up
from qtomo_nb.paper.samples import Sample, project
from qtomo_nb.paper.stopwatch import Stopwatch
from qtomo_nb.support.linalg import Array

# The paper's inputs: kind, qubits, noise, seeds, and repeats of each timing.
PAPER_CASES = [
    ("channel", 4, 1e-2, 15, 5),
    ("channel", 5, 1e-4, 5, 2),
    ("channel", 6, 1e-4, 1, 2),
    ("povm", 6, 1e-3, 15, 3),
    ("povm", 7, 1e-5, 15, 1),
]
# Linear estimates from simulated counts: kind, qubits, seeds, and repeats.
COUNT_CASES = [
    ("channel", 3, 5, 5),
    ("channel", 4, 5, 5),
    ("channel", 5, 2, 2),
    ("povm", 5, 5, 5),
    ("povm", 6, 3, 3),
]


def seconds(call: Callable[[], object], repeats: int, calls: int = 1) -> float:
    """The time of one call, in the quickest of `repeats` runs of `calls` calls."""
    return min(repeat(call, repeat=repeats, number=calls)) / calls


def _top_eigenpairs(noisy: Array) -> None:
    """LAPACK's partial eigensolver, asked for the top 2√D eigenpairs of each block of size D."""
    size = noisy.shape[-1]
    for block in noisy.reshape(-1, size, size):
        scipy.linalg.eigh(block, subset_by_index=(size - 2 * isqrt(size), size - 1))


def _beside_lapack(noisy: Array, repeats: int) -> Row:
    results = []
    return {
        "seconds": seconds(lambda: results.append(project(noisy, "exact")), repeats),
        "eigh_seconds": seconds(partial(np.linalg.eigh, noisy), repeats),
        "partial_seconds": seconds(partial(_top_eigenpairs, noisy), repeats),
        "iterations": results[0].iterations,
        "error_bound": results[0].error_bound,
    }


def paper_rows() -> Iterator[Row]:
    warm_up()
    for kind, qubits, p, seeds, repeats in PAPER_CASES:
        for seed in range(seeds):
            labels = {"kind": kind, "qubits": qubits, "p": p, "seed": seed}
            yield labels | _beside_lapack(Sample(kind, qubits, p, seed, ()).draw(), repeats)


def count_rows() -> Iterator[Row]:
    warm_up()
    for kind, qubits, seeds, repeats in COUNT_CASES:
        for seed in range(seeds):
            labels = {"kind": kind, "qubits": qubits, "seed": seed}
            yield labels | _beside_lapack(draw(kind, qubits, seed), repeats)


def small_rows() -> Iterator[Row]:
    """Channels of one to three qubits: the paper's at p = 0.01, and estimates from counts."""
    warm_up()
    for qubits, calls in (1, 20), (2, 8), (3, 1):
        for seed in range(15):
            inputs = {
                "paper": Sample("channel", qubits, 0.01, seed, ()).draw(),
                "counts": draw("channel", qubits, seed),
            }
            for source, noisy in inputs.items():
                exact = project(noisy, "exact")
                yield {"source": source, "qubits": qubits, "seed": seed} | {
                    "seconds": seconds(partial(project, noisy, "exact"), 5, calls),
                    "dykstra_seconds": seconds(partial(project, noisy, "dykstra_cba"), 5, calls),
                    "iterations": exact.iterations,
                    "error_bound": exact.error_bound,
                }


def _fit(counts: qtomo.Counts) -> Row:
    with Stopwatch() as watch:
        fit = qtomo.process_tomography(counts, progress=False)
    eigh = seconds(partial(np.linalg.eigh, np.asarray(fit.linear)), repeats=3)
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
    "small_ratios": lambda: save("small_ratios", small_rows()),
    "ratios": lambda: save("ratios", paper_rows()),
    "count_ratios": lambda: save("count_ratios", count_rows()),
    "pipeline": lambda: save("pipeline", pipeline_rows()),
}
