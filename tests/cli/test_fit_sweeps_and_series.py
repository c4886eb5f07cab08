"""`qtomo fit` on depths, delays, series, and the runs of a reference."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import qtomo_nb as qtomo
from qtomo_nb.cli import main

READOUT = [[0.98, 0.07], [0.02, 0.93]]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch, no_plots):
    """Run `qtomo fit`, and give its text and its summary, or else its error."""
    monkeypatch.chdir(tmp_path)

    def run(command):
        status, printed = main(["fit", *command.split(), "--out", "out"]), capsys.readouterr()
        if status:
            return printed.err
        return " ".join(printed.out.split()), json.loads(Path("out/summary.json").read_text())

    return run


def table(angle, seed, shots=2000, readout=READOUT, **columns):
    gate = qtomo.Channel.from_unitary(qtomo.gate(f"rx({angle})"))
    counts = qtomo.simulate_counts(gate, shots=shots, seed=seed, readout=readout)
    return counts.to_frame().assign(**columns)


def test_depths_are_fitted_as_a_repeated_gate(run):
    qtomo.example("repeated_x90").to_csv("depths.csv")
    text, summary = run("depths.csv --target x90")
    fit = qtomo.repeated_gate_tomography("depths.csv", "x90")
    lead = next(iter(summary["results"].values()))
    assert text.startswith("Process fidelity per gate") and "SPAM errors fitted" in text
    assert (lead["value"], lead["stderr"]) == pytest.approx(
        (fit.fidelity.value, fit.fidelity.stderr)
    )
    assert_allclose(np.load("out/estimate.npy"), fit.estimate.choi, atol=1e-9)
    assert qtomo.load_fit("out/fit.npz").fidelity.value == pytest.approx(lead["value"])
    assert "--target" in run("depths.csv")
    assert "pick it with --where" in run("depths.csv --target x90 --estimator mle")
    assert "sweep" not in run("depths.csv --target x90 --where depth=1")[1]
    with pytest.raises(ValueError, match="another target"):
        qtomo.write_report(fit, "other", target="h")
    with pytest.warns(match="Use repeated_gate_tomography") as caught:
        qtomo.process_tomography("depths.csv")
    assert not any("drift" in str(warning.message) for warning in caught)
    assert caught[0].filename == __file__


def test_delays_are_fitted_as_a_lindbladian(run):
    idle = qtomo.Lindbladian.from_operators(np.diag([0.2, -0.2]), [[[0, 0.05**0.5], [0, 0]]])
    delays = [0, 1, 2, 4, 8, 16, 32]
    qtomo.simulate_counts(idle, shots=2000, seed=0, delays=delays, readout=READOUT).to_csv("t.csv")
    text, summary = run("t.csv")
    t1 = summary["results"]["T1 of qubit 0 (us)"]
    assert abs(t1["value"] - 20) < 3 * t1["stderr"] < 2 and text.startswith("T1 of qubit 0 (us)")
    assert "no target" in run("t.csv --target x")


def test_by_fits_each_value_with_its_own_reference(run):
    readouts = {1: READOUT, 2: [[0.9, 0.02], [0.1, 0.98]]}
    for name, angles in ("gate.csv", {1: 1.5708, 2: 1.9}), ("idle.csv", {1: 0, 2: 0}):
        days = [table(angles[day], day, 10**5, readouts[day], day=day) for day in (1, 2)]
        pd.concat(days).to_csv(name, index=False)
    _, summary = run("gate.csv --by day --reference idle.csv --target x90")
    assert [member["key"] for member in summary["members"]] == [1, 2]
    found = [member["value"] for member in summary["members"]]
    assert_allclose(found, [1, np.cos((1.9 - np.pi / 2) / 2) ** 2], atol=0.01)
    assert len(pd.read_csv("out/fits.csv")) == 2


def test_qubits_fits_each_group(run):
    qtomo.simulate_counts([1, 0, 1, 0], shots=10**4, seed=0).to_csv("pair.csv")
    _, summary = run("pair.csv --qubits 0 1 --target zero")
    assert_allclose([member["value"] for member in summary["members"]], [0.5, 1], atol=0.02)


def test_where_reaches_a_run_of_the_reference(run):
    table(1.5708, 0).to_csv("gate.csv", index=False)
    runs = [table(0, 1, run=1), table(0, 2, readout=[[0.8, 0.2], [0.2, 0.8]], run=2)]
    pd.concat(runs).to_csv("idle.csv", index=False)
    expected = qtomo.process_tomography("gate.csv", reference=runs[0].drop(columns="run"))
    for option in "--where", "--reference-where":
        _, summary = run(f"gate.csv --reference idle.csv {option} run=1 --target x90")
        assert summary["fidelity"]["linear"] == pytest.approx(
            expected.unbiased_fidelity("x90").value
        )
        assert not summary["warnings"]
    assert "run" in run("gate.csv --reference idle.csv --where run=3")
