"""Time, peak memory and true error of every method, and of forest-benchmarking's projection."""

import json
import subprocess
import sys
import tempfile
import venv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import qtomo_nb as qtomo
from benchmarks.estimators import FIDELITY, depolarised, linear_estimate, random_gate
from benchmarks.results import ROOT, Row, save
from qtomo_nb.paper.samples import project
from qtomo_nb.projection.methods import CHANNEL_METHODS, POVM_METHODS
from qtomo_nb.support.linalg import Array, distance, least_eigenvalue

FOREST = "forest-benchmarking==0.9.0"
QUBITS = {"channel": (2, 3, 4, 5), "povm": (3, 4, 5, 6)}
TOO_SLOW_AT_THE_TOP = {"sdp", "forest", "hip", "dykstra_identity", "dykstra_tse"}


def peer_python(name: str, *requirements: str) -> Path:
    """The interpreter of an environment of its own, for a library that we compare with."""
    folder = ROOT / f".venv-{name}"
    if not folder.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([folder / "bin" / "pip", "install", "--quiet", *requirements], check=True)
    return folder / "bin" / "python"


def draw(kind: str, qubits: int, seed: int = 0) -> Array:
    """The linear estimate from 1000 simulated shots a setting."""
    truth: qtomo.Channel | qtomo.POVM
    if kind == "channel":
        truth = depolarised(random_gate(qubits), FIDELITY)
    else:
        truth = qtomo.POVM(qtomo.noisy_povm(qubits, p=0, seed=1))
    counts = qtomo.simulate_counts(truth, shots=1000, seed=seed, preparations=4)
    estimate = np.asarray(linear_estimate(counts))
    return estimate.reshape(np.shape(truth))


def compare(noisy: Array, pythons: dict[str, Path]) -> Iterator[Row]:
    """One row for each method, which `pythons` maps to the interpreter that can run it."""
    exact = project(noisy, "exact")
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "input.npy"), Path(folder, "output.npy")
        np.save(source, noisy)
        for method, python in pythons.items():
            command = [str(python), "-m", "benchmarks.worker", method, str(source), str(target)]
            cost = json.loads(subprocess.check_output(command, cwd=ROOT))
            result = np.load(target)
            error = exact.error_bound if method == "exact" else distance(result, np.asarray(exact))
            least = least_eigenvalue(result)
            yield {"method": method, **cost, "error": error, "least_eigenvalue": least}


def rows() -> Iterator[Row]:
    ours = Path(sys.executable)
    tables = {
        "channel": dict.fromkeys(CHANNEL_METHODS, ours) | {"forest": peer_python("forest", FOREST)},
        "povm": dict.fromkeys(POVM_METHODS, ours),
    }
    for kind, table in tables.items():
        for qubits in QUBITS[kind]:
            skipped = TOO_SLOW_AT_THE_TOP if qubits == QUBITS[kind][-1] else set()
            pythons = {name: python for name, python in table.items() if name not in skipped}
            noisy = draw(kind, qubits)
            for row in compare(noisy, pythons):
                yield {"kind": kind, "qubits": qubits, "input_mb": noisy.nbytes / 1e6} | row


PARTS = {"methods": lambda: save("methods", rows())}
