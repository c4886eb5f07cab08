"""Averages of one's own observables, very many outcomes, and scales that cannot be meant."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from random_objects import random_state
from scipy.stats import unitary_group

import qtomo_nb as qtomo

Z, ONE = np.diag([1.0, -1]), np.eye(2)
VOLTAGE = 0.7 * np.eye(4) + 0.9 * np.kron(Z, ONE) + 0.5 * np.kron(ONE, Z) + 0.3 * np.kron(Z, Z)


def joint_readout(unit):
    """One voltage, read after each of 24 pairs of rotations."""
    pulses = [np.kron(*unitary_group.rvs(2, 2, random_state=k)) for k in range(24)]
    return {f"pulse{k}": unit * u.conj().T @ VOLTAGE @ u for k, u in enumerate(pulses)}


def averages(observables, values, **more):
    rows = [(0, k) for k in range(len(observables))]
    return qtomo.Counts(None, tuple(observables), ("expectation",), rows, values[:, None], **more)


@pytest.mark.parametrize("unit", [1, 1e-6, 1e4])
def test_a_joint_voltage_gives_the_state_and_the_error_bar_of_least_squares(unit):
    rng, observables = np.random.default_rng(0), joint_readout(unit)
    matrices, rho = np.array(list(observables.values())), np.asarray(random_state(4, rng))
    width = 0.01 * unit
    values = np.einsum("kij,ji->k", matrices, rho).real + width * rng.normal(size=24)
    counts = averages(observables, values, stderr=np.full((24, 1), width))
    fit = qtomo.state_tomography(counts, measurements=observables)

    traceless = (matrices - 0.7 * unit * np.eye(4)).conj().reshape(24, 16)
    inverse = np.linalg.pinv(traceless, 1e-9)
    expected = np.eye(4) / 4 + (inverse @ (values - 0.7 * unit)).reshape(4, 4)
    assert_allclose(fit.linear.rho, expected, atol=1e-9)
    ket = np.array([1, 0, 1j, 1]) / np.sqrt(3)
    stderr = width * np.linalg.norm(np.outer(ket.conj(), ket).ravel() @ inverse)
    assert fit.unbiased_fidelity(ket).stderr == pytest.approx(stderr, rel=0.02)
    assert fit.goodness_of_fit().dof == 24 - 15 and fit.goodness_of_fit().p_value > 1e-3
    likeliest = qtomo.state_tomography(counts, measurements=observables, estimator="mle")
    assert qtomo.trace_distance(likeliest.estimate, rho) < 0.1
    assert np.abs(likeliest.residuals()).max() < 4


def test_shots_do_not_give_the_noise_of_a_voltage():
    observables = joint_readout(1)
    counts = averages(observables, np.full(24, 0.7), shots=np.full(24, 1000))
    fit = qtomo.state_tomography(counts, measurements=observables)
    with pytest.warns(match="Add a stderr column"):
        assert fit.unbiased_fidelity("bell").stderr is None


def test_own_observables_combine_with_each_other_and_with_paulis():
    w = np.array([[1, 1 - 1j], [1 + 1j, -1]]) / np.sqrt(3)
    single = {"I": ONE, "W": w, "X": np.array([[0, 1], [1, 0]]), "Z": Z}
    pairs = {a + b: np.kron(single[a], single[b]) for a in single for b in single if a + b != "II"}
    rho = np.asarray(random_state(4, np.random.default_rng(1)))
    values = np.array([np.trace(matrix @ rho).real for matrix in pairs.values()])
    counts = averages(pairs, values, shots=np.full(15, 10**6))
    fit = qtomo.state_tomography(counts, measurements={"W": w})
    assert_allclose(fit.linear.rho, rho, atol=1e-10)
    assert fit.unbiased_fidelity("bell").stderr < 0.01


def test_an_observable_must_be_hermitian():
    with pytest.raises(ValueError, match=r"measurements\['a'\].*Hermitian"):
        qtomo.state_tomography(averages("a", np.ones(1)), measurements={"a": [[0, 1], [0, 0]]})


def test_a_detector_of_many_outcomes_takes_linear_memory():
    outcomes = 10_000
    values = np.random.default_rng(0).poisson(500, (4, outcomes))
    labels, rows = tuple(f"bin{k}" for k in range(outcomes)), [(k, 0) for k in range(4)]
    tracemalloc.start()
    fit = qtomo.detector_tomography(qtomo.Counts(tuple("01+r"), None, labels, rows, values))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < outcomes**2 / 2  # half a byte for each entry of a square matrix
    assert_allclose(fit.linear.effects[:, 1, 1], values[1] / values[1].sum(), atol=1e-12)


@pytest.mark.parametrize("incident", [1e300, 1e-300, 1e40])
def test_an_absurd_incident_is_refused(incident):
    counts = {"projection": list("HVDR"), "count": [90, 10, 50, 50]}
    with pytest.raises(ValueError, match="out of all proportion"):
        qtomo.state_tomography(counts, lossy=True, incident=incident)
