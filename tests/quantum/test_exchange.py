"""QuTiP and Qiskit objects in and out, and bare arrays in their conventions."""

import sys
import warnings
from math import prod

import numpy as np
import pytest
import qutip
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit, quantum_info
from qiskit_aer.noise import amplitude_damping_error
from random_objects import random_kraus, random_state

import qtomo_nb as qtomo
from qtomo_nb.support.linalg import random_hermitian

SUBSYSTEMS = [
    ((2,), (2,)),
    ((2,), (3,)),
    ((3,), (2,)),
    ((4,), (4,)),
    ((2, 2), (2, 2)),
    ((2, 3), (3, 2)),
    ((2,), (2, 3)),
]


def random_pair(subsystems):
    """A channel that is not unital, and a state for it."""
    inputs, outputs = subsystems
    channel = qtomo.Channel.from_kraus(random_kraus(prod(inputs), prod(outputs), seed=1))
    rho = qutip.Qobj(random_state(prod(inputs), seed=2), dims=[list(inputs)] * 2)
    return qtomo.Channel(channel, dims=subsystems), qtomo.State(rho)


@pytest.mark.parametrize("subsystems", SUBSYSTEMS)
@pytest.mark.parametrize("export", ["to_qutip", "to_qiskit"])
def test_round_trips_change_nothing(subsystems, export):
    channel, state = random_pair(subsystems)
    povm = qtomo.POVM([qtomo.to_qutip(state), 1 - qtomo.to_qutip(state)])
    for obj in channel, state, povm:
        back = type(obj)(getattr(qtomo, export)(obj))
        assert back.subsystems == obj.subsystems
        assert_allclose(back, obj, rtol=0, atol=1e-12)
    assert povm.subsystems == state.subsystems == subsystems[0]


@pytest.mark.parametrize("subsystems", SUBSYSTEMS)
def test_channels_act_as_they_do_in_each_library(subsystems):
    channel, state = random_pair(subsystems)
    in_qutip = qutip.to_super(qtomo.to_qutip(channel))(qtomo.to_qutip(state))
    in_qiskit = qtomo.to_qiskit(state).evolve(qtomo.to_qiskit(channel))
    assert qtomo.to_qiskit(channel).is_cptp()
    for image in in_qutip, in_qiskit:
        assert qtomo.State(image).subsystems == subsystems[1]
        assert_allclose(qtomo.State(image), channel(state), rtol=0, atol=1e-12)


@pytest.mark.parametrize("dims", [(2, 2), (2, 3), (3, 2), (4, 4)])
def test_channels_built_in_qutip(dims):
    kraus = random_kraus(*dims, seed=3)
    operators, expected = [qutip.Qobj(k) for k in kraus], qtomo.Channel.from_kraus(kraus)
    superoperator = sum(qutip.sprepost(k, k.dag()) for k in operators)
    forms = [superoperator, qutip.to_choi(superoperator), qutip.kraus_to_choi(operators)]
    for form in [*forms, qtomo.Channel.from_kraus(operators)]:
        assert qtomo.Channel(form).dims == dims
        assert_allclose(qtomo.Channel(form), expected, atol=1e-12)


def test_qutip_chi_is_read_with_the_right_sign_of_y():
    superoperator = qutip.rand_super_bcsz([2, 2], seed=4)
    expected = qtomo.Channel(superoperator)
    assert_allclose(qtomo.Channel(qutip.to_chi(superoperator)), expected, atol=1e-12)


@pytest.mark.parametrize("form", ["Kraus", "Choi", "SuperOp", "PTM", "Chi", "Stinespring"])
def test_channels_built_in_qiskit(form):
    kraus, swap = random_kraus(4, 4, seed=5), qtomo.gate("swap")
    theirs = getattr(quantum_info, form)(quantum_info.Kraus(list(kraus)))
    expected = qtomo.Channel.from_kraus(swap @ kraus @ swap)
    assert_allclose(qtomo.Channel(theirs), expected, atol=1e-12)


def test_qiskit_qubits_keep_their_numbers():
    circuit = QuantumCircuit(2)
    circuit.x(0)
    assert qtomo.fidelity(quantum_info.Statevector(circuit), [0, 0, 1, 0]) == pytest.approx(1)
    circuit.cx(0, 1)
    unitary = qtomo.gate("cnot") @ np.kron(qtomo.gate("x"), np.eye(2))
    for form in circuit, quantum_info.Clifford(circuit), circuit.to_gate():
        assert qtomo.fidelity(qtomo.Channel(form), unitary) == pytest.approx(1)


def test_circuits_that_are_not_unitary():
    circuit = QuantumCircuit(1, 1)
    circuit.reset(0)
    assert_allclose(qtomo.Channel(circuit)([0, 1]), np.diag([1, 0]))
    assert_allclose(qtomo.Channel(amplitude_damping_error(0.3))([0, 1]), np.diag([0.3, 0.7]))
    circuit.measure(0, 0)
    with pytest.raises(ValueError, match="no measurements"):
        qtomo.Channel(circuit)


@pytest.mark.parametrize("export", ["to_qutip", "to_qiskit"])
def test_projection_keeps_subsystems(export):
    export, subsystems = getattr(qtomo, export), ((2, 3), (3, 2))
    channel, state = random_pair(subsystems)
    noisy = qtomo.Channel(channel.choi + 0.01 * random_hermitian((36, 36), 6), dims=subsystems)
    projected = qtomo.project_channel(export(noisy)).value
    assert projected.subsystems == subsystems
    assert_allclose(projected, qtomo.project_channel(noisy.choi).value, atol=1e-9)
    assert qtomo.project_state(export(state)).value.subsystems == (2, 3)
    assert qtomo.project_povm([export(state)] * 2).value.subsystems == (2, 3)
    parts = qtomo.project_instrument([export(noisy)] * 2).value
    assert [qtomo.Channel(part).subsystems for part in export(parts)] == [subsystems] * 2


def test_missing_qiskit_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit.quantum_info", None)
    with pytest.raises(ImportError, match="pip install"):
        qtomo.to_qiskit(qtomo.State(np.eye(2) / 2))


def test_a_bare_matrix_is_not_exported_on_a_guess():
    with pytest.raises(ValueError, match="state or a channel"):
        qtomo.to_qutip(np.eye(4) / 4)


def foreign_choi(kraus, convention):
    """The Choi matrix as each library defines it, without using our conversion."""
    if convention == "qiskit":
        swap_out, swap_in = (qtomo.gate("swap") if d == 4 else np.eye(d) for d in kraus.shape[1:])
        operators = list(swap_out @ kraus @ swap_in)
        return quantum_info.Choi(quantum_info.Kraus(operators)).data
    if convention == "qutip":
        return qutip.kraus_to_choi([qutip.Qobj(k) for k in kraus]).full()
    vectors = [k.ravel("C" if convention == "cirq" else "F") for k in kraus]
    return sum(np.outer(vector, vector.conj()) for vector in vectors)


@pytest.mark.parametrize("convention", ["qutip", "qiskit", "cirq", "forest"])
@pytest.mark.parametrize("dims", [(2, 2), (2, 3), (4, 4), (4, 2)])
def test_bare_arrays_warn_and_convert(convention, dims):
    kraus = random_kraus(*dims, seed=7)
    array = foreign_choi(kraus, convention)
    original = array.copy()
    converted = qtomo.Channel.from_choi(array, convention=convention, dims=dims)
    assert_allclose(converted, qtomo.Channel.from_kraus(kraus), atol=1e-12)
    assert (array == original).all()
    for noise in 0, 0.01:
        with pytest.warns(qtomo.ConventionWarning, match=f"from_choi.*{convention}"):
            qtomo.project_channel(array + noise * random_hermitian(array.shape, 8), dims=dims)


@pytest.mark.parametrize("dims", [(2, 2), (2, 3), (4, 4)])
def test_swapped_factors_warn_at_trace_one(dims):
    array = foreign_choi(random_kraus(*dims, seed=9), "qutip") / dims[0]
    with pytest.warns(qtomo.ConventionWarning, match=rf"other factor.*{dims[0]} \* array"):
        qtomo.Channel(array + 1e-4 * random_hermitian(array.shape, 10), dims=dims)


def test_from_choi_refuses_and_warns():
    with pytest.raises(ValueError, match="qutip, qiskit, cirq, forest"):
        qtomo.Channel.from_choi(np.eye(4) / 2, convention="pennylane")
    with pytest.warns(qtomo.ConventionWarning, match="has trace 1"):
        qtomo.Channel.from_choi(np.eye(4) / 4, convention="qutip")


@pytest.mark.parametrize("dims", [(2, 2), (2, 3), (3, 2), (4, 4)])
def test_ordinary_noise_does_not_warn(dims):
    rng, size = np.random.default_rng(11), prod(dims)
    inputs = [np.zeros((size, size)), -np.eye(size), np.eye(size), np.full((size, size), 1e300)]
    for _ in range(300):
        rank = 1 if dims[0] <= dims[1] and rng.random() < 0.5 else 3
        choi = qtomo.Channel.from_kraus(random_kraus(*dims, rng, rank)).choi
        noise = random_hermitian((size, size), rng)
        inputs += [(1 - p) * choi + p * noise / np.trace(noise) for p in (0.1, 0.01, 0.001)]
        inputs += [choi + 0.01 * noise, choi + 0.1 * noise, noise, 10 ** rng.uniform(-9, 4) * noise]
    with warnings.catch_warnings(record=True, action="always") as caught:
        for array in inputs:
            qtomo.Channel(array, dims=dims)
    assert not caught


@pytest.mark.parametrize(("qubits", "samples"), [(1, 300), (2, 100), (3, 10)])
def test_the_heavy_tailed_noise_of_the_paper_does_not_warn(qubits, samples):
    inputs = [
        qtomo.noisy_channel(qubits, p=p, seed=seed)
        for seed in range(samples)
        for p in (0.001, 0.1, 1)
    ]
    assert max(map(np.linalg.norm, inputs)) > 50  # the tail has been reached
    with warnings.catch_warnings(record=True, action="always") as caught:
        for array in inputs:
            qtomo.project_channel(array, method="cba")
    assert not caught


def test_the_warning_points_at_the_callers_line_and_spares_objects():
    theirs = qutip.to_choi(qutip.rand_super_bcsz(2, seed=12))
    with pytest.warns(qtomo.ConventionWarning) as caught:
        qtomo.project_channel(theirs.full())
    assert [warning.filename for warning in caught] == [__file__]
    assert qtomo.project_channel(theirs).distance < 1e-12


def test_their_objects_go_in_wherever_ours_do():
    circuit = QuantumCircuit(2)
    circuit.ry(0.7, 0)
    circuit.cx(0, 1)
    circuit.s(1)
    ours = qtomo.Channel(circuit)
    counts = qtomo.simulate_counts(ours, shots=100, seed=13)
    fit = qtomo.process_tomography(counts)
    for theirs in circuit, quantum_info.Operator(circuit), qtomo.to_qutip(ours):
        assert fit.unbiased_fidelity(theirs).value == pytest.approx(
            fit.unbiased_fidelity(ours).value
        )
        assert qtomo.average_gate_fidelity(theirs, ours) == pytest.approx(1)
        assert qtomo.diamond_distance(theirs, ours) < 1e-9
        again = qtomo.process_tomography(qtomo.simulate_counts(theirs, shots=10**8, seed=14))
        assert_allclose(again.estimate, ours, atol=1e-3)
