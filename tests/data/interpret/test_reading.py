"""Every form of a counts file gives the result of the clean file, or a message with the cause."""

import csv
import io
import json
import tracemalloc
from dataclasses import replace
from itertools import product

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import qtomo_nb as qtomo
from qtomo_nb.data.formats.text import check_size
from qtomo_nb.model.born.label_tokens import split_labels

pytestmark = pytest.mark.filterwarnings("ignore:The estimate is mostly noise")
LABELS = ["preparation", "measurement", "outcome"]


def make_clean():
    rows = product(*(map("".join, product(s, repeat=2)) for s in ("01+-rl", "XYZ", "01")))
    frame = pd.DataFrame(rows, columns=LABELS)
    counts = np.random.default_rng(0).integers(1, 2000, len(frame))
    counts[::7] = 0
    return frame.assign(count=counts)


CLEAN = make_clean()
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")
WIDE = CLEAN.pivot(index=LABELS[:2], columns="outcome", values="count")


@pytest.fixture(scope="module")
def expected():
    return qtomo.process_tomography(CLEAN).linear.choi


@pytest.fixture
def read(tmp_path):
    def read(content, name="counts.csv", **options):
        if isinstance(content, str | bytes):
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
            content = tmp_path / name
        return qtomo.read_counts(content, **options)

    return read


def as_csv(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **options})


def respell(frame=CLEAN, join="", **spellings):
    """The frame with each character of the named columns replaced."""
    alphabets = {"preparation": "01+-rl", "projection": "01+-rl", "measurement": "XYZ"}
    for name, spelling in spellings.items():
        table = dict(zip(alphabets.get(name, "01"), spelling.split(), strict=True))
        frame = frame.assign(**{name: [join.join(map(table.get, cell)) for cell in frame[name]]})
    return frame


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def cells(frame):
    return [list(frame.columns), *frame.to_numpy().tolist()]


def projectors():
    states = {"Z0": "0", "Z1": "1", "X0": "+", "X1": "-", "Y0": "r", "Y1": "l"}
    pairs = zip(CLEAN.measurement, CLEAN.outcome, strict=True)
    projection = [states[m[0] + o[0]] + states[m[1] + o[1]] for m, o in pairs]
    return CLEAN[["preparation", "count"]].assign(projection=projection)


def by_setting():
    return [(p, m, row[row > 0].to_dict()) for (p, m), row in WIDE.iterrows()]


def nested():
    tree = {}
    for preparation, measurement, counts in by_setting():
        tree.setdefault(preparation, {})[measurement] = counts
    return tree


def with_lines(*lines):
    head, *body = TEXT.splitlines()
    return "\n".join([head, *body[:5], *lines, *body[5:]])


def halves():
    first = CLEAN["count"] // 3
    return CLEAN.assign(count=first), CLEAN.assign(count=CLEAN["count"] - first)


POLARISED = "H V D A R L"
FORMS = {
    "csv": lambda: TEXT,
    "open file": lambda: io.StringIO(TEXT),
    "tsv": lambda: as_csv(CLEAN, sep="\t"),
    "semicolons": lambda: as_csv(CLEAN, sep=";"),
    "aligned with spaces": lambda: CLEAN.to_string(index=False),
    "all quoted": lambda: as_csv(CLEAN, quoting=csv.QUOTE_ALL),
    "spaces around cells": lambda: TEXT.replace(",", " , "),
    "crlf": lambda: TEXT.replace("\n", "\r\n"),
    "cr": lambda: TEXT.replace("\n", "\r"),
    **{
        encoding: lambda encoding=encoding: f"Zählraten in °C\n{TEXT}".encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "cp1251": lambda: f"Томография\n{TEXT}".encode("cp1251"),
    "decimal commas": lambda: as_csv(CLEAN.assign(count=CLEAN["count"] / 8), sep=";", decimal=","),
    "quoted decimal commas": lambda: as_csv(CLEAN.assign(count=CLEAN["count"] / 8), decimal=","),
    "thousands": lambda: as_csv(CLEAN.assign(count=[f"{n * 1000:,}" for n in CLEAN["count"]])),
    "exponents": lambda: as_csv(CLEAN.astype({"count": float}), float_format="%.6e"),
    "title": lambda: f'sep=,\n"CNOT" state, input and measurement\nstate,bell\nshots,9\n\n{TEXT}',
    "comments": lambda: "# count, outcome, basis\n" + with_lines('# a,"b, c, d, e', "#00,XX,00,5"),
    "commented header": lambda: "# " + as_csv(CLEAN, sep=" "),
    "comments after cells": lambda: TEXT.replace("\n", " # checked\n").replace(" # checked", "", 1),
    "empty rows": lambda: with_lines("", "  ", ",,,") + "\n\n,,,\n",
    "totals": lambda: TEXT + "Total,,,12345\n",
    "subtotals": lambda: with_lines("00,XX,Total,77", "Total,,18,99"),
    "units": lambda: TEXT.replace("\n", "\n,,-,counts\n", 1),
    "full-width digits": lambda: as_csv(respell(outcome="０ １")),
    "wide with floats": lambda: WIDE.rename(columns=float).to_csv(),
    "pandas index": lambda: CLEAN.to_csv(),
    "extra columns": lambda: as_csv(CLEAN.assign(seed=4000, remark="warm,\nthen cold", A=1)),
    "column order": lambda: as_csv(CLEAN.iloc[:, ::-1]),
    "case": lambda: TEXT.swapcase(),
    "mixed case": lambda: as_csv(halves()[0]) + as_csv(halves()[1], header=False).swapcase(),
    "synonyms": lambda: as_csv(
        CLEAN, header=[" Input State", "BASIS", "bit_string", "Counts (1 s)"]
    ),
    "shuffled": lambda: as_csv(CLEAN.sample(frac=1, random_state=0)),
    "zeros left out": lambda: as_csv(CLEAN[CLEAN["count"] > 0]),
    "two files joined": lambda: "".join("\ufeff" + as_csv(half) for half in halves()),
    "wide": lambda: WIDE.to_csv(),
    "wide with prefixes": lambda: WIDE.add_prefix("n_").assign(shots=WIDE.sum(axis=1)).to_csv(),
    "wide with gaps": lambda: WIDE.where(WIDE > 0).to_csv(),
    "wide without zeros": lambda: WIDE.rename(columns=int).to_csv(),
    "+i -i": lambda: as_csv(respell(preparation="0 1 + - +i -i")),
    "Z+ X-": lambda: as_csv(respell(preparation="Z+ Z- X+ X- Y+ Y-")),
    "Zp Xm": lambda: as_csv(respell(preparation="Zp Zm Xp Xm Yp Ym")),
    "polarisations": lambda: as_csv(respell(preparation=POLARISED, measurement="DA RL HV")),
    "kets": lambda: as_csv(respell(preparation="|0> |1> |+> |−> |+i⟩ |−i⟩", outcome="|0> |1>")),
    "spaced labels": lambda: as_csv(
        respell(join=" ", preparation="z+ z- x+ x- y+ y-", measurement="x y z", outcome="0 1")
    ),
    "signs as outcomes": lambda: as_csv(respell(outcome="+ -")),
    "eigenvalues": lambda: as_csv(respell(join=" ", outcome="1 -1")),
    "eigenstates": lambda: as_csv(CLEAN.assign(outcome=projectors().projection)),
    "lost zeros": lambda: as_csv(CLEAN.astype({"outcome": int})),
    "outcomes as floats": lambda: as_csv(CLEAN.astype({"outcome": float})),
    "kept as text": lambda: as_csv(
        CLEAN.assign(preparation="'" + CLEAN.preparation, outcome='="' + CLEAN.outcome + '"')
    ),
    "projectors": lambda: as_csv(projectors()),
    "projectors as measurements": lambda: as_csv(
        respell(projectors(), projection=POLARISED).rename(columns={"projection": "measurement"})
    ),
    "projectors across": lambda: (
        respell(projectors(), projection=POLARISED)
        .pivot(index="preparation", columns="projection", values="count")
        .to_csv()
    ),
    "xlsx": lambda: workbook(notes=[["state"], []], run=[["Title"], [], *cells(CLEAN)]),
    "xlsx with numbers": lambda: workbook(run=cells(CLEAN.astype({"outcome": int}))),
    **{
        f"json {orient}": lambda orient=orient: CLEAN.to_json(orient=orient)
        for orient in ("records", "columns", "index", "split", "table")
    },
    "json lines": lambda: CLEAN.to_json(orient="records", lines=True),
    "json lists": lambda: json.dumps(CLEAN.to_dict("list")),
    "json rows": lambda: json.dumps(cells(CLEAN)),
    "json nested": lambda: json.dumps(nested()),
    "json wrapped": lambda: json.dumps({"device": "A", "counts": nested()}),
    "json histograms": lambda: json.dumps(
        [{"prep": list(p), "basis": m, "counts": counts} for p, m, counts in by_setting()]
    ),
    "frame": lambda: CLEAN,
    "frame with numbers": lambda: CLEAN.astype({"outcome": int, "measurement": "category"}),
    "frame of lists": lambda: CLEAN.assign(preparation=CLEAN.preparation.map(list)),
    "pivoted frame": lambda: WIDE,
    "grouped series": lambda: CLEAN.groupby(LABELS)["count"].sum(),
}


@pytest.mark.filterwarnings("error", "ignore:The estimate is mostly noise")
@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_result(form, read, expected):
    fit = qtomo.process_tomography(read(FORMS[form]()))
    assert_allclose(fit.linear.choi, expected, atol=1e-13)


@pytest.mark.parametrize(
    "form", ["two files joined", "comments", "totals", "subtotals", "units", "wide with gaps"]
)
def test_no_count_is_lost_or_added(form, read):
    assert replace(read(FORMS[form]()), parts=None, listings=None) == read(TEXT)


@pytest.mark.parametrize("join", ["", " "])
@pytest.mark.parametrize("spelling", ["0 1 + - r l", "0 1 + - +i -i", "Z+ Z- Xp Xm Y+ Y-"])
def test_little_endian(spelling, join, read, expected):
    mirrored = CLEAN.assign(**{name: CLEAN[name].str[::-1] for name in LABELS})
    frame = respell(mirrored, join=join, preparation=spelling).astype({"outcome": int})
    fit = qtomo.process_tomography(read(as_csv(frame), bit_order="little"))
    assert_allclose(fit.linear.choi, expected, atol=1e-13)


@pytest.mark.parametrize(("join", "own"), [("", "s0 s1 s2 s3 s4 s5"), (" ", "up down a0 a1 b c")])
def test_little_endian_with_own_labels(join, own, read):
    mirrored = CLEAN.assign(**{name: CLEAN[name].str[::-1] for name in LABELS})
    little = read(respell(mirrored, join=join, preparation=own), bit_order="little")
    assert little == read(respell(join=join, preparation=own))


def test_measured_projectors_match_the_measured_counts(shared):
    folder = shared / "data" / "qpt_waveplate_1q"
    counts = qtomo.read_counts(folder / "both_ports.csv", value="Transmitted")
    assert counts == qtomo.read_counts(folder / "counts.csv")
    assert counts.intensities
    with pytest.raises(ValueError, match=r"value=.*'transmitted', 'reflected'"):
        qtomo.read_counts(folder / "both_ports.csv")


def test_circular_convention_is_stated_and_can_be_overridden(read, expected):
    counts = read(respell(preparation="H V D A L R"))
    assert any("R is |+i>" in note for note in counts.notes)
    states = {"R": np.array([1, -1j]) / 2**0.5, "L": np.array([1, 1j]) / 2**0.5}
    assert_allclose(
        qtomo.process_tomography(counts, states=states).linear.choi, expected, atol=1e-13
    )


def test_short_preparations_are_padded_when_there_are_no_signs(read):
    assert read("prep,outcome,n\n0,0,5\n1,1,5\n1r,1,5").preparations == ("00", "01", "1r")


def test_numbered_labels_are_not_taken_for_bits(read):
    counts = read("prep,outcome,n\n" + "".join(f"{k},{k},5\n" for k in range(12)))
    assert set(counts.outcomes) == set(counts.preparations) == set(map(str, range(12)))


def test_outcomes_without_a_column_never_occurred(read):
    counts = read("remark,basis,000,111,total\nwarm,ZZZ,4,5,9")
    assert (counts.outcomes, counts.values.tolist()) == (("000", "111"), [[4, 5]])


def test_size_limit_is_above_a_five_qubit_process():
    row = b"[01+-r],XYZXY,[01101],1000\n"
    check_size(6**5 * 3**5 * 2**5 * len(row), "five_qubits.csv")
    with pytest.raises(ValueError, match="too large"):
        check_size(4**6 * 3**6 * 2**6 * len(row), "six_qubits.csv")


def test_states_and_detectors(read):
    assert read("preparation,measurement,outcome,count\n,Z,0,5").preparations is None
    assert read('{"Z": {"0": 5}}').measurements == ("Z",)
    assert read('{"+": {"click": 5}}').preparations == ("+",)


def test_options_settle_what_is_ambiguous(read):
    text = "basis;outcome;n\nZ;0;1.234\nZ;1;12"
    assert read(text, decimal=",").values.tolist() == [[1234, 12]]
    assert read(text, decimal=".").values.tolist() == [[1.234, 12]]
    book = workbook(a=[["basis", 0, 1], ["Z", 1, 2]], b=[["basis", 0, 1], ["Z", 1.234, "2,5"]])
    assert read(book, sheet="B", decimal=",").values.tolist() == [[1.234, 2.5]]
    assert read("basis,n0,n1,p0,p1\nZ,1,3,.25,.75", value="n").values.tolist() == [[1, 3]]
    russian = "prep,outcome,n\nверх,0,1".encode("cp1251")
    assert read(russian, encoding="cp1251").preparations == ("верх",)
    assert "encoding=" in read(russian).notes[0]


HEAD = "preparation,measurement,outcome,count\n0,Z,0,5\n"
REFUSALS = {
    "": "is empty",
    "0,Z,0,5\n": "no header",
    "preparation,measurement,outcome,count\n": "no rows",
    "preparation,measurement,outcome\n0,Z,0": "no column of counts",
    "preparation,measurement,count\n0,Z,5": "no outcomes",
    "basis,outcome,count,Count\nZ,0,1,2": "several columns of counts.*value=",
    "prep,input,outcome,count\n0,1,0,2": "'prep', 'input' could each hold the preparation",
    "basis,n0,n1,c0,c1\nZ,1,3,2,7": "several sets.*value=",
    HEAD + "0,Z,1,-3": "line 3: '-3'.*negative",
    HEAD + "\n# remark\n0,Z,1,NaN": "line 5: 'NaN'.*not a finite number",
    HEAD + "0,Z,1,inf": "line 3.*not a finite number",
    HEAD + "0,Z,1,1e999": "line 3.*not a finite number",
    HEAD + "0,Z,1,": "line 3.*not a finite number",
    HEAD + "0,Z": "line 3.*not a finite number",
    HEAD + "0,Z,1,1_0": "line 3.*not a finite number",
    HEAD + "0,Z,1,2,5": "line 3 has 5 cells",
    HEAD + '0,Z,1,"2\n0,X,0,3': "line 3.*quotation",
    HEAD + '0,Z,1,"1,234"': "line 3.*decimal=",
    HEAD + '0,Z,1,"1,5"\n0,X,0,1.5': "one decimal mark",
    HEAD + ",Z,1,2": "line 3: the preparation '' is empty",
    HEAD + "#NAME?,Z,1,2": "line 3.*spreadsheet's error",
    HEAD + "0+,Z,1,2": r"line 2.*both \+1 and 01",
    "preparation,outcome,count\n11,0,5\n-1,0,5\n1,0,5": r"line 4.*both \+1 and 01",
    "basis;outcome;n\nZ;0;12\nZ;1;1.234": "line 3.*decimal=",
    "basis,outcome,n\n,,12\nZ,1,5": "line 2: the measurement '' is empty",
    "basis,00,01,1O,11\nZZ,1,2,3,4": "only 3 of 4 outcomes.*'1O'",
    "basis,00,,10,11\nZZ,1,2,3,4": "only 3 of 4 outcomes.*''",
    "basis,00,01,10,ll\nZZ,1,2,3,4": "only 3 of 4 outcomes.*'ll'",
    '// exported\n[{"basis": "Z"}]': "not valid JSON.*line 1",
    '{"Z": {"0": 1}, "Z": {"0": 2}}': "'Z' occurs twice",
    '[{"basis": "Z",\n]': "not valid JSON.*line 2",
    '[{"basis": "Z", "outcome": 0, "count": true}]': "record 1.*not a finite number",
    '{"a": 1}': "no table of counts",
    "[]": "no table of counts",
    "[" * 5000: "not valid JSON",
    b"\x1f\x8b\x08\x00\x00\x00ab" * 9: "not a text file",
    b"PK\x03\x04 cut short": "not a readable .xlsx",
    b"\xd0\xcf\x11\xe0": "Save it as .xlsx",
    TEXT.encode("utf-16")[:101]: "not valid utf-16",
}


@pytest.mark.parametrize("content", REFUSALS, ids=lambda content: REFUSALS[content][:30])
def test_refusal_names_the_cause(content, read):
    with pytest.raises(ValueError, match=REFUSALS[content]):
        read(content)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bit_order": "reversed"}, "'big' or 'little'"),
        ({"decimal": ";"}, "decimal mark"),
        ({"encoding": "klingon"}, "Unknown encoding"),
        ({"value": "photons"}, "no column named 'photons'"),
        ({"sheet": "run"}, "not a workbook"),
    ],
)
def test_bad_options(options, cause, read):
    with pytest.raises(ValueError, match=cause):
        read(TEXT, **options)


def test_other_refusals(read):
    book = workbook(a=cells(CLEAN[:4]), b=cells(CLEAN[:4]))
    with pytest.raises(ValueError, match=r"several sheets: 'a', 'b'.*sheet="):
        read(book)
    with pytest.raises(ValueError, match=r"row 2.*decimal="):
        read(workbook(a=[["basis", 0, 1], ["Z", "2.552", 731]]))
    with pytest.raises(ValueError, match="no sheet 'c'"):
        read(book, sheet="c")
    with pytest.raises(ValueError, match="not a list"):
        qtomo.read_counts([1, 2])
    with pytest.raises(ValueError, match=r"row 1.*not a finite number"):
        qtomo.read_counts(CLEAN[:2].assign(count=[1, np.nan]))
    with pytest.raises(ValueError, match=r"line 2.*Put a space"):
        read("prep,outcome,n\nupdown!,01,5", bit_order="little")


def test_unknown_label_is_reported_with_its_line(read):
    counts = read("Title\n" + with_lines('# a "remark', "", "0Q,XX,00,5"))
    with pytest.raises(ValueError, match=r"Unknown preparation '0Q' \(counts.csv, line 10\)"):
        split_labels(counts, "preparation")
    with pytest.raises(ValueError, match="line 10"):
        qtomo.process_tomography(counts)


def test_frame_is_not_modified():
    frame = WIDE.copy()
    qtomo.read_counts(frame, bit_order="little")
    pd.testing.assert_frame_equal(frame, WIDE)


def test_oversized_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "six_qubits.csv").open("wb") as stream:
        stream.truncate(2 * 10**9 + 1)  # sparse, so it takes no space
    tracemalloc.start()
    with pytest.raises(ValueError, match=r"too large.*limit is 2 GB"):
        qtomo.read_counts(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6


def test_memory_per_row_is_small_and_constant():
    def peak(copies):
        runs = pd.concat(
            CLEAN.assign(count=CLEAN["count"] + (CLEAN.index == k)) for k in range(copies)
        )
        stream = io.BytesIO(as_csv(runs).encode())
        tracemalloc.start()
        counts = qtomo.read_counts(stream)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert counts.values.sum() == runs["count"].sum()
        return peak / (copies * len(CLEAN))

    peak(3)  # so that no import is counted
    assert peak(80) <= 1.1 * peak(20) < 200


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_files_raise_only_value_error():
    rng = np.random.default_rng(1)
    small = CLEAN[:8]
    samples = [as_csv(small), WIDE[:3].to_csv(), small.to_json(), as_csv(projectors()[:4])]
    refused = 0
    for trial in range(400):
        data = bytearray(samples[trial % len(samples)].encode())
        for position in rng.integers(len(data), size=rng.integers(1, 4)):
            data[position] = rng.choice(list(b',;"\n #[]{}-.1e\xe9'))
        try:
            qtomo.read_counts(io.BytesIO(data), bit_order=("big", "little")[trial % 3 == 0])
        except ValueError as error:
            refused += 1
            assert "the input" in str(error)
    assert refused > 50
