"""`Fit.unbiased` and the bootstrap's intervals, for every kind of object and experiment."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from random_objects import random_kraus

import qtomo_nb as qtomo
from benchmarks.coverage import on_random_devices, qubit_diamond_norm, statistics
from benchmarks.laboratories import Laboratory, noisy_gate
from qtomo_nb.uncertainty.parametric_bootstrap import plug_in_models

UNITARY, CNOT, T = random_kraus(2, 2, seed=1, rank=1)[0], qtomo.gate("cnot"), qtomo.gate("t")
GATE, BELL = (
    noisy_gate(UNITARY, "mixed", 0.9),
    qtomo.State(noisy_gate(np.eye(2), "mixed", 0.9).choi),
)
DETECTOR = qtomo.POVM([[[0.9, 0.1j], [-0.1j, 0.2]], [[0.1, -0.1j], [0.1j, 0.8]]])
LABORATORIES = {
    **{
        name: Laboratory(GATE, UNITARY, name)
        for name in ("counts", "gaussian", "relative", "readout")
    },
    "lossy": Laboratory(qtomo.Channel(0.7 * GATE.choi), UNITARY, "lossy"),
    "reference": Laboratory(GATE, UNITARY, spam=noisy_gate(np.eye(2), "mixed", 0.95)),
    "poisson": Laboratory(BELL, "bell", "poisson"),
    "detector": Laboratory(DETECTOR, "computational"),
    "cnot": Laboratory(noisy_gate(CNOT, "mixed", 0.9), CNOT, preparations=4),
}
every_laboratory = pytest.mark.parametrize("lab", LABORATORIES.values(), ids=LABORATORIES)


def fit_of(lab, seed=0, **options):
    return lab.run(np.random.default_rng(seed))(**options)


@pytest.fixture(scope="module")
def gate_fit():
    return fit_of(LABORATORIES["counts"])


@pytest.fixture(scope="module")
def state_fit():
    return fit_of(Laboratory(qtomo.State(noisy_gate(np.eye(2), "white", 0.8).choi), "bell"))


@every_laboratory
@pytest.mark.filterwarnings("ignore:Nothing says how many")
def test_propagation_agrees_with_the_closed_form_of_a_fidelity(lab):
    fit = fit_of(lab)
    drawn, exact = fit.unbiased(statistics(lab)["fidelity"]), fit.unbiased_fidelity(lab.target)
    assert_allclose(drawn.stderr, exact.stderr, rtol=0.05)
    assert abs(drawn.value - exact.value) < 0.1 * exact.stderr
    assert drawn.systematic == pytest.approx(exact.systematic)


@pytest.mark.filterwarnings("ignore:The estimate is mostly noise")
def test_purity_and_unitarity_lose_their_bias():
    truth, rng = noisy_gate(UNITARY, "mixed", 0.8), np.random.default_rng(0)
    lab = Laboratory(truth, UNITARY, shots=10)

    def both(channel):
        return np.array([qtomo.purity(channel), qtomo.unitarity(channel)])

    fits = [lab.run(rng)() for _ in range(40)]
    plain = np.array([both(fit.linear) for fit in fits]) - both(truth)
    removed = np.array([both(fit.linear) - fit.unbiased(both).value for fit in fits[:5]])
    # The noise of a linear estimate raises a quadratic figure by exactly the mean of this.
    ptms = np.array([fit.linear.ptm() - truth.ptm() for fit in fits])
    bias = (
        np.mean(np.sum(ptms**2, axis=(1, 2))) / 4,
        np.mean(np.sum(ptms[:, 1:, 1:] ** 2, axis=(1, 2))) / 3,
    )
    assert_allclose(removed.mean(axis=0), bias, rtol=0.2)
    assert np.all(np.abs(plain.mean(axis=0) - bias) < 3 * plain.std(axis=0) / np.sqrt(40))


def test_a_complex_array_has_an_interval_for_each_part(state_fit):
    found, again = (state_fit.unbiased(lambda state: state.rho) for _ in range(2))
    assert_array_equal(found.stderr, again.stderr)
    assert_allclose(found.value, state_fit.linear.rho, atol=1e-12)
    low, high = found.interval()
    assert_allclose(np.abs(high - low), 2 * 1.959964 * found.stderr, rtol=1e-5)
    assert_allclose((high - low).diagonal().imag, 0, atol=1e-12)
    assert "shape (4, 4)" in repr(found)


def test_a_run_without_errors_leaves_room_for_some():
    fit = qtomo.state_tomography(qtomo.simulate_counts([1, 0], shots=400, seed=0))
    exact = 0.025 ** (1 / 400)
    for found in fit.unbiased_fidelity("zero"), fit.unbiased(lambda state: state.rho[0, 0].real):
        low, high = found.interval()
        assert 1 - 2.5 * (1 - exact) < low < exact and high < 1 + 2 / 400
    fit = qtomo.state_tomography(fit.counts, estimator="mle")
    found = fit.bootstrap(lambda state: state.rho[0, 0].real, samples=80, seed=0)
    assert found.interval()[0] < exact


def test_a_run_without_loss_leaves_room_for_some():
    channel = qtomo.Channel.from_kraus(random_kraus(2, 2, seed=0))
    counts = qtomo.simulate_counts(channel, shots=100, seed=0, lossy=True)
    low, _ = (
        qtomo.process_tomography(counts, lossy=True).unbiased(qtomo.success_probability).interval()
    )
    assert 0.99 < low < 0.025 ** (1 / 1800)


def test_a_distance_near_zero_is_not_smooth():
    lab = Laboratory(noisy_gate(CNOT, "white", 0.999), CNOT, preparations=4)
    with pytest.warns(match="not smooth"):
        found = fit_of(lab).unbiased(lambda c: qtomo.trace_distance(c, "cnot"), samples=32)
    assert found.interval()[0] < 0.001 < found.value - 5 * found.stderr


def test_an_incomplete_design_gives_an_error_bar_only_for_what_it_determines(state_fit):
    table = state_fit.counts.to_frame()
    three = table[table.measurement.isin(["XX", "YY", "ZZ"])]
    fit = qtomo.state_tomography(three, allow_incomplete=True)
    assert fit.unbiased(lambda state: qtomo.fidelity(state, "bell")).stderr > 0
    with pytest.warns(match="does not determine"):
        assert fit.unbiased(qtomo.purity).stderr is None


def test_intensities_give_a_value_alone(gate_fit):
    fit = qtomo.process_tomography(replace(gate_fit.counts, values=gate_fit.counts.values / 7))
    with pytest.warns(match="intensities"):
        found = fit.unbiased(qtomo.Channel.ptm)
    assert found.stderr is None and "intensities" in repr(found)
    assert_allclose(found.value, gate_fit.linear.ptm(), atol=1e-12)


@pytest.mark.parametrize("method", ["unbiased", "bootstrap"])
def test_a_function_of_another_library_gets_our_error(state_fit, method):
    def concurrence(qobj):
        return qobj.isket

    with pytest.raises(ValueError, match=r"statistic concurrence failed.*to_qutip"):
        getattr(state_fit, method)(concurrence)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistic": "purity"}, "must be a function"),
        ({"statistic": lambda channel: None}, "must return a number"),
        ({"statistic": lambda channel: []}, "empty"),
        ({"statistic": lambda channel: np.nan}, "not finite"),
        (
            {"statistic": lambda c: np.flatnonzero(c.choi.real > c.choi[0, 0].real.round(1))},
            "shape|empty",
        ),
        ({"samples": 1}, "at least 2"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_of_unbiased(gate_fit, options, message):
    with pytest.raises(ValueError, match=message):
        gate_fit.unbiased(**{"statistic": qtomo.purity} | options)


@every_laboratory
@pytest.mark.filterwarnings("ignore:Nothing says how many")
def test_the_plug_in_models_are_physical_and_in_order(lab):
    linear = fit_of(lab)._estimator.linear
    clean, noisy, *others = map(linear.wrap, plug_in_models(linear))
    options = {"lossy": True} if linear.lossy else {}
    assert all(device.is_physical(**options) for device in (clean, noisy, *others))
    assert qtomo.purity(clean) > qtomo.purity(noisy)


def test_an_instrument_has_both_kinds_of_interval():
    branches = [qtomo.Channel.from_kraus([part]) for part in random_kraus(2, 2, seed=3, rank=2)]
    fit = qtomo.instrument_tomography(qtomo.simulate_counts(branches, shots=2000, seed=1))

    def first(instrument):
        return qtomo.success_probability(instrument[0])

    for found in fit.unbiased(first), fit.bootstrap(first, samples=12, seed=0):
        low, high = found.interval(0.99)
        assert low < first(branches) < high < low + 0.04


def test_a_bootstrap_built_by_hand_has_an_interval():
    low, high = qtomo.Bootstrap(1.0, np.array([0.8, 0.9, 1.0])).interval()
    assert_allclose([low, high], [1 - 0.43027, 1.24142 + 0.43027], atol=1e-4)


def test_the_quick_diamond_norm_is_near_the_certified_one(gate_fit):
    difference = gate_fit.estimate.choi - qtomo.Channel.from_unitary(UNITARY).choi
    exact = qtomo.diamond_distance(gate_fit.estimate, UNITARY)
    assert 0.95 * exact < qubit_diamond_norm(difference) <= exact * (1 + 1e-5)


@pytest.mark.parametrize(("method", "devices"), [("unbiased_fidelity", 64), ("projection", 16)])
def test_intervals_cover_on_random_devices(method, devices):
    table = on_random_devices(method, devices, seed=7)
    assert table.covered.mean() >= 0.88 and table.width.median() < 1.3


@pytest.mark.parametrize("estimator", ["projection", "shrinkage", "mle"])
@pytest.mark.parametrize(("name", "fidelity"), [("h", 1), ("cnot", 0.98)])
@pytest.mark.filterwarnings("ignore:Every resample gave the same")
def test_noiseless_data_are_not_corrected_for_noise(name, fidelity, estimator):
    gate = qtomo.gate(name)
    device = (
        noisy_gate(gate, "mixed", fidelity) if fidelity < 1 else qtomo.Channel.from_unitary(gate)
    )
    exact = qtomo.simulate_counts(device, shots=10**15, seed=0, preparations=4 + 2 * (name == "h"))
    counts = replace(exact, values=np.rint(exact.values / 1e12), shots=None)
    fit = qtomo.process_tomography(counts, estimator=estimator)
    low, high = fit.bootstrap(lambda c: qtomo.fidelity(c, gate), samples=4, seed=0).interval()
    assert fidelity - 0.02 < low < fidelity < high < fidelity + 0.02


def test_an_automatic_rank_says_how_much_noise_it_may_hide():
    dephased = qtomo.Channel.from_kraus([0.96**0.5 * T, 0.2 * qtomo.gate("z") @ T])
    lab, unitary = Laboratory(dephased, T, shots=100, preparations=4), []
    for seed in range(6):
        with warnings.catch_warnings(record=True, action="always") as caught:
            fit = fit_of(lab, seed, estimator="mle", rank="auto")
        if qtomo.purity(fit.estimate) > 0.999:
            unitary.append(fit)
            assert (
                "cannot exclude" in str(caught[0].message) and "cannot exclude" in fit.warnings[0]
            )
            assert 0.04 < fit.noise_bound < 0.2
    with pytest.warns(match="Every resample gave the same"):
        low, _ = (
            unitary[0].bootstrap(lambda c: round(qtomo.purity(c), 1), samples=2, seed=0).interval()
        )
    assert low < qtomo.purity(dephased) and fit_of(lab).noise_bound is None


def test_the_noisiest_model_has_the_noise_that_the_data_cannot_see():
    lab = Laboratory(qtomo.Channel.from_unitary(T), T, shots=100, preparations=4)
    noisiest = qtomo.Channel(plug_in_models(fit_of(lab).fitted_by.linear)[1][0])
    rates = qtomo.pauli_probabilities(qtomo.error_channel(noisiest, T))
    assert rates["Z"] > max(0.02, 2 * rates["X"], 2 * rates["Y"])


@pytest.mark.filterwarnings("ignore:The .projection. estimate has a fidelity")
def test_very_unequal_shots_give_an_interval_no_wider_than_the_scatter():
    rng = np.random.default_rng(0)
    shots = rng.permutation(np.geomspace(3, 3000, 324).round().astype(int))
    lab = Laboratory(noisy_gate(CNOT, "mixed", 0.99), CNOT, "unequal", shots)
    found = [lab.run(rng)().unbiased_fidelity(CNOT) for _ in range(30)]
    values, low, high = np.transpose([(one.value, *one.interval()) for one in found])
    assert (
        np.all((low <= values) & (values <= high)) and np.mean((low < 0.99) & (high > 0.99)) >= 0.9
    )
    assert np.mean(high - low) < 1.3 * 3.92 * values.std()


def test_a_measured_zero_is_determined():
    table = {"measurement": ["Z", "Z"], "outcome": ["0", "1"], "count": [50, 50]}
    fit = qtomo.state_tomography(table, allow_incomplete=True)
    found = fit.unbiased(lambda state: (state.rho[0, 0] - state.rho[1, 1]).real)
    assert_allclose([found.value, found.stderr], [0, 0.1], atol=1e-3)
    with pytest.warns(match="does not determine"):
        assert fit.unbiased(lambda state: state.rho[0, 1].real).stderr is None


def test_a_readout_error_that_was_never_seen_has_an_error_bar():
    table = {"preparation": list("0011"), "outcome": list("0101"), "count": [200, 0, 4, 196]}
    fit = qtomo.detector_tomography(table, allow_incomplete=True)
    found = fit.unbiased(lambda povm: povm.effects[1, 0, 0].real)
    assert found.stderr == pytest.approx(1 / 200, rel=0.05) and not found.is_normal
    assert 1 - 0.025 ** (1 / 200) < found.interval()[1] < 0.025


def test_a_counter_without_dark_counts_leaves_room_for_some():
    silent = 0.7 ** np.arange(30)
    detector = qtomo.POVM([np.diag(silent), np.diag(1 - silent)])
    counts = qtomo.simulate_counts(detector, shots=1000, seed=0, mean_photons=np.arange(8.0))
    fit = qtomo.detector_tomography(counts)
    assert 1 - 0.025 ** (1 / 1000) < fit.dark_count.interval()[1] < 0.01
    values = counts.values.copy()
    values[3] = values[3, ::-1]
    with pytest.warns(match="does not fall exponentially"):
        diagnosis = qtomo.detector_tomography(
            replace(counts, values=values), smoothing=1
        ).diagnose()
    assert [finding.kind for finding in diagnosis.findings] == ["setting"]
    assert fit.diagnose().untested and not fit.diagnose().findings


def test_bootstraps_in_threads_leave_warnings_on(gate_fit):
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        found = list(
            pool.map(lambda _: gate_fit.bootstrap(qtomo.purity, samples=4, seed=0), range(4))
        )
    assert warnings.filters == before and len({one.interval() for one in found}) == 1
