"""Simulated experiments with a known truth, for the study of coverage."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

import qtomo_nb as qtomo
from qtomo_nb.support.linalg import Array, hermitian_part, polar_part, random_complex

SPAM = 0.1  # the share of white noise in each preparation and measurement, with a reference run
DETECTOR = qtomo.POVM([np.diag([0.97, 0.08]), np.diag([0.03, 0.92])])
SUCCESS = 0.7  # of a lossy gate
TARGETS = {
    "x90": qtomo.gate("x90"),
    "random": polar_part(random_complex((2, 2), seed=1)),
    "cnot": qtomo.gate("cnot"),
    "toffoli": qtomo.gate("toffoli"),
    "bell": np.eye(2),  # a state of two qubits is the Choi matrix of a gate on one
}
_FITS: dict[str, Callable[..., qtomo.Fit]] = {
    "bell": qtomo.state_tomography,
    "detector": qtomo.detector_tomography,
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


def _tuned(make: Callable[[float], Any], target: Any, fidelity: float) -> Any:
    return make(brentq(lambda strength: qtomo.fidelity(make(strength), target) - fidelity, 0, 0.9))


def noisy_gate(unitary: Array, noise: str, fidelity: float) -> Any:
    return _tuned(lambda x: qtomo.Channel(_noisy(unitary, noise, x)), unitary, fidelity)


def noisy_detector(noise: str, fidelity: float) -> Any:
    """An ideal measurement of a qubit, after a noisy wait."""

    def make(strength: float) -> qtomo.POVM:
        choi = _noisy(np.eye(2), noise, strength)
        return qtomo.POVM([2 * choi[k : k + 2, k : k + 2].T for k in (0, 2)])

    return _tuned(make, "computational", fidelity)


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
        if self.target == "detector":
            return noisy_detector(self.noise, self.fidelity)
        gate = noisy_gate(TARGETS[self.target], self.noise, self.fidelity)
        if self.target == "bell":
            return qtomo.State(gate.choi)
        return qtomo.Channel(gate.choi * (SUCCESS if self.setup == "lossy" else 1))

    def run(self, truth: Any, rng: np.random.Generator) -> Callable[..., qtomo.Fit]:
        """Do the experiment once. The result fits its counts, given the estimator's options."""
        design: dict[str, Any] = {"shots": self.shots, "seed": rng}
        design |= {"preparations": 4} if self.target in ("cnot", "toffoli") else {}
        options: dict[str, Any] = {"progress": False}
        if self.setup == "poisson":
            design |= {"projectors": "HVDARL", "accidentals": 2.0}
        elif self.setup == "gaussian":
            design["averages"] = True
        elif self.setup == "lossy":
            design["lossy"] = options["lossy"] = True
        elif self.setup == "relative":
            design |= {"projectors": "HVDARL", "lossy": True}
            options["lossy"] = True
        elif self.setup == "reference":
            idle = qtomo.Channel.from_unitary(np.eye(truth.dims[0]))
            truth, options["reference"] = (
                _faded(truth),
                qtomo.simulate_counts(_faded(idle), **design),
            )
        elif self.setup == "readout":
            options["readout"] = qtomo.detector_tomography(
                qtomo.simulate_counts(DETECTOR, **design)
            )
            design["readout"] = DETECTOR
        counts = qtomo.simulate_counts(truth, **design)
        fit = _FITS.get(self.target, qtomo.process_tomography)
        return partial(fit, counts, **options)
