"""Purity, concurrence, unitarity, distances, named targets and instruments."""

import pickle

import numpy as np
import pytest
import qutip
from numpy.testing import assert_allclose
from qiskit import quantum_info
from scipy.linalg import expm
from scipy.optimize import minimize

import qtomo_nb as qtomo
from qtomo_nb.data.matrices.operators import read_target
from qtomo_nb.quantum.metrics.fidelity import trace_distance
from qtomo_nb.quantum.metrics.nearest_unitary import nearest_unitary
from qtomo_nb.quantum.metrics.properties import concurrence, purity, success_probability, unitarity
from qtomo_nb.quantum.objects.coercion import as_object, wrap_instrument
from qtomo_nb.quantum.objects.representations import pauli_strings
from qtomo_nb.support.linalg import random_hermitian

X, Y, Z = map(qtomo.gate, "xyz")


@pytest.mark.parametrize("rank", [1, 2, 3, 4])
def test_states_against_qiskit_and_qutip(rank):
    rho, other = (quantum_info.random_density_matrix((2, 2), rank, seed=s) for s in (rank, 9))
    assert purity(rho) == pytest.approx(quantum_info.purity(rho).real)
    assert concurrence(rho) == pytest.approx(quantum_info.concurrence(rho), abs=1e-7)
    expected = qutip.tracedist(qtomo.to_qutip(rho), qtomo.to_qutip(other))
    assert trace_distance(rho, other) == pytest.approx(expected, abs=1e-7)
    lossy = 0.3 * np.asarray(qtomo.State(rho))
    assert_allclose([purity(lossy), concurrence(lossy)], [purity(rho), concurrence(rho)])
    assert success_probability(lossy) == pytest.approx(0.3)


@pytest.mark.parametrize("weights", [(1.02, -0.02, 0.02, -0.02), (0.9, 0.12, -0.03, 0.01)])
def test_concurrence_continues_linearly_past_the_physical_states(weights):
    bells = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1, -1, 0]]) / np.sqrt(2)
    kets = bells @ np.kron(qtomo.gate("rx(0.4)") @ qtomo.gate("t"), qtomo.gate("ry(1.1)"))
    assert concurrence(kets.T * weights @ kets.conj()) == pytest.approx(2 * weights[0] - 1)


def test_purity_and_unitarity_are_quadratic_in_an_unphysical_estimate():
    channel = qtomo.Channel(qutip.rand_super_bcsz([2, 2], seed=1))
    step = 0.02 * random_hermitian((16, 16), 2)
    step -= np.trace(step) * np.eye(16) / 16
    for statistic in purity, unitarity:
        values = [statistic(qtomo.Channel(channel.choi + k * step)) for k in range(4)]
        assert abs(np.diff(values, 3)[0]) < 1e-12 < np.diff(values, 2)[0]


def test_unitarity_ignores_rotations_and_shifts():
    damping = np.array([[[1, 0], [0, 0.8]], [[0, 0.6], [0, 0]]])
    turned = qtomo.Channel.from_kraus(qtomo.gate("rx(0.7)") @ damping @ qtomo.gate("t"))
    assert unitarity(turned) == pytest.approx((2 * 0.8**2 + 0.8**4) / 3)
    assert unitarity(qutip.rand_unitary(3, seed=1)) == pytest.approx(1)


@pytest.mark.parametrize("seed", [0, 1])
def test_no_optimiser_beats_the_nearest_unitary(seed):
    channel = qtomo.Channel(qutip.rand_super_bcsz([2, 2], seed=seed))
    best, paulis = nearest_unitary(channel), pauli_strings(4)[1:]
    assert_allclose(best.conj().T @ best, np.eye(4), atol=1e-12)

    def loss(angles):
        vector = expm(1j * np.tensordot(angles, paulis, 1)).ravel()
        return -(vector.conj() @ channel.choi @ vector).real / 4

    rivals = [-minimize(loss, x).fun for x in np.random.default_rng(seed).normal(size=(2, 15))]
    assert qtomo.fidelity(channel, best) >= max(rivals) - 1e-9


def test_nearest_unitary_of_a_lossy_noisy_gate_and_of_white_noise():
    unitary = qtomo.gate("rxy(0.3)") @ qtomo.gate("cnot")
    choi = 0.2 * qtomo.Channel.from_unitary(unitary).choi + 0.1 * np.eye(16) / 16
    assert_allclose(nearest_unitary(choi), unitary, atol=1e-9)
    assert qtomo.Channel.from_unitary(nearest_unitary(np.eye(4) / 4)).is_physical()


@pytest.mark.parametrize(
    ("names", "generator"),
    [
        ("x90 X90 X_90 rx90 rx(pi/2) RX(π/2) rx(90°) rx(0.5*pi) rx(pi*.5)", np.pi / 2 * X),
        ("y-90 -y90 Y−90 ym90 ry(-pi/2) ry(-90deg)", -np.pi / 2 * Y),
        ("rz(0.3) rz(3e-1) rz(+.3rad)", 0.3 * Z),
        ("zx22.5 rzx(pi/8)", np.pi / 8 * np.kron(Z, X)),
    ],
)
def test_rotations(names, generator):
    unitary = expm(-0.5j * generator)
    channel = qtomo.Channel.from_unitary(unitary)
    for name in names.split():
        assert_allclose(qtomo.gate(name), unitary, atol=1e-12)
        assert qtomo.fidelity(channel.choi, name) == pytest.approx(1)
        assert_allclose(read_target(name, channel), channel, atol=1e-12)


@pytest.mark.parametrize("name", ["rx()", "rx(1/0)", "rx(1e999)", "rx(abs(1))", "rx(nan)", "x1.57"])
def test_unclear_angles_are_refused(name):
    with pytest.raises(ValueError, match="The angle in"):
        qtomo.gate(name)


def test_degrees_given_as_radians_draw_a_warning():
    with pytest.warns(UserWarning, match="90deg"):
        qtomo.gate("rx(90)")


@pytest.mark.parametrize(
    ("names", "ket"),
    [
        ("phi+,Phi_plus,|Φ⁺⟩,bell,bell_phi+,phi-plus", [1, 0, 0, 1]),
        ("phi-,phi minus,Φ−,PhiMinus,phi^-", [1, 0, 0, -1]),
        ("psi+,Ψ+,psi_plus,psip", [0, 1, 1, 0]),
        ("psi-,singlet,|psi->,psi-minus", [0, 1, -1, 0]),
    ],
)
def test_bell_states(names, ket):
    for name in names.split(","):
        assert qtomo.fidelity(ket, name) == pytest.approx(1)
        with pytest.raises(ValueError, match="Bell state"):
            qtomo.fidelity([1, 0], name)


def test_lossy_physicality():
    polariser = qtomo.Channel.from_kraus([[[0.9, 0.1j], [0, 0.2]]])
    assert polariser.is_physical(lossy=True) and not polariser.is_physical()
    assert success_probability(polariser) == pytest.approx(0.86 / 2)
    gains_on_one_input = qtomo.Channel.from_kraus([np.diag([1.01, 0.1])])
    assert not gains_on_one_input.is_physical(lossy=True)
    assert qtomo.State(np.eye(2) / 4).is_physical(lossy=True)
    with pytest.warns(UserWarning, match="assumes no loss"):
        qtomo.average_gate_fidelity(polariser, "identity")


def test_instrument_fidelity_is_the_chance_of_the_right_answer_and_state():
    kraus = np.array([[[0.98**0.5, 0], [0, 0.05**0.5]], [[0.02**0.5, 0], [0, 0.95**0.5]]])
    parts = [qtomo.Channel.from_kraus([operator]) for operator in kraus]
    instrument = pickle.loads(pickle.dumps(as_object(parts)))
    assert instrument.is_physical() and instrument.labels == ("0", "1")
    assert qtomo.fidelity(instrument, "computational") == pytest.approx((0.98 + 0.95) / 2)
    assert qtomo.fidelity(parts, "reset") == pytest.approx(0.98 / 2)
    for target in kraus, [[operator] for operator in kraus], parts, qtomo.to_qutip(parts):
        assert qtomo.fidelity(instrument, target) == pytest.approx(1)
    assert_allclose([purity(parts), success_probability(parts)], 1)
    backwards = wrap_instrument(np.asarray(instrument)[::-1], ["1", "0"])
    assert qtomo.fidelity(backwards, "computational") == pytest.approx(0.965)


def test_named_outcomes_are_paired_by_response_and_numbered_ones_never():
    effects = [np.diag([0.02, 0.98]), np.diag([0.98, 0.02])]
    for target in "computational", np.eye(2), effects[::-1]:
        with pytest.warns(UserWarning, match="'bright' as 1, 'dark' as 0"):
            assert qtomo.fidelity(qtomo.POVM(effects, labels=["bright", "dark"]), target) > 0.97
    assert qtomo.fidelity(qtomo.POVM(effects), "computational") == pytest.approx(0.02)
