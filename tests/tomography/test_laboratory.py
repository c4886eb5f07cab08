"""Lone projectors, loss, instruments, reference runs, averages and counters, on simulated data."""

import json
import warnings
from dataclasses import replace
from math import comb

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import qtomo_nb as qtomo
from qtomo_nb.cli import main
from qtomo_nb.support.linalg import dagger, polar_part, random_complex

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RNG = np.random.default_rng(0)
UNITARY = polar_part(random_complex((2, 2), RNG))
KET = polar_part(random_complex((1, 4), RNG))[0]
GATE = qtomo.Channel(0.8 * qtomo.Channel.from_unitary(UNITARY).choi + 0.2 * np.eye(4) / 4)
PAIR = qtomo.State(0.8 * np.outer(KET, KET.conj()) + 0.2 * np.eye(4) / 4)
FILTER = np.kron(np.eye(2), np.array([[0.9, 0.1j], [0.05, 0.6]]))
LOSSY = qtomo.Channel(FILTER @ GATE.choi @ dagger(FILTER))
BRANCHES = dagger(polar_part(random_complex((2, 12), RNG))).reshape(2, 3, 2, 2)
INSTRUMENT = [qtomo.Channel.from_kraus(kraus) for kraus in BRANCHES]
PROCESS, STATE = qtomo.process_tomography, qtomo.state_tomography

# The truth, its target, the front door, and the options of the simulation and of the fit.
KINDS = {
    "lone state": (PAIR, KET, STATE, {"projectors": "HVDR"}, {}),
    "lone state, background": (PAIR, KET, STATE, {"projectors": "HVDRL", "accidentals": 50}, {}),
    "lone process": (GATE, UNITARY, PROCESS, {"projectors": "HVDAR"}, {}),
    "lossy": (LOSSY, UNITARY, PROCESS, {"lossy": True}, {"lossy": True}),
    "lossy state": (qtomo.State(0.6 * PAIR.rho), KET, STATE, {"lossy": True}, {"lossy": True}),
    "lossy, lone": (
        LOSSY,
        UNITARY,
        PROCESS,
        {"lossy": True, "projectors": "HVDR"},
        {"lossy": True, "incident": 2000},
    ),
    "instrument": (INSTRUMENT, "computational", qtomo.instrument_tomography, {}, {}),
    "averages": (GATE, UNITARY, PROCESS, {"averages": True}, {}),
    "averages of a pair": (PAIR, KET, STATE, {"averages": True}, {}),
}


def run(kind, seed, shots=2000, **options):
    truth, _, tomography, simulating, fitting = KINDS[kind]
    counts = qtomo.simulate_counts(truth, shots=shots, seed=seed, **simulating)
    if "incident" in fitting:
        fitting = fitting | {"incident": shots}
    return tomography(counts, **fitting | options)


def given_success(obj, target):
    return qtomo.fidelity(obj, target) / qtomo.success_probability(obj)


@pytest.mark.parametrize("estimator", ["projection", "shrinkage", "mle"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_estimator_finds_the_truth(kind, estimator):
    fit = run(kind, 0, shots=10**7, estimator=estimator)
    assert np.linalg.norm(np.asarray(fit.estimate) - np.asarray(KINDS[kind][0])) < 3e-3
    assert fit.converged
    assert fit.estimate.is_physical(tol=1e-12, lossy="lossy" in kind)
    assert fit.expected().shape == fit.counts.values.shape
    assert np.abs(fit.residuals()).max() < 5


@pytest.mark.parametrize("kind", KINDS)
def test_error_bars_and_the_fit_test_match_the_scatter(kind):
    truth, target = KINDS[kind][:2]
    fits = [run(kind, seed) for seed in range(100)]
    found = [fit.unbiased_fidelity(target) for fit in fits]
    pulls = [(f.value - given_success(truth, target)) / f.stderr for f in found]
    assert abs(np.mean(pulls)) < 0.35 and 0.78 < np.std(pulls) < 1.22

    spread = fits[0].bootstrap(lambda obj: given_success(obj, target), samples=60, seed=0).stderr
    assert_allclose(spread, found[0].stderr, rtol=0.35)
    if fits[0]._goodness.dof:
        p_values = [fit.goodness_of_fit().p_value for fit in fits[:40]]
        assert 0.35 < np.mean(p_values) < 0.65


@pytest.mark.parametrize("kind", KINDS)
def test_counts_survive_a_file_and_the_command_line(kind, tmp_path, capsys, no_plots):
    truth, _, _, simulating, fitting = KINDS[kind]
    counts = qtomo.simulate_counts(truth, shots=2000, seed=1, **simulating)
    counts.to_csv(path := tmp_path / "counts.csv")
    assert qtomo.read_counts(path) == counts
    flags = [f"--{k}" if v is True else f"--{k}={v}" for k, v in fitting.items()]
    assert main(["fit", str(path), "--out", str(tmp_path), "--bootstrap", "4", *flags]) == 0
    assert_allclose(np.load(tmp_path / "estimate.npy"), run(kind, 1).estimate, atol=1e-9)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["warnings"] == []
    if "lossy" in kind:
        success = summary["success"]
        assert abs(success["linear"] - qtomo.success_probability(truth)) < 4 * success["stderr"]
        assert "Success probability" in capsys.readouterr().out


def test_the_fit_test_sees_a_drifting_source():
    counts = qtomo.simulate_counts(PAIR, shots=5000, seed=0, projectors="HVDRL")
    dimmed = np.rint(counts.values * np.linspace(1, 0.6, 25)[:, None] ** 2)
    assert STATE(replace(counts, values=dimmed)).goodness_of_fit().p_value < 1e-3


def test_projectors_of_ones_own():
    kets = {name: random_complex((2,), RNG) for name in "pqst"}
    counts = qtomo.simulate_counts(PAIR, shots=10**9, seed=0, projectors="pqst", measurements=kets)
    fit = STATE(counts.to_frame(), measurements=kets)
    assert_allclose(fit.estimate.rho, PAIR.rho, atol=5e-3)


def test_each_input_has_its_own_rate_unless_the_fit_is_lossy():
    counts = qtomo.simulate_counts(GATE, shots=10**8, seed=0, projectors="HVDR")
    uneven = replace(counts, values=counts.values * (1 + counts.settings[:, :1]))
    for estimator in "projection", "mle":
        with pytest.warns(match="depend on the preparation"):
            fit = PROCESS(uneven, estimator=estimator)
        assert_allclose(fit.estimate.choi, GATE.choi, atol=1e-3)
    assert fit.likelihood_gap is None


@pytest.mark.parametrize("estimator", ["projection", "shrinkage", "mle"])
def test_without_a_scale_the_best_input_survives(estimator):
    counts = replace(qtomo.simulate_counts(LOSSY, shots=10**8, seed=0, lossy=True), shots=None)
    with pytest.warns(match="best input"):
        fit = PROCESS(counts, lossy=True, estimator=estimator)
    best = np.linalg.norm(FILTER, 2) ** 2
    assert_allclose(fit.estimate.choi, LOSSY.choi / best, atol=1e-3)


def test_a_post_selected_cz_succeeds_one_time_in_nine():
    gate = qtomo.Channel.from_kraus([qtomo.gate("cz") / 3])
    fit = PROCESS(qtomo.simulate_counts(gate, shots=9000, seed=0, lossy=True), lossy=True)
    success, fidelity = fit.unbiased(qtomo.success_probability), fit.unbiased_fidelity("cz")
    assert abs(success.value - 1 / 9) < 3 * success.stderr < 1e-3
    assert abs(fidelity.value - 1) < 3 * fidelity.stderr
    assert_allclose(qtomo.success_probability(fit.estimate), success.value, atol=1e-9)


def test_leaked_shots_are_lost_shots():
    counts = qtomo.simulate_counts(LOSSY, shots=1000, seed=0, lossy=True)
    values = np.column_stack([counts.values, 1000 - counts.values.sum(axis=1)])
    leaked = replace(counts, outcomes=("0", "1", "2"), values=values, shots=None)
    assert_allclose(*(PROCESS(c, lossy=True).estimate.choi for c in (leaked, counts)), atol=1e-12)
    with pytest.raises(ValueError, match=r"outcome '2'.*lossy=True"):
        PROCESS(leaked)


def test_undeclared_loss_draws_a_warning():
    counts = qtomo.simulate_counts(LOSSY, shots=1000, seed=0, lossy=True, preparations=4)
    with pytest.warns(match="do not add up to their shots"):
        PROCESS(counts)
    with pytest.warns(match="depend on the preparation.*lossy=True"):
        PROCESS(replace(counts, shots=None))


@pytest.mark.parametrize("seed", range(20))
def test_shots_that_merely_differ_draw_none(seed):
    rng, counts = np.random.default_rng(seed), qtomo.simulate_counts(GATE, shots=10**6, seed=seed)
    by_basis = rng.integers(200, 5000, 3)[counts.settings[:, 1]]
    for shots in rng.integers(200, 5000, 18), by_basis, rng.poisson(by_basis):
        assert PROCESS(
            replace(counts, values=rng.multinomial(shots, counts.values / 1e6))
        ).converged


def after(*channels):
    return qtomo.Channel.from_superoperator(
        np.linalg.multi_dot([np.eye(4), *(c.superoperator() for c in channels)])
    )


DECAY = qtomo.Channel.from_kraus([np.diag([1, 0.9**0.5]), 0.1**0.5 * np.eye(2, k=1)])
FLIP = qtomo.Channel.from_kraus([0.96**0.5 * np.eye(2), 0.2 * qtomo.gate("x")])


def test_a_reference_run_covers_the_gates_own_fidelity():
    hits = []
    for seed in range(150):
        counts = qtomo.simulate_counts(after(DECAY, GATE, FLIP), shots=1000, seed=seed)
        empty = qtomo.simulate_counts(after(DECAY, FLIP), shots=1000, seed=1000 + seed)
        low, high = PROCESS(counts, reference=empty).unbiased_fidelity(UNITARY).interval()
        hits.append(low < 0.85 < high)
    assert np.mean(hits) >= 0.9


def test_the_systematic_part_reaches_an_error_that_is_all_on_one_side():
    turn = qtomo.Channel.from_unitary(qtomo.gate("rx(0.3)"))
    counts, empty = (
        qtomo.simulate_counts(c, shots=10**10, seed=0) for c in (after(GATE, turn), turn)
    )
    found = PROCESS(counts, reference=empty).unbiased_fidelity(UNITARY)
    assert 1e-3 < abs(found.value - 0.85) <= found.systematic + 4 * found.stderr


def test_a_calibration_brings_its_noise():
    assignment = np.array([[0.95, 0.1], [0.05, 0.9]])
    detector, values, errors = qtomo.POVM([np.diag(row) for row in assignment]), [], []
    for seed in range(60):
        counts = qtomo.simulate_counts(PAIR, shots=10**5, seed=seed, readout=assignment)
        calibration = qtomo.detector_tomography(
            qtomo.simulate_counts(detector, shots=500, seed=seed)
        )
        fit = STATE(counts, readout=calibration)
        values.append(qtomo.fidelity(fit.linear, KET))
        errors += [fit.unbiased_fidelity(KET).stderr] if seed < 3 else []
    assert_allclose(np.mean(errors), np.std(values), rtol=0.3)
    assert np.mean(errors) > 3 * STATE(counts, readout=assignment).unbiased_fidelity(KET).stderr


@pytest.mark.filterwarnings("ignore:The outcomes were matched by which probe")
def test_named_outcomes_are_not_matched_by_sorted_position(tmp_path, monkeypatch, no_plots):
    monkeypatch.chdir(tmp_path)
    assignment = np.array([[0.95, 0.1], [0.05, 0.9]])
    detector = qtomo.POVM([np.diag(row) for row in assignment], labels=["dark", "bright"])
    qtomo.simulate_counts(detector, shots=10**8, seed=0).to_csv("detector.csv")
    bits = qtomo.simulate_counts(PAIR, shots=10**8, seed=0, readout=assignment)
    names = tuple(" ".join(detector.labels[int(bit)] for bit in label) for label in bits.outcomes)
    bits.to_csv("bits.csv")
    replace(bits, outcomes=names).to_csv("names.csv")
    assert main(["fit", "detector.csv", "--out", "detector"]) == 0
    np.save("bare.npy", np.load("detector/estimate.npy"))
    cases = [("bits.csv", "bare.npy"), ("bits.csv", "detector.csv")]
    for counts, readout in (
        *cases,
        *((c, "detector/estimate.npy") for c in ("bits.csv", "names.csv")),
    ):
        assert main(["fit", counts, "--readout", readout, "--out", "state"]) == 0
        assert_allclose(np.load("state/estimate.npy"), PAIR.rho, atol=1e-3)


def test_more_out_than_in_draws_a_warning():
    with pytest.warns(match="times as much came out"):
        PROCESS(qtomo.simulate_counts(GATE, shots=900, seed=0), lossy=True, incident=700)


def test_mitigated_counts_may_be_negative():
    table = pd.DataFrame(
        {
            "measurement": list("XXYYZZ"),
            "outcome": [0, 1] * 3,
            "count": [520, 480, 470, 530, 1004, -4],
        }
    )
    with pytest.warns(match="row 5: '-4'.*negative"):
        fit = STATE(table, estimator="mle")
    assert_allclose(fit.linear.rho, [[1.004, 0.02 + 0.03j], [0.02 - 0.03j, -0.004]], atol=1e-12)
    assert fit.estimate.is_physical()
    with pytest.warns(match="shots or a stderr"):
        assert fit.unbiased_fidelity("zero").stderr is None
    assert_allclose(
        STATE(table.assign(stderr=7.0)).unbiased_fidelity("zero").stderr, 0.007, rtol=0.02
    )


def test_heralds_that_are_ignored_are_named():
    counts = qtomo.simulate_counts(INSTRUMENT, shots=10**7, seed=0)
    with pytest.warns(match="herald.*instrument_tomography"):
        pooled = PROCESS(counts)
    assert_allclose(pooled.estimate.choi, np.sum(INSTRUMENT, axis=0), atol=1e-3)


def test_a_counter_of_the_size_of_a_real_one(tmp_path, capsys, no_plots):
    photons = np.arange(200)
    silent = [0.999 ** (8 - j) * (1 - (8 - j) / 16) ** photons for j in range(9)]
    table = [
        comb(8, k) * sum((-1) ** (k - j) * comb(k, j) * silent[j] for j in range(k + 1))
        for k in range(9)
    ]
    truth = qtomo.POVM([np.diag(row) for row in table])
    counts = qtomo.simulate_counts(
        truth, shots=30_000, seed=1, mean_photons=np.linspace(0, 150, 400)
    )
    counts.to_csv(tmp_path / "counts.csv")
    assert qtomo.read_counts(tmp_path / "counts.csv") == counts
    assert main(["fit", str(tmp_path / "counts.csv"), "--levels=200", "--out", str(tmp_path)]) == 0
    found = qtomo.POVM(np.load(tmp_path / "estimate.npy"))
    assert found.is_physical(tol=1e-12) and np.abs(found.effects - truth.effects).max() < 0.03
    summary = json.loads((tmp_path / "summary.json").read_text())
    for name, value in ("efficiency", 0.5), ("dark_count", 1 - 0.999**8):
        figure = summary["counter"][name]
        assert abs(figure["value"] - value) < 3 * figure["stderr"]
    assert summary["goodness_of_fit"]["p_value"] > 0.01
    assert "Efficiency" in capsys.readouterr().out


def test_a_counters_error_bars_agree():
    counts = qtomo.simulate_counts(
        COUNTER, shots=10_000, seed=0, mean_photons=np.linspace(0, 3, 30)
    )
    fit = qtomo.detector_tomography(counts, levels=9)

    def one_photon(povm):
        return povm.effects[1, 1, 1].real

    spread = fit.bootstrap(one_photon, samples=60, seed=0).stderr
    assert_allclose(spread, fit.unbiased(one_photon).stderr, rtol=0.35)
    assert fit.diagnose().figures["efficiency"] == fit.efficiency


def plain(obj=GATE, **options):
    return qtomo.simulate_counts(obj, shots=1000, seed=0, **options)


COUNTER = qtomo.POVM([np.diag(0.5 ** np.arange(9)), np.diag(1 - 0.5 ** np.arange(9))])
DETECTOR = qtomo.detector_tomography


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: STATE(plain(PAIR, projectors="HVD")), "incomplete.*7 of 16"),
        (lambda: STATE(plain(PAIR, projectors="HDR"), allow_incomplete=True), "how bright"),
        (lambda: STATE(plain(PAIR, projectors="HVDR"), readout=np.eye(2)), "whole bases"),
        (lambda: PROCESS(plain(), incident=1), "lossy=True"),
        (lambda: PROCESS(plain(), lossy=True, incident=-1), "positive"),
        (lambda: PROCESS(plain(lossy=True), lossy=True, incident=5), "contradicts"),
        (lambda: PROCESS(plain(averages=True), lossy=True), "cannot show loss"),
        (lambda: PROCESS(plain(), reference=plain(FLIP), estimator="mle"), "no likelihood"),
        (lambda: PROCESS(plain(), reference=plain(PAIR)), "In the reference run"),
        (lambda: PROCESS(plain(), reference=plain(qtomo.Channel(np.eye(16) / 16))), "number of"),
        (
            lambda: PROCESS(plain(), reference=plain(qtomo.Channel(np.diag([0.5, 0.5, 0, 0])))),
            "singular|half a turn",
        ),
        (lambda: PROCESS(plain(), readout=PROCESS(plain())), "detector's"),
        (lambda: qtomo.instrument_tomography(plain()), "no herald column"),
        (lambda: DETECTOR(plain(COUNTER, mean_photons=[0, 1, 2]), estimator="mle"), "smoothed"),
        (lambda: DETECTOR(plain(COUNTER, mean_photons=[0, 1])), "at least 3"),
        (lambda: DETECTOR(plain(COUNTER, mean_photons=[0, 1, 2]), smoothing=-1), "smoothing="),
        (lambda: DETECTOR(plain(qtomo.POVM([np.eye(2) / 2] * 2)), levels=4), "mean_photons"),
    ],
)
def test_what_cannot_work_says_why(call, cause):
    with warnings.catch_warnings(), pytest.raises(ValueError, match=cause):
        warnings.simplefilter("ignore")
        call()
