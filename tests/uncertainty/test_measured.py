"""`Measured` and `Fit` as values, and the propagator on noise of a known covariance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import qtomo_nb as qtomo
from qtomo_nb.tomography.fit import known_projection
from qtomo_nb.uncertainty.monte_carlo import propagate, propagate_each
from qtomo_nb.uncertainty.noisy_estimate import from_fisher

PLAIN = qtomo.Measured(0.98, 0.005, systematic=0.002)


@pytest.fixture(scope="module")
def flawless():
    return qtomo.state_tomography(qtomo.simulate_counts([1, 0], shots=500, seed=0), estimator="mle")


@pytest.mark.parametrize(
    "function",
    [
        lambda x: 1 - x,
        lambda x: (2 * x + 1) / 3,
        lambda x: 4 + np.float64(-2) * x - 1,
        lambda x: 3 / x,
        lambda x: abs(-x) ** 2.5,
    ],
)
def test_arithmetic_scales_the_errors_by_the_derivative(function):
    found, slope = function(PLAIN), abs(function(0.98 + 1e-7) - function(0.98)) / 1e-7
    expected = function(0.98), 0.005 * slope, 0.002 * slope
    assert_allclose([float(found), found.stderr, found.systematic], expected, rtol=1e-5)


def test_arithmetic_mirrors_a_lopsided_interval(flawless):
    fidelity = flawless.unbiased_fidelity("zero")
    low, high = fidelity.interval()
    assert_allclose(
        (100 * (1 - fidelity)).interval(), [100 * (1 - high), 100 * (1 - low)], atol=1e-12
    )


def test_what_cannot_be_propagated_is_refused_or_warned_of():
    with pytest.raises(TypeError, match="share their noise"):
        PLAIN - PLAIN
    with pytest.raises(TypeError, match="not a str"):
        PLAIN * "2"
    with pytest.raises(TypeError, match="not one real number"):
        float(qtomo.Measured(np.ones(2), np.ones(2)))
    with pytest.warns(match="too large beside the value"):
        assert 1 / qtomo.Measured(0.02, 0.01)
    assert (1 - qtomo.Measured(0.9, None, "why")) == qtomo.Measured(1 - 0.9, None, "why")


def test_a_format_applies_to_the_value_and_its_errors(flawless):
    assert f"{PLAIN:+.3f}" == "+0.980 ± 0.005, systematic error 0.002"
    assert f"{PLAIN}" == repr(PLAIN) == "Measured(0.980000 ± 0.005, systematic error 0.002)"
    assert "0.9800 ± 0.0050" in PLAIN._repr_html_()
    assert "<b>" not in qtomo.Measured(1.0, None, "<b>")._repr_html_()
    assert (
        f"{flawless.unbiased_fidelity('zero'):.3f}" == "1.000 ± 0.002, 95% interval 0.992 to 1.000"
    )


def test_a_fisher_matrix_gives_error_bars_only_for_what_it_determines():
    fisher = np.array([[1e8, 1e8, 0], [1e8, 1e8, 0], [0, 0, 1e-2]])
    noisy = from_fisher(np.array([1.0, -1, 300]), fisher)
    alone, total, square = propagate_each(noisy, lambda x: [x[0], x[0] + x[1], x[2] ** 2])
    assert alone.stderr is None and propagate(noisy, np.asarray).stderr is None
    assert_allclose([total.stderr, square.value, square.stderr], [1e-4, 300**2 - 100, 6000])


def test_the_projection_waits_until_it_is_asked_for(flawless):
    assert known_projection(flawless) is None
    assert flawless.projection is flawless.projection is known_projection(flawless)


def test_a_fit_can_be_built_by_hand(flawless):
    projection = qtomo.project_state(flawless.linear)
    fit = qtomo.Fit(projection.value, flawless.linear, projection, True, None)
    assert fit.projection is projection and fit.warnings == () and fit.rank is None
    assert "State" in repr(fit) and "State" in fit._repr_html_()
    with pytest.raises(ValueError, match="built by hand"):
        fit.unbiased_fidelity("zero")
