import csv
import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qtomo_nb as qtomo
from qtomo_nb.data.counts import join_parts
from qtomo_nb.data.metadata import Apparatus, Provenance, Scale
from qtomo_nb.model.born.label_tokens import split_labels

RELEASED = Path(__file__).parents[1] / "data" / "counts_0.1.csv"
AWKWARD = [
    *["0", "00", "01", "1", "+1", "-0", "+-", "1.0", "1e3", "MAR1", "TRUE", "NA", "total", ""],
    *["=1+1", "@SUM(A1)", "a;=1+1", "a,=1+1", "\t=1", "a\r\nb", '"', "#1", "#NAME?", " a", "%3B"],
    *["[x]", "<b>x</b>", "ψ⁺", "e\u0301", "é", "'a", "a\u2028b"],
]


def counts_of(preparations, outcomes=("0", "1"), values=None):
    settings = [(index, 0) for index in range(len(preparations))]
    if values is None:
        values = np.arange(len(settings) * len(outcomes)).reshape(len(settings), -1)
    return qtomo.Counts(tuple(preparations), ("Z",), tuple(outcomes), settings, values)


def test_a_file_from_the_first_release_is_still_read_and_written(tmp_path):
    counts = qtomo.read_counts(RELEASED)
    values = [[3, 0], [1, 2], [5, 8], [0, 1000000]]
    assert counts == counts_of(["+1", "01", "=A1;B1", "r-"], ["00", "01"], values)
    counts.to_csv(tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text() == RELEASED.read_text()


@pytest.mark.parametrize("name", ["counts_heralds_0.2.csv", "counts_times_0.2.csv"])
def test_files_of_the_second_release_are_read_whole_and_written_alike(name, tmp_path):
    counts = qtomo.read_counts(path := RELEASED.with_name(name))
    cells = pd.read_csv(path).replace(r"^\[|\]$", "", regex=True)
    labels = [column for column in cells if column not in cells.select_dtypes("number")]
    ours, theirs = (f.sort_values(labels, ignore_index=True) for f in (counts.to_frame(), cells))
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False)
    counts.to_csv(tmp_path / name)
    assert sorted((tmp_path / name).read_text().split()) == sorted(path.read_text().split())


def test_a_released_plan_sheet_is_read_once_it_is_filled_in(tmp_path):
    header, *lines = RELEASED.with_name("plan_sheet_v1.csv").read_text().splitlines()
    filled, expected = [header], {}
    for ones, line in enumerate(lines):
        prepared, basis, shots = line.split(",")[:3]
        filled.append(f"{prepared},{basis},{shots},{int(shots) - ones},{ones}")
        expected[prepared[1:-1], basis] = [int(shots) - ones, ones]
    (tmp_path / "sheet.csv").write_text("\n".join(filled))
    counts = qtomo.read_counts(tmp_path / "sheet.csv")
    names = [(counts.preparations[p], counts.measurements[m]) for p, m in counts.settings]
    assert dict(zip(names, counts.values.tolist(), strict=True)) == expected
    assert counts.shots.sum() == 6000 and not qtomo.process_tomography(counts).incomplete


def test_the_estimate_of_a_released_report_has_the_fidelity_that_it_states():
    folder = RELEASED.with_name("report_v1")
    stated = json.loads((folder / "summary.json").read_text())["fidelity"]
    estimate = qtomo.Channel(np.load(folder / "estimate.npy"))
    assert estimate.is_physical()
    assert qtomo.fidelity(estimate, stated["target"]) == pytest.approx(
        stated["estimate"], abs=1e-12
    )
    assert (
        f"{stated['linear']:.3f} ± {stated['stderr']:.3f}" in (folder / "report.html").read_text()
    )


@pytest.mark.filterwarnings("ignore:Rows that differ", "ignore:.*were pooled")
@pytest.mark.parametrize(
    ("column", "keys"),
    [
        ("run", [1, 2]),
        ("depth", [0, 16]),
        ("delay", [0.25, 1e-7]),
        ("time", ["09:00", "=1+1"]),
        ("=gate", ["01", "1"]),
    ],
)
def test_csv_keeps_the_parts(column, keys, tmp_path):
    whole = counts_of("01+", values=[[50, 41], [30, 62], [44, 47]])
    parts = dict(zip(keys, [whole, counts_of("+0", values=[[40, 45], [52, 38]])], strict=True))
    counts = join_parts(parts, column, "us" * (column == "delay"))
    counts.to_csv(tmp_path / "counts.csv")
    again = qtomo.read_counts(tmp_path / "counts.csv")
    assert again == counts == qtomo.read_counts(counts.to_frame())
    assert again.split(column) == parts


def test_csv_warns_of_a_calibration_that_it_cannot_hold(tmp_path):
    misread = np.array([[0.95, 0.1], [0.05, 0.9]])
    counts = qtomo.simulate_counts([1, 1j], shots=1000, readout=misread, seed=0)
    mitigated = dataclasses.replace(counts, apparatus=Apparatus(readout=[misread]))
    with pytest.warns(UserWarning, match=r"readout=counts\.apparatus\.readout"):
        mitigated.to_csv(tmp_path / "counts.csv")
    again = qtomo.read_counts(tmp_path / "counts.csv")
    assert again == counts != mitigated
    advised = qtomo.state_tomography(again, readout=mitigated.apparatus.readout)
    np.testing.assert_allclose(advised.linear, qtomo.state_tomography(mitigated).linear)


@pytest.mark.parametrize("scale", [1, 1 / 3, 1e-20, 1e30])
def test_csv_reads_back_exactly(scale, tmp_path):
    counts = counts_of(AWKWARD, AWKWARD)
    counts = dataclasses.replace(counts, values=counts.values * scale)
    counts.to_csv(tmp_path / "counts.csv")
    assert qtomo.read_counts(tmp_path / "counts.csv") == counts


@pytest.mark.parametrize("separator", ",;\t")
def test_a_spreadsheet_finds_no_formula_or_number_among_the_labels(separator, tmp_path):
    counts_of(AWKWARD).to_csv(tmp_path / "counts.csv")
    with (tmp_path / "counts.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.reader(stream, delimiter=separator))[1:]
    assert len(rows) == 2 * len(AWKWARD)
    assert all(cell[0] in "[Z" for row in rows for cell in row[:3])


def test_frame_has_every_outcome_and_reads_back():
    counts = counts_of(["0+", "1-"])
    expected = {"preparation": ["0+", "0+", "1-", "1-"], "measurement": "Z", "outcome": [*"0101"]}
    pd.testing.assert_frame_equal(counts.to_frame(), pd.DataFrame({**expected, "count": range(4)}))
    assert qtomo.read_counts(counts.to_frame()) == counts


def test_equality_ignores_order_only():
    counts = counts_of("01", "01", [[1, 2], [3, 4]])
    assert counts == counts_of("10", "10", [[4, 3], [2, 1]])
    assert counts != counts_of("10", "01", [[1, 2], [3, 4]])
    assert counts != counts_of("0+", "01", [[1, 2], [3, 4]])


def test_equality_sees_what_can_change_a_result():
    counts = counts_of("01", "01", [[1, 2], [3, 4]])
    for change in (
        {"scale": Scale(relative=True)},
        {"listings": [1, 2]},
        {"shots": [9, 9]},
        {"apparatus": Apparatus(states=[{"0": np.eye(2) / 2}])},
    ):
        assert dataclasses.replace(counts, **change) != counts
    assert dataclasses.replace(counts, notes=("a",), provenance=Provenance("f.csv")) == counts


def test_the_display_gives_the_account_as_text():
    read = Provenance("<b>.csv", 4, (("<i>", "counts", "kHz"),), (("a sum", 1, "line 6"),))
    page = dataclasses.replace(counts_of("01"), provenance=read)._repr_html_()
    assert all(text in page for text in ("&lt;b&gt;.csv", "&lt;i&gt;", "in kHz", "line 6: a sum"))


def test_counts_are_frozen_and_leave_the_input_writable():
    values = np.ones((1, 2))
    counts = counts_of("0", values=values)
    values[:] = 7
    assert counts.values.tolist() == [[1, 1]]
    with pytest.raises(ValueError, match="read-only"):
        counts.values[0, 0] = 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        counts.outcomes = ()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"values": [[1, -1]]}, "negative"),
        ({"values": [[1, np.nan]]}, "finite"),
        ({"values": [[1, 1e300]]}, "too large"),
        ({"time": [[1, 1e299]]}, "too large"),
        ({"values": [[1, 2, 3]]}, "shape"),
        ({"settings": [[1, 0]]}, "no label"),
        ({"outcomes": ("0", "0")}, "distinct"),
        ({"preparations": None, "measurements": None}, "or both"),
    ],
)
def test_inconsistent_counts_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        dataclasses.replace(counts_of("0"), **change)


@pytest.mark.parametrize(
    ("label", "vocabulary", "tokens"),
    [
        ("+i+-i-", [], "r + l -"),
        ("z + , X −", [], "0 -"),
        ("rH", ["R"], "R 0"),
        ("aA", ["a", "A"], "a A"),
        ("z +", ["Z+"], "Z+"),
        ("bell+", ["bell", "bell+"], "bell+"),
        ("s11 1", ["s1", "s11"], "s11 1"),
        ("1 11", ["1", "11"], "1 11"),
    ],
)
def test_label_is_split(label, vocabulary, tokens):
    assert split_labels(counts_of([label]), "preparation", vocabulary) == [tuple(tokens.split())]


@pytest.mark.parametrize(
    ("labels", "vocabulary", "cause"),
    [
        (["111"], ["1", "11"], "could be"),
        (["00", "0"], [], "'0' names 1 subsystem"),
        (["0" * 1000], [], "Unknown"),
        (["sic4"], ["sic1"], "Yours are 'sic1'"),
    ],
)
def test_label_is_refused(labels, vocabulary, cause):
    with pytest.raises(ValueError, match=cause):
        split_labels(counts_of(labels), "preparation", vocabulary)


def test_a_label_with_braces_is_not_taken_for_a_dictionary(tmp_path):
    labels = "a {{ 7 * 7 }}", "{0: 1}", "f({x})"
    counts = qtomo.Counts(("0", "1"), None, labels, [(0, 0), (1, 0)], [[5, 6, 7], [9, 2, 4]])
    counts.to_csv(tmp_path / "counts.csv")
    assert qtomo.read_counts(tmp_path / "counts.csv") == counts
