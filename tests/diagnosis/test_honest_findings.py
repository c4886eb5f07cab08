"""A diagnosis claims no more than the data show, and its advice works when it is followed."""

import re
from functools import reduce

import numpy as np
import pandas as pd
import pytest

import qtomo_nb as qtomo
from benchmarks.diagnosis import lone_fault, random_device
from qtomo_nb.support.linalg import polar_part, random_complex

G, PROCESS, STATE = qtomo.gate, qtomo.process_tomography, qtomo.state_tomography
UNEVEN = [[0.99, 0.06], [0.01, 0.94]]


def decay(chance):
    return [np.diag([1, (1 - chance) ** 0.5]), np.diag([chance**0.5], 1)]


def flips(chance, axis):
    return [(1 - chance) ** 0.5 * np.eye(2), chance**0.5 * G(axis)]


def on(qubit, kraus):
    return [np.kron(*(k, np.eye(2))[:: 1 - 2 * qubit]) for k in kraus]


def circuit(*steps):
    """Unitaries and lists of Kraus operators, in the order in which they act."""
    channels = (qtomo.Channel.from_kraus(x if isinstance(x, list) else [x]) for x in steps)
    return reduce(lambda first, then: then @ first, channels)


def diagnose(device, target, shots=5000, seed=0, lossy=False, **options):
    counts = qtomo.simulate_counts(device, shots=shots, seed=seed, lossy=lossy, **options)
    return PROCESS(counts, lossy=lossy).diagnose(target)


def claims(found):
    return {(f.kind, f.label): f for f in found.findings if f.kind != "unresolved"}


def is_near(found, truth):
    return abs(found.value - truth) < 3.5 * found.stderr + (found.systematic or 0)


@pytest.mark.parametrize("chance", [0.8, 0.95, 1])
def test_strong_decay_is_not_dephasing(chance):
    (finding,) = diagnose(circuit(G("h"), decay(chance)), "h", 20_000).findings
    assert finding.kind == "relaxation" and is_near(finding, chance) and finding.stderr < 0.005


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("axis", "xz")
def test_an_angle_beside_strong_decay_has_one_honest_value(axis, order):
    faults = [G(f"r{axis}(0.3)"), decay(0.85)][::order]
    found = diagnose(circuit(G("t"), *faults), "t", 20_000)
    assert set(claims(found)) == {("relaxation", "qubit 0"), ("rotation", axis.upper())}
    line, angle = claims(found)["rotation", axis.upper()], found.rotations[axis.upper()]
    assert is_near(line, 0.3) and (line.value, line.stderr) == (angle.value, angle.stderr)
    assert found.z_phases == [found.rotations["Z"]]


@pytest.mark.parametrize("chance", [0, 0.01])
def test_uneven_spam_with_a_reference_is_not_decay(chance):
    white = [0.97**0.5 * np.eye(2), *(0.1 * G(axis) for axis in "xyz")]  # 2% in the wrong state
    thermal = on(0, white), on(1, white)
    devices = circuit(*thermal, G("cnot"), on(1, decay(chance))), circuit(*thermal)
    gate, idle = (
        qtomo.simulate_counts(x, shots=100_000, seed=k, readout=UNEVEN)
        for k, x in enumerate(devices)
    )
    found = PROCESS(gate, reference=idle).diagnose("cnot")
    assert list(claims(found)) == [("relaxation", "qubit 1")] * bool(chance)
    assert all(is_near(f, chance) and 0 < f.systematic < 0.005 for f in claims(found).values())
    assert "SPAM" in [line.label for line in found.budget]
    assert sum(x.infidelity for x in found.budget) == pytest.approx(1 - found.fidelity.value)


def test_readout_error_without_a_reference_may_be_spam():
    found = diagnose(circuit(G("cz")), "cz", readout=[[0.98, 0.02], [0.02, 0.98]])
    assert len(found.findings) == 2 and "may be SPAM" in found.notes[-1]
    for finding in found.findings:
        quoted = float(re.search(r"readout error of (\S+)%", finding.text)[1])
        assert finding.systematic == finding.value and quoted == pytest.approx(2, abs=0.1)


def test_uneven_readout_is_named():
    found = claims(diagnose(circuit(G("x")), "x", readout=UNEVEN))
    assert is_near(found["readout", "qubit 0, 1 read as 0"], 0.05)
    assert {kind for kind, _ in found} <= {"readout", "depolarising"}


@pytest.mark.parametrize("seed", range(2))
def test_several_small_faults_are_not_called_depolarising(seed):
    noise = [on(q, kraus) for q in (0, 1) for kraus in (decay(0.01), flips(0.004, "z"))]
    device = circuit(G("cnot"), G("crx(0.06)"), G("rzz(0.04)"), *noise)
    found = claims(diagnose(device, "cnot", 1000, seed))
    assert "depolarising" not in {kind for kind, _ in found}
    assert {("relaxation", "qubit 0"), ("pauli", "ZI"), ("rotation", "ZZ")} <= set(found)


def test_noise_of_unknown_direction_says_so():
    device, found = circuit(decay(0.05), flips(0.02, "z")), []
    for seed in range(6):
        found += diagnose(device, "identity", 70, seed).findings
    assert any("fit about equally well" in f.text for f in found if f.kind == "unresolved")


@pytest.mark.parametrize("order", [1, -1])
def test_uneven_loss_with_bit_flips_is_not_relaxation(order):
    faults = [np.diag([0.95, 0.6]) ** 0.5, flips(0.05, "x")][::order]
    found = diagnose(circuit(*faults), "identity", 50_000, lossy=True)
    assert set(claims(found)) == {("loss", "mean"), ("loss", "uneven"), ("pauli", "X")}
    assert is_near(claims(found)["pauli", "X"], -np.log(0.9) / 2)


def test_noise_during_a_gate_is_its_own_qubits():
    half = on(0, decay(0.02))
    found = claims(diagnose(circuit(half, G("cnot"), half), "cnot"))
    assert list(found) == [("relaxation", "qubit 0")]
    assert is_near(line := found["relaxation", "qubit 0"], 1 - 0.98**2) and "during" in line.text


def test_a_fault_outside_the_catalogue_is_admitted():
    tilted = [0.8**0.5 * np.eye(2), 0.2**0.5 * (G("x") + G("y")) / 2**0.5]
    found = diagnose(circuit(tilted), "identity")
    assert "no model fits" in [f.label for f in found.findings]
    assert {kind for kind, _ in claims(found)} <= {"pauli"}


def test_heating_has_a_positive_probability():
    heating = [G("x") @ k @ G("x") for k in decay(0.1)]
    (finding,) = diagnose(circuit(heating), "identity").findings
    assert finding.label == "qubit 0, heating" and is_near(finding, 0.1)


def corrections(found):
    """The gates that the findings say to apply."""
    return [G(x) for f in found.findings for x in re.findall(r"Undo it with (\S+\))", f.text)]


@pytest.mark.parametrize(
    ("target", "error"),
    [
        ("rx(-pi)", ["rx(-0.0628)"]),
        ("x", ["rx(0.0628)"]),
        ("h", ["rz(-0.2)", "ry(0.1)"]),
        ("cz", ["cphase(0.15)"]),
        ("cz", ["cphase(-0.15)"]),
        ("cnot", ["rzz(0.1)", "riz(-0.2)"]),
        ("iswap", ["rzi(2.0)", "riz(-1.5)"]),
        ("toffoli", ["rziz(0.1)"]),
    ],
)
def test_each_correction_restores_the_gate(target, error):
    device = circuit(G(target), *map(G, error))
    found = diagnose(device, target, 500 if target == "toffoli" else 20_000, preparations=4)
    before, after = (
        1 - qtomo.fidelity(circuit(*x) @ device, target)
        for x in ([np.eye(len(G(target)))], corrections(found))
    )
    assert after < before / 20
    assert (
        found.fidelity.value <= found.fidelity_after_z.value <= found.fidelity_after_unitary.value
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_a_half_turn_gets_a_factor_for_each_sign_of_the_pulse(sign):
    (finding,) = diagnose(circuit(G(f"rx({sign * 3.2044})")), "rx(-pi)", 10**5).findings
    assert "over-" not in finding.text and "under-" not in finding.text
    factors = re.findall(r"by (\d\.\d{4})\.", finding.text)
    assert 3.2044 * float(factors[sign < 0]) == pytest.approx(np.pi, abs=0.008)


@pytest.mark.parametrize("scale", [1.05, 0.95])
def test_the_factor_for_a_pulse_about_several_axes(scale):
    def pulse(strength):
        return G(f"rxx({-np.pi / 4 * strength})") @ G(f"ryy({-np.pi / 4 * strength})")

    (finding,) = diagnose(circuit(pulse(scale)), "sqrt_iswap").findings
    assert finding.label == ("over-rotation" if scale > 1 else "under-rotation")
    factor = float(re.search(r"scale it by (\d\.\d+)", finding.text)[1])
    assert scale * factor == pytest.approx(1, abs=0.004)


@pytest.mark.parametrize(
    ("target", "swap", "phase"), [("cz", 4, 172), ("iswap", 93, -8), ("iswap", 86, 5)]
)
def test_conditional_phase_and_swap_angle(target, swap, phase):
    def fsim(swap, phase):
        return G(f"cphase({phase}deg)") @ G(f"rxx({-swap}deg)") @ G(f"ryy({-swap}deg)")

    found = diagnose(circuit(fsim(swap, phase), G("rzi(0.05)"), on(1, decay(0.02))), target)
    assert is_near(found.figures["conditional phase"], np.radians(phase))
    assert is_near(found.figures["swap angle"], np.radians(swap))
    text = " ".join(f.text for f in found.findings)
    changes = dict(re.findall(r"The ([a-z ]+) is [^:]+: to reach \S+ change it by (\S+)°", text))
    mended = fsim(swap + float(changes["swap angle"]), phase + float(changes["conditional phase"]))
    assert qtomo.fidelity(circuit(mended), target) > 0.9999


@pytest.mark.parametrize("axis", "xyz")
def test_a_twin_rotation_of_a_bell_state_has_its_sign(axis):
    bell = np.array([1, 0, 0, 1]) / 2**0.5
    actual = G(f"ri{axis}(0.3)") @ bell
    found = STATE(qtomo.simulate_counts(actual, shots=20_000, seed=0)).diagnose(bell)
    angle, twin = re.search(r"by (\S+) rad about (\w+) looks", found.findings[0].text).groups()
    for undo in corrections(found)[0], G(f"r{twin}({-float(angle)})"):
        assert abs(bell @ undo @ actual) ** 2 > 0.9998


def test_what_was_not_tested_does_not_read_as_clean():
    noisy = circuit(G("h"), decay(0.3))
    found = diagnose(noisy, noisy)
    for text in repr(found), found._repr_html_():
        assert "not tested" in text and "No f" not in text
    assert "No fault stands out" in repr(diagnose(circuit(G("h")), "h"))


@pytest.mark.parametrize("seed", range(2))
def test_the_noise_of_a_reference_run_is_no_fault(seed):
    gate, idle = (
        qtomo.simulate_counts(circuit(x), shots=200, seed=2 * seed + k)
        for k, x in enumerate([G("cnot"), np.eye(4)])
    )
    assert not PROCESS(gate, reference=idle).diagnose("cnot").findings


def test_a_polariser_has_only_loss():
    found = diagnose(circuit(np.diag([1.0, 0])), "identity", lossy=True)
    assert {f.kind for f in found.findings} == {"loss"}


def test_a_count_of_zero_has_an_error_bar():
    table = pd.DataFrame({"preparation": ["0", "1"], "0": [200, 4], "1": [0, 196]})
    fit = qtomo.detector_tomography(table, allow_incomplete=True)
    error = fit.diagnose().figures["qubit 0, 0 read as 1"]
    assert error.stderr > 0.004 and 3 / 200 < error.interval()[1] < 5 / 200


def test_pooled_depths_are_not_drift():
    def table(depth, run):
        device = circuit(G(f"rx({0.3 * depth})"))
        counts = qtomo.simulate_counts(device, shots=2000, seed=10 * depth + run)
        return counts.to_frame().assign(depth=depth, run=run)

    with pytest.warns(UserWarning):
        fit = PROCESS(pd.concat([table(depth, run) for depth in (1, 2) for run in (1, 2, 3)]))
    assert "drift" not in [f.kind for f in fit.diagnose().findings]


def test_unequal_detectors_are_not_drift():
    ket = polar_part(random_complex((4, 4), 0))[0]
    table = qtomo.simulate_counts(ket, shots=50_000, seed=0).to_frame()
    passed = np.where(table.outcome.str[0] == "1", 0.85, 1)
    table["count"] = np.random.default_rng(0).binomial(table["count"], passed)
    about_data = [f for f in STATE(table).diagnose(ket).findings if f.kind in ("setting", "drift")]
    assert [f.label for f in about_data] == ["uneven readout"]


def test_devices_drawn_at_random():
    table = pd.DataFrame([random_device(seed)[0] for seed in [*range(0, 32, 2), 1, 3]])
    assert (table.absent > 0).sum() <= 2 and table.stated.sum() > 20
    assert (
        table.filter(like="covered").sum().sum() > 0.9 * table.filter(like="intervals").sum().sum()
    )
    assert sum(lone_fault(seed)["found"] for seed in range(0, 8, 2)) >= 3


@pytest.mark.filterwarnings("ignore:The .*estimate")
def test_measured_sets_agree_with_themselves(shared):
    fit = PROCESS(shared / "data/qpt_leakage_1q/counts.csv", lossy=True)
    leaky = fit.diagnose("identity")
    assert "leak" in leaky.findings[0].text and "lost" not in leaky.findings[0].text
    assert f"0, Z at {np.abs(fit.residuals()).max():.0f}σ" in leaky.findings[-1].text
    pair = STATE(shared / "data/qst_kwiat_2q/counts.csv").diagnose([0, 1, 1, 0])
    assert (
        claims(pair)["rotation", "ZI"].value == pair.z_phases[0].value == pair.rotations["ZI"].value
    )
    assert pair.findings[-1].label == "uneven readout"
    idle = PROCESS(shared / "data/qpt_multitime_2q/counts_uq.csv").diagnose("identity")
    for found in leaky, pair, idle:
        assert min(line.infidelity for line in found.budget) > -2 * found.fidelity.stderr - 1e-9
        assert all(f.value > 0 for f in found.findings if f.kind != "rotation")
