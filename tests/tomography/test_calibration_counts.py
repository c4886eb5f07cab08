from dataclasses import replace

import numpy as np
import pytest
from devices import pairs_in_bases, zeros_and_ones
from random_objects import random_state

import qtomo_nb as qtomo
from qtomo_nb.data.metadata import Apparatus

ERRORS = np.array([[0.02, 0.09], [0.05, 0.12], [0.01, 0.04], [0.08, 0.03]])
STATES = [random_state(4, seed) for seed in (0, 1)]


@pytest.fixture(scope="module")
def chip():
    rng = np.random.default_rng(0)
    counts = pairs_in_bases(STATES, rng.integers(3, size=(40_000, 4)), rng, ERRORS)
    return counts, zeros_and_ones(ERRORS, 4000, rng)


def matrices(calibration, qubits):
    tables = [calibration.marginal([qubit]).values.T for qubit in qubits]
    return [table / table.sum(axis=0) for table in tables]


@pytest.mark.parametrize("qubits", [(2, 3), (1, 0), (3,)])
def test_a_marginal_finds_its_qubits_in_a_wider_calibration(chip, qubits):
    counts, calibration = chip
    fit = qtomo.state_tomography(counts.marginal(qubits), readout=calibration)
    exact = qtomo.state_tomography(counts.marginal(qubits), readout=matrices(calibration, qubits))
    np.testing.assert_allclose(fit.linear.rho, exact.linear.rho, atol=1e-10)
    ket = np.eye(2 ** len(qubits))[0]
    assert fit.unbiased_fidelity(ket).stderr > 1.01 * exact.unbiased_fidelity(ket).stderr
    if qubits == (2, 3):
        assert np.abs(fit.linear.rho - STATES[1]).max() < 0.02


def test_every_form_of_a_calibration_gives_the_same_fit(chip, tmp_path):
    counts, calibration = (replace(own.marginal([2, 3]), apparatus=Apparatus()) for own in chip)
    calibration.to_csv(path := tmp_path / "calibration.csv")
    frame, each = calibration.to_frame(), [calibration.marginal(qubit) for qubit in (0, 1)]
    expected = qtomo.state_tomography(counts, readout=calibration).linear.rho
    for readout in path, str(path), frame, frame.assign(measurement="ZZ"), each:
        np.testing.assert_allclose(qtomo.state_tomography(counts, readout=readout).linear, expected)


def test_qubits_are_never_matched_by_guess(chip):
    counts, calibration = chip
    nameless = replace(counts.marginal([2, 3]), apparatus=Apparatus())
    with pytest.raises(ValueError, match=r"4 qubit.*calibration\.marginal"):
        qtomo.state_tomography(nameless, readout=calibration)
    with pytest.raises(ValueError, match=r"\[0, 1\].*\[2, 3\]"):
        qtomo.state_tomography(counts.marginal([2, 3]), readout=calibration.marginal([0, 1]))
    with pytest.raises(ValueError, match="each level"):
        qtomo.state_tomography(nameless, readout={"00": {"00": 9}, "01": {"01": 9}})


def test_correlated_misreadings_are_warned_of(chip):
    together = {"00": {"00": 9500, "11": 500}, "11": {"11": 9000, "00": 1000}}
    with pytest.warns(UserWarning, match="not misread independently"):
        qtomo.state_tomography(chip[0].marginal([0, 1]), readout=together)


@pytest.mark.parametrize("names", [("0", "1"), ("dark", "bright")])
def test_counts_of_other_probes_are_fitted_as_a_detector(names):
    tilted = np.array([[0.95, 0.1j], [-0.1j, 0.1]])
    detector = qtomo.POVM([tilted, np.eye(2) - tilted], labels=names)
    calibration = qtomo.simulate_counts(detector, shots=5000, seed=0)
    counts = qtomo.simulate_counts([1, 1j], shots=1000, readout=detector, seed=1)
    fits = (
        qtomo.state_tomography(counts, readout=r)
        for r in (calibration, qtomo.detector_tomography(calibration))
    )
    np.testing.assert_allclose(*(fit.linear.rho for fit in fits))
