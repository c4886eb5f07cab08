"""Matrices from Mathematica and Excel, and files that must not pass for a smaller matrix."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from qtomo_nb.data.matrices.read_matrix import read_matrix

MATRIX = np.array([[0.75, 0.25 - 0.125j], [0.25 + 0.125j, 0.25]])


def read(tmp_path, text):
    (tmp_path / "m.txt").write_text(text)
    return read_matrix(tmp_path / "m.txt")


@pytest.mark.parametrize(
    "text",
    [
        "{{0.75, 0.25 - 0.125 I}, {0.25 + 0.125 I, 0.25}}",
        "(* Created by Wolfram *)\n{{3/4, 1/4 - I/8},\n {(2 + I)/8, 1/Sqrt[16]}}",
        "rho = {{7.5*^-1, 0.25`15.95 - 0.125`*I}, {Complex[0.25, 0.1\\\n25], 2^-2}};",
        "Out[3]= {{0.75 + 0. I, 0.25 - 0.125 I}, {0.25 + 0.125 I, 0.25}} // MatrixForm",
        '3/4,"1/4 - I/8"\n"0.25 + 0.125 I",2.5*^-1',
        ",H,V\nH,0.75,0.25-0.125j\nV,0.25+0.125j,0.25",
    ],
)
def test_text(text, tmp_path):
    assert_allclose(read(tmp_path, text), MATRIX)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{{1, 0}, {0}}", "ragged"),
        ("{{1 0}, {0 1}}", "unexpected '0'"),
        ("{{1, 0}, {0, 1}}/2", "unexpected '/'"),
        ("{{1, 0}, {0, Run[1]}}", "unexpected 'Run'"),
        ("{1/0, 9^9^9^9}", "not a finite number"),
        ("{" * 5000, "Mathematica"),
        (",0,0\n0,0.5,0.5\n0,0.5,0.5", "line 1.*cell 1 is empty"),
        (",0.1,0.2\n0.1,0.5,0\n0.2,0,0.5", "line 1.*cell 1 is empty"),
        (",0\n0,1", "line 1.*cell 1 is empty"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, text)


def test_hdf5_is_named(tmp_path):
    (tmp_path / "m.h5").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(100))
    with pytest.raises(ValueError, match=r"HDF5.*h5py"):
        read_matrix(tmp_path / "m.h5")


def test_workbooks(tmp_path):
    path, book = tmp_path / "m.xlsx", openpyxl.Workbook()
    cells = {"A1": "# state", "C3": 0.75, "D3": "0.25-0.125i", "C4": "0.25+0.125i", "D4": 0.25}
    for place, value in cells.items():
        book.active[place] = value
    book.active["XFD900"].number_format = "0.0"
    book.create_sheet("unused")
    book.save(path)
    assert_allclose(read_matrix(path), MATRIX)

    book.active["C3"] = None
    book.save(path)
    with pytest.raises(ValueError, match=r"row 3.*empty"):
        read_matrix(path)

    book["unused"]["A1"] = 1
    book.save(path)
    with pytest.raises(ValueError, match=r"several sheets \(Sheet, unused\)"):
        read_matrix(path)

    pd.DataFrame(MATRIX.real).to_excel(path)
    assert_allclose(read_matrix(path), MATRIX.real)


def test_shared_inputs(shared):
    assert_allclose(read_matrix(shared / "inputs/refused/mathematica.txt"), MATRIX)
    assert_allclose(read_matrix(shared / "inputs/refused/matrix.xlsx"), MATRIX.real)
    with pytest.raises(ValueError, match="is empty"):
        read_matrix(shared / "inputs/misread/blank_corner_matrix.csv")
