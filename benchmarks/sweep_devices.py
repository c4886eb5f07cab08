"""Random devices and their counts at several depths or delays, for tests and benchmarks.

The simulation shares no code with the fit, and works on stacked rows of ρ.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.optimize import linear_sum_assignment

import qtomo_nb as qtomo
from qtomo_nb.data.counts import pool_rows
from qtomo_nb.support.linalg import Array, dagger, gram, random_complex, random_hermitian

PAULIS = {"I": np.eye(2), **{name: qtomo.gate(name) for name in "XYZ"}}
LOWER = np.array([[0.0, 1], [0, 0]])
KETS = {"0": [1, 0], "1": [0, 1], "+": [1, 1], "r": [1, 1j], "-": [1, -1], "l": [1, -1j]}
VECTORS = {name: np.array(ket)[:, None] for name, ket in KETS.items()}
PROJECTORS = {name: gram(ket) / np.count_nonzero(ket) for name, ket in VECTORS.items()}
BASES = {"X": "+-", "Y": "rl", "Z": "01"}


def pauli(label: str) -> Array:
    return reduce(np.kron, [PAULIS[letter] for letter in label])


def on_qubit(operator: Array, qubit: int, qubits: int) -> Array:
    return reduce(np.kron, [operator if k == qubit else np.eye(2) for k in range(qubits)])


def generator(hamiltonian: Array, jumps: Sequence[Array] = ()) -> Array:
    one = np.eye(len(hamiltonian))
    drift = -1j * hamiltonian - sum(dagger(jump) @ jump for jump in jumps) / 2
    jumping = sum(np.kron(jump, jump.conj()) for jump in jumps)
    return np.asarray(np.kron(drift, one) + np.kron(one, drift.conj()) + jumping)


def random_noise(d: int, angle: float, infidelity: float, rng: np.random.Generator) -> Array:
    """The generator of a rotation about a random axis, and of two random jump operators."""
    matrices = [random_hermitian((d, d), rng), *random_complex((2, d, d), rng)]
    traceless = [m - np.trace(m) * np.eye(d) / d for m in matrices]
    axis, *jumps = (m * np.sqrt(d) / np.linalg.norm(m) for m in traceless)
    return generator(angle * axis / 2, [np.sqrt(infidelity / 2) * jump for jump in jumps])


def eigenvalue_fidelity(gate: Array, unitary: Array) -> float:
    ideal = np.linalg.eigvals(np.kron(unitary, unitary.conj()))
    scores = (np.linalg.eigvals(gate)[:, None] * ideal.conj()).real
    return float(scores[linear_sum_assignment(-scores)].mean())


@dataclass(frozen=True)
class Spam:
    """The true state of each preparation, and the true effects of each measurement."""

    states: dict[str, Array]
    effects: dict[str, Array]

    @classmethod
    def random(
        cls, qubits: int, rng: np.random.Generator, angle: float = 0.0, preparations: int = 6
    ) -> "Spam":
        """Each qubit's states and readout flip with their own chances of 2 to 5%.

        With an `angle`, each state and each basis is also turned by that much about its own axis.
        """

        def turned(operators: Array) -> Array:
            axis = random_hermitian((2, 2), rng)
            turn = expm(-1j * angle * axis / np.ptp(np.linalg.eigvalsh(axis)))
            return np.asarray(turn @ operators @ dagger(turn))

        states, effects = [], []
        for _ in range(qubits):
            flip, up, down = rng.uniform(0.02, 0.05, 3)
            own = list(PROJECTORS.items())[:preparations]
            states.append({s: turned((1 - 2 * flip) * p + flip * np.eye(2)) for s, p in own})
            readout = np.array([[1 - up, down], [up, 1 - down]])
            pairs = {name: [PROJECTORS[s] for s in pair] for name, pair in BASES.items()}
            effects.append({m: turned(np.tensordot(readout, p, 1)) for m, p in pairs.items()})
        return cls(_products(states), _products(effects))

    def counts(
        self,
        evolved: dict[Any, Array],
        shots: Any,
        rng: np.random.Generator,
        column: str = "depth",
    ) -> qtomo.Counts:
        """Counts for the superoperator of each step.

        `shots` is broadcast to (steps, preparations, measurements), and may be zero.
        """
        states, effects = (np.array(list(own.values())) for own in (self.states, self.effects))
        outputs = np.array(list(evolved.values())) @ states.reshape(len(states), -1).T
        flat = effects.conj().reshape(*effects.shape[:2], -1)
        chances = (flat @ outputs[:, None]).real.transpose(0, 3, 1, 2).clip(0)
        shots = np.broadcast_to(shots, chances.shape[:3])
        step, *setting = run = np.nonzero(shots)
        values = rng.multinomial(shots[run], chances[run] / chances[run].sum(axis=1)[:, None])
        d = effects.shape[1]
        digits = (
            product("01", repeat=d.bit_length() - 1) if d.bit_count() == 1 else map(str, range(d))
        )
        labels = tuple(self.states), tuple(self.effects), tuple(map("".join, digits))
        rows = qtomo.Counts(*labels, np.transpose(setting), values)
        return pool_rows(rows, {column: np.array(list(evolved))[step]}, {"delay": "us"})


def _products(tables: list[dict[str, Array]]) -> dict[str, Array]:
    choices = (zip(*own, strict=True) for own in product(*(table.items() for table in tables)))
    return {"".join(labels): reduce(np.kron, operators) for labels, operators in choices}


def doubling(deepest: int) -> list[int]:
    return [0, *(2**k for k in range(deepest.bit_length()))]


def powers(gate: Array, depths: Sequence[int]) -> dict[int, Array]:
    return {depth: np.linalg.matrix_power(gate, depth) for depth in depths}


def waits(lindbladian: Array, delays: Sequence[float]) -> dict[float, Array]:
    return {delay: expm(delay * lindbladian) for delay in delays}


def noisy_gate(unitary: Array, angles: dict[str, float], infidelity: float, rng: Any) -> Array:
    """A gate, followed by these rotations and by random decoherence."""
    hamiltonian = sum((angle * pauli(label) / 2 for label, angle in angles.items()), 0 * unitary)
    error = generator(hamiltonian) + random_noise(len(unitary), 0, infidelity, rng)
    return np.asarray(expm(error) @ np.kron(unitary, unitary.conj()))


def idle_qubits(t1: Any, t2: Any, terms: dict[str, float]) -> Array:
    """The Lindbladian of qubits with these times and Hamiltonian terms, and 2% of heating."""
    jumps = []
    for qubit, (one, two) in enumerate(zip(t1, t2, strict=True)):
        rates = 0.98 / one, 0.02 / one, 1 / (2 * two) - 1 / (4 * one)
        own = zip(rates, (LOWER, LOWER.T, PAULIS["Z"]), strict=True)
        jumps += [np.sqrt(rate) * on_qubit(jump, qubit, len(t1)) for rate, jump in own]
    zero = np.zeros((2 ** len(t1),) * 2)
    return generator(sum((w * pauli(label) / 2 for label, w in terms.items()), zero), jumps)
