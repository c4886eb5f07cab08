"""Channels compose, and a measured error runs in Aer, Cirq and Stim as the docstrings say."""

import cirq
import numpy as np
import pytest
import stim
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error

import qtomo_nb as qtomo
from qtomo_nb import Channel
from qtomo_nb.quantum.objects.representations import pauli_strings
from qtomo_nb.support.linalg import polar_part, random_complex


def kraus_operators(d_in, d_out, seed):
    return polar_part(random_complex((d_in, 2 * d_out), seed)).T.reshape(2, d_out, d_in)


CNOT = Channel.from_unitary(qtomo.gate("cnot"))
MEASURED = Channel(0.7 * CNOT.choi + 0.3 * Channel.from_kraus(kraus_operators(4, 4, 1)).choi)
ERROR = qtomo.error_channel(MEASURED, "cnot")
P = qtomo.pauli_probabilities(ERROR)
PAULIS = [Channel.from_unitary(pauli) for pauli in pauli_strings(4)]
TWIRLED = Channel(np.mean([(pauli @ ERROR @ pauli).choi for pauli in PAULIS], axis=0))


def test_composition_is_the_product_of_the_kraus_operators():
    first, second = kraus_operators(2, 6, 2), kraus_operators(6, 3, 3)
    whole = Channel.from_kraus(second) @ Channel(Channel.from_kraus(first), dims=(2, [2, 3]))
    assert whole.subsystems == ((2,), (3,))
    assert_allclose(whole, Channel.from_kraus([b @ a for a in first for b in second]), atol=1e-12)
    with pytest.raises(ValueError, match="b comes first"):
        Channel.from_kraus(first) @ Channel.from_kraus(second)


def test_with_an_array_it_stays_the_matrix_product():
    matrix = random_complex((16, 16), 0)
    assert_allclose(MEASURED @ matrix, MEASURED.choi @ matrix)
    assert_allclose(matrix @ MEASURED, matrix @ MEASURED.choi)


def test_powers():
    assert_allclose(MEASURED ** np.int64(3), MEASURED @ MEASURED @ MEASURED, atol=1e-12)
    assert_allclose(MEASURED**-2 @ MEASURED**2.0, MEASURED**0, atol=1e-12)
    many = Channel.from_unitary(qtomo.gate("ry(1e-4)")) ** 10_000
    assert_allclose(many, Channel.from_unitary(qtomo.gate("ry(1)")), atol=1e-10)
    for channel, power, message in [
        (MEASURED, 0.5, "whole number"),
        (MEASURED, np.nan, "whole number"),
        (Channel(np.eye(4) / 4), -1, "no inverse"),
        (Channel.from_kraus(kraus_operators(2, 3, 0)), 2, "cannot go into"),
    ]:
        with pytest.raises(ValueError, match=message):
            channel**power


def test_the_error_follows_the_target():
    unitary = polar_part(random_complex((3, 3), 4))
    noise = Channel.from_kraus(kraus_operators(3, 3, 5))
    measured = noise @ Channel.from_unitary(unitary)
    assert_allclose(qtomo.error_channel(measured, unitary), noise, atol=1e-12)
    assert P["II"] == pytest.approx(qtomo.fidelity(MEASURED, "cnot"))
    with pytest.raises(ValueError, match="must be a unitary"):
        qtomo.error_channel(measured, noise)
    with pytest.raises(ValueError, match="need qubits"):
        qtomo.pauli_probabilities(noise)
    with pytest.warns(UserWarning, match="add up to 0.8"):
        qtomo.pauli_probabilities(0.8 * ERROR.choi)


def test_kraus_operators_in_single_precision():
    unitary = polar_part(random_complex((4, 4), 6))
    rounded = Channel(Channel.from_unitary(unitary).choi.astype(np.complex64))
    (only,) = rounded.kraus(tol=1e-6)
    assert abs(np.vdot(only, unitary)) == pytest.approx(4)
    with pytest.raises(ValueError, match="pass tol="):
        rounded.kraus()
    with pytest.raises(ValueError, match="tol must"):
        rounded.kraus(tol=-1)


def test_aer():
    whole, twirl = qtomo.to_qiskit(ERROR), pauli_error([(label[::-1], P[label]) for label in P])
    for error, expected in (whole, MEASURED), (twirl, TWIRLED @ CNOT):
        model, circuit = NoiseModel(), QuantumCircuit(2)
        model.add_all_qubit_quantum_error(error, "cx")
        circuit.cx(0, 1)
        circuit.save_superop()
        result = AerSimulator(method="superop", noise_model=model).run(circuit).result()
        assert_allclose(Channel(result.data()["superop"]), expected, atol=1e-8)


def test_cirq():
    qubits, ket = cirq.LineQubit.range(2), polar_part(random_complex((1, 4), 7))[0]
    whole, twirl = (
        qtomo.to_cirq(ERROR),
        cirq.asymmetric_depolarize(error_probabilities=P),
    )
    for error, expected in (whole, MEASURED), (twirl, TWIRLED @ CNOT):
        circuit = cirq.Circuit(cirq.CNOT(*qubits), error.on(*qubits))
        found = cirq.final_density_matrix(circuit, initial_state=ket, dtype=np.complex128)
        assert_allclose(found, expected(ket), atol=1e-8)
    qutrit = Channel.from_kraus(kraus_operators(3, 3, 8))
    assert_allclose(Channel(qtomo.to_cirq(qutrit)), qutrit, atol=1e-12)
    with pytest.raises(ValueError, match="CPTP"):
        qtomo.to_cirq(ERROR**-1)


def test_stim():
    """Each qubit is half of a Bell pair, whose measurement names the Pauli error that struck."""
    circuit, shots = stim.Circuit("H 0 1\nCX 0 2 1 3"), 200_000
    circuit.append("PAULI_CHANNEL_2", [0, 1], list(P.values())[1:])
    circuit += stim.Circuit("CX 0 2 1 3\nH 0 1\nM 0 1 2 3")
    bits = circuit.compile_sampler(seed=0).sample(shots).astype(int)
    struck = np.array([[0, 1], [3, 2]])[bits[:, :2], bits[:, 2:]] @ [4, 1]
    expected = TWIRLED.chi().diagonal().real
    assert np.all(abs(np.bincount(struck) / shots - expected) < 4 * np.sqrt(expected / shots))

    perfect = qtomo.pauli_probabilities(qtomo.error_channel(Channel(cirq.H), "h"))
    circuit.append("PAULI_CHANNEL_1", [0], list(perfect.values())[1:])  # refuses -1e-17
