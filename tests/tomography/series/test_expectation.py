from functools import reduce

import numpy as np
import pandas as pd
import pytest
from devices import pairs_in_bases, zeros_and_ones
from random_objects import random_state

import qtomo_nb as qtomo

PAULIS = dict(
    zip("IXYZ", [np.eye(2), [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]], strict=True)
)
STATES = [
    0.3 * random_state(4, 1) + 0.7 * np.outer(ket, ket.conj())
    for ket in np.array([[1, 0, 0, 1j], [0.2, 1, -0.4j, 0.8**0.5]]) / 2**0.5
]
OBSERVABLE = {
    "IIII": 2.0,
    "XYII": 0.7,
    "YXII": 0.4,
    "ZZII": -1,
    "ZIII": 0.5,
    "IZZI": 1,
    "XYZZ": 0.3,
}
ERRORS = np.array([[0.02, 0.09], [0.05, 0.12], [0.01, 0.04], [0.08, 0.03]])
TRUTH = sum(
    c * np.trace(reduce(np.kron, map(PAULIS.get, string)) @ np.kron(*STATES)).real
    for string, c in OBSERVABLE.items()
)
FIXED = np.repeat([[0, 1, 2, 2], [1, 0, 2, 0], [2, 2, 2, 1]], [400, 150, 250], axis=0)


@pytest.mark.parametrize("design", ["fixed", "random", "calibrated"])
def test_error_bars_match_the_scatter(design):
    rng, rows = np.random.default_rng(5), []
    for _ in range(60 if design == "calibrated" else 120):
        bases = rng.integers(3, size=(800, 4)) if design == "random" else FIXED
        errors = ERRORS if design == "calibrated" else None
        readout = None if errors is None else zeros_and_ones(ERRORS, 150, rng)
        counts = pairs_in_bases(STATES, bases, rng, errors)
        found = qtomo.expectation(counts, OBSERVABLE, readout=readout)
        low, high = found.interval()
        rows.append((found.value - TRUTH, found.stderr, low < TRUTH < high))
    errors, stderr, covered = np.transpose(rows)
    assert abs(errors.mean()) < 0.35 * errors.std() and covered.mean() > 0.9
    assert 0.8 < errors.std() / np.sqrt(np.mean(stderr**2)) < 1.2


def test_it_agrees_with_a_fit_where_there_is_one():
    rng = np.random.default_rng(0)
    bases = np.repeat(np.indices((3, 3)).reshape(2, -1).T, 2000, axis=0)
    counts = pairs_in_bases(STATES[:1], bases, rng, ERRORS[:2])
    calibration = zeros_and_ones(ERRORS[:2], 500, rng)
    matrices = [np.array([[1 - a, b], [a, 1 - b]]) for a, b in ERRORS[:2]]
    operator = np.kron(PAULIS["X"], PAULIS["Y"])
    for readout in None, matrices, matrices[0], np.kron(*matrices), calibration:
        fit = qtomo.state_tomography(counts, readout=readout)
        theirs = fit.unbiased(lambda state: np.trace(operator @ state.rho).real)
        ours = qtomo.expectation(counts, "XY", readout=readout)
        assert ours.value == pytest.approx(theirs.value, abs=0.1 * theirs.stderr)
        assert ours.stderr == pytest.approx(theirs.stderr, rel=0.05)


def test_terms_that_share_shots_share_their_noise():
    counts = {"ZZ": {"00": 300, "11": 700}}
    assert qtomo.expectation(counts, {"ZI": 1, "IZ": -1}).stderr < 1e-12
    both = qtomo.expectation(counts, {"ZI": 1, "IZ": 1})
    assert (both.value, both.stderr) == pytest.approx((-0.8, 2 * np.sqrt(0.84 / 999)))


def test_shots_that_all_agree_prove_no_certainty():
    low, high = qtomo.expectation({"ZZ": {"00": 60, "11": 40}}, "ZZ").interval()
    assert (low, high) == pytest.approx((1 - 2 * 3.84 / 103.84, 1), abs=1e-3)  # Wilson's interval


def test_reversed_bases_averages_and_qiskit_observables():
    from qiskit.quantum_info import SparsePauliOp

    counts = qtomo.Counts(None, ("-X Z", "X Z"), ("00", "10"), [(0, 0), (0, 1)], [[1, 9], [9, 1]])
    assert qtomo.expectation(counts, SparsePauliOp(["IX", "ZI"], [1, 2])).value == 2.8
    averages = {"pauli": ["XI", "ZZ"], "expectation": [0.5, -0.25], "stderr": [0.03, 0.02]}
    with pytest.warns(UserWarning, match="shots of their own"):
        found = qtomo.expectation(averages, {"XI": 1, "ZZ": 2, "II": 1})
    assert (found.value, found.stderr) == pytest.approx((1, 0.05))


@pytest.mark.parametrize(
    ("observable", "cause"),
    [
        ({"ZZ": 1, "XY": 1}, "No setting measures the term 'XY'"),
        ("ZZZ", "each of the 2 qubits"),
        ({"ZZ": 1j}, "real number"),
        ({"ZZ": np.nan}, "real number"),
        (np.eye(4), "Pauli string"),
    ],
)
def test_a_bad_observable_is_refused(observable, cause):
    with pytest.raises(ValueError, match=cause):
        qtomo.expectation({"ZZ": {"00": 3, "11": 7}}, observable)


def test_the_published_witness_of_six_ions(shared):
    folder = shared / "data" / "wide_ions_6q"
    witness = pd.read_csv(folder / "witness.csv").set_index("pauli").coefficient.to_dict()
    table = pd.read_csv(folder / "counts.csv", dtype={"outcome": str})
    terms = []
    for name, rows in table.groupby("circuit"):
        weight = np.prod([0.03 if state[0] == "c" else 0.94 / 8 for state in (name[:2], name[2:])])
        terms.append(weight * qtomo.expectation(rows.drop(columns="circuit"), witness))
    assert sum(term.value for term in terms) == pytest.approx(-5.698e-3, abs=1e-6)
    assert np.hypot.reduce([term.stderr for term in terms]) == pytest.approx(0.50e-3, abs=1e-5)
