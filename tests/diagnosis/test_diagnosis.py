"""Faults of known size, put into simulated devices, and what the diagnosis makes of them."""

from functools import reduce

import numpy as np
import pytest

import qtomo_nb as qtomo
from qtomo_nb.support.linalg import gram, polar_part, random_complex

PROCESS, STATE = qtomo.process_tomography, qtomo.state_tomography
NOISE = "depolarising", "unresolved"
READOUT = [[0.98, 0.06], [0.02, 0.94]]


def unitary(d, seed=0):
    return polar_part(random_complex((d, d), seed))


def device(*kraus, noise=0.0):
    clean = qtomo.Channel.from_kraus(kraus)
    white = np.eye(len(clean.choi)) / len(clean.choi)
    return qtomo.Channel((1 - noise) * clean.choi + noise * white, dims=clean.dims)


def counts(obj, shots=5000, seed=0, **options):
    return qtomo.simulate_counts(obj, shots=shots, seed=seed, **options)


def assert_finds(diagnosis, truth):
    """Just these findings, each at its size, in a budget that adds up."""
    assert {(f.kind, f.label) for f in diagnosis.findings} == set(truth)
    for finding in diagnosis.findings:
        assert abs(finding.value - truth[finding.kind, finding.label]) < 4 * finding.stderr
    success = diagnosis.figures["success"].value if "success" in diagnosis.figures else 1
    total = sum(line.infidelity for line in diagnosis.budget)
    assert total == pytest.approx(1 - success * diagnosis.fidelity.value, abs=1e-9)
    costs = [finding.infidelity for finding in diagnosis.findings]
    assert costs == sorted(costs, reverse=True)


def test_the_example_has_its_two_faults_and_repeats():
    fit = PROCESS(qtomo.example("cnot"))
    found = fit.diagnose("cnot")
    assert_finds(found, {("depolarising", "uniform"): 0.02, ("rotation", "ZZ"): 0.12})
    assert found.fidelity.value == fit.unbiased_fidelity("cnot").value
    assert found.fidelity_after_unitary.value == pytest.approx(0.98 + 0.02 / 16, abs=0.002)
    assert repr(found) == repr(fit.diagnose("cnot"))


def test_faults_after_a_random_gate_keep_their_qubit_and_sign():
    gate = qtomo.gate("ryz(-0.1)") @ (target := unitary(4))
    decay = [np.kron(np.eye(2), k) for k in (np.diag([1, 0.95**0.5]), np.diag([0.05**0.5], 1))]
    flips = 0.98**0.5 * np.eye(4), 0.02**0.5 * np.kron(qtomo.gate("x"), np.eye(2))
    fit = PROCESS(counts(device(*(a @ b @ gate for a in decay for b in flips)), 20_000))
    truth = {("rotation", "YZ"): -0.1, ("relaxation", "qubit 1"): 0.05, ("pauli", "XI"): 0.0204}
    assert_finds(fit.diagnose(target), truth)


def test_depolarising_noise_on_one_qubit_is_one_finding():
    paulis = [0.97**0.5 * np.eye(2), *(0.1 * qtomo.gate(name) for name in "xyz")]
    fit = PROCESS(counts(device(*(np.kron(np.eye(2), p) @ qtomo.gate("cz") for p in paulis))))
    assert_finds(fit.diagnose("cz"), {("depolarising", "qubit 1"): 0.04})


@pytest.mark.parametrize("angle", [0.3, -1.1, 1.4, -3.0])
def test_a_rotation_of_any_size(angle):
    fit = PROCESS(counts(device(qtomo.gate(f"ry({angle})") @ unitary(2))))
    assert_finds(fit.diagnose(unitary(2)), {("rotation", "Y"): angle})


@pytest.mark.parametrize(("name", "word"), [("x95", "over-rotation"), ("x85", "under-rotation")])
def test_a_pulse_of_the_wrong_length(name, word):
    (finding,) = PROCESS(counts(device(qtomo.gate(name)))).diagnose("x90").findings
    assert finding.label == "X" and word in finding.text


def test_correcting_the_z_phases_gives_the_promised_fidelity():
    phases = np.kron(qtomo.gate("rz(0.7)"), qtomo.gate("rz(-2)"))
    fit = PROCESS(counts(device(qtomo.gate("rxx(0.2)") @ phases @ unitary(4), noise=0.02)))
    found = fit.diagnose(unitary(4))
    turn = reduce(np.kron, [qtomo.gate(f"rz({phase.value})") for phase in found.z_phases])
    assert [phase.value for phase in found.z_phases] == pytest.approx([0.7, -2], abs=0.02)
    reached = fit.unbiased_fidelity(turn @ unitary(4))
    assert found.fidelity_after_z.value == pytest.approx(reached.value, abs=1e-4)
    assert found.fidelity_after_z.stderr == pytest.approx(reached.stderr, rel=0.2)


def test_error_bars_match_the_scatter_and_false_alarms_are_rare():
    noisy = device(qtomo.gate("t"), noise=0.05)
    found = [PROCESS(counts(noisy, 300, seed, preparations=4)).diagnose("t") for seed in range(60)]
    for name, truth in ("rotations", 0), ("pauli_rates", -np.log(0.95) / 4):
        figures = [figure for each in found for figure in getattr(each, name).values()]
        scores = [(figure.value - truth) / figure.stderr for figure in figures]
        assert abs(np.mean(scores)) < 0.25 and 0.8 < np.std(scores) < 1.2
    facts = [[f for f in each.findings if f.systematic != f.value] for each in found]
    assert sum(any(f.kind not in NOISE for f in each) for each in facts) <= 3


@pytest.mark.filterwarnings("ignore:Nothing says how many")
@pytest.mark.parametrize(
    ("simulated", "fitted"),
    [
        ({"projectors": "HVDR"}, {}),
        ({"averages": True}, {}),
        ({"ancilla": True}, {"ancilla": True}),
        ({"readout": READOUT}, {"readout": READOUT}),
        ({"projectors": "HVDARL"}, {"lossy": True}),
    ],
)
def test_every_kind_of_record(simulated, fitted):
    recorded = counts(device(qtomo.gate("rx(0.2)") @ unitary(2)), **simulated)
    assert_finds(PROCESS(recorded, **fitted).diagnose(unitary(2)), {("rotation", "X"): 0.2})


def test_a_reference_run_leaves_no_artefacts_of_its_split():
    gate, idle = device(qtomo.gate("rz(0.2)") @ qtomo.gate("h")), device(np.eye(2))
    runs = [counts(obj, 50_000, readout=READOUT) for obj in (gate, idle)]
    found = PROCESS(runs[0], reference=runs[1]).diagnose("h")
    assert_finds(found, {("rotation", "Z"): 0.2})
    assert found.rotations["Z"].systematic is not None


def test_even_loss_leaves_the_survivors_alone():
    fit = PROCESS(counts(device(0.8**0.5 * unitary(2)), lossy=True), lossy=True)
    assert_finds(fit.diagnose(unitary(2)), {("loss", "mean"): 0.2})


def test_a_qutrit_gets_the_parts_that_apply():
    kets = random_complex((12, 3), 0)
    options = {
        "states": {f"s{k}": ket / np.linalg.norm(ket) for k, ket in enumerate(kets)},
        "measurements": {f"m{k}": gram(unitary(3, k).T[:, :, None]) for k in range(5)},
    }
    faulty = device(np.diag(np.exp([0, 0.2j, 0])) @ unitary(3), noise=0.05)
    found = PROCESS(counts(faulty, **options), **options).diagnose(unitary(3))
    size = 2 * np.std([0, 0.2, 0])
    assert_finds(found, {("depolarising", "uniform"): 0.05, ("rotation", "whole"): size})
    assert not found.rotations and found.fidelity_after_z is None and "qubits" in found.notes[0]


def test_what_cannot_be_split_gets_a_note():
    noisy = device(qtomo.gate("h"), noise=0.1)
    mixed = PROCESS(counts(noisy)).diagnose(noisy)
    assert "'h'" in mixed.description and "not a unitary" in mixed.notes[0] and not mixed.budget
    partial = PROCESS(counts(noisy, settings=7), allow_incomplete=True).diagnose("h")
    assert "incomplete" in partial.notes[0] and not partial.findings
    isometry = unitary(4)[:, :2]
    assert "differ in size" in PROCESS(counts(device(isometry))).diagnose(isometry).notes[0]
    reset = PROCESS(counts(device(np.diag([1, 0]), np.diag([1], 1)))).diagnose("identity")
    assert reset.findings[0].kind == "relaxation" and "too large" in reset.notes[0]


def test_local_rotations_of_a_random_state():
    ket = unitary(8)[0]
    turned = np.kron(np.kron(np.eye(2), qtomo.gate("ry(-0.3)")), np.eye(2)) @ ket
    state = qtomo.State(0.9 * np.outer(turned, turned.conj()) + 0.1 * np.eye(8) / 8)
    found = STATE(counts(state)).diagnose(ket)
    assert_finds(found, {("rotation", "IYI"): -0.3, ("depolarising", "mixedness"): 0.1})
    assert found.figures["purity"].value == pytest.approx(qtomo.purity(state), abs=0.02)


def test_two_half_turns_of_a_state_are_local():
    found = STATE(counts(np.kron([1, -1], [1, -1]) / 2)).diagnose("plus")
    assert {f.label for f in found.findings if f.kind == "rotation"} == {"ZI", "IZ"}


def test_a_detector_probed_with_basis_states_alone():
    detector = qtomo.POVM([np.diag(row) for row in np.kron(READOUT, np.eye(2))])
    probed = counts(detector, states={"0": [1, 0], "1": [0, 1]})
    found = qtomo.detector_tomography(probed, allow_incomplete=True).diagnose()
    truth = {"qubit 0, 1 read as 0": 0.06, "qubit 0, 0 read as 1": 0.02}
    assert_finds(found, {("readout", label): size for label, size in truth.items()})
    assert found.rotations["XI"].stderr is None


def test_qubits_that_are_misread_together():
    both = 0.97 * np.eye(4) + 0.03 * np.eye(4)[::-1]
    fit = qtomo.detector_tomography(counts(qtomo.POVM([np.diag(row) for row in both])))
    (joint,) = (f for f in fit.diagnose().findings if "crosstalk" in f.label)
    assert joint.value == pytest.approx(0.03 - 0.03**2, abs=4 * joint.stderr)


def test_a_wave_plate_is_described(shared):
    fit = PROCESS(shared / "data/qpt_waveplate_1q/counts.csv")
    assert "rotation by 86°" in fit.diagnose().description
    (finding,) = fit.diagnose("identity").findings
    assert "rotation by 86°" in finding.text and finding.stderr is None


def test_measured_leakage_and_mid_circuit_readout(shared):
    leaky = PROCESS(shared / "data/qpt_leakage_1q/counts.csv", lossy=True).diagnose("identity")
    assert leaky.findings[0].kind == "loss"
    assert leaky.findings[0].value == pytest.approx(0.269806, abs=1e-6)
    found = qtomo.instrument_tomography(shared / "data/qit_midcircuit_1q/counts.csv").diagnose()
    figures = found.figures["reads right"].value, found.fidelity.value
    assert figures == pytest.approx((0.990209, 0.984205), abs=1e-6)
