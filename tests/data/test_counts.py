import csv
import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qtomo_nb as qtomo
from qtomo_nb.data.labels import split_labels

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


def test_counts_are_frozen_and_leave_the_input_writable():
    values = np.ones((1, 2))
    counts = counts_of("0", values=values)
    assert values.flags.writeable
    with pytest.raises(ValueError, match="read-only"):
        counts.values[0, 0] = 2
    with pytest.raises(dataclasses.FrozenInstanceError):
        counts.outcomes = ()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"values": [[1, -1]]}, "negative"),
        ({"values": [[1, np.nan]]}, "finite"),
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
