"""Measure the estimators on simulated gates: bias, error, time, and the fit test's rejections.

`nbs/tutorials/which_estimator.ipynb` draws the results. Everything but the times is seeded.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

import qtomo_nb as qtomo
from benchmarks.laboratories import noisy_gate
from benchmarks.results import Row, save
from qtomo_nb.estimation.linear_inversion import LinearInversion
from qtomo_nb.model.design.design import read_design
from qtomo_nb.paper.stopwatch import Stopwatch
from qtomo_nb.support.linalg import Array, norm, polar_part, random_complex

SHOTS = (10, 100, 1000, 10_000, 100_000)
FIDELITY = 0.98
CNOT = qtomo.gate("cnot")
OPTIONS: dict[str, dict[str, Any]] = {
    "projection": {},
    "shrinkage": {"estimator": "shrinkage"},
    "mle": {"estimator": "mle"},
    "mle_auto": {"estimator": "mle", "rank": "auto"},
}
ESTIMATORS = ("linear", *OPTIONS)


def random_gate(qubits: int) -> Array:
    return polar_part(random_complex((2**qubits, 2**qubits), seed=qubits))


def depolarised(unitary: Array, fidelity: float) -> qtomo.Channel:
    """The gate, with the depolarising noise that leaves it this process fidelity."""
    size = unitary.size
    noise = (1 - fidelity) / (1 - 1 / size)
    ideal = qtomo.Channel.from_unitary(unitary).choi
    return qtomo.Channel((1 - noise) * ideal + noise * np.eye(size) / size)


def experiments(
    channel: qtomo.Channel, shots: int, count: int, seed: int = 0
) -> Iterator[qtomo.Counts]:
    rng = np.random.default_rng([seed, shots])
    for _ in range(count):
        yield qtomo.simulate_counts(channel, shots=shots, seed=rng, preparations=4)


def good_gate(qubits: int) -> qtomo.Channel:
    """A random gate with a coherent error, damping of one qubit and white noise."""
    channel: qtomo.Channel = noisy_gate(random_gate(qubits), "mixed", FIDELITY)
    return channel


def linear_estimate(counts: qtomo.Counts) -> Any:
    linear = LinearInversion(read_design(counts))
    return linear.wrap(linear.stack)


def estimate(estimator: str, counts: qtomo.Counts) -> Any:
    if estimator == "linear":
        return linear_estimate(counts)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The estimate is mostly noise")  # so it is, at 10 shots
        return qtomo.process_tomography(counts, progress=False, **OPTIONS[estimator]).estimate


def accuracy(qubits: int, shots: int, count: int) -> Iterator[Row]:
    """The bias of each estimate's fidelity, and its distance from the true Choi matrix."""
    unitary, truth = random_gate(qubits), good_gate(qubits)
    runs = list(experiments(truth, shots, count))
    for estimator in ESTIMATORS:
        channels = [estimate(estimator, counts) for counts in runs]
        fidelities = np.array([qtomo.fidelity(channel, unitary) for channel in channels])
        yield {
            "qubits": qubits,
            "shots": shots,
            "estimator": estimator,
            "experiments": count,
            "fidelity_bias": fidelities.mean() - FIDELITY,
            "fidelity_scatter": fidelities.std(ddof=1),
            "error": np.mean([norm(channel.choi - truth.choi) for channel in channels]),
        }


def accuracies() -> Iterator[Row]:
    for (qubits, count), shots in product([(2, 40), (3, 10)], SHOTS):
        yield from accuracy(qubits, shots, count)


def drifting(unitary: Array, drop: float, count: int) -> Iterator[qtomo.Counts]:
    """Runs whose fidelity falls by `drop` halfway, with the settings in a random order."""
    rng = np.random.default_rng(1)
    before = experiments(depolarised(unitary, FIDELITY), 1000, count, seed=2)
    after = experiments(depolarised(unitary, FIDELITY - drop), 1000, count, seed=3)
    for early, late in zip(before, after, strict=True):
        is_late = rng.permutation(len(early.values)) % 2 == 1
        yield replace(early, values=np.where(is_late[:, None], late.values, early.values))


def mislabelled(unitary: Array, preparations: int, count: int) -> Iterator[qtomo.Counts]:
    """Runs in which the bases XZ and YZ are swapped for a few random preparations."""
    rng = np.random.default_rng(4)
    for counts in experiments(depolarised(unitary, FIDELITY), 1000, count, seed=5):
        assert counts.measurements is not None
        first, second = map(counts.measurements.index, ("XZ", "YZ"))
        settings = counts.settings.copy()
        chosen = np.isin(settings[:, 0], rng.choice(16, preparations, replace=False))
        swapped = chosen & np.isin(settings[:, 1], [first, second])
        settings[swapped, 1] = first + second - settings[swapped, 1]
        yield replace(counts, settings=settings)


def rejections() -> Iterator[Row]:
    """How often `goodness_of_fit` rejects at the 5% level."""
    for gate, unitary in ("cnot", CNOT), ("random", random_gate(2)):
        steady = depolarised(unitary, FIDELITY)
        cases = [("none", 0.0, shots, experiments(steady, shots, 200)) for shots in (100, 1000)]
        cases += [("drift", d, 1000, drifting(unitary, d, 40)) for d in (0.01, 0.03, 0.1)]
        cases += [("swap", 4, 1000, mislabelled(unitary, 4, 40))]
        for fault, size, shots, runs in cases:
            p_values = [qtomo.process_tomography(c).goodness_of_fit().p_value for c in runs]
            labels = {"gate": gate, "fault": fault, "size": size, "shots": shots}
            rejected = np.mean(np.array(p_values) < 0.05)
            yield labels | {"experiments": len(p_values), "rejected": rejected}


def times(qubits: int, count: int) -> Iterator[Row]:
    """The median seconds from `Counts` to each estimate, at 1000 shots."""
    runs = list(experiments(good_gate(qubits), 1000, count))
    for estimator in ESTIMATORS:
        seconds = []
        for counts in runs:
            with Stopwatch() as watch:
                estimate(estimator, counts)
            seconds.append(watch.seconds)
        labels = {"qubits": qubits, "shots": 1000, "estimator": estimator}
        yield labels | {"experiments": count, "seconds": np.median(seconds)}


def all_times() -> Iterator[Row]:
    for qubits, count in (1, 9), (2, 9), (3, 3), (4, 1):
        yield from times(qubits, count)


PARTS = {
    "estimator_accuracy": lambda: save("estimator_accuracy", accuracies()),
    "estimator_rejections": lambda: save("estimator_rejections", rejections()),
    "estimator_times": lambda: save("estimator_times", all_times()),
}
