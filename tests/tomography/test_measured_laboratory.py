"""Measured photon pairs, lossy devices, a mid-circuit measurement and a reference run."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import qtomo_nb as qtomo


@pytest.fixture
def data(shared):
    return lambda folder, name="counts.csv": shared / "data" / folder / name


def figures(state, target):
    return qtomo.fidelity(state, target), qtomo.purity(state), qtomo.concurrence(state)


def test_sixteen_projectors_of_a_photon_pair(data):
    fit = qtomo.state_tomography(data("qst_james_2q"), estimator="mle")
    with pytest.warns(match="further above 1"):
        found = fit.unbiased_fidelity("phi+")
    assert_allclose(found.value, 1.013825, atol=1e-6)
    assert_allclose(found.stderr, 0.0044, atol=5e-5)
    assert_allclose(np.linalg.eigvalsh(fit.linear.rho)[0], -0.06527, atol=1e-5)
    assert_allclose(figures(fit.estimate, "phi+"), [0.95974, 0.93206, 0.92087], atol=1e-5)


def test_a_photon_pair_with_singles(data):
    fit = qtomo.state_tomography(data("qst_kwiat_2q"), estimator="mle")
    assert_allclose(figures(fit.estimate, "psi+"), [0.79708, 0.73826, 0.70794], atol=1e-5)
    counts = qtomo.read_counts(data("qst_kwiat_2q"), window=5e-9)
    corrected = qtomo.state_tomography(counts, estimator="mle").estimate
    assert_allclose(qtomo.fidelity(corrected, "psi+"), 0.83947, atol=1e-5)


def test_a_lossy_optical_element(data):
    fit = qtomo.process_tomography(data("qpt_mueller_1q"), lossy=True, incident=1, estimator="mle")
    with pytest.warns(match="intensities"):
        assert_allclose(fit.unbiased_fidelity("identity").value, 0.7991, atol=5e-5)
    for held in fit.linear, fit.projection.value:
        assert_allclose(qtomo.success_probability(held), 0.7599, atol=5e-5)
    given = qtomo.fidelity(fit.estimate, "identity") / qtomo.success_probability(fit.estimate)
    marginal = 2 * np.einsum("aiaj->ij", fit.estimate.choi.reshape(2, 2, 2, 2))
    assert_allclose([given, *np.linalg.eigvalsh(marginal)], [0.7860, 0.6238, 0.8960], atol=5e-5)
    with pytest.warns(match="depend on the preparation"):
        qtomo.process_tomography(data("qpt_mueller_1q"))


def test_a_leaking_qubit(data):
    fit = qtomo.process_tomography(data("qpt_leakage_1q"), lossy=True)
    assert_allclose(1 - qtomo.success_probability(fit.estimate), 0.269806, atol=1e-6)


def test_a_mid_circuit_measurement(data):
    fit = qtomo.instrument_tomography(data("qit_midcircuit_1q"))
    assert_allclose(np.linalg.eigvalsh(fit.linear).min(), -0.004220, atol=1e-6)
    assert_allclose(fit.projection.distance, 0.005695, atol=1e-6)
    left = [branch(np.diag(np.eye(2)[k])) for k, branch in enumerate(fit.linear)]
    assert_allclose(np.mean([np.trace(np.asarray(rho)) for rho in left]), 0.990209, atol=1e-6)
    assert_allclose(qtomo.fidelity(fit.linear, "reset"), 0.984205, atol=1e-6)


@pytest.mark.filterwarnings("ignore:.*'run'")
@pytest.mark.parametrize(
    ("where", "value", "stderr"), [(None, 1.011635, 0.009), (1, 1.030826, 0.016)]
)
@pytest.mark.filterwarnings("ignore:The .projection. estimate has a fidelity")
def test_a_cz_against_the_empty_circuit(data, where, value, stderr):
    empty = qtomo.read_counts(
        data("qpt_manhattan_2q", "reference.csv"), where=where and {"run": where}
    )
    fit = qtomo.process_tomography(data("qpt_manhattan_2q"), reference=empty)
    found = fit.unbiased_fidelity("cz")
    assert_allclose(found.value, value, atol=1e-6)
    assert_allclose(found.stderr, stderr, rtol=0.1)
    linear, rng = fit._estimator.linear, np.random.default_rng(0)
    resampled = [qtomo.fidelity(linear.resample(rng).stack[0], "cz") for _ in range(300)]
    assert_allclose(found.stderr, np.std(resampled), rtol=0.1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "path",
    [
        "qpt_multitime_2q/counts.csv",
        "qpt_multitime_2q/counts_uq.csv",
        "qpt_waveplate_1q/counts.csv",
    ],
)
def test_lossless_devices_draw_no_warning_of_loss(data, path):
    assert qtomo.process_tomography(data(*path.split("/"))).converged
