"""Shrinkage beside the projection on many kinds of device, and its cost on the largest ones.

`nbs/tutorials/which_estimator.ipynb` draws the seeded part, `shrinkage_accuracy`.
"""

import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
from scipy.linalg import expm

import qtomo_nb as qtomo
from benchmarks.estimators import FIDELITY, depolarised, random_gate
from benchmarks.results import Row, save
from qtomo_nb.estimation.estimator import Estimator
from qtomo_nb.paper.stopwatch import Stopwatch
from qtomo_nb.quantum.metrics.fidelity import fidelity_weights
from qtomo_nb.quantum.objects.coercion import as_stack
from qtomo_nb.support.linalg import (
    Array,
    dagger,
    gram,
    inner,
    norm,
    polar_part,
    random_complex,
    random_hermitian,
)
from qtomo_nb.tomography.prepare import set_up

Rng = np.random.Generator
PAULIS = np.array([np.eye(2), *map(qtomo.gate, "xyz")])
LOWER = np.eye(2, k=1)
INFIDELITY = 0.01


def _on_each_qubit(kraus: Sequence[Array] | Array, qubits: int) -> Array:
    return np.array([reduce(np.kron, parts) for parts in product(kraus, repeat=qubits)])


def _rotation(qubits: int, infidelity: float, rng: Rng) -> Array:
    axis = random_hermitian((2**qubits, 2**qubits), rng)
    axis -= np.trace(axis) / len(axis) * np.eye(len(axis))
    return np.asarray(expm(-1j * axis * np.sqrt(infidelity * len(axis)) / norm(axis)))


def _white(qubits: int, infidelity: float) -> Array:
    rates = np.r_[1 - infidelity, np.full(4**qubits - 1, infidelity / (4**qubits - 1))]
    return np.asarray(np.sqrt(rates)[:, None, None] * _on_each_qubit(PAULIS, qubits))


def _pauli(qubits: int, rng: Rng) -> Array:
    rates = np.r_[1 - INFIDELITY / qubits, rng.dirichlet(np.ones(3)) * INFIDELITY / qubits]
    return _on_each_qubit(np.sqrt(rates)[:, None, None] * PAULIS, qubits)


def _damping(qubits: int, infidelity: float, excited: float = 0.0) -> Array:
    decay = 2 * infidelity / qubits
    down = np.array([np.diag([1, np.sqrt(1 - decay)]), np.sqrt(decay) * LOWER])
    kraus = [*np.sqrt(1 - excited) * down, *np.sqrt(excited) * down[:, ::-1, ::-1]]
    return _on_each_qubit(kraus, qubits)


def _random(qubits: int, weights: Array, rng: Rng) -> Array:
    """Random Kraus operators of about these weights."""
    d = 2**qubits
    wide = random_complex((d, len(weights), d), rng) * np.sqrt(weights)[:, None]
    return dagger(polar_part(wide.reshape(d, -1))).reshape(-1, d, d)


# The Kraus operators of what follows the ideal operation. The first six leave F near 0.99.
NOISES: dict[str, Callable[[int, Rng], Array]] = {
    "white": lambda n, rng: _white(n, INFIDELITY),
    "coherent": lambda n, rng: _rotation(n, 0.8 * INFIDELITY, rng) @ _white(n, 0.2 * INFIDELITY),
    "damping": lambda n, rng: _damping(n, INFIDELITY),
    "pauli": _pauli,
    "thermal": lambda n, rng: _damping(n, INFIDELITY, excited=0.2),
    "jitter": lambda n, rng: np.array([_rotation(n, INFIDELITY, rng) for _ in range(4)]) / 2,
    "none": lambda n, rng: np.eye(2**n)[None],
    "heavy": lambda n, rng: _damping(n, 0.2, excited=0.2),
    "decaying": lambda n, rng: _random(n, 0.5 ** np.arange(4**n), rng),
    "low_rank": lambda n, rng: _random(n, np.ones(max(2, 4**n // 4)), rng),
    "random": lambda n, rng: _random(n, np.ones(4**n), rng),
}
# Kind, qubits, preparations a qubit, and experiments.
DEVICES = [
    ("process", 1, 6, 30),
    ("process", 2, 4, 10),
    ("process", 2, 6, 10),
    ("process", 3, 4, 4),
    ("process", 4, 4, 1),
    ("state", 1, 6, 40),
    ("state", 2, 6, 20),
    ("state", 4, 6, 6),
    ("detector", 1, 6, 30),
    ("detector", 2, 6, 10),
    ("detector", 4, 4, 2),
]


def device(kind: str, unitary: Array, kraus: Array) -> Any:
    """A gate, the state that it makes from |0…0>, or the basis measurement that follows it."""
    kraus = kraus @ unitary
    if kind == "state":
        return qtomo.State(gram(kraus[:, :, 0].T))
    if kind == "detector":
        return qtomo.POVM(gram(kraus.conj().transpose(1, 2, 0)))
    return qtomo.Channel.from_kraus(kraus)


def compare(kind: str, qubits: int, preparations: int, count: int, noise: str, shots: int) -> Row:
    """Mean errors and biases. Every other device is a random permutation of the basis.

    The bias is taken from the linear estimate's fidelity, whose mean is the truth, since that
    cancels most of the scatter between experiments.
    """
    rng, d, found = np.random.default_rng([qubits, shots]), 2**qubits, []
    for number in range(count):
        generic = polar_part(random_complex((d, d), rng))
        unitary = rng.permutation(np.eye(d)) if number % 2 else generic
        truth = device(kind, unitary, NOISES[noise](qubits, rng))
        weights = fidelity_weights(truth, device(kind, unitary, np.eye(d)[None]))
        counts = qtomo.simulate_counts(truth, shots=shots, seed=rng, preparations=preparations)
        linear = set_up(counts, kind)
        stacks = [Estimator(linear, name).estimate().stack for name in ("shrinkage", "projection")]
        errors = [norm(stack - as_stack(truth)) for stack in stacks]
        found.append(errors + [inner(weights, stack - linear.stack) for stack in stacks])
    labels = {"kind": kind, "qubits": qubits, "preparations": preparations, "noise": noise}
    names = "error", "projection_error", "bias", "projection_bias"
    means = dict(zip(names, np.mean(found, axis=0), strict=True))
    return labels | {"shots": shots, "experiments": count} | means


def comparisons() -> Iterator[Row]:
    for case, noise, shots in product(DEVICES, NOISES, (100, 1000, 10_000, 100_000)):
        yield compare(*case, noise, shots)


def cost(qubits: int) -> Row:
    """A process from counts in memory, beside one `eigh`. The peak includes the counts."""
    qtomo.process_tomography(qtomo.example("cnot"), estimator="shrinkage")  # pays for the imports
    unitary = random_gate(qubits)
    truth = depolarised(unitary, FIDELITY)
    counts = qtomo.simulate_counts(truth, shots=1000, seed=0, preparations=4)
    with Stopwatch() as fitting:
        fit = qtomo.process_tomography(counts, estimator="shrinkage", progress=False)
    with Stopwatch() as decomposing:
        np.linalg.eigh(fit.linear.choi)
    return {
        "qubits": qubits,
        "seconds": fitting.seconds,
        "eigh_seconds": decomposing.seconds,
        "peak_mb": fitting.peak_mb,
        "fidelity": qtomo.fidelity(fit.estimate, unitary),
        "linear_fidelity": qtomo.fidelity(fit.linear, unitary),
    }


def costs() -> Iterator[Row]:
    """Each in a fresh process, so that its peak memory is its own."""
    for qubits in 4, 5, 6:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield pool.submit(cost, qubits).result()


PARTS = {
    "shrinkage_accuracy": lambda: save("shrinkage_accuracy", comparisons()),
    "shrinkage_cost": lambda: save("shrinkage_cost", costs()),
}
