"""Measure the estimators on simulated gates: bias, error, time, coverage and rejection rates.

`make bench` rewrites `qtomo_nb/results/estimator_*.csv`, which
`nbs/tutorials/which_estimator.ipynb` draws. Everything but the times is seeded.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

import qtomo_nb as qtomo
from benchmarks.results import Row, save
from qtomo_nb.estimation.linear import Linear
from qtomo_nb.experiment.design import read_design
from qtomo_nb.paper.stopwatch import Stopwatch
from qtomo_nb.support.linalg import Array, inner, norm, polar_part, random_complex

SHOTS = (10, 100, 1000, 10_000, 100_000)
FIDELITY = 0.98
CNOT = qtomo.gate("cnot")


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


def accuracy(qubits: int, shots: int, count: int) -> Iterator[Row]:
    """The bias of each estimate's fidelity, and its distance from the true Choi matrix."""
    unitary = random_gate(qubits)
    truth = depolarised(unitary, FIDELITY)
    fits = [qtomo.process_tomography(c, estimator="mle") for c in experiments(truth, shots, count)]
    estimates = {
        "linear": [fit.linear for fit in fits],
        "projection": [fit.projection.value for fit in fits],
        "mle": [fit.estimate for fit in fits],
    }
    for estimator, channels in estimates.items():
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


def coverage_row(intervals: Any, truth: Array | float, **labels: Any) -> Row:
    """How often the intervals (low, high), one for each experiment, hold the truth."""
    low, high = np.swapaxes(intervals, 0, 1)
    covered = (low <= truth) & (truth <= high)
    found = {"experiments": len(low), "coverage": covered.mean(), "width": np.mean(high - low)}
    return labels | found


def unbiased_coverage(fidelity: float, shots: int, count: int) -> Row:
    runs = experiments(depolarised(CNOT, fidelity), shots, count, seed=round(1000 * fidelity))
    intervals = [qtomo.process_tomography(c).unbiased_fidelity(CNOT).interval() for c in runs]
    labels = {"interval": "unbiased_fidelity", "estimator": "linear", "statistic": "fidelity"}
    return coverage_row(intervals, fidelity, **labels, fidelity=fidelity, shots=shots)


STATISTICS = {"fidelity": 0, "purity": 1, "ptm_entries": slice(2, None)}


def statistics(channel: qtomo.Channel) -> Array:
    """The numbers that `STATISTICS` names. The first row of the PTM is fixed, and left out."""
    scalars = qtomo.fidelity(channel, CNOT), inner(channel.choi, channel.choi)
    return np.append(scalars, channel.ptm()[1:])


def bootstrap_coverage(estimator: str, fidelity: float, shots: int, count: int) -> Iterator[Row]:
    truth = depolarised(CNOT, fidelity)
    results = [
        qtomo.process_tomography(counts, estimator=estimator).bootstrap(
            statistics, samples=25, seed=seed, progress=False
        )
        for seed, counts in enumerate(experiments(truth, shots, count, round(1000 * fidelity)))
    ]
    kinds = {
        "bootstrap": np.array([result.interval() for result in results]),
        # Of 25 samples the extremes are the nearest to a central 95% interval: they span 92%.
        "percentile": np.array([(r.samples.min(axis=0), r.samples.max(axis=0)) for r in results]),
    }
    for (kind, intervals), (name, part) in product(kinds.items(), STATISTICS.items()):
        labels = {"interval": kind, "estimator": estimator, "statistic": name}
        yield coverage_row(
            intervals[..., part], statistics(truth)[part], **labels, fidelity=fidelity, shots=shots
        )


def coverage() -> Iterator[Row]:
    fidelities = 0.999, FIDELITY, 0.8
    for fidelity, shots in product(fidelities, (100, 1000)):
        yield unbiased_coverage(fidelity, shots, count=400)
    for fidelity in fidelities:
        yield from bootstrap_coverage("projection", fidelity, 1000, count=100)
    yield from bootstrap_coverage("mle", FIDELITY, 1000, count=40)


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


def linear_estimate(counts: qtomo.Counts) -> Any:
    linear = Linear(read_design(counts))
    return linear.wrap(linear.stack)


def times(qubits: int, shots: int, count: int) -> Iterator[Row]:
    """The median seconds from `Counts` to each estimate."""
    fitters: dict[str, Callable[[qtomo.Counts], object]] = {
        "linear": linear_estimate,
        "projection": partial(qtomo.process_tomography, progress=False),
        "mle": partial(qtomo.process_tomography, estimator="mle", progress=False),
    }
    runs = list(experiments(depolarised(random_gate(qubits), FIDELITY), shots, count))
    for estimator, fit in fitters.items():
        seconds = []
        for counts in runs:
            with Stopwatch() as watch:
                fit(counts)
            seconds.append(watch.seconds)
        labels = {"qubits": qubits, "shots": shots, "estimator": estimator}
        yield labels | {"experiments": count, "seconds": np.median(seconds)}


def time_estimators() -> None:
    """Take the times alone. The machine should be otherwise idle."""
    cases = [*product((2, 3), SHOTS, [3]), (4, 1000, 1)]
    save("estimator_times", (row for case in cases for row in times(*case)))


def measure_statistics() -> None:
    """Everything but the times."""
    save("estimator_accuracy", accuracies())
    save("estimator_rejections", rejections())
    save("estimator_coverage", coverage())
