"""`qtomo fit` and `qtomo project`, as a user runs them."""

import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import qutip
from numpy.testing import assert_allclose
from random_objects import random_kraus, random_state

import qtomo_nb as qtomo
from qtomo_nb.cli import main
from qtomo_nb.report.text import as_text
from qtomo_nb.support.linalg import random_hermitian

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "examples" / "cnot_counts.csv"
SWAPPED = {  # X and Z have changed places
    name: [np.outer(ket, np.conj(ket)) / np.vdot(ket, ket) for ket in kets]
    for name, kets in zip("ZYX", [[[1, 1], [1, -1]], [[1, 1j], [1, -1j]], np.eye(2)], strict=True)
}
MANY = 10**9  # shots, which leave a noise of about 3e-5


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch, no_plots):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    """Run a command that must succeed, and give its summary."""

    def run(*words):
        status = main([*map(str, words), "--json"])
        printed = capsys.readouterr()
        assert status == 0, printed.err
        return json.loads(printed.out)

    return run


def simulate(obj, shots=MANY, **options):
    qtomo.simulate_counts(obj, shots=shots, seed=1, **options).to_csv("counts.csv")
    return "counts.csv"


def saved(array, name="array.npy"):
    np.save(name, np.asarray(array))
    return name


def random_channel(d_in, d_out, rank=3):
    return qtomo.Channel.from_kraus(random_kraus(d_in, d_out, seed=2, rank=rank))


def python(*words, **options):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | options.pop("env", {})
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([sys.executable, *words], text=True, env=environment, **options)


def test_the_example_leads_with_an_error_bar_that_covers_the_truth(capsys):
    assert main(["fit", str(EXAMPLE), "--target", "cnot"]) == 0
    printed = capsys.readouterr()
    *name, value, sign, error = printed.out.splitlines()[0].split()
    truth = 0.98 * np.cos(0.06) ** 2 + 0.02 / 16
    assert (name, sign, printed.err) == (["Process", "fidelity", "to", "cnot"], "±", "")
    assert abs(float(value) - truth) < 3 * float(error) < 0.003
    for fact in "324,000 shots", "Least eigenvalue", "moved by", "error bound", "R is |+i>":
        assert fact in printed.out
    assert not list(Path().iterdir())


def test_the_example_is_what_its_script_makes():
    for folder in "examples", "qtomo_nb/examples":
        Path(folder).mkdir(parents=True)
    runpy.run_path(Path(shutil.copy(EXAMPLE.with_name("simulate_cnot.py"), "examples")).resolve())
    paths = Path("examples", EXAMPLE.name), EXAMPLE
    made, committed = (path.read_text().splitlines() for path in paths)
    assert made[:3] == committed[:3] and len(made) == len(committed)  # NumPy may change its draws
    assert committed[0].startswith("# Simulated")


@pytest.mark.parametrize("estimator", ["projection", "shrinkage", "mle"])
def test_the_files_hold_the_fit(run, estimator):
    summary = run("fit", EXAMPLE, "--target", "cx", "--estimator", estimator, "--out", "a/b")
    fit = qtomo.process_tomography(EXAMPLE, estimator=estimator)
    assert sorted(path.name for path in Path("a/b").iterdir()) == [
        "estimate.npy",
        "fit.npz",
        "report.html",
        "summary.json",
    ]
    assert json.loads(Path("a/b/summary.json").read_text()) == summary
    assert_allclose(np.load("a/b/estimate.npy"), fit.estimate, atol=1e-9)
    assert_allclose(qtomo.load_fit("a/b/fit.npz").estimate, fit.estimate, atol=1e-9)
    assert summary["fidelity"]["estimate"] == pytest.approx(qtomo.fidelity(fit.estimate, "cx"))
    assert summary["fidelity"]["stderr"] == pytest.approx(fit.unbiased_fidelity("cx").stderr)
    assert (summary["likelihood_gap"] is None) == (estimator != "mle")


def assert_keeps(new, old):
    """Every key of `old` is in `new`, with the same type and, for a number, the same value."""
    assert type(new) is type(old)
    if isinstance(old, dict):
        for key in old:
            assert_keeps(new[key], old[key])
    elif isinstance(old, float):
        assert new == pytest.approx(old, rel=1e-4, abs=1e-9)


def test_format_version_1_is_still_what_is_written(run):
    stored = json.loads((ROOT / "tests" / "data" / "summary_v1.json").read_text())
    summary = run("fit", EXAMPLE, "--target", "cnot", "--bootstrap", 5)
    assert as_text(stored).startswith("Process fidelity to cnot")
    assert summary["format_version"] == stored["format_version"] == 1
    for name in "purity", "fidelity":  # these depend on NumPy's random numbers
        new, old = (s["bootstrap"].pop(name) for s in (summary, stored))
        assert new.keys() >= old.keys() and new["value"] == pytest.approx(old["value"])
    assert_keeps(summary, stored)
    assert summary["dims"] == stored["dims"] and summary["kind"] == stored["kind"]


@pytest.mark.parametrize(
    ("file", "target", "expected"),
    [
        ("qpt_waveplate_1q/counts.csv", "identity", (0.531835, -0.010029, 0.012264, 0.529165)),
        ("qpt_multitime_2q/counts.csv", "identity", (0.969179, -0.007272, 0.014157, 0.965956)),
        ("qdt_zhejiang_4q/counts.csv", "computational", (0.983714, -0.010358, 0.061076, 0.979963)),
        ("qst_ions_3q/counts_a3.csv", "a3.txt", (0.917917, -0.055455, 0.081722, 0.891159)),
    ],
)
def test_measured_data(run, shared, file, target, expected):
    Path("a3.txt").write_text("1 0 0 -1i 1i 0 0 1")
    summary = run("fit", shared / "data" / file, "--target", target)
    fidelity, least = summary["fidelity"], summary["linear"]["least_eigenvalue"]
    found = fidelity["linear"], least, summary["projection"]["distance"], fidelity["estimate"]
    assert_allclose(found, expected, atol=1e-6)
    assert (fidelity["stderr"] is None) == ("waveplate" in file) == bool(fidelity["note"])


def test_an_incomplete_design_needs_its_option_and_is_marked(run, capsys):
    counts = simulate(random_channel(2, 2), shots=100, settings=8)
    assert main(["fit", counts]) == 1
    assert capsys.readouterr().err.count("--allow-incomplete") == 1
    summary = run("fit", counts, "--allow-incomplete", "--target", "x")
    assert summary["missing_parameters"] >= 4 and "Incomplete design" in as_text(summary)


def test_the_bootstrap_is_seeded_and_needs_no_target(run):
    counts = simulate(qtomo.State(np.diag([0.8, 0.2])), shots=2000)
    first, again, other = (
        run("fit", counts, "--bootstrap", 30, *options)["bootstrap"]
        for options in ([], ["--target", "zero"], ["--seed", 1])
    )
    errors = [found["purity"]["stderr"] for found in (first, again, other)]
    assert errors[0] == pytest.approx(errors[1]) != errors[2]
    for found, truth in (first["purity"], 0.68), (again["fidelity"], 0.8):
        assert found["interval"][0] < truth < found["interval"][1]


def test_resamples_that_all_agree_still_give_an_interval_with_a_width(run):
    Path("few.csv").write_text("measurement,0,1\nX,5,5\nY,5,5\nZ,10,0\n")
    low, high = run("fit", "few.csv", "--bootstrap", 10)["bootstrap"]["purity"]["interval"]
    assert high - low > 0.01


def test_the_terminal_names_the_faults_of_the_example(run):
    summary = run("fit", EXAMPLE, "--target", "cnot")
    noise, rotation = summary["diagnosis"]["findings"]
    assert (noise["kind"], rotation["label"]) == ("depolarising", "ZZ")
    total = sum(line["infidelity"] for line in summary["diagnosis"]["budget"])
    assert total == pytest.approx(1 - summary["fidelity"]["linear"])
    text = " ".join(as_text(summary).split())
    assert text.index(noise["text"]) < text.index(rotation["text"]) < text.index("Projection")


@pytest.mark.parametrize(("written", "given"), [("big", "little"), ("little", "big")])
def test_the_wrong_bit_order_is_the_first_thing_said(capsys, written, given):
    frame = qtomo.read_counts(EXAMPLE, bit_order=written).to_frame()
    qtomo.read_counts(frame).to_csv("counts.csv")
    assert main(["fit", "counts.csv", "--target", "cnot", "--bit-order", given]) == 0
    printed = capsys.readouterr()
    assert f"--bit-order {written}" in " ".join(printed.out.split("\n\n")[0].split())
    assert printed.err == "" and "bit_order" not in printed.out


@pytest.mark.parametrize(
    "mislabelled",
    [{"states": {"0": [1, 0], "1": [0, 1], "+": [1, 1], "r": [1, -1j]}}, {"measurements": SWAPPED}],
)
def test_the_option_in_a_finding_can_be_pasted(run, mislabelled):
    unitary = random_kraus(2, 2, seed=4, rank=1)[0]
    counts = simulate(qtomo.Channel.from_unitary(unitary), shots=10**5, **mislabelled)
    words = "fit", counts, "--target", saved(unitary)
    option = re.search(r"--\w+ '.*?'", run(*words)["diagnosis"]["findings"][0]["text"])[0]
    assert run(*words, *shlex.split(option))["fidelity"]["linear"] == pytest.approx(1, abs=0.01)


def test_a_detector_s_summary_says_how_its_outcomes_were_paired(run):
    counts = simulate(qtomo.POVM([np.diag([0.9, 0.2]), np.diag([0.1, 0.8])]), shots=100)
    for target in "computational", saved([np.diag([1, 0]), np.diag([0, 1])]):
        assert "matched by label" in as_text(run("fit", counts, "--target", target))


def test_the_rank_is_passed_on_and_recorded(run):
    counts = simulate(random_channel(2, 2, rank=2), shots=5000)
    summary = run("fit", counts, "--estimator", "mle", "--rank", "auto")
    assert summary["rank"] == 2 and "rank 2" in as_text(summary)
    assert summary["projection"]["distance"] > 0  # a released key, whatever the estimator


def test_a_mixed_target_gets_the_fidelity_of_the_physical_estimate(run):
    rho = random_state(2, seed=3)
    found = run("fit", simulate(qtomo.State(rho)), "--target", saved(np.eye(2) / 2))["fidelity"]
    assert found["estimate"] == pytest.approx(0.5 + np.linalg.det(rho).real ** 0.5, abs=1e-3)
    assert found["linear"] is None and "mixed" in found["note"]


def test_each_reader_option_is_reached(run):
    expected = run("fit", EXAMPLE, "--target", "cnot")["fidelity"]["linear"]
    frame = qtomo.read_counts(EXAMPLE).to_frame()
    for name in "preparation", "measurement", "outcome":
        frame[name] = "[" + frame[name].str[::-1] + "]"
    frame = frame.rename(columns={"count": "щелчки"}).assign(other=1)
    with pd.ExcelWriter("book.xlsx") as book:
        frame.head(8).to_excel(book, sheet_name="trial")
        frame.to_excel(book, sheet_name="run")
    frame["щелчки"] /= 1000
    frame.to_csv("a.csv", sep=";", decimal=",", float_format="%.3f", encoding="cp1251")
    for words in ["book.xlsx", "--sheet", "run"], ["a.csv", "--encoding=cp1251", "--decimal=,"]:
        summary = run("fit", *words, "--value=щелчки", "--bit-order=little", "--target=cnot")
        assert summary["fidelity"]["linear"] == pytest.approx(expected)
    assert summary["data"]["shots"] is None


def test_states_override_the_sign_of_r(run):
    unitary = random_kraus(2, 2, seed=4, rank=1)[0]
    frame = qtomo.simulate_counts(qtomo.Channel.from_unitary(unitary), shots=MANY).to_frame()
    frame["preparation"] = frame["preparation"].map(dict(zip("01+-rl", "HVDALR", strict=True)))
    frame.to_csv("counts.csv")
    words = "fit", "counts.csv", "--target", saved(unitary)
    assert run(*words)["fidelity"]["linear"] == pytest.approx(0.5, abs=1e-3)
    fixed = run(*words, "--states", '{"R": [1, "-1j"], "L": [1, "1i"]}')
    assert fixed["fidelity"]["linear"] == pytest.approx(1, abs=1e-3)


def test_operators_for_a_qutrit_come_from_a_file(run):
    bases = [random_kraus(3, 3, seed=seed, rank=1)[0] for seed in range(5)]
    effects = {
        name: [np.outer(ket, ket.conj()) for ket in basis]
        for name, basis in zip("abcde", bases, strict=True)
    }
    text = json.dumps({name: np.array(e).astype(str).tolist() for name, e in effects.items()})
    Path("bases.json").write_text(text)
    ket = [1, 2j, -1]
    counts = simulate(ket, measurements=effects)
    summary = run("fit", counts, "--measurements", "bases.json", "--target", saved(ket))
    assert summary["dims"] == [3] and summary["fidelity"]["linear"] == pytest.approx(1, abs=2e-3)


def test_readout_is_corrected_by_matrices_or_by_a_fitted_detector(run):
    first, second = np.array([[0.97, 0.08], [0.03, 0.92]]), np.array([[0.9, 0.01], [0.1, 0.99]])
    detector = qtomo.POVM([np.diag(row) for row in np.kron(first, second)])
    assert run("fit", simulate(detector), "--out", "detector")["labels"] == list(detector.labels)
    ket = [1, 0.5j, 0, 1]
    words = "fit", simulate(ket, readout=[first, second]), "--target", saved(ket)
    assert run(*words)["fidelity"]["linear"] < 0.9
    np.savetxt("first.txt", first)
    for files in ["first.txt", saved(second, "second.npy")], ["detector/estimate.npy"]:
        summary = run(*words, *(f"--readout={file}" for file in files))
        assert summary["fidelity"]["linear"] == pytest.approx(1, abs=1e-3)


def test_the_readouts_counts_use_the_states(run):
    kets = {name: random_kraus(1, 3, ord(name), rank=1).ravel() for name in "abcdefghij"}
    bases = {name: random_kraus(3, 3, ord(name), rank=1)[0] for name in "pqrst"}
    effects = {name: [np.outer(ket, ket.conj()) for ket in basis] for name, basis in bases.items()}
    states, measurements = (
        json.dumps({name: np.array(value).astype(str).tolist() for name, value in table.items()})
        for table in (kets, effects)
    )
    assignment = np.array([[0.9, 0.06, 0.01], [0.08, 0.88, 0.15], [0.02, 0.06, 0.84]])
    detector = qtomo.POVM([np.diag(row) for row in assignment])
    Path(simulate(detector, states=kets)).rename("readout.csv")
    counts = simulate([1, 2j, -1], measurements=effects, readout=assignment)
    words = "--measurements", measurements, "--states", states, "--readout", "readout.csv"
    summary = run("fit", counts, *words, "--target", saved([1, 2j, -1]))
    assert summary["fidelity"]["linear"] == pytest.approx(1, abs=3e-3)


def test_help_names_every_kind_of_target(capsys):
    with pytest.raises(SystemExit):
        main(["fit", "--help"])
    assert "'reset'" in capsys.readouterr().out


@pytest.mark.parametrize("dims", [(2, 2), (2, 4)])
def test_ancilla_assisted_counts_give_the_channel(run, dims):
    isometry = random_kraus(*dims, seed=5, rank=1)[0]
    counts = simulate(qtomo.Channel.from_unitary(isometry), ancilla=True)
    summary = run("fit", counts, "--ancilla", "--dims", *dims, "--target", saved(isometry))
    assert (summary["kind"], summary["dims"]) == ("channel", list(dims))
    assert summary["fidelity"]["linear"] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("kind", ["channel", "povm", "state"])
def test_project_agrees_with_the_sdp(run, kind):
    noisy = (qtomo.noisy_povm if kind == "povm" else qtomo.noisy_channel)(1, p=0.2, seed=6)
    summary = run("project", saved(noisy), "--kind", kind, "--out", "out.npy")
    reference = getattr(qtomo, f"project_{kind}")(noisy, method="sdp", tol=1e-10)
    assert_allclose(np.load("out.npy"), reference, atol=1e-7)
    assert summary["projection"]["distance"] == pytest.approx(reference.distance, abs=1e-7)
    assert summary["linear"]["least_eigenvalue"] == pytest.approx(np.linalg.eigvalsh(noisy).min())


def test_effects_may_stand_below_one_another_in_a_text_file(run):
    noisy = qtomo.noisy_povm(2, p=0.1, seed=7)
    np.savetxt("effects.txt", noisy.reshape(16, 4))
    run("project", "effects.txt", "--kind", "povm", "--method", "cba", "--out", "out.npy")
    assert_allclose(np.load("out.npy"), qtomo.project_povm(noisy, method="cba"), atol=1e-12)


def test_project_converts_another_convention_and_notices_one(run):
    kraus = random_kraus(2, 3, seed=8)
    theirs = qutip.kraus_to_choi([qutip.Qobj(k) for k in kraus]).full()
    words = "project", saved(theirs), "--kind", "channel", "--dims", 2, 3, "--out", "out.npy"
    (warning,) = run(*words)["warnings"]
    assert "--convention" in warning and "from_choi" not in warning
    assert not run(*words, "--convention", "qutip")["warnings"]
    assert_allclose(np.load("out.npy"), qtomo.Channel.from_kraus(kraus), atol=1e-12)
    run(*words, "--convention", "qutip", "--keep-convention")
    assert_allclose(np.load("out.npy"), theirs, atol=1e-12)


def test_a_run_cut_short_warns_and_is_physical(capsys):
    noisy = saved(np.eye(16) / 16 + random_hermitian((16, 16), 9))
    assert main(["project", noisy, "--kind=channel", "--max-iter=1", "--out=out.npy"]) == 0
    printed = capsys.readouterr()
    assert "NOT CONVERGED" in printed.out and "--max-iter" in printed.err
    assert qtomo.Channel(np.load("out.npy")).is_physical(tol=1e-12)


BAD_COMMANDS = {
    "fit ~absent.csv": "~absent.csv: No such file",
    "fit absent.csv": "absent.csv: No such file",
    "fit .": "directory",
    "fit empty.csv": "empty.csv",
    "fit negative.csv": "negative",
    "fit unknown.csv": "line 3",
    "fit counts.csv --target cnot": "dimension 4, not 2",
    "fit counts.csv --target cnto": "The known ones are identity",
    "fit counts.csv --target absent.npy": "absent.npy: No such file",
    "fit counts.csv --target six.npy": "The target has the shape",
    "fit counts.csv --method best": "exact, cba",
    "fit counts.csv --estimator best": "mle",
    "fit counts.csv --bootstrap 1": "at least 2",
    "fit counts.csv --bootstrap --jobs 0": "workers",
    "fit counts.csv --ancilla": "no preparations",
    "fit counts.csv --dims 2 2": "--dims is for --ancilla",
    "fit counts.csv --states {": "cannot be read as JSON",
    'fit counts.csv --states {"0":[1,"x"]}': "list of numbers",
    'fit counts.csv --states {"0":[[1],[1,2]]}': "list of numbers",
    'fit counts.csv --states {"0":[1,NaN]}': "NaN",
    'fit counts.csv --states [{"0":[1,0]},3]': "must map labels",
    "fit counts.csv --readout stack.npy": "--readout once for each",
    "fit counts.csv --allow": "unrecognized",
    "fit unknown.csv --states {}": "--states does not apply",
    "fit counts.csv --out counts.csv": "counts.csv",
    "fit counts.csv --target estimate.npy --out .": "which is an input",
    "project nan.npy --kind state": "NaN",
    "project six.npy --kind channel": "--dims D_IN D_OUT",
    "project six.npy --kind povm": "list of square matrices",
    "project six.npy --kind state --convention qutip": "only to --kind channel",
    "project six.npy --kind state --keep-convention": "needs --convention",
    "project six.npy --kind state --tol -1": "positive",
    "project six.npy --kind state --out six.npy": "which is an input",
    "project six.npy --kind state --out six.csv": "six.npy",
    "project pickled.npy --kind state": "never loaded",
    "project six.npy": "--kind",
}


@pytest.mark.parametrize(("command", "cause"), BAD_COMMANDS.items())
def test_bad_input_gets_one_message_and_leaves_no_file(capsys, command, cause):
    simulate(random_channel(2, 2), shots=50)
    Path("empty.csv").touch()
    Path("negative.csv").write_text("measurement,outcome,count\nZ,0,-3\n")
    Path("unknown.csv").write_text("measurement,outcome,count\nZ,0,3\nQ,0,3\n")
    arrays = {"six": np.eye(6), "nan": [[np.nan] * 2] * 2, "stack": [np.eye(2)] * 2}
    for name, array in (arrays | {"pickled": [{}], "estimate": np.eye(2)}).items():
        saved(array, f"{name}.npy")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    name, *words = command.split()
    try:
        status = main([name, "--out", "new/out.npy", *words])
    except SystemExit as stop:
        status = stop.code
    printed = capsys.readouterr()
    assert status in (1, 2) and printed.out == ""
    assert printed.err.startswith("qtomo: error: ") and printed.err.count("\n") == 1
    assert cause in printed.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("step", ["write_bytes", "replace"])
@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_write_that_fails_midway_leaves_the_earlier_files(capsys, monkeypatch, step, failure):
    monkeypatch.setattr("qtomo_nb.report.write_report.render_report", lambda *_: b"a new report")
    earlier = {
        Path("out", name): b"old" for name in ("estimate.npy", "summary.json", "report.html")
    }
    Path("out").mkdir()
    for path, content in earlier.items():
        path.write_bytes(content)
    counts, works = simulate([1, 1j], shots=50), getattr(Path, step)

    def fails_on_the_last_file(path, argument):
        if path.name == "report.html":
            raise failure
        return works(path, argument)

    monkeypatch.setattr(Path, step, fails_on_the_last_file)
    assert main(["fit", counts, "--out", "out"]) != 0
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.count("\n") == 1
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == earlier


def test_a_file_name_cannot_steer_the_terminal(capsys):
    name = Path(simulate([1, 0], shots=50)).rename("a\x1b[2J.csv")
    assert main(["fit", str(name)]) == 0
    assert "a\\x1b[2J.csv" in capsys.readouterr().out


def test_help_needs_no_heavy_import():
    result = python("-X", "importtime", "-m", "qtomo_nb", "fit", "--help")
    imported = {line.split("|")[-1].strip().split(".")[0] for line in result.stderr.splitlines()}
    heavy = {"scipy", "cvxpy", "qutip", "matplotlib", "seaborn", "pandas", "jinja2", "joblib"}
    assert result.returncode == 0 and "--bit-order" in result.stdout
    assert "qtomo_nb" in imported and not heavy & imported


def test_an_ascii_terminal_and_a_closed_pipe_cause_no_traceback():
    words = "-m", "qtomo_nb", "fit", simulate([1, 1], shots=50), "--target", "plus"
    result = python(*words, env={"PYTHONIOENCODING": "ascii"})
    assert (result.returncode, result.stderr) == (0, "")
    assert "+/-" in result.stdout and "?" not in result.stdout
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as closed:
        assert python(*words, stdout=closed).stderr == ""
