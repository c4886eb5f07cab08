"""Files as laboratories keep them give the right counts, or a message that names the column."""

import dataclasses
import io
import itertools
import pickle
import time
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import qtomo_nb as qtomo
from qtomo_nb.data.counts import take_rows
from qtomo_nb.data.formats import csv_tables as text_tables
from qtomo_nb.data.read_counts import read_for
from qtomo_nb.model.born.label_tokens import split_labels

pytestmark = pytest.mark.filterwarnings("error")


def read(source, **options):
    if isinstance(source, str):
        source = io.StringIO(source.replace(" | ", "\n"))
    return qtomo.read_counts(io.BytesIO(source) if isinstance(source, bytes) else source, **options)


def saved(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


COUNTS = [830, 170, 310, 690, 560, 440]
QUBIT = pd.DataFrame({"basis": [*"XXYYZZ"], "outcome": [*"010101"], "count": COUNTS})
LABELS, P = QUBIT[["basis", "outcome"]], QUBIT["count"] / 1000
LIGHT = pd.DataFrame({"projection": [*"DARLHV"], "count": COUNTS})
SHOTS = LABELS.loc[LABELS.index.repeat(COUNTS)].reset_index(drop=True)
ONES = QUBIT[1::2]
SAME_AS_QUBIT = {
    "population": LABELS.assign(shots=1000, population=P),
    "an unknown name that adds up": LABELS.assign(shots=1000, kept=COUNTS),
    "percent in the name": LABELS.assign(**{"P (%)": 100 * P, "N": 1000}),
    "percent in the cells": LABELS.assign(prob=[f"{n / 10}%" for n in COUNTS], trials=1000),
    "percent unsaid": LABELS.assign(probability=100 * P, shots=1000),
    "shots as the counts": LABELS.assign(shots=COUNTS),
    "shots on the first row": QUBIT.assign(shots=[1000, None] * 3),
    "counts and their probabilities": LABELS.assign(probability=P, n=COUNTS),
    "a monitor": LABELS.assign(N=COUNTS, **{"power (mW)": [20.1, 19.9, 20, 20.2, 19.8, 20]}),
    "an index": LABELS.assign(number=range(1, 7), value=COUNTS),
    "asides": QUBIT.assign(temperature=[11, 25, 9, 14, 30, 12], ideal=[1000, 0] * 3, who="Kim"),
    "shot noise as errors": QUBIT.assign(error=np.sqrt(COUNTS)),
    "one outcome": ONES.assign(shots=1000),
    "one outcome, oddly named": ONES.rename(columns={"count": "lit"}).assign(shots=1000),
    "one herald": QUBIT.assign(herald=1),
    "one outcome and N": ONES.assign(N=1000),
    "one eigenvalue": ONES.assign(outcome="-1", shots=1000),
    "excited": {"basis": [*"XYZ"], "excited_population": [0.17, 0.69, 0.44], "shots": 1000},
    "P(0)": "basis,P(0),repetitions | X,.83,1000 | Y,.31,1000 | Z,.56,1000",
    "g and e": QUBIT.assign(outcome=[*"gegege"]),
    "state as the outcome": QUBIT.assign(state=[*"gegege"]).drop(columns="outcome"),
    "state as the projection": LIGHT.rename(columns={"projection": "state"}),
    "shots at one power": SHOTS.assign(power=20),
    "a blank outcome": "basis,shots,0,1 | X,1000,,170 | Y,1000,,690 | Z,1000,,440",
    "three projectors": "projection,probability,shots | D,.83,1000 | R,.31,1000 | H,.56,1000",
    "bases across": "outcome,X,Y,Z | 0,830,310,560 | 1,170,690,440",
    "projectors across": "H,V,D,A,R,L | 560,440,830,170,310,690",
    "a nameless index": ",0,1 | X,830,170 | Y,310,690 | Z,560,440",
    "a nameless frame": pd.DataFrame(np.reshape(COUNTS, (3, 2)), index=[*"XYZ"]),
    "outputs alone": LIGHT.rename(columns={"projection": "output"}),
    "shots": SHOTS.sample(frac=1, random_state=0),
    "numbered shots": SHOTS.assign(shot=SHOTS.groupby("basis").cumcount(), shots=1000),
    "shots that count once": SHOTS.assign(count=1, shots=1),
    "events": SHOTS.assign(event=SHOTS.index + 17),
    "shots with voltages": SHOTS.assign(voltage=np.random.default_rng(0).normal(size=3000)),
    "shots with a clock": SHOTS.assign(time=SHOTS.index / 50),
    "rates with their time": LABELS.assign(**{"rate (kHz)": P / 2, "time (ms)": 2000}),
    "one counting time": LIGHT.assign(time=10),
    "a clock": LIGHT.assign(time=[12, 25, 37, 51, 64, 78]),
    "a shuffled clock": LIGHT.assign(time=[51, 12, 78, 37, 25, 64]),
    "a clock from zero": LIGHT.assign(**{"time (s)": range(0, 60, 10)}),
    "the time of day": LIGHT.assign(time=[f"14:0{k}:00" for k in range(6)]),
    "trigger counts": LIGHT.assign(heralds=[50012, 49870, 50110, 49950, 50020, 50200]),
    "dict": {"X": {"0": 830, "1": 170}, "Y": {0: 310, 1: 690}, "Z": np.array([560, 440])},
    "dict of projectors": dict(zip("DARLHV", COUNTS, strict=True)),
    "dict with tuples": {(b, o): n for b, o, n in QUBIT.to_numpy()},
    "dict with shots": {"shots": 1000, "counts": {"X": {1: 170}, "Y": {1: 690}, "Z": {1: 440}}},
    "records": QUBIT.to_dict("records"),
    "record array": QUBIT.to_records(index=False),
    "extra bits": QUBIT.assign(outcome=["0 00", "1 00"] * 3),
    "npz": saved(lambda f: np.savez(f, basis=[*"XXYYZZ"], outcome=[0, 1] * 3, counts=COUNTS)),
    "mat": saved(lambda f: savemat(f, {**QUBIT.to_dict("list"), "shots": 1000})),
    "mat of cells": saved(
        lambda f: savemat(f, {n: c.to_numpy()[:, None] for n, c in QUBIT.items()})
    ),
    "mat struct": saved(lambda f: savemat(f, {"run": QUBIT.to_dict("list")})),
    "mat matrix": saved(
        lambda f: savemat(f, {"basis": [*"XYZ"], "counts": np.reshape(COUNTS, (3, 2))})
    ),
}


@pytest.mark.parametrize("form", SAME_AS_QUBIT)
def test_form_of_one_qubit(form):
    assert read(SAME_AS_QUBIT[form]) == read(QUBIT)


def make_process():
    rows = itertools.product(["H", "V", "D", "R"], "XYZ", "01")
    frame = pd.DataFrame(rows, columns=["preparation", "measurement", "outcome"])
    return frame.assign(count=np.random.default_rng(1).multinomial(900, [0.3, 0.7], 12).ravel())


PROCESS = make_process()
BEAMS = PROCESS.assign(projection=[*"DARLHV"] * 4)[["preparation", "projection", "count"]]
GRID = BEAMS.pivot(index="preparation", columns="projection", values="count")
PIVOTS = {
    "outcomes": PROCESS.pivot(
        index=["preparation", "measurement"], columns="outcome", values="count"
    ),
    "bases": PROCESS.pivot(index=["preparation", "outcome"], columns="measurement", values="count"),
    "inputs": PROCESS.pivot(
        index=["measurement", "outcome"], columns="preparation", values="count"
    ),
    "two levels": PROCESS.pivot(
        index="preparation", columns=["measurement", "outcome"], values="count"
    ),
    "no values": PROCESS.pivot(index=["preparation", "measurement"], columns="outcome"),
    "three levels": PROCESS.pivot(index="preparation", columns=["measurement", "outcome"]),
    "margins": PROCESS.pivot_table(
        "count", ["preparation", "measurement"], "outcome", "sum", margins=True
    ),
    "grid": GRID,
    "transposed": GRID.T,
    "corner": GRID.rename_axis("in\\out"),
    "other corner": GRID.T.rename_axis("meas/prep"),
    "series": PROCESS.set_index(["preparation", "measurement", "outcome"]),
}


@pytest.mark.parametrize("container", ["frame", "csv", "xlsx"])
@pytest.mark.parametrize("pivot", PIVOTS)
def test_pivot(pivot, container):
    frame = PIVOTS[pivot]
    source = (
        frame
        if container == "frame"
        else frame.to_csv()
        if container == "csv"
        else saved(frame.to_excel)
    )
    assert read(source) == read(PROCESS)


def test_inputs_and_outputs_have_two_readings():
    table = BEAMS.set_axis(["input", "output", "counts"], axis=1)
    detector = read(table.rename(columns={"output": "outcome"}))
    assert detector.outcomes == tuple("ADHLRV")
    assert read(table) == read(GRID.T.to_dict()) == read_for(detector, "process") == read(PROCESS)
    assert read_for(table, "detector") == read_for(read(table), "detector") == detector


PAIR = pd.DataFrame(itertools.product("XYZ", "XYZ", "01", "01"), columns=[*"abcd"])
PAIR["count"] = np.random.default_rng(2).integers(1, 500, 36)
STATES = {"X0": "D", "X1": "A", "Y0": "R", "Y1": "L", "Z0": "H", "Z1": "V"}


def pair(outcome=lambda bits: bits):
    return {
        "basis": PAIR.a + PAIR.b,
        "outcome": (PAIR.c + PAIR.d).map(outcome),
        "count": PAIR["count"],
    }


SAME_AS_PAIR = {
    "letters": PAIR.set_axis(["basis_A", "basis_B", "outcome_A", "outcome_B", "count"], axis=1),
    "numbers": PAIR.set_axis(["meas0", "meas1", "outcome_0", "outcome_1", "n"], axis=1).iloc[
        :, ::-1
    ],
    "brackets": PAIR.set_axis(["Basis (1)", "Basis (2)", "q1", "q2", "count"], axis=1),
    "parties": {
        "idler": (PAIR.b + PAIR.d).map(STATES),
        "signal": (PAIR.a + PAIR.c).map(STATES),
        "cc": PAIR["count"],
    },
    "integers": pair(lambda bits: int(bits, 2)),
    "hexadecimal": pair(lambda bits: hex(int(bits, 2))),
    "an empty register": pair(lambda bits: f"{bits} 00"),
    "a copy": pair(lambda bits: f"{bits} {bits}"),
    "leading bits": pair(lambda bits: f"000{bits}"),
}


@pytest.mark.parametrize("form", SAME_AS_PAIR)
def test_form_of_two_qubits(form):
    assert read(SAME_AS_PAIR[form]) == read(pair())


def test_a_register_that_changes_is_summed_or_picked():
    frame = pd.concat(pd.DataFrame(pair(lambda bits, r=r: f"{r} {bits}")) for r in "01")
    with pytest.warns(UserWarning, match="summed over.*herald"):
        assert_array_equal(read(frame).values, 2 * read(pair()).values)
    assert read(frame, where={"herald": 1}) == read(pair())
    assert read_for(frame, "instrument").heralds == ("0", "1")


def test_a_third_level_is_no_integer():
    assert read("basis,outcome,n | ZZ,0,5 | ZZ,2,1 | ZZ,12,1").outcomes == ("00", "02", "12")


TWICE = pd.concat([QUBIT, QUBIT], ignore_index=True)
OTHER = pd.concat([QUBIT, QUBIT.assign(count=COUNTS[::-1])], ignore_index=True)
FIRST_SECOND = np.repeat([1, 2], 6)
WARNINGS = {
    "'coincidences', but 'counts'": LABELS.assign(counts=range(9000, 9042, 7), coincidences=COUNTS),
    "'count', but 'coincidences'": QUBIT.assign(
        coincidences=[80, 21, 30, 65, 59, 41], count=np.add(COUNTS, range(6))
    ),
    "but 'span'": LIGHT.assign(span=[2.5, 1, 1, 1, 1, 1], count=[2075, *COUNTS[1:]]),
    "'gate'.*where=": TWICE.assign(gate=np.repeat(["U", "V"], 6), run=FIRST_SECOND),
    "'wait'.*lindblad_tomography.*where=": TWICE.assign(wait=FIRST_SECOND),
    r"'time \(ns\)'.*where=": TWICE.assign(**{"time (ns)": FIRST_SECOND * 40 - 40}),
    "'sample'.*where=": SHOTS.assign(sample=SHOTS.index % 2),
    "'title'.*'Gate V'": "".join(f"Gate {g}\n{QUBIT.to_csv(index=False)}\n" for g in "UV"),
    "'run' were pooled, but they disagree .χ²": OTHER.assign(run=FIRST_SECOND),
    "'stamp' were pooled, but": OTHER.assign(stamp=[f"9:{10 + k}" for k in range(12)]).sort_values(
        "count"
    ),
    "repeats were pooled, but": OTHER,
    "up to 0.2": OTHER.assign(run=FIRST_SECOND, count=OTHER["count"] / 7),
    "more often than others": pd.concat([LIGHT, LIGHT[:1]]),
    "less often than the others": pd.concat([QUBIT, QUBIT[:1]]),
    "taken as expectation values": "basis,value | X,0.17 | Y,0.69 | Z,0.44",
    "'lamp'.*where=": pd.concat([LIGHT[:5].assign(lamp=1), LIGHT[:5].assign(lamp=2)]),
    "'dark counts' was taken as a background": LIGHT.assign(**{"dark counts": 20}),
    "bright as outcome 1": "basis,bright,trials | X,17,100 | Y,69,100 | Z,44,100",
    "only the outcome '1'": ONES,
    "to 1000 and not 900": QUBIT.assign(shots=900),
    "to 1.2 and not 1": LABELS.assign(probability=1.2 * P),
    "rows were taken as inputs": GRID.rename_axis(None).to_csv(),
    "but 'other' could change": "basis,0,1,other | X,80,15,5 | Y,50,48,2 | Z,10,81,9",
    "1 setting.*left blank.*line 3": "order,basis,shots,0,1 | 2,X,9,4,5 | 3,Y,9,, | 1,Z,9,9,",
    "'time' was taken for a clock": LIGHT[:5].assign(time=[12, 25, 37, 51, 64]),
    "'intensity' were taken as counts": LABELS.assign(intensity=COUNTS),
}


@pytest.mark.parametrize("message", WARNINGS)
def test_what_could_change_the_answer_is_a_warning(message):
    with pytest.warns(UserWarning, match=message):
        read(WARNINGS[message])


def test_options_settle_it():
    gates = OTHER.assign(gate=np.repeat(["U", "V"], 6), delay=FIRST_SECOND / 10, number=range(12))
    assert read(gates, where={"Gate": "U"}) == read(gates, where={"delay": "0.10"}) == read(QUBIT)
    assert (
        read(TWICE.assign(day=FIRST_SECOND, k=FIRST_SECOND), columns={"repeat": "k"}).values[0, 0]
        == 1660
    )
    assert read(OTHER.assign(k=FIRST_SECOND), columns={"ignore": "k"}).values[0, 0] == 1270
    nameless = QUBIT.set_axis(["u", "v", "w"], axis=1).to_csv(index=False)
    assert read(nameless, columns={"measurement": "u", "outcome": "v", "count": "w"}) == read(QUBIT)
    columns = {"measurement": "a,b", "outcome": ["c", "d"]}
    assert read(PAIR, columns=columns) == read(pair())
    clocked = LIGHT.assign(time=[20, 10, 10, 10, 10, 10])
    assert read(clocked, columns={"time": None}) == read(QUBIT) != read(clocked)
    assert read(LABELS.assign(intensity=COUNTS), columns={"intensity": "intensity"}).intensities
    ports = read("prep,left,right | H,9,1 | V,2,8", columns={"count": ["left", "right"]})
    assert ports.outcomes == ("left", "right")
    states = pd.concat([QUBIT.assign(state="plus state"), QUBIT.assign(state="noise")])
    assert read(states, where={"state": "noise"}) == read(QUBIT)


REFUSALS = {
    "'start' looks like the preparation": (PROCESS.rename(columns={"preparation": "start"}), {}),
    "several columns of counts.*'shots', 'kept'": (
        LABELS.assign(shots=1000, kept=range(5, 600, 100)),
        {},
    ),
    "no column of counts": (TWICE.rename(columns={"count": "kept"}), {}),
    "has no outcomes": ("basis,count | X,1 | Y,0 | Z,1", {}),
    "line 3.*no expectation value": ("pauli,expectation | X,0.5 | Y,37", {}),
    "no columns": (pd.DataFrame(), {}),
    "row 1: 'n/a' in column 'time'": (LIGHT.assign(time=[20, "n/a", 10, 10, 10, 10]), {}),
    "row 1: '' in column 'time' is missing": (LIGHT.assign(time=[20, None, 10, 10, 10, 10]), {}),
    "'#REF!' in column 'accidentals'": (LIGHT.assign(accidentals=[2, "#REF!", 1, 1, 3, 1]), {}),
    "no counts yet": ("basis,shots,0,1 | X,9,, | Y,9,,", {}),
    "no role 'colour'": (QUBIT, {"columns": {"colour": "count"}}),
    "no column named 'gate'": (QUBIT, {"where": {"gate": "U"}}),
    "asks for 'W'.*holds 'X', 'Y', 'Z'": (QUBIT, {"where": {"basis": "W"}}),
    "must be a dict": (QUBIT, {"where": "gate=U"}),
    "more than one role": (QUBIT, {"columns": {"shots": "count", "count": "count"}}),
    "in seconds": (LIGHT, {"window": 5}),
    "two columns of singles": (LIGHT, {"window": 5e-9}),
    "row 1.*above zero": (LIGHT.assign(d=[1, 0, 1, 1, 1, 1]), {"columns": {"time": "d"}}),
    "HDF5.*h5py": (b"\x89HDF\r\n\x1a\n" + bytes(99), {}),
    "MATLAB 7.3.*-v7": (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", {}),
    "pickle": (pickle.dumps({"Z": {"0": 1}}), {}),
    "NumPy array, which has no labels": (saved(lambda f: np.save(f, COUNTS)), {}),
    "no labels for its arrays.*'data'": (saved(lambda f: savemat(f, {"data": np.eye(3)})), {}),
    "not a readable .npz": (saved(lambda f: np.savez(f, basis=np.array([{}]))), {}),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusal_names_the_cause(cause):
    source, options = REFUSALS[cause]
    with pytest.raises(ValueError, match=cause):
        read(source, **options)


def test_only_counts_have_shot_noise():
    for name in "counts (Hz)", "counts/s", "rate", "power (µW)", "probability (%)":
        assert read(LABELS.assign(**{name: np.divide(COUNTS, 10)})).intensities, name
    assert not read(LABELS.assign(probability=P, stderr=0.01)).intensities
    assert not read(QUBIT.assign(count=[1004, -4, *COUNTS[2:]], stderr=7)).intensities
    assert_allclose(read(LABELS.assign(percent=100 * P)).values.ravel(), P)


def test_rounded_probabilities_are_not_short():
    exact = np.array([[2731, 2730, 2731, 0], [1, 4095, 2048, 2048]])
    table = pd.DataFrame((exact / 8192).round(3), columns=["P00", "P01", "P10", "P11"])
    counts = read(table.assign(basis=["XX", "ZZ"], shots=8192))
    assert_array_equal(counts.shots, counts.values.sum(axis=1))
    assert_allclose(counts.values, exact, atol=5)


def test_a_shortfall_is_left_to_the_fit():
    counts = read(TWICE.assign(shots=1250, run=FIRST_SECOND), columns={"repeat": "run"})
    assert (counts.shots.tolist(), counts.values[0].tolist()) == ([2500] * 3, [1660, 340])


def test_exposures_and_backgrounds():
    times = np.array([20, 10, 10, 5, 10, 10])
    table = LIGHT.assign(
        count=LIGHT["count"] * times // 5, time=times, singles_a=4e5, singles_b=5e5
    )
    assert_array_equal(read(table).time.ravel(), times)
    assert read(table).accidentals is None
    expected = 4e5 * 5e5 * 5e-9 / times
    assert_allclose(read(table, window=5e-9).accidentals.ravel(), expected)
    assert_allclose(read(table.assign(**{"window (ns)": 5})).accidentals.ravel(), expected)
    rates = table.assign(singles_a=4e5 / times, singles_b=5e5 / times)
    rates = rates.rename(columns=lambda name: name + " (Hz)" * name.startswith("singles"))
    assert_allclose(read(rates, window=5e-9).accidentals.ravel(), expected)
    assert_array_equal(
        read(pd.concat([table, table.assign(count=table["count"] + 1)])).time.ravel(), 2 * times
    )
    with pytest.warns(UserWarning, match="more often"):
        lone = read("projection,count | H,5 | V,0 | D,3 | R,2 | H,7")
    assert (lone.measurements, lone.outcomes) == (tuple("DHRV"), ("click",))
    assert (lone.values.ravel().tolist(), lone.time.ravel().tolist()) == (
        [3, 12, 2, 0],
        [1, 2, 1, 1],
    )


def test_averages_are_weighted_and_not_added():
    counts = read("observable,mean,shots | XZ,0.5,300 | iy,-0.2,100 | XZ,0.58,100")
    assert (counts.measurements, counts.outcomes) == (("IY", "XZ"), ("expectation",))
    assert_allclose([counts.values.ravel(), counts.shots], [[-0.2, 0.52], [100, 400]])
    counts = read("pauli,value,stderr | Z,0.5,0.03 | Z,0.55,0.04")
    assert_allclose([counts.values[0, 0], counts.stderr[0, 0]], [0.518, 0.024])
    assert read("<X>,<Y>,<Z> | .3,-.2,.8") == read({"X": 0.3, "Y": -0.2, "Z": 0.8})
    assert read("pauli,value | IX,.5 | YZ,0", bit_order="little").measurements == ("XI", "ZY")
    with pytest.warns(UserWarning, match="disagree"):
        read("pauli,value,stderr | Z,0.5,0.01 | Z,0.6,0.01")


HERALDED = pd.concat(
    [
        PROCESS.assign(herald=0, shots=2700),
        PROCESS.assign(herald=1, shots=2700, count=2 * PROCESS["count"]),
    ]
)


def test_a_branch_is_picked_from_the_file_or_the_counts():
    counts = read(HERALDED)
    assert (counts.heralds, counts.branches[:4].tolist()) == (("0", "1"), [0, 1, 0, 1])
    branch = read(counts, where={"herald": 0})
    assert branch == read(HERALDED, where={"herald": "0"}) == read(PROCESS.assign(shots=2700))
    assert read(HERALDED.assign(shots=900 + 900 * HERALDED.herald)) == counts
    part = take_rows(counts, counts.settings[:, 0] == 2)
    assert (part.preparations, part.shots.shape, part.settings[:, 0].max()) == (("R",), (6,), 0)


RECORDS = {
    "heralds": HERALDED.assign(shots=3000),
    "a remainder": ONES.assign(shots=1000),
    "probabilities": LABELS.assign(probability=P / 3, stderr=P / 70),
    "rates": LABELS.assign(rate=COUNTS),
    "mitigated": QUBIT.assign(count=[1003.2, -3.2, 310.5, 689.5, 1 / 3, 1000 - 1 / 3], shots=1000),
    "lone": LIGHT[1:5].assign(exposure=[1, 2, 3, 4], accidentals=[0.1, 0, 2, 3]),
    "own projectors": "projection,count | psi phi,3 | phi phi,4",
    "averages": "prep,pauli,value,shots,stderr | 01,IX,-0.25,9,0.1 | +-,ZY,1,7,0.2",
    "photon counter": {
        "mean_photons": [0, 0.5, 10, 2],
        **{str(k): [9, 5, k, 1] for k in range(12)},
    },
}


@pytest.mark.parametrize("kind", RECORDS)
def test_every_record_reads_back(kind, tmp_path):
    counts = read(RECORDS[kind])
    counts.to_csv(tmp_path / "counts.csv")
    again = read(tmp_path / "counts.csv")
    assert again == counts == read(counts.to_frame()) == pickle.loads(pickle.dumps(counts))
    for name in "outcomes", "intensities", "scale":
        assert getattr(again, name) == getattr(counts, name)
    assert read(read(counts, bit_order="little"), bit_order="little") == counts


def test_photon_numbers_are_in_numerical_order():
    counts = read(RECORDS["photon counter"])
    assert (counts.preparations, counts.mean_photons[-1]) == (("0", "0.5", "2", "10"), 10)
    assert counts.values[-1].tolist() == list(range(12))
    on_off = read("mean_photons,clicks,shots | 0.1,10,100 | 2,86,100")
    assert (on_off.outcomes, on_off.values[:, 0].tolist()) == (("0", "1"), [90, 14])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"values": [[1, 2], [3]]}, "values.*equal length"),
        ({"shots": [1]}, r"shots.*\(3,\)"),
        ({"time": np.zeros((3, 2))}, "time.*positive"),
        ({"heralds": ("0",)}, "both heralds and branches"),
        ({"heralds": ("0",), "branches": [0, 0, 1]}, "no label"),
    ],
)
def test_inconsistent_fields_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        dataclasses.replace(read(QUBIT), **change)


def tokens(column, labels, vocabulary=()):
    settings = [(k, 0) if column == "preparation" else (0, k) for k in range(len(labels))]
    sides = (labels, None) if column == "preparation" else (None, labels)
    counts = qtomo.Counts(*sides, ("0",), settings, np.ones((len(labels), 1)))
    return " ".join(map("".join, split_labels(counts, column, vocabulary)))


def test_dialects():
    assert tokens("preparation", ("+X-Z", "-Y +Y")) == "+1 lr"
    assert tokens("preparation", ("|i⟩", "|-i⟩", "|+⟩")) == "r l +"
    assert tokens("preparation", ("+i", "i+", "00")) == "+r r+ 00"
    assert tokens("preparation", ("I", "X90", "Y"), ["X90"]) == "0 X90 1"
    with pytest.raises(ValueError, match="Unknown measurement 'IX'"):
        tokens("measurement", ("IX", "XY"))


@pytest.mark.parametrize(
    ("pulse", "axis", "degrees"),
    [("X90", 0, 90), ("-X/2", 0, -90), ("Ry(pi/2)", 1, 90), ("mY90", 1, -90), ("X180", 0, 180)],
)
def test_pulses_are_the_rotations_that_the_warning_states(pulse, axis, degrees):
    paulis = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}
    half = np.radians(degrees) / 2
    gate = np.cos(half) * np.eye(2) - 1j * np.sin(half) * np.array(paulis["XY"[axis]])
    with pytest.warns(UserWarning, match=r"exp\(-iπX/4\).*define these"):
        state, basis = (
            tokens(c, (pulse, "Y90")).split()[0] for c in ("preparation", "measurement")
        )
    ket = {"1": [0, 1], "+": [1, 1], "-": [1, -1], "r": [1, 1j], "l": [1, -1j]}[state]
    assert_allclose(abs(np.vdot(ket, gate[:, 0])), np.linalg.norm(ket))
    observable = (-1 if "-" in basis else 1) * np.array(paulis[basis[-1]])
    assert_allclose(gate.conj().T @ paulis["Z"] @ gate, observable, atol=1e-12)


@pytest.mark.parametrize(("shots", "outcomes", "runs"), [(1000, 4, 2), (20, 8, 10)])
def test_runs_that_agree_are_seldom_accused(shots, outcomes, runs):
    rng, alarms = np.random.default_rng(5), 0
    index = pd.MultiIndex.from_product(
        [range(runs), [*"HVDR"], range(outcomes)], names=["run", "prep", "outcome"]
    )
    for _ in range(40):
        p = rng.dirichlet(np.full(outcomes, 0.3), 4)
        drawn = pd.Series(rng.multinomial(shots, p, (runs, 4)).ravel(), index, name="count")
        with warnings.catch_warnings(record=True, action="always") as caught:
            read(drawn[drawn > 0])
        alarms += len(caught)
    assert alarms <= 1


def test_far_cells_cost_nothing():
    book = openpyxl.Workbook()
    for row in [list(QUBIT.columns), *QUBIT.to_numpy().tolist()]:
        book.active.append(row)
    book.active["XFD1"].number_format = book.active["XFD1048576"].number_format = "0.0"
    content, start = saved(book.save), time.process_time()
    assert read(content) == read(QUBIT)
    assert time.process_time() - start < 1


@pytest.mark.parametrize("insert", ["", "\n", '# a, "b, c, d, e, f\n', '"H",Z,0,0,"two\nlines"\n'])
def test_both_parsers_give_one_table(insert, monkeypatch):
    lines = (
        PROCESS.assign(remark=["ψ", "a longer remark"] * 12).to_csv(index=False).splitlines(True)
    )
    text = "".join(lines + lines[1:9] + [insert] + lines[9:] + lines[1:])

    def cells():
        table = text_tables.table_from_text("run.csv", io.StringIO(text))
        return [[c.labels[k] for k in c.codes] for c in table.columns], table.lines.tolist()

    expected = cells()
    for name, value in ("_SHORT", 0), ("_BLOCK", 60), ("HEADER_SEARCH", 2):
        monkeypatch.setattr(text_tables, name, value)
    assert cells() == expected
    text += "H,Z,0,2,5,6\n" + lines[1]
    with pytest.raises(ValueError, match=f"line {text.count(chr(10)) - 1} has 6 cells"):
        cells()


SAMPLES = {
    "plus": "population_and_shots shot_index one_outcome percent probability_and_shots n_and_power",
    "process": "one_outcome_process init_column runs_with_titles",
    "pair": "alice_bob column_per_qubit row_per_shot hex_keys integer_keys",
    "qubit": "excited_population",
}


@pytest.mark.parametrize("clean", SAMPLES)
def test_sample_files(clean, shared):
    for name in SAMPLES[clean].split():
        (path,) = (shared / "inputs").glob(f"*/{name}.*")
        order = "little" if path.suffix == ".json" else "big"
        counts = dataclasses.replace(read(path, bit_order=order), parts=None, listings=None)
        assert counts == read(shared / "inputs" / "clean" / f"{clean}.csv")
