"""Shrinkage against a known truth and against held-out shots, and the warnings about noise."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import qtomo_nb as qtomo
from benchmarks.laboratories import noisy_gate
from benchmarks.shrinkage import NOISES, compare, device
from qtomo_nb.estimation import shrinkage
from qtomo_nb.estimation.estimator import Estimator
from qtomo_nb.quantum.objects.coercion import as_stack
from qtomo_nb.support.linalg import least_eigenvalue, norm, polar_part, random_complex
from qtomo_nb.tomography.prepare import set_up

pytestmark = pytest.mark.filterwarnings("ignore:Nothing says how many")

UNITARY = polar_part(random_complex((4, 4), seed=7))
KRAUS = NOISES["thermal"](2, None)
GATE, STATE, DETECTOR = (device(kind, UNITARY, KRAUS) for kind in ("process", "state", "detector"))
DIM = qtomo.Channel(0.6 * GATE.choi)
INSTRUMENT = [qtomo.Channel.from_kraus(KRAUS @ (UNITARY * half)) for half in np.eye(2).repeat(2, 1)]
IDLE = qtomo.simulate_counts(qtomo.Channel.from_unitary(np.eye(4)), shots=1000, seed=99)
READOUT = qtomo.POVM([np.diag([0.97, 0.08]), np.diag([0.03, 0.92])])
CALIBRATION = qtomo.detector_tomography(qtomo.simulate_counts(READOUT, shots=10**5, seed=98))

# The truth, the kind of tomography, and the options of the simulation and of the fit.
EXPERIMENTS = {
    "process": (GATE, "process", {"preparations": 4}, {}),
    "state": (STATE, "state", {}, {}),
    "detector": (DETECTOR, "detector", {}, {}),
    "instrument": (INSTRUMENT, "instrument", {}, {}),
    "ancilla": (GATE, "ancilla", {"ancilla": True}, {}),
    "lone projectors": (GATE, "process", {"projectors": "HVDR", "accidentals": 3}, {}),
    "averages": (GATE, "process", {"averages": True}, {}),
    "lossy": (DIM, "process", {"lossy": True}, {"lossy": True}),
    "lossy, ratios only": (GATE, "process", {"projectors": "HVDARL"}, {"lossy": True}),
    "reference": (GATE, "process", {}, {"reference": IDLE}),
    "calibrated readout": (GATE, "process", {"readout": READOUT}, {"readout": CALIBRATION}),
    "incomplete": (GATE, "process", {"settings": 80}, {"allow_incomplete": True}),
}


def linear_of(name, shots, seed):
    truth, kind, simulation, options = EXPERIMENTS[name]
    counts = qtomo.simulate_counts(truth, shots=shots, seed=seed, **simulation)
    return set_up(counts, kind, **options)


def estimates(linear):
    return [Estimator(linear, name).estimate().stack for name in ("shrinkage", "projection")]


def errors(linear, truth):
    return [norm(stack - truth) for stack in estimates(linear)]


def assert_physical(stack, linear):
    excess = linear.constraint.marginal(stack) - linear.constraint.target
    assert least_eigenvalue(stack) > -1e-12 and least_eigenvalue(-excess) > -1e-12
    assert linear.lossy or norm(excess) < 1e-12


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_experiment_gains_on_the_projection(name):
    truth = EXPERIMENTS[name][0]
    truth = np.array([part.choi for part in truth]) if name == "instrument" else as_stack(truth)
    ours, theirs = np.mean([errors(linear_of(name, 1000, s), truth) for s in range(4)], axis=0)
    assert ours < theirs


@pytest.mark.parametrize("shots", [2, 30, 10**15])
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_physical_at_any_noise(name, shots):
    linear = linear_of(name, max(shots, 30) if "projectors" in EXPERIMENTS[name][2] else shots, 0)
    assert_physical(shrinkage.shrink(linear), linear)


@pytest.mark.parametrize("noise", ["none", "damping", "random"])
def test_exact_intensities_come_back_unchanged(noise):
    truth = device("process", UNITARY, NOISES[noise](2, np.random.default_rng(0)))
    design = set_up(qtomo.simulate_counts(truth, shots=10, seed=0), "process").design
    exact = design.model.probabilities(as_stack(truth)).clip(0)
    fit = qtomo.process_tomography(replace(design.counts, values=exact), estimator="shrinkage")
    assert norm(fit.estimate.choi - truth.choi) < 1e-12


def test_intensities_show_their_noise_in_the_spectrum_in_any_unit():
    counts = qtomo.simulate_counts(GATE, shots=1000, seed=1)
    runs = [set_up(replace(counts, values=counts.values * u), "process") for u in (1e-9, 1e3 / 7)]
    (ours, theirs), (again, _) = (errors(linear, as_stack(GATE)) for linear in runs)
    assert all(linear.unknown_variance for linear in runs)
    assert ours == pytest.approx(again, rel=1e-6) and ours < 0.8 * theirs


def test_loss_keeps_the_linear_success_probability():
    linear = linear_of("lossy", 100, 0)
    assert np.trace(shrinkage.shrink(linear)[0]) == pytest.approx(np.trace(linear.stack[0]))


def test_an_outcome_that_never_occurs_stays_empty():
    detector = qtomo.POVM([np.diag([1.0, 0, 1, 0]), np.diag([0, 1.0, 0, 1]), *np.zeros((2, 4, 4))])
    counts = qtomo.simulate_counts(detector, shots=1000, seed=0)
    fit = qtomo.detector_tomography(counts, estimator="shrinkage")
    assert fit.estimate.is_physical(tol=1e-12) and norm(fit.estimate.effects[2:]) < 1e-3


def test_the_order_of_the_rows_does_not_matter():
    table = qtomo.simulate_counts(GATE, shots=200, seed=2).to_frame()
    tables = table, table.sample(frac=1, random_state=0)
    first, second = (qtomo.process_tomography(t, estimator="shrinkage").estimate for t in tables)
    assert norm(first.choi - second.choi) < 1e-9


def test_single_precision_changes_far_less_than_the_noise(monkeypatch):
    linear = linear_of("process", 1000, 0)
    double = shrinkage.shrink(linear)
    monkeypatch.setattr(shrinkage, "_LARGE", 16)
    single = shrinkage.shrink(linear)
    assert 0 < norm(single - double) < 1e-5
    assert_physical(single, linear)


@pytest.mark.parametrize("noise", ["white", "damping", "jitter"])
def test_a_good_gate_loses_most_of_its_bias_and_error(noise):
    found = compare("process", 2, 4, 6, noise, 1000)
    assert abs(found["bias"]) < 0.2 * abs(found["projection_bias"])
    assert found["error"] < 0.75 * found["projection_error"]


@pytest.mark.parametrize("noise", ["heavy", "decaying", "random"])
def test_a_poor_gate_comes_to_no_harm(noise):
    found = compare("process", 2, 4, 6, noise, 100)
    assert found["error"] < 1.05 * found["projection_error"]


@pytest.mark.parametrize(("fidelity", "preparations"), [(0.3, 6), (0.4, 4), (0.5, 4)])
def test_a_poor_gate_at_few_shots_has_less_bias_than_the_projection(fidelity, preparations):
    ideal, truth = qtomo.Channel.from_unitary(UNITARY).choi, noisy_gate(UNITARY, "white", fidelity)
    biases = []
    for seed in range(12):
        counts = qtomo.simulate_counts(truth, shots=20, seed=seed, preparations=preparations)
        linear = set_up(counts, "process")
        biases.append([np.vdot(ideal, stack - linear.stack).real for stack in estimates(linear)])
    ours, theirs = np.abs(np.mean(biases, axis=0))
    assert ours < theirs


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("qpt_multitime_2q/counts", "process"),
        ("qpt_multitime_2q/counts_uq", "process"),
        ("qpt_manhattan_2q/counts", "process"),
        ("qdt_zhejiang_4q/counts", "detector"),
        ("qst_ions_3q/counts", "state"),
        ("qst_ions_3q/counts_a3", "state"),
        ("qit_midcircuit_1q/counts", "instrument"),
    ],
)
def test_a_tenth_of_the_measured_shots_predicts_the_rest(shared, name, kind):
    counts, rng = qtomo.read_counts(shared / "data" / f"{name}.csv"), np.random.default_rng(0)
    found = []
    for _ in range(5):
        tenth = rng.binomial(counts.values.astype(int), 0.1)
        rest = set_up(replace(counts, values=counts.values - tenth), kind)
        linear = set_up(replace(counts, values=tenth), kind)
        misses = [stack - rest.stack for stack in estimates(linear)]
        found.append([[norm(miss), norm(rest.probabilities(miss))] for miss in misses])
    of_matrices, of_frequencies = np.divide(*np.mean(found, axis=0))
    print(f"{name}: {of_matrices:.2f}, {of_frequencies:.2f}")
    # The rest's linear estimate shares any systematic error, which favours the nearest matrix.
    assert of_matrices < 1.15 and of_frequencies < 1


def cnot_fit(shots, preparations=4, **options):
    cnot = qtomo.Channel.from_unitary(qtomo.gate("cnot"))
    counts = qtomo.simulate_counts(cnot, shots=shots, seed=0, preparations=preparations)
    return qtomo.process_tomography(counts, **options)


@pytest.mark.parametrize("estimator", ["projection", "shrinkage", "mle"])
def test_an_ordinary_fit_is_quiet(estimator):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert cnot_fit(1000, estimator=estimator).unbiased_fidelity("cnot").value > 0.98


def test_the_warnings_name_an_estimator_that_can_be_used():
    with pytest.warns(match="mostly noise.*estimator='mle'"):
        cnot_fit(3)
    with pytest.warns(match="mostly noise.*estimator='shrinkage'"):
        cnot_fit(1, 6, reference=IDLE)
    with pytest.warns(match="far from the unbiased.*estimator='shrinkage'"):
        cnot_fit(40).unbiased_fidelity("cnot")
