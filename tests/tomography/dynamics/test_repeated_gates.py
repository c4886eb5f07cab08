"""repeated_gate_tomography, against an independent simulation and measured data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.stats import unitary_group

import qtomo_nb as qtomo
from benchmarks.sweep_devices import (
    Spam,
    doubling,
    eigenvalue_fidelity,
    noisy_gate,
    powers,
    random_noise,
)
from qtomo_nb.estimation.dynamics import fisher
from qtomo_nb.support.linalg import gram
from qtomo_nb.support.warnings_and_limits import collect_warnings

X90 = qtomo.gate("x90")
GATE = noisy_gate(X90, {"X": 0.01}, 5e-4, np.random.default_rng(0))
FIDELITY = eigenvalue_fidelity(GATE, X90)


def counts_of(evolved, shots=300, seed=0):
    rng = np.random.default_rng(seed)
    return Spam.random(1, rng, angle=0.03).counts(evolved, shots, rng)


def doubted(counts, target="x90"):
    """The fit, and the labels of the findings that it warned of."""
    with collect_warnings() as caught:
        fit = qtomo.repeated_gate_tomography(counts, target)
    assert tuple(map(str, caught)) == fit.warnings
    return fit, [found.label for found in fit.diagnose().findings if found.text in fit.warnings]


def assert_near(figure, truth, largest_error):
    assert abs(figure.value - truth) < 3.5 * figure.stderr < 3.5 * largest_error


@pytest.fixture(scope="module")
def fit():
    return qtomo.repeated_gate_tomography(counts_of(powers(GATE, doubling(512))), "x90")


def test_the_physical_estimate_keeps_the_precision(fit):
    assert_near(fit.fidelity, FIDELITY, 6e-5)
    assert fit.estimate.is_physical(tol=1e-12) and fit.converged and not fit.warnings
    own = eigenvalue_fidelity(fit.estimate.superoperator(), X90)
    assert abs(own - fit.fidelity.value) < 0.2 * fit.fidelity.stderr
    assert list(fit.rotations) == ["X"] and list(fit.unamplified) == ["Y", "Z"]


def test_the_budget_adds_up_and_names_both_faults(fit):
    diagnosis = fit.diagnose()
    assert [found.label for found in diagnosis.findings] == ["decoherence", "X"]
    assert_allclose(sum(line.infidelity for line in diagnosis.budget), 1 - fit.fidelity.value)


def test_residuals_follow_the_frame(fit):
    found, expected = fit.counts.to_frame()["count"].to_numpy(), fit.expected().ravel()
    assert_allclose(fit.residuals().ravel(), (found - expected) / np.sqrt(expected.clip(1)))
    assert fit.goodness_of_fit().dof == 11 * 18 - 30


def test_a_saved_fit_and_its_report(fit, tmp_path):
    fit.save(tmp_path / "fit.npz")
    again = qtomo.load_fit(tmp_path / "fit.npz")
    assert again.fidelity == fit.fidelity and again.counts == fit.counts
    assert len(qtomo.plot_depths(again).containers) == 3


@pytest.mark.parametrize(
    ("depths", "shots"),
    [
        ([50, 51, 53, 60, 100, 301, 700], 300),
        ([0, 1, 10, 100, 1000, 10_000], 1000),
        (doubling(512), np.random.default_rng(1).choice([0, 1, 5, 50, 3000], (11, 6, 3))),
    ],
    ids=["no depth 0", "decades", "unequal shots"],
)
def test_odd_designs(depths, shots):
    fit, doubts = doubted(counts_of(powers(GATE, depths), shots))
    assert not doubts
    assert_near(fit.fidelity, FIDELITY, 1.5e-4)
    assert_near(fit.rotations["X"], 0.01, 2e-4)


def test_few_shots_at_great_depth_keep_a_small_error_bar():
    gate = noisy_gate(X90, {"X": 0.005}, 1e-4, np.random.default_rng(5))
    fit, _ = doubted(counts_of(powers(gate, doubling(4096)), 30))
    assert_near(fit.fidelity, eigenvalue_fidelity(gate, X90), 2.5e-5)


def test_many_shots_leave_no_bias():
    fit, _ = doubted(counts_of(powers(GATE, doubling(512)), 10**9))
    assert_near(fit.fidelity, FIDELITY, 5e-8)


def test_a_tilt_is_systematic():
    turn = qtomo.gate("rz(0.1)")
    gate = noisy_gate(turn @ X90 @ turn.conj().T, {}, 1e-4, rng := np.random.default_rng(2))
    fit, _ = doubted(Spam.random(1, rng).counts(powers(gate, doubling(2048)), 3000, rng))
    assert_near(fit.fidelity, 0.9999, 1e-5)
    assert_allclose([fit.fidelity.systematic, 1 - qtomo.fidelity(fit.estimate, X90)], 0.005, 0.3)
    assert_allclose([angle.value for angle in fit.unamplified.values()], 0.1, atol=0.03)


def test_another_gate_with_the_same_spectrum_is_not_passed(fit):
    assert doubted(fit.counts, "ry(pi/2)")[1] == ["axis"]


def test_drift_fails_the_test_and_widens_the_error_bar(fit):
    drifted = noisy_gate(X90, {"X": 0.013}, 5e-4, np.random.default_rng(0))
    found, doubts = doubted(counts_of(powers(GATE, doubling(128)) | powers(drifted, [256, 512])))
    assert doubts == ["depths"] and "at fault, the worst first: 128" in found.warnings[0]
    assert found.rotations["X"].stderr > 5 * fit.rotations["X"].stderr


def test_a_gap_leaves_the_phase_ambiguous():
    fit, doubts = doubted(counts_of(powers(GATE, [0, 1, 1000])))
    low, high = fit.rotations["X"].interval()
    assert doubts == ["ambiguous phase"] and low < 0.01 < high


def test_merged_repeats_do_not_grow():
    evolved = {depth: np.linalg.matrix_power(GATE, depth % 4) for depth in doubling(256)}
    assert doubted(counts_of(evolved))[1] == ["no growth"]


def test_two_qubits_with_few_settings_at_depth():
    rng, angles = np.random.default_rng(3), {"ZZ": 0.02, "ZI": -0.01, "IZ": 0.005}
    gate, shots = noisy_gate(qtomo.gate("cz"), angles, 3e-3, rng), np.full((7, 144), 2000)
    shots[2:, rng.permutation(144)[40:]] = 0
    spam = Spam.random(2, rng, preparations=4)
    fit, _ = doubted(spam.counts(powers(gate, doubling(32)), shots.reshape(7, 16, 9), rng), "cz")
    assert fit.converged and fit.estimate.is_physical(tol=1e-12)
    assert_near(fit.fidelity, eigenvalue_fidelity(gate, qtomo.gate("cz")), 1.5e-3)
    for label, angle in angles.items():
        assert_near(fit.rotations[label], angle, 3e-3)


def test_a_qutrit_with_its_own_bases_and_without_the_matrix(monkeypatch):
    rng, target = np.random.default_rng(4), unitary_group.rvs(3, random_state=0)
    gate = expm(random_noise(3, 0.01, 1e-3, rng)) @ np.kron(target, target.conj())
    bases = gram(unitary_group.rvs(3, 17, random_state=1).swapaxes(1, 2)[..., None])
    states = {f"s{k}": basis[0] for k, basis in enumerate(bases[:12])}
    effects = {f"m{k}": basis for k, basis in enumerate(bases[12:])}
    spam = Spam(
        {label: 0.96 * state + 0.04 * np.eye(3) / 3 for label, state in states.items()},
        {label: 0.95 * own + 0.05 * np.roll(own, 1, axis=0) for label, own in effects.items()},
    )
    counts, own = spam.counts(powers(gate, doubling(128)), 300, rng), {"measurements": effects}
    dense = qtomo.repeated_gate_tomography(counts, target, states=states, **own)
    assert_near(dense.fidelity, eigenvalue_fidelity(gate, target), 2e-4)
    # The path that three qubits take.
    monkeypatch.setattr(fisher, "_ALWAYS_DENSE", 0)
    monkeypatch.setattr(fisher, "_MOST_DENSE", 0)
    free = qtomo.repeated_gate_tomography(counts, target, states=states, **own)
    assert abs(free.fidelity.value - dense.fidelity.value) < 0.2 * dense.fidelity.stderr
    assert_allclose(free.fidelity.stderr, dense.fidelity.stderr, rtol=0.35)
    assert free.estimate.is_physical(tol=1e-12)


def test_a_plan_keeps_its_promise():
    plan = qtomo.plan_experiment("x90", stderr=1e-4, fidelity=0.999, reference=0.97, depths="auto")
    gate = qtomo.Channel.from_ptm(np.diag([1, *[1 - 0.004 / 3] * 3])) @ qtomo.Channel.from_unitary(
        X90
    )
    counts = qtomo.simulate_counts(gate, shots=plan, readout=[[0.98, 0.02], [0.02, 0.98]], seed=0)
    assert plan.shots < 30_000 and plan.stderr <= 1e-4
    assert_near(doubted(counts)[0].fidelity, 0.999, 1.3e-4)
    assert qtomo.plan_experiment("x90", shots=12_345, depths=[1, 7, 50]).shots == 12_345


def test_averages_and_probabilities(fit):
    gate = qtomo.Channel.from_ptm(np.diag([1, 0.99, 0.99, 0.99])) @ qtomo.Channel.from_unitary(X90)
    counts = qtomo.simulate_counts(gate, depths=[0, 1, 8, 64], shots=500, averages=True, seed=0)
    assert_near(doubted(counts)[0].fidelity, 0.9925, 5e-4)
    frame = fit.counts.to_frame()
    frame["probability"] = frame.pop("count") / 300
    with pytest.warns(UserWarning, match="not raw counts"):
        scattered = qtomo.repeated_gate_tomography(frame, "x90")
    assert_allclose(scattered.fidelity.stderr, fit.fidelity.stderr, rtol=0.2)


def test_what_is_refused(fit):
    frame, run = fit.counts.to_frame(), qtomo.repeated_gate_tomography
    for counts, target, message in [
        (frame[frame.depth == 4], "x90", "only one depth|no depth"),
        (frame[frame.measurement != "Y"], "x90", "measurements span 3 of 4"),
        (fit.counts, qtomo.Channel(np.eye(4) / 4), "must be a unitary"),
        (qtomo.example("idle_pair"), "cz", "Use lindblad_tomography"),
    ]:
        with pytest.raises(ValueError, match=message):
            run(counts, target)
    ideal = qtomo.Channel.from_unitary(X90)
    for depths in [1.5], [-1, 2], [2, 2], "auto", 4:
        with pytest.raises(ValueError, match="depths="):
            qtomo.simulate_counts(ideal, shots=10, depths=depths)
    with pytest.raises(ValueError, match="need a Lindbladian"):
        qtomo.simulate_counts(ideal, shots=10, delays=[1])


def test_measured_repeats_that_a_compiler_cancelled(shared):
    assert "no growth" in doubted(shared / "data/depth_manhattan_2q/counts.csv", "cz")[1]
