"""Fits of public laboratory data, against dense least squares, SCS and the authors' own results."""

import numpy as np
import pytest

import qtomo_nb as qtomo
from qtomo_nb.data.matrices.read_matrix import read_matrix
from qtomo_nb.quantum.objects.coercion import as_stack

A1 = np.kron([1, 1], [1, 0, 0, 1]) / 2
A3 = np.kron(np.kron([1, 1j], [1, 1j]), [1, -1]) * A1
PROCESS, DETECTOR = qtomo.process_tomography, qtomo.detector_tomography
STATE = qtomo.state_tomography

# The linear fidelity, the least linear eigenvalue, the distance moved, the projected fidelity.
TABLE = {
    "qpt_waveplate_1q/counts": (PROCESS, "identity", [0.531835, -0.010029, 0.012264, 0.529165]),
    "qpt_multitime_2q/counts": (PROCESS, "identity", [0.969179, -0.007272, 0.014157, 0.965956]),
    "qpt_multitime_2q/counts_uq": (PROCESS, "identity", [0.537638, -0.020617, 0.032289, 0.533154]),
    "qdt_zhejiang_4q/counts": (
        DETECTOR,
        "computational",
        [0.983714, -0.010358, 0.061076, 0.979963],
    ),
    "qst_ions_3q/counts": (STATE, A1, [0.922917, -0.045466, 0.068588, 0.903211]),
    "qst_ions_3q/counts_a3": (STATE, A3, [0.917917, -0.055455, 0.081722, 0.891159]),
}


def least_eigenvalue(obj):
    return np.linalg.eigvalsh(as_stack(obj)).min()


@pytest.mark.parametrize("name", TABLE)
def test_linear_and_projected_estimates(shared, name):
    tomography, target, expected = TABLE[name]
    fit = tomography(shared / "data" / f"{name}.csv")
    found = [
        qtomo.fidelity(fit.linear, target),
        least_eigenvalue(fit.linear),
        fit.projection.distance,
        qtomo.fidelity(fit.estimate, target),
    ]
    assert found == pytest.approx(expected, abs=1e-6)
    assert fit.estimate.is_physical(tol=1e-12) and fit.converged and not fit.incomplete


@pytest.mark.parametrize("suffix", ["", "_a3"])
def test_maximum_likelihood_meets_the_published_states(shared, suffix):
    folder = shared / "data" / "qst_ions_3q"
    fit = STATE(folder / f"counts{suffix}.csv", estimator="mle")
    published = read_matrix(folder / f"published_mle{suffix}.csv")
    assert np.linalg.norm(fit.estimate.rho - published) < 1e-5


def test_a_random_third_of_three_qubit_settings_is_incomplete(shared):
    folder = shared / "data" / "qpt_belem_3q"
    counts = qtomo.read_counts(folder / "counts.csv")
    with pytest.raises(ValueError, match=rf"incomplete.* {4096 - 3970} of 4032 .*would help"):
        PROCESS(counts)

    fit = PROCESS(counts, allow_incomplete=True)
    with pytest.warns(match="incomplete"):
        fidelity = fit.unbiased_fidelity(read_matrix(folder / "target_unitary.csv"))
    assert fidelity.value == pytest.approx(0.476, abs=5e-4) and fidelity.stderr is None
    assert least_eigenvalue(fit.linear) == pytest.approx(-0.0550, abs=5e-5)
    assert fit.incomplete and fit.estimate.is_physical(tol=1e-12)
