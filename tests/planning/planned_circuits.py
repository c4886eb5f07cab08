"""What each circuit of a plan should measure, worked out without the plan's own gates."""

from functools import reduce

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from scipy.stats import unitary_group

import qtomo_nb as qtomo

KETS = {"0": [1, 0], "1": [0, 1], "+": [1, 1], "-": [1, -1], "r": [1, 1j], "l": [1, -1j]}
KETS = {token: np.array(ket) / np.linalg.norm(ket) for token, ket in KETS.items()}
PAULI = {"I": np.eye(2), **{name: qtomo.gate(name) for name in "XYZ"}}


def projectors(kets):
    return [np.outer(ket, ket.conj()) for ket in kets]


def common_eigenbasis(first, second):
    a, b = (np.kron(PAULI[name[0]], PAULI[name[1]]) for name in (first, second))
    return projectors(np.linalg.eigh(2 * a + b)[1].T)


BASES = {
    b: projectors([KETS[token] for token in pair])
    for b, pair in zip("XYZ", ["+-", "rl", "01"], strict=True)
}
PAIRS = [("ZI", "IZ"), ("XI", "IX"), ("YI", "IY"), ("XZ", "ZY"), ("YZ", "ZX")]
MUB = {f"m{k}": common_eigenbasis(*pair) for k, pair in enumerate(PAIRS)}
STATES = {name: unitary_group.rvs(2, random_state=k)[0] for k, name in enumerate("abcd")}


def skew(width=2, qubits=(0, 1)):
    """A circuit that neither swapping its qubits nor complex conjugation leaves alone."""
    circuit = QuantumCircuit(width)
    circuit.rx(0.7, qubits[0])
    circuit.cx(*qubits)
    circuit.t(qubits[1])
    return circuit


def expected(row, group, ideal, states=KETS, measurements=BASES):
    channel = qtomo.Channel.from_unitary(ideal) ** row.get("depth", 1)
    tokens = row.get("preparation", "0" * (1 + max(group)))
    kets = [states[tokens]] if tokens in states else [states[tokens[q]] for q in group]
    rho, label = channel(reduce(np.kron, kets)), row["measurement"]
    bases = (
        [measurements[label]] if label in measurements else [measurements[label[q]] for q in group]
    )
    return np.einsum("kij,ji->k", reduce(np.kron, map(np.array, bases)), rho).real


def assert_measures(plan, circuits, ideal, **operators):
    """Check the exact probabilities of up to 54 circuits, and return the qubits that are read."""
    ideal, used = ideal if isinstance(ideal, np.ndarray) else qtomo.Channel(ideal).kraus()[0], set()
    rows = list(zip(plan.to_frame().to_dict("records"), circuits, strict=True))
    for row, circuit in rows[:54]:  # a plan's rows are shuffled
        outcome = list(circuit.cregs[-1])
        reads = [step for step in circuit if step.name == "measure"]
        read = {outcome.index(s.clbits[0]): circuit.find_bit(s.qubits[0]).index for s in reads}
        bare = QuantumCircuit(circuit.qubits)
        for step in circuit:
            if step.name not in ("measure", "barrier"):
                bare.append(step)
        for group in plan.groups or [range(len(read))]:
            found = Statevector(bare).probabilities([read[q] for q in group][::-1])
            assert np.allclose(found, expected(row, group, ideal, **operators), atol=1e-7), row
        used.add(tuple(read[bit] for bit in sorted(read)))
    return used
