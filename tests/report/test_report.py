"""`write_report`, and what the report says. tests/site opens the page in a browser."""

import json
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import qtomo_nb as qtomo
from qtomo_nb.cli import main
from qtomo_nb.report.text import as_text
from qtomo_nb.report.verdict import verdict_of


def noisy(unitary, noise=0.03):
    choi = qtomo.Channel.from_unitary(unitary).choi
    return qtomo.Channel((1 - noise) * choi + noise * np.eye(len(choi)) / len(choi))


def simulated(obj, **options):
    return qtomo.simulate_counts(obj, shots=4000, seed=1, **options)


@pytest.fixture
def verdict(tmp_path, no_plots):
    def verdict(fit, target):
        with warnings.catch_warnings(action="ignore"):
            qtomo.write_report(fit, tmp_path, target=target)
        return verdict_of(json.loads((tmp_path / "summary.json").read_text()))

    return verdict


def test_one_named_fidelity_leads_and_a_worse_matrix_is_owned_up_to(verdict):
    counts = simulated(noisy(qtomo.gate("cnot"), 0.001))
    fit = qtomo.process_tomography(counts)
    said = verdict(fit, "cnot")
    (lead,) = said.headlines
    assert lead.name == "Process fidelity to cnot" and not lead.caution
    assert lead.value in said.sentence and "no correction for SPAM" in said.sentence
    ratio = (1 - qtomo.fidelity(fit.estimate, "cnot")) / (1 - fit.unbiased_fidelity("cnot").value)
    assert f"{ratio:.1f} times" in said.caveat and "shrinkage" in said.caveat
    assert not verdict(qtomo.process_tomography(simulated(noisy(np.eye(2), 0.2))), "i").caveat


def test_a_fidelity_above_one_is_explained_or_disowned(verdict):
    def fit(z):
        table = {"observable": list("XYZ"), "expectation": [0, 0, z], "stderr": [0.01] * 3}
        return qtomo.state_tomography(table)

    slightly, far = (verdict(fit(z), "zero") for z in (1.01, 1.1))
    assert "above 1 is normal" in slightly.headlines[0].remark and slightly.sentence
    assert not slightly.headlines[0].caution
    assert far.headlines[0].caution and "normal" not in far.headlines[0].remark and not far.sentence


def test_each_purity_says_which_estimate_it_is_from(verdict, shared):
    fit = qtomo.state_tomography(shared / "data/qst_james_2q/counts.csv", estimator="mle")
    said = verdict(fit, "bell")
    table = {(row.name, row.source): row.value for row in said.quantities}
    assert table["Purity", "physical estimate"] == "0.9321"
    assert table["Concurrence", "physical estimate"] == "0.9209"
    assert table["Purity", "linear estimate"].startswith("1.05") and said.headlines[0].caution


def test_a_released_summary_still_reads():
    stored = json.loads((Path(__file__).parents[1] / "data/report_v1/summary.json").read_text())
    assert f"{stored['fidelity']['linear']:.3f}"[:4] in as_text(stored).splitlines()[0]


def test_two_threads_leave_the_users_settings_alone(tmp_path):
    fit = qtomo.state_tomography(simulated([1, 1]))
    with matplotlib.rc_context({"font.size": 31, "axes.facecolor": "black"}):
        qtomo.write_report(fit, tmp_path / "alone")  # its imports may add filters
        filters = list(warnings.filters)
        with ThreadPoolExecutor(2) as pool:
            pages = list(pool.map(lambda name: qtomo.write_report(fit, tmp_path / name), "ab"))
        assert matplotlib.rcParams["font.size"] == 31 and warnings.filters == filters
    assert {page.read_bytes() for page in pages} == {(tmp_path / "alone/report.html").read_bytes()}


def test_write_report_and_the_command_write_the_same_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr("qtomo_nb.report.write_report.render_report", lambda *_: b"a page")
    counts = simulated(noisy(qtomo.gate("sy")))
    counts.to_csv(tmp_path / "run.csv")
    assert main(["fit", str(tmp_path / "run.csv"), "--target=sy", f"--out={tmp_path / 'a'}"]) == 0
    qtomo.write_report(qtomo.process_tomography(tmp_path / "run.csv"), tmp_path / "b", target="sy")
    first, second = (json.loads((tmp_path / name / "summary.json").read_text()) for name in "ab")
    assert first.keys() == second.keys()
    for summary in first, second:  # advice names an option in one, and an argument in the other
        del summary["data"], summary["command"], summary["diagnosis"]["notes"]
    assert first == second


def test_write_report_refuses_bad_input_and_writes_nothing(tmp_path):
    fit = qtomo.state_tomography(simulated([1, 1]))
    np.save(tmp_path / "estimate.npy", [1, 1])
    for subject, folder, target, cause in [
        (fit.estimate, tmp_path, None, "needs the Fit"),
        (fit, None, None, "folder must be"),
        (fit, tmp_path / "report.html", None, "must be a folder"),
        (fit, tmp_path, "bell", "two subsystems"),
        (fit, tmp_path, tmp_path / "estimate.npy", "which is an input"),
    ]:
        with pytest.raises(ValueError, match=cause):
            qtomo.write_report(subject, folder, target=target)
    assert [path.name for path in tmp_path.iterdir()] == ["estimate.npy"]
