import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from scipy.sparse import csc_array

from qtomo_nb.data.matrices.read_matrix import read_matrix

MATRIX = np.array([[1, -0.5j, 0.25 + 2j], [-3 - 1.5j, 0, 1e-3j], [0.125, -1, 7 + 1e-2j]])
STACK = np.array([MATRIX, 2 * MATRIX.T])


def matlab(between, sign="{:+}i"):
    return [between.join(f"{z.real}" + sign.format(z.imag) for z in row) for row in MATRIX]


def entries(base=0):
    rows = [(i + base, j + base, z.real, z.imag) for (i, j), z in np.ndenumerate(MATRIX) if z]
    return pd.DataFrame(rows, columns=["row", "column", "real", "imag"])


def text(content, encoding="utf-8"):
    return lambda stream: stream.write(content.encode(encoding))


WRITERS = {
    "npy": lambda stream: np.save(stream, np.asfortranarray(MATRIX)),
    "npz": lambda stream: np.savez_compressed(stream, choi=MATRIX, qubits=2),
    "mat": lambda stream: savemat(stream, {"J": MATRIX, "name": "cnot", "shots": 9}),
    "mat 4": lambda stream: savemat(stream, {"J": MATRIX}, format="4"),
    "sparse mat": lambda stream: savemat(stream, {"J": csc_array(MATRIX)}),
    "savetxt": lambda stream: np.savetxt(stream, MATRIX, header="a title"),
    "savetxt commas": lambda stream: np.savetxt(stream, MATRIX, delimiter=","),
    "print": text(str(MATRIX)),
    "print fixed": text(np.array2string(MATRIX, suppress_small=True, max_line_width=30)),
    "repr": text(repr(MATRIX.astype(np.complex64))),
    "list": text(str(MATRIX.tolist())),
    "pandas": text(pd.DataFrame(MATRIX).to_csv()),
    "writematrix": text("\r\n".join(matlab(","))),
    "tabs in UTF-16": text("\n".join(matlab("\t")), "utf-16"),
    "decimal commas": text("\n".join(matlab(";")).replace(".", ","), "utf-8-sig"),
    "disp": text("J =\n\n" + "\n".join(matlab("   ")).replace("+", " + ").replace("0-", "0 - ")),
    "literal": text("% a title\nJ = [" + ";\n".join(matlab(", ")) + "];"),
    "mat2str": text("[" + ";".join(matlab(" ")) + "]"),
    "entries": text(entries().to_csv(index=False)),
    "entries from 1": text(entries(1).to_csv(index=False, sep=" ")),
    "entries, untidy": text(
        "Title\n" + entries().iloc[::-1, ::-1].to_csv(sep=";", decimal=",").upper()
    ),
}


@pytest.fixture
def read(tmp_path):
    def read(write):
        with (tmp_path / "matrix.mat").open("wb") as stream:
            write(stream)
        return read_matrix(tmp_path / "matrix.mat")

    return read


@pytest.mark.parametrize("form", WRITERS)
def test_form(form, read):
    assert_allclose(read(WRITERS[form]), MATRIX, rtol=1e-15)


def test_stacks(read):
    cell_array = np.empty(2, dtype=object)
    cell_array[:] = list(STACK)
    rows = [f"{k},{i},{j},{z.real},{z.imag}" for (k, i, j), z in np.ndenumerate(STACK)]
    for write in (
        lambda stream: np.save(stream, STACK),
        lambda stream: savemat(stream, {"F": STACK}),
        lambda stream: savemat(stream, {"F": np.moveaxis(STACK, 0, -1)}),
        lambda stream: savemat(stream, {"F": cell_array}),
        text(str(STACK)),
        text("\n".join(["effect,row,column,real,imag", *rows])),
    ):
        assert_array_equal(read(write), STACK)


@pytest.mark.parametrize("content", ["1\n-2i", "1 -2i", "[1; -2i]", "[1 -2i]", "[1.+0.j 0. -2.j]"])
def test_kets(content, read):
    assert_array_equal(read(text(content)), [1, -2j])


def test_published_unitary(shared):
    unitary = read_matrix(shared / "data" / "qpt_belem_3q" / "target_unitary.csv")
    assert unitary[0, 1] == pytest.approx(0.18113684 - 0.02673203j)
    assert_allclose(unitary @ unitary.conj().T, np.eye(8), atol=1e-12)


ENTRIES = "row,column,real,imag\n0,0,1,0\n"
REFUSALS = {
    "": "empty",
    "1 0\n0": "line 2 has 1 entries",
    "1 0\n0 nan": "line 2: 'nan' is not a finite number",
    "1,0\n,1": "line 2: '' is not a finite number",
    "0,5 0,5\n0,5 0,5": "'5 0' is not a finite number",
    "1 0\n0 print(1)": "not a finite number",
    "#DIV/0!,1\n0,1": "line 1: '#DIV/0!' is not a finite number",
    "1,(0.5)\n(0.5),1": "line 1.*may mean a negative number",
    "[[1, 0], [0]]": "equal length",
    "[[1, 0], [0, 1]] / 2": "more text after",
    "[[1 ... 0]]": "numpy.save",
    ENTRIES + "0,0,2,0": "line 3 repeats",
    ENTRIES + "-1,0,2,0": "line 3 has an index",
    ENTRIES + "1,1,0,5,0,5": "line 3 has 6 cells",
    ENTRIES + "1e9,1e9,2,0": "too large",
    "row,column,real\n0,0,1": "imag",
    "MATLAB 7.3 MAT-file": "-v7",
}


@pytest.mark.parametrize("content", REFUSALS)
def test_refusal_names_the_cause(content, read):
    with pytest.raises(ValueError, match=REFUSALS[content]):
        read(text(content))


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda stream: np.save(stream, MATRIX.astype(object)), "never loaded"),
        (lambda stream: np.savez(stream, a=MATRIX.astype(object)), "allow_pickle"),
        (lambda stream: pickle.dump(MATRIX, stream), "never loaded"),
        (lambda stream: np.save(stream, ["a", "b"]), "no matrix of numbers"),
        (lambda stream: (np.save(stream, MATRIX), stream.truncate(150)), "damaged"),
        (lambda stream: savemat(stream, {"a": MATRIX, "b": MATRIX}), r"several matrices \(a, b\)"),
    ],
)
def test_binary_refusals(write, cause, read):
    with pytest.raises(ValueError, match=cause):
        read(write)
