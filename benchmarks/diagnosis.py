"""The diagnosis of devices drawn at random: false claims, coverage, and faults that are found.

The devices are built here from Kraus operators and Lindbladians, without the fault models that
the diagnosis fits.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
from scipy.linalg import expm

import qtomo_nb as qtomo
from benchmarks.results import Row, save
from qtomo_nb.diagnosis.rotations import hamiltonian_of, shortest_rotation
from qtomo_nb.quantum.objects.representations import PAULIS, pauli_labels, pauli_strings
from qtomo_nb.support.linalg import Array, polar_part, random_complex
from qtomo_nb.support.warnings_and_limits import collect_warnings

FIRST_SEED = 1_000_000  # the code was developed on seeds below 10,000
DEVICES, LONE_FAULTS = 304, 120
GATES = {1: ["identity", "x", "h", "t", "x90"], 2: ["cnot", "cz", "iswap", "sqrt_iswap"]}
KINDS = "rotation", "pauli", "relaxation", "depolarising"
STANDARD_ERRORS = 6
FEWEST_SHOTS, MOST_SHOTS = 20, 100_000
Z = 1.96
Claim = tuple[str, str]


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _on_qubit(operator: Array, qubit: int, qubits: int) -> Array:
    return reduce(np.kron, [operator if q == qubit else np.eye(2) for q in range(qubits)])


def _sandwich(kraus: Array) -> Array:
    """The superoperator of one Kraus operator, for stacked columns."""
    return np.kron(kraus.conj(), kraus)


def _lindbladian(hamiltonian: Array, jumps: list[Array]) -> Array:
    one = np.eye(len(hamiltonian))
    drift = -1j * hamiltonian - sum(jump.conj().T @ jump for jump in jumps) / 2
    return np.asarray(np.kron(one, drift) + np.kron(drift.conj(), one) + sum(map(_sandwich, jumps)))


@dataclass
class Device:
    """A gate, and the true size of each of its faults."""

    gate: Array
    rng: np.random.Generator
    truth: dict[Claim, float] = field(default_factory=dict)
    angles: dict[str, float] = field(default_factory=dict)
    noise: list[Array] = field(default_factory=list)  # Lindbladians
    filters: list[Array] = field(default_factory=list)

    @property
    def qubits(self) -> int:
        return len(self.gate).bit_length() - 1

    def add_rotation(self, size: float) -> None:
        labels, own = pauli_labels(len(self.gate))[1:], shortest_rotation(self.gate)
        size *= self.rng.choice([-1, 1])
        turn = np.eye(len(own))[self.rng.integers(len(own))]
        if np.sum(np.abs(own) > 1e-6) > 1 and self.rng.random() < 0.3:
            turn = own / np.linalg.norm(own)
            names = "own axis", "over-rotation" if size > 0 else "under-rotation"
            self.truth |= {("rotation", name): size for name in names}
            self.truth["rotation", "conditional phase"] = size * turn[-1] * -2
        for label, part in zip(labels, turn, strict=True):
            if abs(part) > 1e-6:
                self.angles[label] = self.angles.get(label, 0) + size * part

    def add(self, kind: str, size: float) -> None:
        """One more fault, with a `size` up to 1 for the largest of its kind."""
        d, qubit = len(self.gate), int(self.rng.integers(self.qubits))
        label, exposure = f"qubit {qubit}", -np.log(1 - min(size, 1 - 1e-12))
        if kind == "rotation":
            return self.add_rotation(size)
        if kind == "relaxation":
            jumps = [_on_qubit(np.diag([exposure**0.5], 1), qubit, self.qubits)]
        elif kind == "pauli":
            dephasing = "".join("IZ"[q == qubit] for q in range(self.qubits))
            label = (
                dephasing if self.rng.random() < 0.6 else str(self.rng.choice(pauli_labels(d)[1:]))
            )
            jumps = [size**0.5 * pauli_strings(d)[pauli_labels(d).index(label)]]
        elif self.qubits > 1 and self.rng.random() < 0.4:
            jumps = [_on_qubit(exposure**0.5 / 2 * p, qubit, self.qubits) for p in PAULIS]
        else:
            label, jumps = "uniform", list(exposure**0.5 / d * pauli_strings(d))
        if (kind, label) not in self.truth:
            self.truth[kind, label] = size
            self.noise.append(_lindbladian(np.zeros((d, d)), jumps))

    def add_loss(self) -> None:
        passed = np.sqrt(self.rng.uniform(0.4, 1, 2))
        self.filters.append(
            _on_qubit(np.diag(passed), int(self.rng.integers(self.qubits)), self.qubits)
        )

    def channel(self) -> qtomo.Channel:
        """The faults act all at once, or one by one in a random order."""
        angles = np.array([self.angles.get(p, 0) for p in pauli_labels(len(self.gate))[1:]])
        generators = [_lindbladian(hamiltonian_of(angles), []), *self.noise]
        generators = [np.sum(generators, axis=0)] if self.rng.random() < 0.25 else generators
        steps = [*map(expm, generators), *map(_sandwich, self.filters)]
        error = reduce(np.matmul, [steps[k] for k in self.rng.permutation(len(steps))])
        return qtomo.Channel.from_superoperator(error @ _sandwich(self.gate))


def _gate(rng: np.random.Generator, qubits: int) -> Array:
    name = rng.choice([*GATES[qubits], "random"])
    if name == "random":
        return polar_part(random_complex((2**qubits,) * 2, rng))
    return qtomo.gate(name, dim=2 if name == "identity" else None)


@dataclass
class Laboratory:
    """With `spam`, each qubit starts in the wrong state at times, and is misread unevenly."""

    qubits: int
    spam: bool
    reference: bool
    rng: np.random.Generator

    def __post_init__(self) -> None:
        self.preparations = int(self.rng.choice([4, 6]))
        self.wrong = self.spam * self.rng.uniform(0, [0.03, 0.03, 0.08], (self.qubits, 3))

    def diagnose(
        self, channel: qtomo.Channel, gate: Array, shots: int, lossy: bool = False
    ) -> qtomo.Diagnosis:
        one, thermal = np.eye(len(gate) ** 2), []
        for qubit, chance in enumerate(self.wrong[:, 0]):
            twirl = sum(_sandwich(_on_qubit(p, qubit, self.qubits)) for p in PAULIS) / 4
            thermal.append((1 - 2 * chance) * one + 2 * chance * twirl)
        readout = [np.array([[1 - up, down], [up, 1 - down]]) for _, up, down in self.wrong]
        runs = [
            qtomo.simulate_counts(
                qtomo.Channel.from_superoperator(reduce(np.matmul, [own, *thermal])),
                shots=shots,
                seed=self.rng,
                preparations=self.preparations,
                readout=readout if self.spam else None,
                lossy=lossy,
            )
            for own in [channel.superoperator(), one][: 1 + self.reference]
        ]
        with collect_warnings():
            reference = runs[1] if self.reference else None
            return qtomo.process_tomography(runs[0], reference=reference, lossy=lossy).diagnose(
                gate
            )

    def truth(self) -> dict[Claim, float]:
        """What its SPAM adds to the true faults, if there is no reference. Some sizes are open."""
        claims = {("depolarising", "uniform"): np.nan} if self.qubits == 1 else {}
        for qubit, (_, up, down) in enumerate(self.wrong):
            bit, name = int(down > up), f"qubit {qubit}"
            claims["readout", f"{name}, {bit} read as {1 - bit}"] = abs(down - up)
            claims["depolarising", name] = claims["depolarising", f"{name}, before the gate"] = (
                np.nan
            )
        return claims if self.spam and not self.reference else {}


def _covers(found: qtomo.Finding | qtomo.Measured, truth: float) -> bool:
    return bool(abs(found.value - truth) <= Z * (found.stderr or 0) + (found.systematic or 0))


def _true_claims(device: Device, channel: qtomo.Channel) -> dict[Claim, float]:
    truth = device.truth | {("rotation", label): angle for label, angle in device.angles.items()}
    if device.angles:
        truth |= {("rotation", "several axes"): np.nan, ("rotation", "whole"): np.nan}
    if device.filters:
        d = len(device.gate)
        passed = d * np.linalg.eigvalsh(np.einsum("aiaj->ij", channel.choi.reshape((d,) * 4)))
        truth |= {
            ("loss", "mean"): 1 - passed.mean(),
            ("loss", "uneven"): 1 - passed[0] / passed[-1],
        }
    return truth


def _other_intervals(
    found: qtomo.Diagnosis, device: Device, channel: qtomo.Channel
) -> Iterator[tuple[str, bool]]:
    for label, angle in found.rotations.items():
        name = "z_phases" if label.replace("I", "") == "Z" else "rotations"
        yield name, _covers(angle, device.angles.get(label, 0))
    if found.fidelity_after_z:
        turn = reduce(np.kron, [qtomo.gate(f"rz({phase.value:.9f})") for phase in found.z_phases])
        reached = max(qtomo.fidelity(channel, u @ device.gate) for u in (turn, np.eye(len(turn))))
        yield (
            "fidelity_after_z",
            _covers(found.fidelity_after_z, reached / channel.choi.trace().real),
        )


def random_device(seed: int) -> tuple[Row, qtomo.Diagnosis, dict[Claim, float]]:
    """One to four faults of any size, in any laboratory: its row, its diagnosis and its truth."""
    rng = np.random.default_rng(seed)
    qubits, shots = 1 + seed % 2, round(_log_uniform(rng, FEWEST_SHOTS, MOST_SHOTS))
    device = Device(_gate(rng, qubits), rng)
    lab = Laboratory(qubits, rng.random() < 0.5, rng.random() < 0.5, rng)
    for kind in (kinds := rng.choice(KINDS, rng.integers(1, 5))):
        device.add(kind, min(_log_uniform(rng, 0.003, 1.3 if kind == "relaxation" else 1), 1))
    if lossy := rng.random() < 0.2:
        device.add_loss()
    try:
        found = lab.diagnose(channel := device.channel(), device.gate, shots, lossy)
    except ValueError as error:
        if "reference run" not in str(error):
            raise
        return {"test": "refused", "seed": seed, "shots": shots}, qtomo.Diagnosis(), {}
    truth = _true_claims(device, channel) | lab.truth()
    stated = {(f.kind, f.label): f for f in found.findings if f.kind != "unresolved"}
    absent = [finding for claim, finding in stated.items() if claim not in truth]
    intervals: list[tuple[str, bool]] = [
        (claim[0], _covers(finding, truth[claim]))
        for claim, finding in stated.items()
        if not np.isnan(truth.get(claim, np.nan))
    ]
    if lab.reference or not lab.spam:  # else the statistics are not those of the gate alone
        intervals += _other_intervals(found, device, channel)
    row: Row = {
        "test": "device",
        "seed": seed,
        "qubits": qubits,
        "shots": shots,
        "faults": len(kinds),
    }
    row |= {"spam": lab.spam, "reference": lab.reference, "lossy": lossy}
    row |= {"stated": len(stated), "absent": sum(f.systematic != f.value for f in absent)}
    row["absent, said to be maybe SPAM"] = len(absent) - row["absent"]
    for name, covers in intervals:
        row[f"{name} intervals"] = row.get(f"{name} intervals", 0) + 1
        row[f"{name} covered"] = row.get(f"{name} covered", 0) + covers
    return row, found, truth


def _finding(found: qtomo.Diagnosis, device: Device) -> qtomo.Finding | None:
    claims = device.truth or {("rotation", label) for label in device.angles}
    return next((f for f in found.findings if (f.kind, f.label) in claims), None)


def _shots_for(lab: Laboratory, device: Device, channel: qtomo.Channel) -> tuple[int, float]:
    """The shots that make a lone fault six of its reported standard errors, and its size.

    A long pilot run gives a first guess. An error bar falls a little faster than the root of the
    shots, so a second pilot is run near that guess.
    """
    shots, size = 10**7, 0.0
    for _ in range(2):
        while not (pilot := _finding(lab.diagnose(channel, device.gate, shots), device)):
            shots *= 2
            assert shots < 10**9, "the fault is never found"
        size = size or pilot.value
        needed = round(shots * (STANDARD_ERRORS * (pilot.stderr or 0) / size) ** 2)
        if not FEWEST_SHOTS <= needed <= MOST_SHOTS:
            break
        shots = 2 * needed
    return needed, size


def lone_fault(seed: int) -> Row:
    """Whether one fault of six standard errors is found, with its kind, label and sign."""
    rng, kind, qubits = np.random.default_rng(seed), KINDS[seed // 2 % 4], 1 + seed % 2
    shots = 0
    while not FEWEST_SHOTS <= shots <= MOST_SHOTS:
        device = Device(_gate(rng, qubits), rng)
        lab = Laboratory(qubits, False, rng.random() < 0.25, rng)
        device.add(kind, _log_uniform(rng, 0.003, 0.3))
        shots, size = _shots_for(lab, device, channel := device.channel())
    found = _finding(lab.diagnose(channel, device.gate, shots), device)
    row = {"test": "lone", "seed": seed, "qubits": qubits, "shots": shots, "kind": kind}
    return row | {"reference": lab.reference, "found": bool(found and found.value * size > 0)}


def rows() -> Iterator[Row]:
    yield from (random_device(FIRST_SEED + k)[0] for k in range(DEVICES))
    yield from (lone_fault(2 * FIRST_SEED + k) for k in range(LONE_FAULTS))


def times() -> Iterator[Row]:
    """A whole diagnosis, which includes the fit test, beside the fit test alone."""
    for qubits in range(1, 5):
        gate = qtomo.gate("qft", dim=2**qubits)
        turned = qtomo.gate(f"r{'z' * qubits}(0.1)") @ gate
        choi = 0.98 * qtomo.Channel.from_unitary(turned).choi + 0.02 * np.eye(4**qubits) / 4**qubits
        counts = qtomo.simulate_counts(qtomo.Channel(choi), shots=1000, seed=0)
        row: Row = {"qubits": qubits}
        for name in "fit test", "diagnosis":
            seconds = []
            for _ in range(2):
                fit, start = qtomo.process_tomography(counts), time.perf_counter()
                fit.diagnose(gate) if name == "diagnosis" else fit.goodness_of_fit()
                seconds.append(time.perf_counter() - start)
            row[name] = min(seconds)
        yield row


PARTS = {
    "diagnosis": lambda: save("diagnosis", rows()),
    "diagnosis_times": lambda: save("diagnosis_times", times()),
}
