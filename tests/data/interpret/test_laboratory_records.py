"""Records in which a run, an exposure or a background could be counted twice, or not at all."""

from functools import reduce

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import qtomo_nb as qtomo

pytestmark = pytest.mark.filterwarnings("error")

KETS = dict(
    zip("HVDARL", np.array([[1, 0], [0, 1], [1, 1], [1, -1], [1, 1j], [1, -1j]]), strict=True)
)
BASES = {"Z": "HV", "X": "DA", "Y": "RL"}
TURN = expm(-1j * np.array([[0.2, 0.3 - 0.5j], [0.3 + 0.5j, -0.2]]))
KRAUS = TURN @ np.diag(np.sqrt([0.4, 0.2]))  # a success of 0.3
PAIR = np.array([0.7, 0.2j, -0.3, 0.5 + 0.36j]) / np.sqrt(0.9996)


def chance(label, vector):
    ket = reduce(np.kron, [KETS[letter] for letter in label])
    return abs(np.vdot(ket, vector)) ** 2 / np.vdot(ket, ket).real


def process(kraus):
    rows = [
        (name, basis, bit, round(1e4 * chance(pair[bit], kraus @ ket / np.linalg.norm(ket))))
        for name, ket in KETS.items()
        for basis, pair in BASES.items()
        for bit in (0, 1)
    ]
    return pd.DataFrame(rows, columns=["prep", "basis", "outcome", "count"])


def again(table):
    """A second run, which is no exact copy."""
    return table.assign(count=table["count"] + (table.index == 0))


def projectors(exposure=1):
    labels = [a + b for a in "HVDR" for b in "HVDR"]
    rates = np.array([1e4 * (0.9 * chance(label, PAIR) + 0.025) for label in labels])
    return pd.DataFrame({"projection": labels, "count": np.rint(rates * exposure)})


def fidelity(table, **options):
    return qtomo.state_tomography(qtomo.read_counts(table, **options)).unbiased_fidelity(PAIR)


def success(counts):
    fit = qtomo.process_tomography(counts, lossy=True, incident=1e4)
    return qtomo.success_probability(fit.estimate)


def test_incident_is_for_one_of_the_pooled_runs():
    counts = qtomo.read_counts(
        pd.concat([process(KRAUS).assign(run=1), again(process(KRAUS)).assign(run=2)])
    )
    with pytest.warns(UserWarning, match="2 runs were added"):
        assert success(counts) == pytest.approx(0.3, abs=1e-3)
    assert success(qtomo.read_counts(counts, where={"run": 2})) == pytest.approx(0.3, abs=1e-3)


def test_a_setting_that_was_run_twice_is_not_twice_as_transparent():
    table = process(KRAUS)
    with pytest.warns(UserWarning, match="listed more often|exposures differ"):
        assert success(pd.concat([table, again(table[:2])])) == pytest.approx(0.3, abs=1e-3)


def test_a_preparation_that_was_run_twice_is_no_sign_of_loss():
    table = process(TURN)
    fit = qtomo.process_tomography(pd.concat([table, again(table[:6])]))
    assert qtomo.fidelity(fit.estimate, TURN) == pytest.approx(1, abs=1e-3)


def test_a_lossy_fit_says_that_an_unlisted_outcome_was_lost():
    with pytest.warns(UserWarning, match="'0' is never listed|mostly noise") as caught:
        qtomo.process_tomography(
            process(TURN).query("outcome == 1").assign(shots=10**4), lossy=True
        )
    assert any("never listed" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("read_first", [False, True])
def test_where_spells_a_herald_as_the_source_does(read_first):
    table = pd.DataFrame({"basis": "ZX", "herald": ["01", "10"], "outcome": "00", "count": [7, 3]})
    source = qtomo.read_counts(table.assign(shots=10)) if read_first else table
    counts = qtomo.read_counts(source, where={"herald": "01"}, bit_order="little")
    assert counts.measurements == ("XZ",)
    assert counts.values.sum() == 7


def test_accidentals_are_not_subtracted_twice():
    raw = projectors().assign(count=lambda table: table["count"] + 300, accidentals=300)
    net = projectors().rename(columns={"count": "net_counts"}).assign(accidentals=300)
    with pytest.warns(UserWarning, match="added back"):
        assert qtomo.read_counts(net) == qtomo.read_counts(raw)
    assert fidelity(raw).value == pytest.approx(0.925, abs=1e-3)


TIMES = np.resize([1, 5, 2, 1, 2], 16)


@pytest.mark.parametrize("name", ["exposure (us)", "acq_time", "secs"])
def test_exposures_under_other_names(name):
    table = projectors(TIMES).assign(**{name: TIMES})
    assert fidelity(table).value == pytest.approx(0.925, abs=1e-3)


def test_a_shuffled_clock_is_no_exposure():
    rng = np.random.default_rng(0)
    clock = rng.permutation(100 + np.cumsum(rng.uniform(10, 14, 16)))
    with pytest.warns(UserWarning, match="for a clock"):
        assert qtomo.read_counts(projectors().assign(time=clock)).time is None


def test_a_hidden_exposure_is_named():
    with pytest.warns(UserWarning, match="efficiency.*exposed more"):
        qtomo.read_counts(projectors(TIMES).assign(efficiency=TIMES / 10))


def test_a_start_and_an_end_make_an_exposure():
    table = projectors(TIMES).assign(start_time=TIMES.cumsum() - TIMES, end_time=TIMES.cumsum())
    assert fidelity(table).value == pytest.approx(0.925, abs=1e-3)


def test_dbm_is_a_logarithm():
    table = projectors()
    table["power (dBm)"] = 10 * np.log10(table.pop("count") / 1000)
    assert qtomo.read_counts(table).values.sum() == pytest.approx(
        projectors()["count"].sum() / 1000
    )


def test_averages_on_another_scale():
    with pytest.warns(UserWarning, match="identity is given as 0.8"):
        qtomo.state_tomography({"I": 0.8, "X": 0.3, "Y": -0.2, "Z": 0.5})


def test_a_column_of_eigenvalues_for_each_party():
    table = {"basis": ["XZ", "XZ", "ZZ"], "a": [1, -1, 1], "b": [-1, -1, 1], "count": [5, 3, 9]}
    expected = {"XZ": {"01": 5, "11": 3}, "ZZ": {"00": 9}}
    assert qtomo.read_counts(table) == qtomo.read_counts(expected)


def test_clicks_are_a_counters_outcome():
    table = pd.DataFrame({"mean_photons": [0.5, 0.5, 2, 2], "clicks": [0, 1, 0, 1]})
    counts = qtomo.read_counts(table.assign(count=[70, 30, 20, 80]))
    assert counts.values.tolist() == [[70, 30], [20, 80]]


def test_a_sweep_in_a_list_of_shots_is_named():
    rng = np.random.default_rng(0)
    table = {"basis": rng.choice([*"XYZ"], 3000), "outcome": rng.integers(2, size=3000)}
    with pytest.warns(UserWarning, match="'detuning'"):
        qtomo.read_counts(pd.DataFrame(table).assign(detuning=5 * rng.integers(20, size=3000)))
