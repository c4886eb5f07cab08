"""`Fit.unbiased` and the bootstrap's intervals, for every kind of object and experiment."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from random_objects import random_kraus

import qtomo_nb as qtomo
from benchmarks.coverage import Cell, qubit_diamond_norm, statistics, target_of
from benchmarks.laboratories import TARGETS, Laboratory
from qtomo_nb.paper.results import read_results
from qtomo_nb.uncertainty.parametric_bootstrap import plug_in_models

LABORATORIES = [
    *(Laboratory("random", setup, "mixed", 0.9) for setup in ("counts", "gaussian", "lossy")),
    *(Laboratory("random", setup, "mixed", 0.9) for setup in ("relative", "reference", "readout")),
    Laboratory("bell", "poisson", "mixed", 0.9),
    Laboratory("detector", "counts", "mixed", 0.9),
    Laboratory("cnot", "counts", "mixed", 0.9),
]
every_laboratory = pytest.mark.parametrize(
    "lab", LABORATORIES, ids=lambda lab: f"{lab.target}-{lab.setup}"
)


def fit_of(lab, seed=0, **options):
    return lab.run(lab.truth(), np.random.default_rng(seed))(**options)


@pytest.fixture(scope="module")
def gate_fit():
    return fit_of(LABORATORIES[0])


@pytest.fixture(scope="module")
def state_fit():
    return fit_of(Laboratory("bell", "counts", "white", 0.8))


@every_laboratory
@pytest.mark.filterwarnings("ignore:Nothing says how many")
def test_shaking_agrees_with_the_closed_form_of_a_fidelity(lab):
    fit = fit_of(lab)
    shaken, exact = fit.unbiased(statistics(lab)["fidelity"]), fit.unbiased_fidelity(target_of(lab))
    assert_allclose(shaken.stderr, exact.stderr, rtol=0.05)
    assert abs(shaken.value - exact.value) < 0.1 * exact.stderr
    assert shaken.systematic == pytest.approx(exact.systematic)


def test_purity_and_unitarity_lose_their_bias():
    lab, rng = Laboratory("random", "counts", "mixed", 0.8, shots=10), np.random.default_rng(0)
    truth = lab.truth()

    def both(channel):
        return np.array([qtomo.purity(channel), qtomo.unitarity(channel)])

    fits = [lab.run(truth, rng)() for _ in range(40)]
    plain = np.array([both(fit.linear) for fit in fits]) - both(truth)
    removed = np.array([both(fit.linear) - fit.unbiased(both).value for fit in fits[:10]])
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
    assert (
        fit.bootstrap(lambda state: state.rho[0, 0].real, samples=80, seed=0).interval()[0] < exact
    )


def test_a_run_without_loss_leaves_room_for_some():
    channel = qtomo.Channel.from_kraus(random_kraus(2, 2, seed=0))
    counts = qtomo.simulate_counts(channel, shots=100, seed=0, lossy=True)
    low, _ = (
        qtomo.process_tomography(counts, lossy=True).unbiased(qtomo.success_probability).interval()
    )
    assert 0.99 < low < 0.025 ** (1 / 1800)


def test_a_distance_near_zero_is_not_smooth():
    lab = Laboratory("cnot", "counts", "white", 0.999)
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
    qutip = pytest.importorskip("qutip")
    with pytest.raises(ValueError, match=r"statistic concurrence failed.*to_qutip"):
        getattr(state_fit, method)(qutip.concurrence)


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
def test_the_stand_ins_are_physical_and_in_order(lab):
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


def test_the_interval_is_the_same_for_any_number_of_workers(gate_fit):
    one, two = (gate_fit.bootstrap(qtomo.purity, samples=12, seed=1, n_jobs=n) for n in (1, 2))
    assert one.interval() == two.interval()


def test_a_bootstrap_built_by_hand_has_an_interval():
    low, high = qtomo.Bootstrap(1.0, np.array([0.8, 0.9, 1.0])).interval()
    assert_allclose([low, high], [1 - 0.43027, 1.24142 + 0.43027], atol=1e-4)


def test_the_quick_diamond_norm_is_near_the_certified_one(gate_fit):
    difference = gate_fit.estimate.choi - qtomo.Channel.from_unitary(TARGETS["random"]).choi
    exact = qtomo.diamond_distance(gate_fit.estimate, TARGETS["random"])
    assert 0.95 * exact < qubit_diamond_norm(difference) <= exact * (1 + 1e-5)


def test_a_cell_of_the_coverage_table_is_reproduced():
    (row,) = Cell(Laboratory("x90", "counts", "mixed", 0.999), "unbiased_fidelity").rows()
    table = read_results("coverage")
    for name in "target", "setup", "noise", "fidelity", "shots", "method":
        table = table[table[name] == row[name]]
    assert_allclose(
        table[["coverage", "width"]].iloc[0], [row["coverage"], row["width"]], rtol=1e-3
    )
