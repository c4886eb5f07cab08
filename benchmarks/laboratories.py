"""Simulated experiments with a known truth, for the study of coverage."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

import qtomo_nb as qtomo
from qtomo_nb.support.linalg import Array, hermitian_part, polar_part, random_complex

H = qtomo.gate("h")
DETECTOR = qtomo.POVM([np.diag([0.97, 0.08]), np.diag([0.03, 0.92])])
FAULTS = "damping", "bit flip", "dephasing", "depolarising", "rotation", "coupling"
_FITS: dict[type, Callable[..., qtomo.Fit[Any]]] = {
    qtomo.Channel: qtomo.process_tomography,
    qtomo.State: qtomo.state_tomography,
    qtomo.POVM: qtomo.detector_tomography,
}
_DESIGNS: dict[str, dict[str, Any]] = {
    "poisson": {"projectors": "HVDARL", "accidentals": 2.0},
    "gaussian": {"averages": True},
    "lossy": {"lossy": True},
    "relative": {"projectors": "HVDARL", "lossy": True},
    "readout": {"readout": DETECTOR},
}


def _noisy(unitary: Array, noise: str, strength: float) -> Array:
    """The Choi matrix of a gate with "white" noise, a "coherent" error, damping, or all "mixed"."""
    d, mixed = len(unitary), noise == "mixed"
    turn, decay, white = (
        strength * (noise == kind or mixed) for kind in ("coherent", "damping", "white")
    )
    axis = hermitian_part(random_complex((d, d), seed=2))
    axis -= np.trace(axis) / d * np.eye(d)
    turned = expm(-1j * np.sqrt(turn * d) * axis / np.linalg.norm(axis)) @ unitary
    kraus = [np.kron(part, np.eye(d // 2)) @ turned for part in _damping(decay)]
    choi: Array = (1 - white) * qtomo.Channel.from_kraus(kraus).choi + white * np.eye(d * d) / d**2
    return choi


def noisy_gate(unitary: Array, noise: str, fidelity: float) -> qtomo.Channel:
    def make(strength: float) -> qtomo.Channel:
        return qtomo.Channel(_noisy(unitary, noise, strength))

    return make(brentq(lambda strength: qtomo.fidelity(make(strength), unitary) - fidelity, 0, 1))


def _damping(decay: float) -> list[Array]:
    return [np.diag([1, np.sqrt(1 - decay)]), np.sqrt(decay) * np.eye(2, k=1)]


def _fault(name: str, size: float, qubits: int, rng: np.random.Generator) -> qtomo.Channel:
    """One fault on a random qubit. A size of 1 is complete decay, or a quarter turn."""
    d, (x, y, z) = 2**qubits, map(qtomo.gate, "xyz")
    if name == "depolarising":
        return qtomo.Channel.from_ptm(np.diag([1] + [1 - size] * (d * d - 1)))
    if name == "coupling" and qubits == 2:
        return qtomo.Channel.from_unitary(expm(-1j * np.pi / 4 * np.sqrt(size) * np.kron(z, z)))
    if name == "damping":
        kraus = _damping(size)
    elif name in ("dephasing", "bit flip"):
        kraus = [np.sqrt(1 - size / 2) * np.eye(2), np.sqrt(size / 2) * (x if "bit" in name else z)]
    else:
        kraus = [expm(-1j * np.pi / 4 * np.sqrt(size) * (x, y, z)[rng.integers(3)])]
    other, order = np.eye(d // 2), rng.choice([1, -1])
    return qtomo.Channel.from_kraus([np.kron(*(part, other)[::order]) for part in kraus])


def _log_uniform(low: float, high: float, rng: np.random.Generator, size: Any = None) -> Any:
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


@dataclass(frozen=True, eq=False)
class Laboratory:
    """A device, its target, and the way it is measured.

    `setup` names the noise model or the extra run. With a reference run, `spam` is the error of
    each preparation, and also of each measurement.
    """

    truth: Any
    target: Any
    setup: str = "counts"
    shots: Any = 1000
    preparations: int = 6
    spam: qtomo.Channel | None = None

    def _simulate(self, device: Any, rng: np.random.Generator, **design: Any) -> qtomo.Counts:
        design |= {"seed": rng, "preparations": self.preparations}
        if self.setup != "unequal":
            return qtomo.simulate_counts(device, shots=self.shots, **design)
        exact = qtomo.simulate_counts(device, shots=10**15, **design)
        chances = exact.values / exact.values.sum(axis=1, keepdims=True)
        values = rng.multinomial(np.resize(self.shots, len(chances)), chances)
        return replace(exact, values=values, shots=None)

    def run(self, rng: np.random.Generator) -> Callable[..., qtomo.Fit[Any]]:
        """Do the experiment once. The result fits its counts, given the estimator's options."""
        device, design = self.truth, dict(_DESIGNS.get(self.setup, {}))
        options: dict[str, Any] = {"progress": False} | ({"lossy": True} if self.lossy else {})
        if self.spam:
            device = self.spam @ device @ self.spam
            options["reference"] = self._simulate(self.spam @ self.spam, rng)
        elif self.setup == "readout":
            options["readout"] = qtomo.detector_tomography(self._simulate(DETECTOR, rng))
        return partial(_FITS[type(device)], self._simulate(device, rng, **design), **options)

    @property
    def lossy(self) -> bool:
        return self.setup in ("lossy", "relative")


def _as_kind(kind: str, channel: qtomo.Channel, unitary: Array) -> tuple[Any, Any]:
    """A gate, the state that it makes from |0…0>, or the measurement after it; and the target."""
    d = len(unitary)
    blocks = d * channel.choi.reshape(d, d, d, d)
    if kind == "state":
        return qtomo.State(blocks[:, 0, :, 0]), unitary[:, 0]
    if kind == "detector":
        return qtomo.POVM([blocks[k, :, k].T for k in range(d)]), "computational"
    return channel, unitary


def random_laboratory(rng: np.random.Generator, kind: str, qubits: int, setup: str) -> Laboratory:
    """One to four faults, each of a size from 0.001 to 1, at 20 to 100,000 shots."""
    d = 2**qubits
    names = ("x90", "h", "t", "identity") if qubits == 1 else ("cnot", "cz", "iswap")
    unitary = np.eye(2) if (name := rng.choice(names)) == "identity" else qtomo.gate(name)
    if rng.random() < 0.25:
        unitary = polar_part(random_complex((d, d), rng))
    if kind != "gate":
        unitary = np.eye(d) if kind == "detector" else unitary @ np.kron(H, np.eye(d // 2))
    channel = qtomo.Channel.from_unitary(unitary)
    for fault in rng.choice(FAULTS, rng.integers(1, 5), replace=False):
        channel = _fault(fault, min(_log_uniform(1e-3, 1.5, rng), 1), qubits, rng) @ channel
    if setup in ("lossy", "relative"):
        kept = np.sqrt(rng.uniform(0.5, 1, d))
        channel = channel @ qtomo.Channel.from_kraus(
            [np.diag(kept / kept.max() ** (setup != "lossy"))]
        )
    spam = None
    if setup == "reference":
        one, other = (_fault(name, rng.uniform(0, 0.06), qubits, rng) for name in FAULTS[:2])
        spam = one @ other
    shots = round(_log_uniform(20, 1e5, rng))
    if setup == "unequal":
        shots = np.rint(_log_uniform(3, 3000, rng, 324)).astype(int)
    preparations = int(rng.choice([4, 6]))
    return Laboratory(*_as_kind(kind, channel, unitary), setup, shots, preparations, spam)
