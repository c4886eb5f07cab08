"""lindblad_tomography, against an independent simulation and measured data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import qtomo_nb as qtomo
from benchmarks.sweep_devices import PAULIS, Spam, idle_qubits, waits
from qtomo_nb.support.warnings_and_limits import collect_warnings


def counts_of(t1, t2, terms, delays, shots=500, seed=0):
    rng = np.random.default_rng(seed)
    spam = Spam.random(len(t1), rng, preparations=6 if len(t1) == 1 else 4)
    return spam.counts(waits(idle_qubits(t1, t2, terms), delays), shots, rng, "delay")


def doubted(counts, **options):
    """The fit, and the labels of the findings that it warned of."""
    with collect_warnings():
        fit = qtomo.lindblad_tomography(counts, **options)
    return fit, [found.label for found in fit.diagnose().findings if found.text in fit.warnings]


def assert_recovered(t1, t2, terms, delays):
    fit, doubts = doubted(counts_of(t1, t2, terms, delays))
    assert not doubts and fit.unit == "us" and fit.estimate.is_physical(tol=1e-12)
    for time, truth in zip(fit.t1 + fit.t2, t1 + t2, strict=True):
        assert abs(time.value - truth) < 3.5 * time.stderr < 0.4 * truth
    for label, term in fit.hamiltonian_terms.items():
        assert abs(term.value - terms.get(label, 0)) < 3.5 * term.stderr
    return fit


@pytest.mark.parametrize(
    ("frequency", "delays"),
    [
        (0, [0, 10, 30, 100]),
        (-2.3, [0, 13.1, 17.9, 28.3, 31, 47.7, 66.6]),
        (25, np.geomspace(0.01, 100, 14)),
    ],
    ids=["at rest", "wrapped before the first delay", "four decades and no delay 0"],
)
def test_one_qubit(frequency, delays):
    assert_recovered([50], [35], {"Z": frequency}, delays)


def test_zz_does_not_shorten_t2_and_the_estimate_has_the_same_hamiltonian():
    terms = {"ZI": 1.1, "IZ": -0.4, "ZZ": 0.3}
    fit = assert_recovered([30, 70], [45, 90], terms, [0, 1, 2.3, 5, 12, 27, 60])
    assert_allclose(np.diag(fit.estimate.hamiltonian).real, [0.5, 0.6, -0.9, -0.2], atol=0.01)


def test_the_unit_only_scales_the_result(tmp_path):
    counts = counts_of([50], [35], {"Z": 0.3}, [0, 3, 7, 20, 50])
    frame = counts.to_frame()
    frame["wait (s)"] = frame.pop("delay (us)") * 1e-6
    micro, seconds = map(qtomo.lindblad_tomography, (counts, frame))
    assert seconds.unit == "s" and "T1 of qubit 0 (s)" in repr(seconds)
    # The table reorders the labels, and so the random draws behind the bias.
    scaled = 1e6 * np.array(seconds.t2[0].interval())
    assert_allclose(scaled, micro.t2[0].interval(), atol=0.05 * micro.t2[0].stderr)
    assert_allclose(seconds.estimate.choi * 1e-6, micro.estimate.choi, atol=2e-4)
    seconds.save(tmp_path / "fit.npz")
    assert qtomo.load_fit(tmp_path / "fit.npz").t1 == seconds.t1


def test_times_that_the_delays_miss_are_bounds():
    slow, doubts = doubted(counts_of([1e6], [30], {"Z": 0.1}, [0, 10, 20, 40]))
    assert doubts == ["only a bound"] and slow.t1[0].stderr is None and slow.t1[0].value < 1e6
    fast, doubts = doubted(counts_of([50], [0.5], {"Z": 0.3}, [0, 10, 20, 50, 100]))
    assert "only a bound" in doubts and "upper" in fast.t2[0].note and fast.t2[0].value > 0.5


def test_a_frequency_at_the_limit_of_even_delays_is_ambiguous():
    assert doubted(counts_of([50], [35], {"Z": 0.65}, 5.0 * np.arange(10)))[1] == [
        "ambiguous phase"
    ]


def test_a_drive_hides_how_the_rates_are_shared():
    fit, doubts = doubted(counts_of([50], [20], {"X": 3.0}, 0.7 * np.arange(9) ** 2, 3000))
    assert doubts == ["mixed rates"] and fit.t1[0].systematic > 5 * fit.t1[0].stderr


def test_no_lindbladian_fits_the_measured_transmon(shared):
    folder = shared / "data/delay_transmon_1q"
    states = {
        row.label: (np.eye(2) + row.x * PAULIS["X"] + row.y * PAULIS["Y"] + row.z * PAULIS["Z"]) / 2
        for row in pd.read_csv(folder / "directions.csv").itertuples()
    }
    bases = {label: [state, np.eye(2) - state] for label, state in states.items()}
    fit, doubts = doubted(folder / "counts.csv", states=states, measurements=bases)
    assert "delays" in doubts and "the worst first: 30" in fit.warnings[0]
    assert abs(fit.t1[0].value - 21.9) < fit.t1[0].stderr < 3
