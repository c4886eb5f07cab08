"""A plan keeps its promises, and its sheet can be fitted as it stands."""

import csv
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.stats import unitary_group

import qtomo_nb as qtomo
from qtomo_nb.cli import main
from qtomo_nb.quantum.objects.coercion import as_stack
from qtomo_nb.quantum.targets.ideals import ideal_of

# Only the linear estimate is used here, so the projection's bias does not matter.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:The 'projection' estimate")

UNITARY = unitary_group.rvs(2, random_state=1)
KET = unitary_group.rvs(4, random_state=2)[0]
QUTRIT = unitary_group.rvs(3, random_state=3)
BASES = {
    name: [np.outer(ket, ket.conj()) for ket in unitary_group.rvs(3, random_state=seed)]
    for seed, name in enumerate("abcde")
}


def noisy(ideal, fidelity):
    """`ideal` with white noise, made without the package's own."""
    stack = as_stack(ideal)
    size = stack.shape[-1]
    white = np.eye(size) * np.einsum("kii", stack).real.sum() / size / len(stack)
    is_povm = isinstance(ideal, qtomo.POVM)
    kept = (fidelity - 1 / size) / (1 - 1 / size)
    mixed = kept * stack + (1 - kept) * white
    return qtomo.POVM(mixed) if is_povm else type(ideal)(mixed[0])


def basis(unitary):
    return qtomo.POVM([np.outer(ket, ket.conj()) for ket in unitary.T])


CASES = {
    "gate": (qtomo.Channel.from_unitary(UNITARY), qtomo.process_tomography),
    "state": (qtomo.State.from_ket(KET), qtomo.state_tomography),
    "detector": (basis(UNITARY), qtomo.detector_tomography),
}


@pytest.mark.parametrize("kind", CASES)
def test_prediction_is_the_spread_of_repeated_experiments(kind):
    (ideal, fit), rng = CASES[kind], np.random.default_rng(0)
    plan, device = qtomo.plan_experiment(ideal, shots=5000, fidelity=0.9), noisy(ideal, 0.9)
    fits = (fit(qtomo.simulate_counts(device, shots=plan, seed=rng)) for _ in range(120))
    found = [qtomo.fidelity(each.linear, ideal) for each in fits]
    assert np.std(found, ddof=1) == pytest.approx(plan.stderr, rel=0.2)


@pytest.mark.parametrize("kind", ["gate", "state"])
def test_prediction_with_a_reference_is_the_error_bar_of_the_fit(kind):
    (ideal, fit), flips = CASES[kind], [[0.98, 0.02], [0.02, 0.98]]
    expected = 0.97 if kind == "gate" else 0.98**2
    plan = qtomo.plan_experiment(ideal, shots=10**6, reference=expected)
    assert plan.shots + plan.reference.shots == 10**6 and plan.reference.stderr == plan.stderr
    counts = qtomo.simulate_counts(noisy(ideal, 0.98), shots=plan, seed=0, readout=flips)
    if kind == "gate":
        nothing = qtomo.Channel.from_unitary(np.eye(2))
        empty = qtomo.simulate_counts(nothing, shots=plan.reference, seed=1, readout=flips)
        options = {"reference": empty}
    else:
        detector = qtomo.POVM([np.diag(row) for row in np.kron(flips, flips)])
        calibration = qtomo.simulate_counts(detector, shots=plan.reference, seed=1)
        options = {"readout": qtomo.detector_tomography(calibration)}
    found = fit(counts, estimator="shrinkage", **options).unbiased_fidelity(ideal)
    assert found.stderr == pytest.approx(plan.stderr, rel=0.15)
    assert abs(found.value - 0.98) < 3 * plan.stderr


@pytest.mark.parametrize("target", ["cnot", "t", "ghz", "psi-", "computational", UNITARY, KET])
def test_every_setting_keeps_half_its_share(target):
    rng = np.random.default_rng(0)
    settings = len(qtomo.plan_experiment(target, shots=10**4).to_frame())
    for total in (
        settings,
        settings + 1,
        3 * settings - 1,
        *rng.integers(settings, 10**7, 3),
        10**14,
    ):
        plan = qtomo.plan_experiment(target, shots=total)
        even, shots = qtomo.plan_experiment(target, shots=total, even=True), plan.to_frame().shots
        assert shots.sum() == total and shots.min() >= total / (2 * settings)
        assert set(even.to_frame().shots) == {total // settings}
        assert plan.stderr <= even.stderr * (1 + 1e-9)


def test_no_other_error_bar_grows_by_more_than_root_two():
    device = noisy(qtomo.Channel.from_unitary(qtomo.gate("h")), 0.98)

    def error_bars(**options):
        plan = qtomo.plan_experiment("h", shots=18 * 10**6, **options)
        fit = qtomo.process_tomography(qtomo.simulate_counts(device, shots=plan, seed=0))
        targets = unitary_group.rvs(2, size=30, random_state=0)
        return np.array([fit.unbiased_fidelity(target).stderr for target in targets])

    assert 1.3 < np.max(error_bars() / error_bars(even=True)) < np.sqrt(2) * 1.001


@pytest.mark.parametrize("options", [{}, {"even": True}, {"reference": 0.9}])
def test_stderr_gives_just_enough_shots(options):
    plan = qtomo.plan_experiment("x90", stderr=0.002, **options)
    assert 0.99 * 0.002 < plan.stderr <= 0.002


def test_the_order_is_shuffled_by_the_seed():
    first, again, other = (
        qtomo.plan_experiment("cz", shots=10**5, seed=seed).to_frame() for seed in (0, 0, 1)
    )
    assert list(first) == ["preparation", "measurement", "shots"] and first.equals(again)
    assert not first.equals(other) and set(map(tuple, first.values)) == set(
        map(tuple, other.values)
    )
    assert (first.preparation != first.preparation.shift()).mean() > 0.9


def test_own_operators_and_loss():
    ideal = qtomo.State.from_ket(QUTRIT[0])
    plan = qtomo.plan_experiment(ideal, shots=10**5, measurements=BASES)
    counts = qtomo.simulate_counts(noisy(ideal, 0.98), shots=plan, seed=0)
    found = qtomo.state_tomography(counts, measurements=BASES).unbiased_fidelity(ideal)
    assert found.stderr == pytest.approx(plan.stderr, rel=0.05)

    plan, dim = qtomo.plan_experiment(UNITARY, shots=10**6), CASES["gate"][0].choi * 0.6
    counts = qtomo.simulate_counts(qtomo.Channel(dim), shots=plan, seed=0, lossy=True)
    fit = qtomo.process_tomography(counts, lossy=True)
    assert qtomo.success_probability(fit.linear) == pytest.approx(0.6, abs=0.005)


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ("cnot", {"shots": None}, "either shots="),
        ("cnot", {"stderr": 0.01}, "either shots="),
        ("cnot", {"shots": 100}, "324 settings"),
        ("cnot", {"shots": 1e4 + 0.5}, "whole number"),
        ("cnot", {"shots": None, "stderr": -1}, "between 0 and 1"),
        ("cnot", {"shots": None, "stderr": 1e-300}, "would take"),
        ("cnot", {"fidelity": 98}, "fidelity="),
        ("cnot", {"fidelity": 1}, "below 1"),
        ("cnot", {"fidelity": 0.01}, "white noise"),
        ("cnot", {"reference": "file.csv"}, "reference="),
        ("cnot", {"preparations": 5}, "4 or 6"),
        ("cnot", {"qubits": 3}, "dimension 4"),
        ("cnot", {"kind": "process"}, "kind must be"),
        ("identity", {"qubits": 12}, "memory"),
        ("cnto", {}, "Unknown target"),
        ("computational", {"reference": True}, "A detector has none"),
        ("h", {"states": {"a": [1, 0], "b": [0, 1]}}, "incomplete"),
        (np.diag([1, 0]), {}, "kind="),
        (np.eye(2) / 2, {"kind": "state"}, "pure state"),
        (QUTRIT, {}, "states="),
        ("cz", {"depths": [1, 2], "delays": [0, 1]}, "not both"),
        ("bell", {"depths": [1, 2]}, "for a gate"),
        ("h", {"delays": [0, 1]}, "identity"),
        ("identity", {"delays": [0, 1], "delay_unit": "ticks"}, "delay_unit="),
        ("cz", {"parallel": [(0, 1), (1, 2)]}, "share qubit 1"),
        ("cz", {"parallel": [0, 1]}, "groups of 2"),
        ("cz", {"parallel": [(0, -1)]}, "groups of 2"),
        ("cz", {"parallel": []}, "groups of 2"),
        ("cz", {"parallel": 0}, "whole number"),
        ("reset", {"parallel": 2}, "not for instruments"),
        (QUTRIT[0], {"parallel": 2, "measurements": BASES}, "for qubits"),
    ],
)
def test_bad_requests_are_refused(target, options, message):
    with pytest.raises(ValueError, match=message):
        qtomo.plan_experiment(target, **{"shots": 10**5} | options)


def test_too_few_shots_for_a_reference():
    with pytest.warns(UserWarning, match="too noisy"):
        qtomo.plan_experiment("h", shots=200, reference=True)
    assert qtomo.plan_experiment("h", stderr=0.5, reference=True).to_frame().shots.min() > 10


def test_a_plan_simulates_only_its_own_kind():
    plan = qtomo.plan_experiment("h", shots=1000)
    with pytest.raises(ValueError, match="cannot measure"):
        qtomo.simulate_counts(KET, shots=plan)
    with pytest.raises(ValueError, match="drop preparations="):
        qtomo.simulate_counts(CASES["gate"][0], shots=plan, preparations=4)


def fill_in(path, counts, blank=0, delimiter=","):
    """Enter the counts by their labels, and save as a spreadsheet would."""
    header, *rows = csv.reader(path.read_text().splitlines())
    labels, frame = header[: header.index("shots")], counts.to_frame()
    frame = frame.astype(dict.fromkeys(labels, str))
    found = dict(zip(map(tuple, frame[[*labels, "outcome"]].values), frame["count"], strict=True))
    for row in rows[blank:]:
        key = [cell.strip("[]") for cell in row[: len(labels)]]
        row[len(labels) + 1 :] = [found[*key, o.strip("[]")] for o in header[len(labels) + 1 :]]
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        csv.writer(stream, delimiter=delimiter).writerows([header, *rows])


MEASURE = [qtomo.Channel(np.diag(diagonal)) for diagonal in ([0.5, 0, 0, 0], [0, 0, 0, 0.5])]
DEVICES = {
    "gate": noisy(qtomo.Channel.from_unitary(qtomo.gate("cnot")), 0.98),
    "state": noisy(qtomo.State.from_ket([0, 1, -1, 0]), 0.98),
    "detector": noisy(basis(np.eye(4)), 0.98),
    "instrument": MEASURE,
}
WORDS = {
    "gate": ["cnot"],
    "state": ["--target", "psi-"],
    "detector": ["computational", "--qubits", "2"],
    "instrument": ["computational", "--kind", "instrument"],
}


@pytest.mark.parametrize("kind", DEVICES)
def test_the_sheet_is_read_as_it_stands(kind, tmp_path, capsys):
    sheet = tmp_path / "sheet.csv"
    assert main(["plan", *WORDS[kind], "--shots", "1e5", "--out", str(sheet), "--json"]) == 0
    summary, blank = json.loads(capsys.readouterr().out), sheet.read_text()
    name = summary["data"]["source"]
    plan = qtomo.plan_experiment(name, shots=10**5, kind=kind, qubits=1 + (kind != "instrument"))
    plan.to_csv(sheet)
    assert sheet.read_text() == blank

    counts = qtomo.simulate_counts(DEVICES[kind], shots=plan, seed=0)
    fill_in(sheet, counts)
    assert main(["fit", str(sheet), "--target", name, "--estimator", "shrinkage", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["warnings"] == []
    pd.read_csv(sheet).to_excel(workbook := tmp_path / "sheet.xlsx", index=False)
    assert qtomo.read_counts(sheet) == counts == qtomo.read_counts(workbook)

    filled = sheet.read_bytes()
    assert main(["plan", *WORDS[kind], "--shots", "1e5", "--out", str(sheet)]) == 1
    assert "not a blank sheet" in capsys.readouterr().err and sheet.read_bytes() == filled


@pytest.mark.parametrize("kind", ["gate", "detector"])
def test_blank_settings_are_dropped(kind, tmp_path):
    target = "cnot" if kind == "gate" else "computational"
    plan = qtomo.plan_experiment(target, shots=10**5, qubits=2)
    plan.to_csv(sheet := tmp_path / "sheet.csv")
    with pytest.raises(ValueError):
        qtomo.read_counts(sheet)
    fill_in(sheet, qtomo.simulate_counts(DEVICES[kind], shots=plan, seed=0), 2, delimiter=";")
    with pytest.warns(UserWarning, match="blank"):
        fit = CASES[kind][1](sheet)
    assert len(fit.counts.settings) == len(plan.to_frame()) - 2


def follow_the_advice(capsys):
    """Run the command that `qtomo plan` has just suggested, and return its summary."""
    suggested = next(row for row in capsys.readouterr().out.splitlines() if "qtomo fit" in row)
    assert main([*suggested.partition("qtomo ")[2].split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("target", ["h", "plus"])
def test_the_command_that_is_suggested_uses_the_reference(target, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["plan", target, "--shots", "1e6", "--reference", "--out", "a.csv"]) == 0
    plan = qtomo.plan_experiment(target, shots=10**6, reference=True)
    detector, device = noisy(basis(np.eye(2)), 0.98), noisy(ideal_of(target), 0.98)
    counts = qtomo.simulate_counts(device, shots=plan, seed=0, readout=detector)
    nothing = qtomo.Channel.from_unitary(np.eye(2)) if target == "h" else detector
    seen = {"readout": detector} if target == "h" else {}
    fill_in(tmp_path / "a.csv", counts)
    empty = qtomo.simulate_counts(nothing, shots=plan.reference, seed=1, **seen)
    fill_in(tmp_path / "a_reference.csv", empty)

    summary = follow_the_advice(capsys)
    assert summary["warnings"] == []
    assert summary["fidelity"]["linear"] == pytest.approx(0.98, abs=3 * plan.stderr)


SWEEPS = {
    "depths": ("x90 --depths 0,1,2,4,8", {"depths": [0, 1, 2, 4, 8]}),
    "delays": (
        "identity --delays 0,0.5,2,6 --delay-unit ms",
        {"delays": [0, 0.5, 2, 6], "delay_unit": "ms"},
    ),
}


@pytest.mark.parametrize("name", SWEEPS)
def test_a_sheet_of_depths_or_delays(name, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words, options = SWEEPS[name]
    (tmp_path / "gate.qasm").write_text("sx q[0];")
    qasm = ["--qasm", "gate.qasm"] if name == "depths" else ["--qasm"]
    assert main(["plan", *words.split(), "--shots", "1e5", "--out", "a.csv", *qasm]) == 0
    plan = qtomo.plan_experiment(words.split()[0], shots=10**5, **options)
    plan.to_csv(sheet := tmp_path / "a.csv")  # which replaces only a blank sheet
    assert len(list(tmp_path.glob("a_qasm/*.qasm"))) == len(plan.to_frame())

    device = noisy(ideal_of("x90"), 0.99)
    if name == "delays":
        device = qtomo.Lindbladian.from_operators(np.zeros((2, 2)), [[[0, 0.5], [0, 0]]])
    fill_in(sheet, counts := qtomo.simulate_counts(device, shots=plan, seed=0))
    assert qtomo.read_counts(sheet) == counts
    assert follow_the_advice(capsys)["warnings"] == []


def test_groups_in_parallel_are_simulated_and_fitted_one_by_one():
    groups, fidelities = [(3, 0), (1, 4)], [0.99, 0.9]
    plan = qtomo.plan_experiment(KET, shots=20_000, parallel=groups)
    devices = [noisy(CASES["state"][0], fidelity) for fidelity in fidelities]
    counts = qtomo.simulate_counts(devices, shots=plan, seed=0)
    fits = qtomo.fit_each(counts, qubits=groups, estimator="shrinkage")
    for group, fidelity in zip(groups, fidelities, strict=True):
        found = fits[group].unbiased_fidelity(KET)
        assert abs(found.value - fidelity) < 3 * found.stderr < 0.03
    assert plan.stderr == qtomo.plan_experiment(KET, shots=20_000).stderr

    plan = qtomo.plan_experiment("x90", shots=20_000, depths=[0, 1, 2, 4, 8], parallel=2)
    devices = [noisy(ideal_of("x90"), fidelity) for fidelity in (0.99, 0.97)]
    counts = qtomo.simulate_counts(devices, shots=plan, seed=0)
    fits = qtomo.fit_each(counts, qubits=plan.groups, target="x90")
    assert [fit.fidelity.value for fit in fits.values()] == pytest.approx([0.99, 0.97], abs=0.004)


def test_a_sheet_of_groups_in_parallel(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["plan", "zero", "--shots", "600", "--parallel", "4:2", "--out", "a.csv"]) == 0
    sheet = pd.read_csv("a.csv")
    assert sheet.group.tolist() == ["[q4]", "[q2]"] * 3
    ones = np.where(sheet.measurement == "Z", np.where(sheet.group == "[q4]", 0.1, 0.2), 0.5)
    sheet["[1]"] = np.rint(ones * sheet.shots).astype(int)
    sheet["[0]"] = sheet.shots - sheet["[1]"]
    sheet.to_csv("a.csv", index=False)
    frame = qtomo.fit_each("a.csv", by="group").to_frame("zero")
    assert sorted(frame.fidelity) == pytest.approx([0.8, 0.9], abs=0.003)
    assert follow_the_advice(capsys)["warnings"] == []


def test_the_command_names_its_own_options(capsys):
    assert main(["plan", "cnot", "--shots", "10"]) == 1
    assert "--shots is the total" in capsys.readouterr().err
    assert main(["plan", "cnot", "--shots", "1e5", "--out", "."]) == 1
    assert "not a folder" in capsys.readouterr().err


def test_programs_need_no_qiskit(tmp_path):
    (tmp_path / "h.qasm").write_text('OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg a[1];\nh a[0];')
    script = (
        "import sys; sys.modules['qiskit'] = None; from qtomo_nb.cli import main\n"
        "assert main('plan h --shots 1000 --out h.csv --qasm h.qasm'.split()) == 0\n"
        "import qtomo_nb; qtomo_nb.plan_experiment('computational', shots=100).circuits()"
    )
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert b"Circuits need Qiskit" in run.stderr
    assert len(list(tmp_path.glob("h_qasm/*.qasm"))) == 18


def test_the_example_is_the_demo(request):
    demo = qtomo.read_counts(request.config.rootpath / "examples/cnot_counts.csv")
    assert qtomo.example("cnot") == demo and "simulated" in qtomo.example("cnot").notes[0]
