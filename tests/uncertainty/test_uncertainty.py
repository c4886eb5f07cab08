"""Error bars, intervals and tests, against closed forms and repeated simulated experiments."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from random_objects import random_kraus
from scipy import stats

import qtomo_nb as qtomo

UNITARY = random_kraus(4, 4, seed=1, rank=1)[0]
CNOT = qtomo.gate("cnot")


def noisy(unitary, noise=0.03):
    other = qtomo.Channel.from_kraus(random_kraus(len(unitary), len(unitary), seed=2))
    ideal = qtomo.Channel.from_unitary(unitary)
    return qtomo.Channel((1 - noise) * ideal.choi + noise * other.choi)


def qubit_fit(zeros, shots=400, **options):
    """A qubit that gave outcome 0 this often in X, Y and Z."""
    counts = [count for zero in zeros for count in (zero, shots - zero)]
    table = pd.DataFrame({"measurement": list("XXYYZZ"), "outcome": list("010101")})
    return qtomo.state_tomography(table.assign(count=counts), **options)


@pytest.fixture(scope="module")
def repeated():
    rng, channel = np.random.default_rng(0), noisy(UNITARY)
    runs = (qtomo.simulate_counts(channel, shots=500, seed=rng, preparations=4) for _ in range(120))
    return [qtomo.process_tomography(counts) for counts in runs]


def test_the_fidelity_interval_covers_the_truth(repeated):
    truth = qtomo.fidelity(noisy(UNITARY), UNITARY)
    low, high = np.transpose([fit.unbiased_fidelity(UNITARY).interval() for fit in repeated])
    assert 0.9 <= np.mean((low < truth) & (truth < high)) <= 0.99


def test_good_data_are_rejected_about_as_often_as_promised(repeated):
    state = qtomo.State(noisy(random_kraus(2, 2, seed=1, rank=1)[0]).choi)
    runs = (qtomo.simulate_counts(state, shots=500, seed=seed) for seed in range(40))
    tests = [fit.goodness_of_fit() for fit in (*repeated[:20], *map(qtomo.state_tomography, runs))]
    p_values = np.array([test.p_value for test in tests])
    assert tests[0].dof == 144 * 3 - 240
    assert np.mean(p_values < 0.05) <= 0.1 and stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("estimator", ["projection", "mle"])
def test_rare_outcomes_do_not_shrink_the_statistic(estimator):
    counts = qtomo.simulate_counts(
        noisy(qtomo.gate("toffoli"), 0), shots=100, seed=0, preparations=4
    )
    test = qtomo.process_tomography(counts, estimator=estimator).goodness_of_fit()
    assert abs(test.statistic - test.dof) < 3 * np.sqrt(2 * test.dof)


@pytest.mark.parametrize("unitary", [UNITARY, CNOT], ids=["random", "cnot"])
def test_bases_swapped_for_some_preparations_are_rejected(unitary):
    table = qtomo.simulate_counts(noisy(unitary), shots=500, seed=3).to_frame()
    some = table.preparation.str.startswith("+")
    table.loc[some, "measurement"] = table.measurement[some].replace({"XZ": "YZ", "YZ": "XZ"})
    assert qtomo.process_tomography(table).goodness_of_fit().p_value < 1e-9


def test_a_design_without_degrees_of_freedom_says_so():
    with pytest.warns(match="no degrees of freedom"):
        test = qubit_fit([300, 200, 100]).goodness_of_fit()
    assert (test.dof, test.p_value) == (0, None)


@pytest.mark.parametrize("seed", range(6))
def test_a_lossy_fit_that_lost_nothing_passes(seed):
    counts = qtomo.simulate_counts(
        noisy(np.eye(2), 0), shots=500, seed=seed, preparations=4, lossy=True
    )
    assert qtomo.process_tomography(counts, lossy=True).goodness_of_fit().p_value > 0.5


def test_data_without_any_scatter_pass():
    table = pd.DataFrame({"preparation": list("01+-rl"), "outcome": "0", "count": 50})
    with pytest.warns(match="lists only the outcome"):
        assert qtomo.detector_tomography(table).goodness_of_fit().p_value > 0.5


@pytest.mark.parametrize("estimator", ["projection", "mle"])
def test_readout_correction_recovers_the_fidelity(estimator):
    flips, channel = [[0.95, 0.05], [0.05, 0.95]], noisy(CNOT)
    counts = qtomo.simulate_counts(channel, shots=1000, seed=0, readout=flips)
    corrected, ignored = (
        qtomo.process_tomography(counts, readout=r, estimator=estimator).unbiased_fidelity("cnot")
        for r in (flips, None)
    )
    truth = qtomo.fidelity(channel, "cnot")
    assert abs(corrected.value - truth) < 2 * corrected.stderr
    assert truth - ignored.value > 20 * ignored.stderr


def test_the_error_bar_of_one_frequency_is_binomial():
    result = qubit_fit([210, 360, 190]).unbiased_fidelity(np.array([1, 1j]) / np.sqrt(2))
    stderr = np.sqrt(0.9 * 0.1 / 399)
    assert_allclose([result.value, result.stderr], [0.9, stderr])
    assert_allclose(result.interval(0.99), 0.9 + 2.575829 * stderr * np.array([-1, 1]), atol=1e-7)


def test_a_run_without_errors_claims_no_perfection():
    assert qubit_fit([210, 190, 400]).unbiased_fidelity([1, 0]).stderr == pytest.approx(1 / 400)


@pytest.mark.parametrize(
    ("truth", "tomography", "target", "options"),
    [
        (qtomo.State(noisy(np.eye(2), 0.3).choi), qtomo.state_tomography, "bell", {}),
        (noisy(qtomo.gate("s"), 0.3), qtomo.process_tomography, "s", {"ancilla": True}),
        (
            qtomo.POVM([[[0.9, 0.1j], [-0.1j, 0.2]], [[0.1, -0.1j], [0.1j, 0.8]]]),
            qtomo.detector_tomography,
            "computational",
            {},
        ),
    ],
    ids=["state", "ancilla", "detector"],
)
def test_the_error_bar_is_the_scatter_for_every_kind(truth, tomography, target, options):
    runs = (qtomo.simulate_counts(truth, shots=200, seed=seed, **options) for seed in range(100))
    results = [tomography(counts, **options).unbiased_fidelity(target) for counts in runs]
    scores = [(r.value - qtomo.fidelity(truth, target)) / r.stderr for r in results]
    assert abs(np.mean(scores)) < 0.3 and 0.8 < np.std(scores) < 1.2


def test_a_mixed_target_has_no_unbiased_fidelity():
    with pytest.raises(ValueError, match="only then is the fidelity linear"):
        qubit_fit([210, 360, 190]).unbiased_fidelity(np.diag([0.7, 0.3]))


def test_intensities_get_no_error_bar_and_are_told_why():
    counts = qtomo.simulate_counts(noisy(np.eye(2)), shots=100, seed=0)
    fit = qtomo.process_tomography(replace(counts, values=counts.values / 7))
    with pytest.warns(match="intensities"):
        fidelity, test = fit.unbiased_fidelity("identity"), fit.goodness_of_fit()
    assert fidelity.stderr is None and test.p_value is None
    for ask in fidelity.interval, lambda: fit.bootstrap(qtomo.Channel.ptm):
        with pytest.raises(ValueError, match="intensities"):
            ask()


class TestBootstrap:
    @pytest.mark.parametrize("estimator", ["projection", "mle"])
    def test_inside_the_bloch_ball_it_is_binomial(self, estimator):
        fit = qubit_fit([240, 120, 280], estimator=estimator)
        result = fit.bootstrap(lambda state: state.rho[0], samples=120, seed=0)
        assert_allclose(result.value, [0.7, 0.1 + 0.2j], atol=1e-4)
        assert_allclose(result.stderr, np.sqrt([0.21, 0.24 + 0.21]) / 20, rtol=0.15)
        low, high = result.interval()
        assert_allclose((high - low)[1].imag, 2 * 1.96 * np.sqrt(0.21) / 20, rtol=0.2)

    def test_any_number_of_workers_gives_the_same_samples(self):
        fit = qtomo.process_tomography(qtomo.simulate_counts(noisy(np.eye(2)), shots=50, seed=0))
        one, two, other = (
            fit.bootstrap(qtomo.Channel.ptm, samples=24, seed=seed, n_jobs=jobs)
            for seed, jobs in [(5, 1), (5, 2), (6, 1)]
        )
        assert one.samples.shape == (24, 4, 4) and one.interval()[0].shape == (4, 4)
        assert_array_equal(one.samples, two.samples)
        assert_array_equal(one.interval(), two.interval())
        assert not np.array_equal(one.samples, other.samples)

    def test_the_interval_reaches_a_truth_that_the_samples_miss(self, repeated):
        truth, covered = qtomo.fidelity(noisy(UNITARY), UNITARY), 0
        for seed, fit in enumerate(repeated[:10]):
            result = fit.bootstrap(lambda c: qtomo.fidelity(c, UNITARY), samples=20, seed=seed)
            low, high = result.interval()
            covered += low < truth < high
            assert result.samples.max() < truth
        assert covered >= 9

    def test_an_interval_without_width_comes_with_a_warning(self):
        fit = qubit_fit([5, 5, 10], shots=10)
        with pytest.warns(match="no width"):
            fit.bootstrap(lambda state: np.linalg.norm(state.rho), samples=10, seed=0)

    def test_progress_is_shown_on_request(self, capsys):
        qubit_fit([240, 120, 280]).bootstrap(np.asarray, samples=3, seed=0, progress=True)
        assert "bootstrap" in capsys.readouterr().err

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ({"samples": 1}, "at least 2"),
            ({"n_jobs": 0}, "n_jobs"),
            ({"statistic": "purity"}, "must be a function"),
            ({"statistic": repr}, "must return a number"),
        ],
    )
    def test_bad_options(self, options, message):
        with pytest.raises(ValueError, match=message):
            qubit_fit([240, 120, 280]).bootstrap(**{"statistic": np.asarray} | options)

    @pytest.mark.filterwarnings("ignore:The estimate is mostly noise")
    def test_single_shots_and_incomplete_designs_are_refused(self):
        with pytest.raises(ValueError, match="single shot"):
            qubit_fit([1, 0, 1], shots=1).bootstrap(np.asarray)
        counts = qtomo.simulate_counts(noisy(np.eye(2)), shots=50, seed=0, settings=5)
        with pytest.raises(ValueError, match="incomplete"):
            qtomo.process_tomography(counts, allow_incomplete=True).bootstrap(np.asarray)
