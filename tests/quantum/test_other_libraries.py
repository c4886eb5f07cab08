"""Arrays and objects of QuTiP, Qiskit and Cirq that could pass for another channel or state."""

import cirq
import numpy as np
import pytest
import qutip
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit, quantum_info, transpile
from qutip.core.superop_reps import to_superpauli

import qtomo_nb as qtomo
from qtomo_nb import Channel
from qtomo_nb.quantum.metrics.fidelity import fidelity_weights
from qtomo_nb.support.linalg import polar_part, random_complex


def kraus_operators(d_in, d_out, seed=3):
    return polar_part(random_complex((d_in, 2 * d_out), seed)).T.reshape(2, d_out, d_in)


KRAUS = kraus_operators(4, 4)
CHANNEL = Channel.from_kraus(KRAUS)


def same(found, expected=CHANNEL):
    assert found.dims == expected.dims
    assert_allclose(found, expected, atol=1e-12)


def test_cirq():
    same(Channel.from_choi(cirq.kraus_to_choi(KRAUS), convention="cirq"))
    same(Channel.from_superoperator(cirq.kraus_to_superoperator(KRAUS), convention="cirq"))
    first, second = cirq.LineQubit.range(2)
    assert_allclose(cirq.unitary(cirq.Circuit(cirq.CNOT(first, second))), qtomo.gate("cnot"))
    with pytest.raises(ValueError, match="Cirq defines no χ"):
        Channel.from_chi(CHANNEL.chi(), convention="cirq")


@pytest.mark.parametrize("dims", [(4, 4), (2, 4), (8, 2)])
def test_qiskit_superoperator(dims):
    channel = Channel.from_kraus(random_complex((2, *dims[::-1]), 1))
    theirs = quantum_info.SuperOp(qtomo.to_qiskit(channel))
    same(Channel.from_superoperator(theirs.data, convention="qiskit"), channel)


def test_qiskit_pauli_arrays():
    theirs = qtomo.to_qiskit(CHANNEL)
    same(Channel.from_ptm(quantum_info.PTM(theirs).data, convention="qiskit"))
    same(Channel.from_chi(quantum_info.Chi(theirs).data, convention="qiskit"))
    with pytest.warns(qtomo.ConventionWarning, match="trace 4.*convention="):
        Channel.from_chi(quantum_info.Chi(theirs).data)
    with pytest.warns(qtomo.ConventionWarning, match="trace 1"):
        Channel.from_chi(CHANNEL.chi(), convention="qiskit")


def test_qutip_arrays():
    theirs = qutip.to_super(qtomo.to_qutip(CHANNEL))
    paulis = [qutip.qeye(2), qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()]
    same(Channel.from_chi(qutip.qpt(theirs, [paulis] * 2), convention="qutip"))
    same(Channel.from_chi(qutip.to_chi(theirs).full(), convention="qutip"))
    same(Channel.from_ptm(to_superpauli(theirs).full(), convention="qutip"))
    same(Channel.from_superoperator(theirs.full(), convention="qutip"))
    same(Channel(to_superpauli(theirs)))
    same(Channel.from_ptm(to_superpauli(theirs)))


@pytest.mark.parametrize("dims", [(2, 3), (3, 2)])
@pytest.mark.parametrize("build", [qutip.kraus_to_super, qutip.kraus_to_choi])
def test_qutip_maps_between_unequal_dimensions(dims, build):
    kraus = kraus_operators(*dims)
    whole = build([qutip.Qobj(operator) for operator in kraus])
    same(Channel(whole), Channel.from_kraus(kraus))
    same(Channel(whole, dims=dims), Channel.from_kraus(kraus))
    lossy, expected = build([qutip.Qobj(kraus[0] / 2)]), Channel.from_kraus(kraus[:1] / 2)
    same(Channel(lossy, dims=dims), expected)
    same(Channel(qtomo.to_qutip(expected)), expected)
    doubt = pytest.raises(ValueError, match="dims=")
    if build is qutip.kraus_to_super:
        doubt = pytest.warns(qtomo.ConventionWarning, match="dims=")
    with doubt:
        Channel(lossy)
    parts = qtomo.project_instrument([build([qutip.Qobj(k)]) for k in kraus], dims=dims).value
    assert_allclose(parts[1], Channel.from_kraus(kraus[1:]), atol=1e-9)


def test_circuits_and_stabilisers_as_states():
    circuit = QuantumCircuit(2)
    circuit.x(0)
    circuit.h(1)
    circuit.s(1)
    ket = np.kron([0, 1], [1, 1j])
    stabiliser = quantum_info.StabilizerState(circuit)
    for target in circuit, stabiliser, circuit.to_gate():
        assert qtomo.fidelity(qtomo.State.from_ket(ket), target) == pytest.approx(1)
    assert qtomo.fidelity(stabiliser, ket) == pytest.approx(1)
    assert qtomo.fidelity(qtomo.State.from_ket(ket).rho, circuit) == pytest.approx(1)
    assert qtomo.fidelity(qtomo.State.from_ket(circuit), ket) == pytest.approx(1)
    with pytest.raises(ValueError, match="no measurements"):
        qtomo.State(circuit.measure_all(inplace=False))


def test_targets_that_are_pure_only_to_a_solver_s_precision():
    drive = 0.7 * qutip.sigmax() + 0.4 * qutip.sigmay()
    unitary = (-9j * drive).expm()
    channel, state = Channel(unitary), qtomo.State(unitary * qutip.basis(2, 0))
    for exact, target in (
        (channel, qutip.propagator(qutip.liouvillian(drive), 9)),
        (state, qutip.mesolve(drive, qutip.fock_dm(2, 0), [0, 9]).states[-1]),
        (channel, channel.choi.astype(np.complex64)),
        (state, state.rho.astype(np.complex64)),
    ):
        assert_allclose(fidelity_weights(exact, target)[0], exact, atol=1e-4)
    with pytest.raises(ValueError, match="must be a pure state"):
        fidelity_weights(state, 0.999 * state.rho + 0.001 * np.eye(2) / 2)


def test_cirq_gates_circuits_and_channels():
    a, b = cirq.GridQubit(0, 1), cirq.GridQubit(2, 0)
    same(Channel(cirq.KrausChannel(KRAUS)))
    same(Channel(cirq.KrausChannel(KRAUS).on(b, a)))  # an operation keeps its own order
    swap, t = (
        Channel.from_unitary(u) for u in (qtomo.gate("swap"), np.kron(np.eye(2), qtomo.gate("t")))
    )
    circuit = cirq.Circuit(cirq.KrausChannel(KRAUS).on(b, a), cirq.T(b))
    same(Channel(circuit.freeze()), t @ swap @ CHANNEL @ swap)
    assert qtomo.fidelity(Channel.from_unitary(qtomo.gate("cnot")), cirq.CNOT) == pytest.approx(1)
    assert qtomo.project_channel(cirq.amplitude_damp(0.3)).distance < 1e-12
    shift = np.roll(np.eye(3), 1, axis=0)
    same(Channel(cirq.MatrixGate(shift, qid_shape=[3])), Channel.from_unitary(shift))
    for bad in cirq.Circuit(cirq.H(a), cirq.measure(a)), cirq.Circuit(), cirq.Simulator():
        with pytest.raises(ValueError, match="Cirq"):
            Channel(bad)


def test_cirq_circuits_and_simulations_as_states():
    a, b = cirq.LineQubit.range(2)
    circuit, ket = cirq.Circuit(cirq.X(a), cirq.H(b), cirq.S(b)), np.kron([0, 1], [1, 1j])
    simulators = cirq.Simulator(), cirq.DensityMatrixSimulator()
    for theirs in circuit, *(simulator.simulate(circuit) for simulator in simulators):
        assert_allclose(qtomo.State(theirs), qtomo.State.from_ket(ket), atol=1e-6)
        assert qtomo.fidelity(qtomo.State.from_ket(ket), theirs) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize(("width", "layout"), [(2, [1, 0]), (20, [3, 1]), (4, [3, 0, 2])])
def test_a_transpiled_circuit_is_the_circuit_that_it_was_made_from(width, layout, noisy):
    circuit = QuantumCircuit(len(layout))
    circuit.rx(0.7, 0)
    circuit.cx(0, 1)
    circuit.t(1)
    if noisy:
        circuit.reset(0)
    line = [[k, k + 1] for k in range(width - 1)]
    options = {"basis_gates": ["cx", "u", "reset"], "optimization_level": 0, "seed_transpiler": 1}
    compiled = transpile(circuit, coupling_map=line, initial_layout=layout, **options)
    same(Channel(compiled), Channel(circuit))
    assert_allclose(qtomo.State(compiled), qtomo.State(circuit), atol=1e-12)


def test_a_lindbladian_becomes_its_liouvillian():
    hamiltonian, jump = qutip.rand_herm([2, 3], seed=0), qutip.rand_unitary([2, 3], seed=1)
    ours = qtomo.Lindbladian.from_operators(hamiltonian, [jump * hamiltonian])
    assert qtomo.to_qutip(ours) == qutip.liouvillian(hamiltonian, [jump * hamiltonian])
    with pytest.raises(ValueError, match="not a Lindbladian"):
        qtomo.to_qiskit(ours)
