"""How often the diagnosis raises a false alarm, and how often it finds a real fault."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

import qtomo_nb as qtomo
from benchmarks.results import Row, save
from qtomo_nb.quantum.objects.representations import pauli_labels, pauli_strings
from qtomo_nb.support.linalg import Array, polar_part, random_complex

# The gate, the preparations a qubit, the shots a setting, and the experiments behind each rate.
CASES = [
    ("h", 6, 1000, 200),
    ("t", 4, 100, 200),
    ("x90", 4, 10_000, 200),
    ("cnot", 6, 1000, 160),
    ("cnot", 4, 200, 160),
    ("sqrt_iswap", 6, 100_000, 160),
    ("random", 4, 1000, 160),
    ("toffoli", 4, 1000, 80),
]
BACKGROUND = 0.02  # the depolarising noise beneath every other fault
STANDARD_ERRORS = 6
LARGEST = 0.6  # a fault must leave something of the gate
RIGHT_SIZE = 3  # standard errors
FAULTS = "rotation", "pauli", "relaxation", "depolarising"


@dataclass
class Laboratory:
    gate: Array
    preparations: int
    shots: int
    rng: np.random.Generator

    def diagnose(self, kraus: list[Array], noise: float) -> qtomo.Diagnosis:
        choi = qtomo.Channel.from_kraus([operator @ self.gate for operator in kraus]).choi
        device = qtomo.Channel((1 - noise) * choi + noise * np.eye(len(choi)) / len(choi))
        counts = qtomo.simulate_counts(
            device, shots=self.shots, preparations=self.preparations, seed=self.rng
        )
        return qtomo.process_tomography(counts).diagnose(self.gate)

    def with_fault(self, kind: str, label: str, size: float) -> qtomo.Diagnosis:
        d = len(self.gate)
        identity = np.eye(d)
        if kind == "depolarising":
            return self.diagnose([identity], size)
        if kind == "relaxation":
            qubit, qubits = int(label[-1]), d.bit_length() - 1
            decay = np.diag([1, np.sqrt(1 - size)]), np.diag([np.sqrt(size)], 1)
            factors = ([k if q == qubit else np.eye(2) for q in range(qubits)] for k in decay)
            return self.diagnose([reduce(np.kron, f) for f in factors], BACKGROUND)
        pauli = pauli_strings(d)[pauli_labels(d).index(label)]
        if kind == "rotation":
            turn = np.cos(size / 2) * identity - 1j * np.sin(size / 2) * pauli
            return self.diagnose([turn], BACKGROUND)
        chance = -np.expm1(-2 * size) / 2  # of an odd number of errors, at this rate
        return self.diagnose([np.sqrt(1 - chance) * identity, np.sqrt(chance) * pauli], BACKGROUND)


def _finding(diagnosis: qtomo.Diagnosis, kind: str, label: str) -> qtomo.Finding | None:
    return next((f for f in diagnosis.findings if (f.kind, f.label) == (kind, label)), None)


def _fault_sizes(lab: Laboratory, kind: str) -> dict[str, float]:
    """Six standard errors for some labels, as pilot experiments report them."""
    d = len(lab.gate)
    labels = {
        "relaxation": [f"qubit {q}" for q in range(d.bit_length() - 1)],
        "depolarising": ["uniform"],
    }
    if kind == "rotation":
        pilot = lab.with_fault("depolarising", "uniform", BACKGROUND)
        return {label: STANDARD_ERRORS * angle.stderr for label, angle in pilot.rotations.items()}
    sizes = dict.fromkeys(
        labels.get(kind) or lab.rng.permutation(pauli_labels(d)[1:])[:3].tolist(), 0.3
    )
    for label in [*sizes] * 3:  # the error bar depends on the size, so settle on one
        found = _finding(lab.with_fault(kind, label, sizes[label]), kind, label)
        if found and found.stderr:
            sizes[label] = min(STANDARD_ERRORS * found.stderr, LARGEST)
    return sizes


def _rate_sizes(lab: Laboratory) -> dict[str, float]:
    """Six standard errors of each Pauli rate, on the gate without the fault."""
    pilot = lab.with_fault("depolarising", "uniform", BACKGROUND)
    return {label: STANDARD_ERRORS * rate.stderr for label, rate in pilot.pauli_rates.items()}


def _detections(lab: Laboratory, kind: str, sizes: dict[str, float], runs: int) -> int:
    hits = 0
    for label in lab.rng.choice(list(sizes), runs):
        size = sizes[label] * (lab.rng.choice([-1, 1]) if kind == "rotation" else 1)
        if (found := _finding(lab.with_fault(kind, label, size), kind, label)) and found.stderr:
            hits += found.value * size > 0 and abs(found.value - size) < RIGHT_SIZE * found.stderr
    return hits


def rows() -> Iterator[Row]:
    for seed, (name, preparations, shots, runs) in enumerate(CASES):
        rng = np.random.default_rng(seed)
        gate = polar_part(random_complex((4, 4), rng)) if name == "random" else qtomo.gate(name)
        lab = Laboratory(gate, preparations, shots, rng)
        case = {"gate": name, "preparations": preparations, "shots": shots}
        for test, noise in ("perfect", 0.0), ("depolarised", BACKGROUND):
            expected = {("depolarising", "uniform")} if noise else set()
            found = (lab.with_fault("depolarising", "uniform", noise).findings for _ in range(runs))
            alarms = sum(bool({(f.kind, f.label) for f in each} - expected) for each in found)
            yield case | {"test": test, "runs": runs, "count": alarms}
        faults = {kind: (kind, _fault_sizes(lab, kind)) for kind in FAULTS}
        faults["pauli_by_rate"] = "pauli", _rate_sizes(lab)
        for test, (kind, sizes) in faults.items():
            hits = _detections(lab, kind, sizes, runs // 4)
            yield case | {"test": test, "runs": runs // 4, "count": hits}


PARTS = {"diagnosis": lambda: save("diagnosis", rows())}
