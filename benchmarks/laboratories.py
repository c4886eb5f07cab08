"""Simulated experiments with a known truth, for the study of coverage."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

import qtomo_nb as qtomo
from qtomo_nb.support.linalg import Array, dagger, hermitian_part, polar_part, random_complex

SPAM = 0.1  # the share of white noise in each preparation and measurement, with a reference run
DETECTOR = qtomo.POVM([np.diag([0.97, 0.08]), np.diag([0.03, 0.92])])
FILTER = np.array([[0.9, 0.1j], [-0.1j, 0.7]])  # what a lossy gate lets through
TARGETS = {
    "x90": qtomo.gate("x90"),
    "random": polar_part(random_complex((2, 2), seed=1)),
    "cnot": qtomo.gate("cnot"),
    "bell": np.eye(2),  # a state of two qubits is the Choi matrix of a gate on one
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
    damping = np.diag([1, np.sqrt(1 - decay)]), np.sqrt(decay) * np.eye(2, k=1)
    kraus = [np.kron(part, np.eye(d // 2)) @ turned for part in damping]
    choi: Array = (1 - white) * qtomo.Channel.from_kraus(kraus).choi + white * np.eye(d * d) / d**2
    return choi


def noisy_gate(unitary: Array, noise: str, fidelity: float) -> qtomo.Channel:
    def excess(strength: float) -> float:
        return qtomo.fidelity(qtomo.Channel(_noisy(unitary, noise, strength)), unitary) - fidelity

    return qtomo.Channel(_noisy(unitary, noise, brentq(excess, 0, 0.9)))


def _faded(channel: qtomo.Channel) -> qtomo.Channel:
    """As seen through preparations and measurements that each have white noise."""
    size = len(channel.choi)
    fade = np.diag([1] + [1 - SPAM] * (size - 1))
    return qtomo.Channel.from_ptm(fade @ channel.ptm() @ fade)


@dataclass(frozen=True)
class Laboratory:
    """A device, and the way it is measured. `setup` names the noise law or the extra run."""

    target: str
    setup: str
    noise: str
    fidelity: float
    shots: int = 1000

    def truth(self) -> Any:
        gate = noisy_gate(TARGETS[self.target], self.noise, self.fidelity)
        if self.target == "bell":
            return qtomo.State(gate.choi)
        if self.setup != "lossy":
            return gate
        before = np.kron(np.eye(2), FILTER.T)
        return qtomo.Channel(before @ gate.choi @ dagger(before))

    def run(self, truth: Any, rng: np.random.Generator) -> Callable[..., qtomo.Fit]:
        """Do the experiment once. The result fits its counts, given the estimator's options."""
        design: dict[str, Any] = {"shots": self.shots, "seed": rng}
        design |= {"preparations": 4} if self.target == "cnot" else {}
        options: dict[str, Any] = {"progress": False}
        if self.setup == "poisson":
            design |= {"projectors": "HVDARL", "accidentals": 2.0}
        elif self.setup == "gaussian":
            design["averages"] = True
        elif self.setup == "lossy":
            design["lossy"] = options["lossy"] = True
        elif self.setup == "reference":
            idle = qtomo.Channel.from_unitary(np.eye(truth.dims[0]))
            truth, options["reference"] = _faded(truth), qtomo.simulate_counts(_faded(idle), **design)
        elif self.setup == "readout":
            options["readout"] = qtomo.detector_tomography(qtomo.simulate_counts(DETECTOR, **design))
            design["readout"] = DETECTOR
        counts = qtomo.simulate_counts(truth, **design)
        fit = qtomo.state_tomography if self.target == "bell" else qtomo.process_tomography
        return lambda **estimator: fit(counts, **options, **estimator)
