"""How often each 95% interval holds the truth, and how wide it is.

`python -m benchmarks coverage` rewrites `qtomo_nb/results/coverage.csv`, which
`nbs/reference/coverage.ipynb` shows. Everything is seeded. Finished cells wait in
`build/coverage/` until all are done, so a run that was stopped goes on where it was.
"""

import json
import shutil
import warnings
from collections.abc import Callable, Iterator
from dataclasses import asdict, astuple, dataclass
from itertools import product
from typing import Any

import numpy as np

import qtomo_nb as qtomo
from benchmarks.laboratories import Laboratory, random_laboratory
from benchmarks.results import ROOT, Row, save
from qtomo_nb.quantum.metrics.fidelity import fidelity_weights
from qtomo_nb.quantum.objects.coercion import as_stack
from qtomo_nb.support.files import write_file
from qtomo_nb.support.linalg import Array, dagger, inner, norm, trace_output
from qtomo_nb.uncertainty.monte_carlo import _ALLOWANCE

EXPERIMENTS = 200
PARTIAL = ROOT / "build" / "coverage"
ESTIMATORS: dict[str, dict[str, Any]] = {
    "projection": {},
    "shrinkage": {"estimator": "shrinkage"},
    "mle": {"estimator": "mle"},
    "rank auto": {"estimator": "mle", "rank": "auto"},
    "rank 1": {"estimator": "mle", "rank": 1},
}


def qubit_diamond_norm(difference: Array, steps: int = 4) -> float:
    """A quick lower bound, from a few steps of a power iteration on the input state."""
    probe = np.eye(2) / np.sqrt(2)
    for _ in range(steps):
        once = (difference.reshape(8, 2) @ probe).reshape(4, 4)
        values, vectors = np.linalg.eigh((dagger(once).reshape(8, 2) @ probe).reshape(4, 4))
        probe = trace_output(once @ (vectors * np.sign(values)) @ dagger(vectors), 2, 2)
        probe /= norm(probe) or 1
    return 2 * float(np.abs(values).sum())


def statistics(lab: Laboratory) -> dict[str, Callable[[Any], Any]]:
    """What is asked of this device."""
    weights, size = fidelity_weights(lab.truth, lab.target), as_stack(lab.truth).shape[-1]

    ideal = weights * np.trace(as_stack(lab.truth).sum(axis=0)).real / inner(weights, np.eye(size) + 0 * weights)

    def fidelity(obj: Any) -> float:
        return inner(weights, as_stack(obj)) / (np.trace(obj.choi).real if lab.lossy else 1)

    found: dict[str, Callable[[Any], Any]] = {
        "fidelity": fidelity,
        "purity": qtomo.purity,
        "entry": lambda obj: as_stack(obj)[0, 0, size - 1].real,
        "population": lambda obj: as_stack(obj)[0, 1, 1].real,
    }
    if lab.lossy:
        return found | {"success": qtomo.success_probability}
    if isinstance(lab.truth, qtomo.State) and size == 4:
        return found | {"concurrence": qtomo.concurrence}
    if isinstance(lab.truth, qtomo.Channel) and size == 4:
        return found | {"diamond": lambda obj: qubit_diamond_norm(obj.choi - weights[0])}
    return found | {"distance": lambda obj: np.abs(np.linalg.eigvalsh(as_stack(obj) - ideal)).sum()}


# The kind of device, its qubits, and how it is measured. Devices are drawn for these in turn.
KINDS = [
    *(("gate", 1, setup) for setup in ("counts", "counts", "counts", "unequal", "gaussian")),
    *(("gate", 1, setup) for setup in ("lossy", "relative", "reference", "readout")),
    *(("gate", 2, setup) for setup in ("counts", "counts", "reference")),
    *(("state", 2, setup) for setup in ("counts", "poisson")),
    ("state", 1, "counts"),
    ("detector", 1, "counts"),
]
