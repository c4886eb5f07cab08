"""`qtomo read` shows what was understood, and writes the plain form."""

import json

import pytest

import qtomo_nb as qtomo
from qtomo_nb.cli import main

SHEET = """run,basis,P1,shots,gain
,,%,,
1,X,17,1000,1
1,Z,44,1000,2
2,X,18,1000,1
2,Z,43,1000,2
total,Z,43.5,2000,
"""


@pytest.fixture
def sheet(tmp_path):
    (path := tmp_path / "sheet.csv").write_text(SHEET)
    return path


def test_the_account_and_the_tidy_file(sheet, capsys):
    assert main(["read", str(sheet), "--out", str(tidy := sheet.with_name("tidy.csv"))]) == 0
    printed = capsys.readouterr()
    for part in "'P1 (%)': values, read as counts, in %", "line 7: totals", "Total of a setting":
        assert part in printed.out
    assert "'gain' could change the answer" in printed.err
    assert "--column ignore=gain" in printed.err
    assert qtomo.read_counts(tidy) == qtomo.read_counts(sheet, columns={"ignore": "gain"})


def test_following_the_advice_ends_the_warning(sheet, capsys):
    assert main(["read", str(sheet), "--column", "ignore=gain", "--where", "run=2", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["warnings"], summary["data"]["rows"]) == ([], 2)
    assert {"name": "gain", "role": "ignored, as asked", "unit": ""} in summary["data"]["columns"]


def test_the_source_is_never_overwritten(sheet, capsys):
    assert main(["read", str(sheet), "--out", str(sheet)]) == 1
    assert "--out" in capsys.readouterr().err
    assert sheet.read_text() == SHEET
