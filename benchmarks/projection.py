"""The projection as a building block: batches, other sets, a metric, derivatives, warm starts."""

import os
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import qtomo_nb as qtomo
from benchmarks.methods import draw, peer_python
from benchmarks.ratios import seconds
from benchmarks.results import ROOT, Row, save
from qtomo_nb.paper.stopwatch import Stopwatch
from qtomo_nb.support.linalg import (
    Array,
    gram,
    hermitian_part,
    norm,
    random_complex,
    random_hermitian,
)

SETS: dict[str, Callable[..., qtomo.Projection[Any]]] = {
    "channel": qtomo.project_channel,
    "lossy": partial(qtomo.project_channel, lossy=True),
    "unital": partial(qtomo.project_channel, unital=True),
    "comb": partial(qtomo.project_channel, causal=True),
    "Lindbladian": qtomo.project_lindbladian,
}


def estimate(name: str, qubits: int, seed: int) -> Array:
    """An input for this set: one of its members, plus noise of 3% of a channel's norm."""
    rng, d = np.random.default_rng(seed), 2**qubits
    noise = random_hermitian((d * d, d * d), rng)
    noise = 0.03 * noise / norm(noise)
    hamiltonian, jumps = random_hermitian((d, d), rng) / d, random_complex((2, d, d), rng) / d / 4
    generator = qtomo.Lindbladian.from_operators(hamiltonian, jumps)
    if name == "Lindbladian":
        return np.asarray(np.asarray(generator) + as_input(name, noise))
    if name == "comb":  # each step hands on a qubit of memory, which is then discarded
        circuit = np.eye(2 * d)
        for step in range(qubits):
            gate = np.linalg.qr(random_complex((4, 4), rng))[0].reshape(2, 2, 2, 2)
            wires = circuit.reshape(2, 2**step, 2, -1)
            circuit = np.einsum("nbma,mxay->nxby", gate, wires).reshape(2 * d, 2 * d)
        return qtomo.Channel.from_kraus(circuit[:, :d].reshape(2, d, d)).choi + noise
    return generator.channel(1).choi + noise


def as_input(name: str, choi: Array) -> Array:
    """A Choi matrix, or its superoperator where the set takes that."""
    with warnings.catch_warnings(action="ignore", category=qtomo.ConventionWarning):
        return qtomo.Channel(choi).superoperator() if name == "Lindbladian" else choi


def _one_by_one(stack: np.ndarray) -> list[Any]:
    return list(map(qtomo.project_channel, stack))


def batch_rows() -> Iterator[Row]:
    """Stacks of the paper's inputs, beside `eigh` of the stack and beside a loop."""
    for qubits, count in (1, 5000), (2, 1000):
        rng, d = np.random.default_rng(0), 2**qubits
        gates = gram(np.linalg.qr(random_complex((count, d, d), rng))[0].reshape(count, -1, 1)) / d
        noise = random_hermitian(gates.shape, rng)
        noise /= np.einsum("kii->k", noise).real[:, None, None]
        for p in 0.01, 0.1:
            stack = hermitian_part((1 - p) * gates + p * noise)
            many, some = qtomo.project_many(stack), stack[:100]
            yield {"qubits": qubits, "members": count, "p": p} | {
                "seconds": seconds(partial(qtomo.project_many, stack), 4),
                "eigh_seconds": seconds(partial(np.linalg.eigh, stack), 4),
                "loop_seconds": seconds(partial(_one_by_one, some), 1) * count / 100,
                "error_bound": many.error_bounds.max(),
            }


def set_rows() -> Iterator[Row]:
    """Three qubits, beside SCS. Our tolerance is the error that SCS left."""
    for name in "unital", "comb", "Lindbladian":
        for seed in range(3):
            project = partial(SETS[name], estimate(name, 3, seed), progress=False)
            with warnings.catch_warnings(action="ignore", category=qtomo.ConvergenceWarning):
                set_up = seconds(partial(project, method="sdp", max_iter=1), 2 if seed == 0 else 1)
            start = time.perf_counter()
            theirs = project(method="sdp", tol=1e-9)
            elapsed, exact = time.perf_counter() - start, project()
            error = max(norm(theirs.value.choi - exact.value.choi), exact.error_bound or 0)
            yield {"set": name, "seed": seed, "error": error, "iterations": exact.iterations} | {
                "seconds": seconds(partial(project, tol=error), 5),
                "sdp_seconds": elapsed,
                "set_up_seconds": set_up,
            }


def _with_derivative(choi: np.ndarray, direction: np.ndarray) -> Any:
    return qtomo.project_channel(choi).derivative(direction)


def layer_rows() -> Iterator[Row]:
    """A two-qubit projection and one gradient through it, beside cvxpylayers."""
    inputs = np.array([estimate("channel", 2, seed) for seed in range(10)])
    weights = random_hermitian(inputs.shape, seed=0)
    python = os.environ.get("CVXPYLAYERS_PYTHON") or peer_python(
        "layers", "cvxpylayers==1.2.0", "jax"
    )
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "inputs.npz"), Path(folder, "outputs.npz")
        np.savez(source, inputs=inputs, weights=weights)
        worker = ROOT / "benchmarks" / "_cvxpylayers_worker.py"
        subprocess.run([python, "-P", worker, source, target], check=True)
        theirs = dict(np.load(target))
    for k, (choi, weight) in enumerate(zip(inputs, weights, strict=True)):
        ours = qtomo.project_channel(choi)
        gradient = ours.derivative(weight)
        yield {
            "seconds": seconds(partial(_with_derivative, choi, weight), 3),
            "layer_seconds": theirs["seconds"][k],
            "value_difference": norm(theirs["values"][k] - ours.value.choi),
            "gradient_difference": norm(hermitian_part(theirs["gradients"][k]) - gradient)
            / norm(gradient),
        }


def warm_rows() -> Iterator[Row]:
    """Iterations from a cold and from a warm start, for an input moved by 1% of its distance."""
    cases = [
        (name, qubits) for name in SETS for qubits in (1, 2, 3) if qubits > 1 or name == "channel"
    ]
    for name, qubits in [*cases, ("channel", 4), ("POVM", 3), ("POVM", 4)]:
        project: Callable[..., Any] = SETS.get(name) or qtomo.project_povm
        for seed in range(5):
            noisy = draw("povm", qubits, seed) if name == "POVM" else estimate(name, qubits, seed)
            first, nudge = project(noisy), random_hermitian(noisy.shape, seed=100 + seed)
            noisy = noisy + as_input(name, 0.01 * first.distance * nudge / norm(nudge))
            cold, warm = project(noisy), project(noisy, start=first)
            yield {"set": name, "qubits": qubits, "cold": cold.iterations, "warm": warm.iterations}


def metric_rows() -> Iterator[Row]:
    """Channels in a dense, real metric of condition number 1e10."""
    for qubits in 1, 2, 3:
        basis = np.linalg.qr(np.random.default_rng(0).normal(size=(16**qubits,) * 2))[0]
        metric = gram(basis * np.geomspace(1, 1e5, len(basis)))
        with Stopwatch() as watch:
            result = qtomo.project_channel(estimate("channel", qubits, 0), metric=metric)
        yield {"qubits": qubits, "seconds": watch.seconds, "peak_mb": watch.peak_mb} | {
            name: getattr(result, name) for name in ("iterations", "distance", "error_bound")
        }


PARTS = {
    "batch_ratios": lambda: save("batch_ratios", batch_rows()),
    "set_ratios": lambda: save("set_ratios", set_rows()),
    "layer_ratios": lambda: save("layer_ratios", layer_rows()),
    "warm_starts": lambda: save("warm_starts", warm_rows()),
    "metric_cost": lambda: save("metric_cost", metric_rows()),
}
