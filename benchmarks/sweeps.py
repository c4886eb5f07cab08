"""Repeated gates and delays: plans, coverage, size, and a comparison with pyGSTi.

Every device is simulated. The parts that need pyGSTi run it with the Python that the environment
variable PYGSTI_PYTHON names, and are skipped without it.
"""

import json
import os
import resource
import subprocess
import time
from collections.abc import Callable, Iterator
from functools import partial, reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import expm

import qtomo_nb as qtomo
from benchmarks import sweep_devices as devices
from benchmarks.results import Row, save
from benchmarks.sweep_devices import Spam, doubling, eigenvalue_fidelity, noisy_gate, powers
from qtomo_nb.support.linalg import Array
from qtomo_nb.support.warnings_and_limits import collect_warnings

FIRST_SEED = 10_000  # the method was developed on seeds below 100
Trial = tuple[Any, list[tuple[str, qtomo.Measured, float]]]
GOAL: dict[str, Any] = {"stderr": 1e-4, "fidelity": 0.999, "reference": 0.97}


def gate_trial(
    name: str,
    axes: list[str],
    infidelity: float,
    shots: dict[int, int],
    rng: np.random.Generator,
) -> Trial:
    unitary, depths = qtomo.gate(name), list(shots)
    angles = {axis: rng.normal() * np.sqrt(infidelity) / 3 for axis in axes}
    gate = noisy_gate(unitary, angles, infidelity, rng)
    each = np.reshape(list(shots.values()), (-1, 1, 1))
    spam = Spam.random(len(axes[0]), rng, preparations=6 if len(unitary) < 8 else 4)
    counts = spam.counts(powers(gate, depths), each, rng)
    fit = qtomo.repeated_gate_tomography(counts, name)
    found = [("rotations", fit.rotations[axis], angle) for axis, angle in angles.items()]
    return fit, [("fidelity", fit.fidelity, eigenvalue_fidelity(gate, unitary)), *found]


def delay_trial(qubits: int, rng: np.random.Generator) -> Trial:
    t1 = rng.uniform(30, 80, qubits)
    t2, sizes = t1 * rng.uniform(0.5, 1.5, qubits), {"Z": 2, "ZI": 1, "IZ": 1, "ZZ": 0.1}
    terms = {p: size * rng.uniform(-1, 1) for p, size in sizes.items() if len(p) == qubits}
    delays = np.r_[0, np.geomspace(1, 80, 7) * rng.uniform(0.8, 1.2, 7)]
    evolved = devices.waits(devices.idle_qubits(t1, t2, terms), delays)
    spam = Spam.random(qubits, rng, preparations=6 if qubits == 1 else 4)
    fit = qtomo.lindblad_tomography(spam.counts(evolved, 500, rng, "delay"))
    found = [("Hamiltonian terms", fit.hamiltonian_terms[p], w) for p, w in terms.items()]
    for name, own, truths in ("T1", fit.t1, t1), ("T2", fit.t2, t2):
        found += [(name, *pair) for pair in zip(own, truths, strict=True)]
    return fit, found


def planned_shots() -> dict[int, int]:
    frame = qtomo.plan_experiment("rx(pi/2)", depths="auto", **GOAL).to_frame()
    return dict(frame.groupby("depth").shots.first().items())


def coverage() -> Iterator[Row]:
    cz = dict.fromkeys(doubling(64), 100)
    cases: dict[str, tuple[int, Callable[[np.random.Generator], Trial]]] = {
        "X90, the planned shots": (120, partial(gate_trial, "x90", ["X"], 1e-3, planned_shots())),
        "idle gate, depths 1 to 8192": (
            50,
            partial(
                gate_trial, "identity", list("XYZ"), 1e-4, dict.fromkeys(doubling(8192)[1:], 200)
            ),
        ),
        "one qubit, uneven delays": (80, partial(delay_trial, 1)),
        "CZ, depths to 64": (25, partial(gate_trial, "cz", ["ZI", "IZ", "ZZ"], 3e-3, cz)),
        "two qubits, uneven delays": (20, partial(delay_trial, 2)),
    }
    for number, (case, (trials, trial)) in enumerate(cases.items()):
        rows, warned = [], 0
        for seed in range(trials):
            with collect_warnings():
                fit, found = trial(np.random.default_rng([FIRST_SEED + seed, number]))
            warned += bool(fit.warnings)
            for name, figure, truth in found:
                low, high = figure.interval()
                score = (figure.value - truth) / figure.stderr
                rows.append((name, low <= truth <= high, score, figure.stderr))
        table = pd.DataFrame(rows, columns=["statistic", "covered", "score", "stderr"])
        for name, own in table.groupby("statistic", sort=False):
            yield {"case": case, "statistic": name, "devices": trials, "warned": warned} | {
                "intervals": len(own),
                "coverage": own.covered.mean(),
                "bias": own.score.mean(),
                "spread": own.score.std(),
                "stderr": own.stderr.median(),
            }


def plans() -> Iterator[Row]:
    for depths in None, "auto":
        plan = qtomo.plan_experiment("rx(pi/2)", depths=depths, **GOAL)
        total = plan.shots + (plan.reference.shots if plan.reference else 0)
        yield {"depths": depths or "none", "shots": str(total), "stderr": plan.stderr}


def three_qubits() -> Iterator[Row]:
    """Run this part by itself: the peak of memory is that of the whole process."""
    start, shots = time.process_time(), dict.fromkeys(doubling(16), 300)
    _, found = gate_trial("toffoli", ["ZII", "ZZI"], 5e-3, shots, np.random.default_rng(FIRST_SEED))
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    for name, figure, truth in found:
        yield {"CPU seconds": seconds, "GB": peak * 1024 / 1e9, "statistic": name} | {
            "error": figure.value - truth,
            "stderr": figure.stderr,
        }


def _pygsti(task: dict[str, Any], limit: float | None = None) -> tuple[list[Any], float]:
    """The worker's lines, and the time at which it ended or was stopped."""
    command = [os.environ["PYGSTI_PYTHON"], str(Path(__file__).with_name("_pygsti_worker.py"))]
    text = json.dumps(task, default=np.ndarray.tolist).encode()
    try:
        run = subprocess.run(command, input=text, stdout=subprocess.PIPE, timeout=limit, check=True)
        output = run.stdout
    except subprocess.TimeoutExpired as stopped:
        output = stopped.stdout or b""
    return [json.loads(line) for line in output.splitlines() if line.startswith(b"{")], time.time()


def _angle_and_decay(gate: Array) -> Array:
    """From the eigenvalues, which no gauge moves. The decay is the infidelity that it causes."""
    values = np.linalg.eigvals(gate)
    return np.array([np.angle(values).max() - np.pi / 2, 1 - np.abs(values).mean()])


def _gate_set(rng: np.random.Generator) -> tuple[Array, Spam, dict[str, Array]]:
    """An X90, our states and bases made from it and a Y90, and the same device for pyGSTi."""
    x, y = (
        expm(devices.random_noise(2, 0.01, 5e-4, rng)) @ np.kron(u, u.conj())
        for u in map(qtomo.gate, ("rx(pi/2)", "ry(pi/2)"))
    )
    bare, pulses = Spam.random(1, rng), {"x": x, "y": y}
    state, effects = bare.states["0"].ravel(), bare.effects["Z"].reshape(2, 4)

    def sequence(word: str) -> Array:
        return reduce(np.matmul, [pulses[letter] for letter in word], np.eye(4))

    words = {"0": "", "1": "xx", "+": "y", "-": "yyy", "r": "xxx", "l": "x"}
    states = {label: (sequence(word) @ state).reshape(2, 2) for label, word in words.items()}
    turns = {"X": "yyy", "Y": "x", "Z": ""}
    bases = {m: (effects @ sequence(word).conj()).reshape(2, 2, 2) for m, word in turns.items()}
    basis = np.reshape(list(devices.PAULIS.values()), (4, 4)).conj() / np.sqrt(2)
    theirs = {name: (basis @ gate @ basis.conj().T).real for name, gate in pulses.items()}
    theirs |= {"state": (basis @ state).real, "effects": (effects @ basis.T).real}
    return x, Spam(states, bases), theirs


def pygsti_one_qubit(trials: int = 30, depth: int = 256, shots: int = 36_000) -> Iterator[Row]:
    rng, depths = np.random.default_rng(FIRST_SEED), doubling(depth)
    sets = [_gate_set(rng) for _ in range(trials)]
    lines = _pygsti({"depth": depth, "shots": shots, "devices": [own[2] for own in sets]})[0]
    theirs, ours, truths = [line for line in lines if "x" in line], [], []
    plan = qtomo.plan_experiment("x90", shots=shots, fidelity=0.9995, depths=depths).to_frame()
    each = plan.groupby("depth").shots.min().to_numpy()[:, None, None]
    for gate, spam, _ in sets:
        counts = spam.counts(powers(gate, depths), each, rng)
        start = time.perf_counter()
        with collect_warnings():
            fit = qtomo.repeated_gate_tomography(counts, "x90")
        ours.append([fit.rotations["X"].value, fit.decoherence.value, time.perf_counter() - start])
        truths.append(_angle_and_decay(gate))
    peer = [[*_angle_and_decay(np.array(line["x"])), line["seconds"]] for line in theirs]
    for name, found in (
        ("qtomo_nb", np.array(ours)),
        (f"pyGSTi {theirs[0]['version']}", np.array(peer)),
    ):
        angle, decay = np.sqrt(np.mean((found[:, :2] - truths) ** 2, axis=0))
        row = {"package": name, "devices": trials, "angle error": angle, "decay error": decay}
        yield row | {"seconds": np.median(found[:, 2])}


def pygsti_two_qubits(depth: int = 32, shots: int = 2_000_000, limit: float = 120) -> Iterator[Row]:
    depths, times = doubling(depth), []
    each = dict.fromkeys(depths, shots // (324 * len(depths)))
    for seed in range(2):
        start = time.perf_counter()
        gate_trial("cz", ["ZZ"], 3e-3, each, np.random.default_rng(FIRST_SEED + seed))
        times.append(time.perf_counter() - start)
    yield {"package": "qtomo_nb", "seconds": times[-1], "finished": True}
    lines, end = _pygsti({"depth": depth, "shots": shots, "devices": []}, limit)
    seconds = lines[-1].get("seconds", end - lines[0]["started"])
    yield {"package": "pyGSTi", "seconds": seconds, "finished": "seconds" in lines[-1]}


def _part(name: str, rows: Callable[[], Iterator[Row]]) -> None:
    if "pygsti" in name and "PYGSTI_PYTHON" not in os.environ:
        print(f"{name}: skipped, since PYGSTI_PYTHON is not set")
    else:
        save(name, rows())


PARTS = {
    f"sweep_{rows.__name__}": partial(_part, f"sweep_{rows.__name__}", rows)
    for rows in (three_qubits, plans, coverage, pygsti_one_qubit, pygsti_two_qubits)
}
