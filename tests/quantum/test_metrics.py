"""Fidelities and the diamond distance, against closed forms, QuTiP and Qiskit."""

import numpy as np
import pytest
import qutip
from numpy.testing import assert_allclose
from qiskit import quantum_info
from random_objects import random_kraus, random_state
from scipy.linalg import block_diag

import qtomo_nb as qtomo
from qtomo_nb.quantum.metrics.fidelity import fidelity_weights
from qtomo_nb.support.linalg import dagger, gram, inner, random_hermitian


def random_channel(d_in, d_out, seed, rank=3):
    return qtomo.Channel.from_kraus(random_kraus(d_in, d_out, seed, rank))


def test_every_form_of_a_unitary_target_agrees_with_qiskit():
    channel, unitary = random_channel(4, 4, seed=1), qtomo.gate("cnot")
    ideal, theirs = qtomo.Channel.from_unitary(unitary), qtomo.to_qiskit(channel)
    operator = quantum_info.Operator(unitary).reverse_qargs()
    process = quantum_info.process_fidelity(theirs, operator)
    average = quantum_info.average_gate_fidelity(theirs, operator)
    for target in "CX", unitary, ideal, ideal.choi, operator, qutip.gates.cnot():
        assert qtomo.fidelity(channel, target) == pytest.approx(process)
        assert qtomo.fidelity(channel.choi, target) == pytest.approx(process)
        assert qtomo.average_gate_fidelity(theirs, target) == pytest.approx(average)


def test_mixed_targets_agree_with_qiskit():
    a, b = (random_channel(2, 3, seed) for seed in (2, 3))
    assert qtomo.fidelity(a, b) == pytest.approx(quantum_info.state_fidelity(a.choi, b.choi))
    assert qtomo.fidelity(a, a) == pytest.approx(1, abs=1e-13)
    rho, sigma = random_state(5, 4), random_state(5, 5)
    assert qtomo.fidelity(rho, sigma) == pytest.approx(quantum_info.state_fidelity(rho, sigma))


def test_povm_fidelity_is_that_of_block_diagonal_states():
    a, b = (gram(dagger(random_kraus(2, 2, seed))) for seed in (6, 7))
    expected = quantum_info.state_fidelity(block_diag(*a) / 2, block_diag(*b) / 2)
    assert qtomo.fidelity(qtomo.POVM(a), b) == pytest.approx(expected)


def test_a_detector_is_scored_by_its_chance_of_the_right_answer():
    effects = np.array([np.diag([0.98, 0.06]), np.diag([0.02, 0.94])])
    for target in "computational", "identity", np.eye(2), [np.diag([1, 0]), np.diag([0, 1])]:
        assert qtomo.fidelity(qtomo.POVM(effects), target) == pytest.approx(0.96)
    backwards = qtomo.POVM(effects[::-1], labels=["1", "0"])
    assert qtomo.fidelity(backwards, "computational") == pytest.approx(0.96)
    basis = random_kraus(2, 2, seed=8, rank=1)[0]
    assert qtomo.fidelity(basis @ effects @ dagger(basis), basis) == pytest.approx(0.96)


def test_fidelity_to_a_pure_target_is_linear_and_not_clipped():
    assert qtomo.fidelity(np.diag([1.1, -0.1]), [1, 0]) == pytest.approx(1.1)
    assert qtomo.fidelity(np.diag([1.1, -0.1]), np.diag([0, 1])) == pytest.approx(-0.1)
    noisy = qtomo.Channel(random_hermitian((16, 16), seed=9))
    weights = fidelity_weights(noisy, "iswap")
    assert inner(weights, noisy.choi) == pytest.approx(qtomo.fidelity(noisy, "iswap"))


@pytest.mark.parametrize(
    ("name", "support"), [("zero", [0]), ("plus", range(8)), ("GHZ", [0, 7]), ("w", [1, 2, 4])]
)
def test_named_states_are_sized_to_the_estimate(name, support):
    ket = np.isin(np.arange(8), support)
    assert qtomo.fidelity(qtomo.State.from_ket(ket), name) == pytest.approx(1)


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("cnot", "dimension 4, not 2"),
        ("nonsense", "Unknown gate"),
        (np.eye(3), "must be a unitary of shape"),
        ([[1, 1], [1, -1]], "not unitary"),
        (np.diag([1, 0, 0, 0]), "not a physical Channel"),
        (qutip.gates.cnot(), "differs in size"),
        (qutip.basis(2, 0), "Expected a channel"),
    ],
)
def test_a_wrong_target_is_refused(target, cause):
    with pytest.raises(ValueError, match=cause):
        qtomo.fidelity(random_channel(2, 2, seed=10), target)


def test_average_gate_fidelity_needs_a_unitary():
    with pytest.raises(ValueError, match="a unitary"):
        qtomo.average_gate_fidelity(np.eye(4) / 4, np.eye(4) / 4)


@pytest.mark.parametrize("d", [2, 3, 8])
@pytest.mark.parametrize("p", [0, 1e-9, 0.3, 1])
def test_diamond_distance_of_depolarising_noise(d, p):
    identity = qtomo.Channel.from_unitary(np.eye(d))
    noisy = (1 - p) * identity.choi + p * np.eye(d * d) / d**2
    assert_allclose(qtomo.diamond_distance(noisy, identity), 2 * p * (1 - 1 / d**2), rtol=1e-6)


@pytest.mark.parametrize("spread", [1e-4, 1.0, 3.0])
def test_diamond_distance_of_unitaries_depends_on_the_spread_of_phases(spread):
    basis = random_kraus(4, 4, seed=11, rank=1)[0]
    unitary = basis * np.exp(1j * spread * np.array([0, 0.2, 0.9, 1])) @ dagger(basis)
    distance = qtomo.diamond_distance(qtomo.Channel.from_unitary(unitary), "identity")
    assert distance == pytest.approx(2 * np.sin(spread / 2), rel=1e-7)


def test_diamond_norm_of_the_transpose_map_is_the_dimension():
    assert qtomo.diamond_distance(qtomo.gate("swap") / 2, np.zeros((4, 4))) == pytest.approx(2)


@pytest.mark.parametrize("dims", [(2, 2), (2, 3), (3, 2), (4, 4)])
def test_diamond_distance_agrees_with_qutip(dims):
    kraus = [random_kraus(*dims, seed) for seed in (12, 13)]
    # QuTiP needs equal dimensions. Padding with zeros leaves the norm as it is.
    padding = (0, 0), (0, max(dims) - dims[1]), (0, max(dims) - dims[0])
    a, b = (qtomo.to_qutip(qtomo.Channel.from_kraus(np.pad(k, padding))) for k in kraus)
    expected = qutip.dnorm(a - b, solver="SCS")
    distance = qtomo.diamond_distance(*map(qtomo.Channel.from_kraus, kraus))
    assert distance == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("seed", range(40))
def test_diamond_distance_is_certified_and_within_the_trace_norm_bounds(seed):
    rng = np.random.default_rng(seed)
    d_in, d_out = (int(d) for d in rng.integers(2, 5, 2))
    a, b = (random_channel(d_in, d_out, rng, rank) for rank in rng.integers(2, 6, 2))
    lower = np.abs(np.linalg.eigvalsh(a.choi - b.choi)).sum()
    assert lower - 1e-12 <= qtomo.diamond_distance(a, b) <= min(2, d_in * lower) + 1e-12
