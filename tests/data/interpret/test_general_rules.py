"""Each rule of the reader, on files of its kind: the right counts, or a message with the cause."""

import io
import json
import re
import threading
import warnings
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

import qtomo_nb as qtomo
from qtomo_nb.data.read_counts import matching_conditions, read_for

pytestmark = pytest.mark.filterwarnings("error")


def stream(source):
    if isinstance(source, str):
        return io.StringIO(source.replace(" | ", "\n"))
    return io.BytesIO(source) if isinstance(source, bytes) else source


def read(source, **options):
    return replace(qtomo.read_counts(stream(source), **options), parts=None, listings=None)


def saved(write, *args, **options):
    write(buffer := io.BytesIO(), *args, **options)
    return buffer.getvalue()


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return saved(book.save)


def rows(header, form, *columns):
    """Text with one row for each basis, in which `form` spells the entries of the columns."""
    return " | ".join([header, *(form.format(*row) for row in zip("XYZ", *columns, strict=True))])


ZEROS, ONES = np.array([830, 310, 560]), np.array([170, 690, 440])
TABLE, P, MEAN = np.column_stack([ZEROS, ONES]), ONES / 1000, (ZEROS - ONES) / 1000
QUBIT = rows("basis,n0,n1", "{},{},{}", ZEROS, ONES)
BODY = QUBIT.partition(" | ")[2]
MEMORY = [[0] * a + [1] * b for a, b in TABLE]
RUNS = "run,basis,n0,n1 | 1,X,400,100 | 1,Y,150,350 | 1,Z,290,210 | 2,X,430,70"
RUNS += " | 2,Y,160,340 | 2,Z,270,230"
COUNTS = {
    "dictionaries": rows("basis,counts", "{},\"{{'0': {}, '1': {}}}\"", ZEROS, ONES),
    "dictionaries without quotes": rows("basis,result", "{},{{0: {}, 1: {}}}", ZEROS, ONES),
    "counters": rows("basis;data", "{};Counter({{'1': np.int64({}), '0': {}}})", ONES, ZEROS),
    "dictionaries of probabilities": rows(
        "basis;probs;shots", '{};{{"0": {}, "1": {}}};1000', ZEROS / 1000, P
    ),
    "lists": rows("basis,counts", "{},[{} {}]", ZEROS, ONES),
    "lists with their outcomes": rows("basis;outcomes;counts", "{};[1, 0];[{}, {}]", ONES, ZEROS),
    "lists of shots": rows("basis;memory", "{};{}", MEMORY),
    "a frame of dictionaries": pd.DataFrame(
        {"basis": [*"XYZ"], "counts": [{"0": a, "1": b} for a, b in TABLE]}
    ),
    "shots in JSON": json.dumps(
        [{"basis": b, "shots": own} for b, own in zip("XYZ", MEMORY, strict=True)]
    ),
    "shots by basis": json.dumps(dict(zip("XYZ", MEMORY, strict=True))),
    "shots and counts": {
        b: {"counts": dict(enumerate(n)), "memory": own, "shots": 1000}
        for b, n, own in zip("XYZ", TABLE, MEMORY, strict=True)
    },
    "tuples as text": json.dumps(
        {str((b, str(k))): int(TABLE[i, k]) for i, b in enumerate("XYZ") for k in (0, 1)}
    ),
    "arrays": saved(np.savez, bases=[*"XYZ"], outcomes=["1", "0"], counts=TABLE[:, ::-1]),
    "transposed arrays": saved(np.savez, bases=[*"XYZ"], outcomes=[0, 1], counts=TABLE.T),
    "an array of shots": saved(np.savez, bases=[*"XYZ"], memory=MEMORY),
    "MATLAB 4": saved(savemat, {"basis": [["X"], ["Y"], ["Z"]], "counts": TABLE * 1.0}, format="4"),
    "R's row names": rows('"basis" "n0" "n1"', '"{3}" "{0}" {1} {2}', ZEROS, ONES, "123"),
    "R's bases as row names": rows('"n0" "n1"', '"{}" {} {}', ZEROS, ONES),
    "R's names for numbers": rows(
        '"","basis","X0","X1"', '"{3}","{0}",{1},{2}', ZEROS, ONES, "123"
    ),
    "a printed frame": pd.DataFrame({"basis": [*"XYZ"], "n0": ZEROS, "n1": ONES}).to_string(),
    "bases and outcomes across": "X0,X1,Y0,Y1,Z0,Z1 | 830,170,310,690,560,440",
    "with a stem": "n_x_0,n_x_1,n_y_0,n_y_1,n_z_0,n_z_1 | 830,170,310,690,560,440",
    "one outcome for each basis": "P1_X,P1_Y,P1_Z,shots | .17,.69,.44,1000",
    "shots for each basis": "P(1|X),shots_X,P(1|Y),shots_Y,P(1|Z),shots_Z"
    " | .17,1000,.69,1000,.44,1000",
    "states with a stem": "N_H,N_V,N_D,N_A,N_R,N_L | 560,440,830,170,310,690",
    "one physical qubit": rows("basis_q17,P1_q17,shots", "{},{},1000", P),
    "levels": rows("basis,g,e", "{},{},{}", ZEROS, ONES),
    "populations of levels": rows("basis,Pe (%),shots", "{},{},1000", ONES / 10),
    "counts with their noise": rows("basis,n0,n1", "{},{} ± 12,{}(12)", ZEROS, ONES),
    "counts with a unit": rows("basis,n0,n1", "{},{} cts,{} cts", ZEROS, ONES),
    "worked-out columns": rows(
        "basis,n0,n1,sum,P1,<Z>,err", "{},{},{},1000,{},{},.02", ZEROS, ONES, P, MEAN
    ),
    "counts and probabilities": rows("basis,p0,p1,n0,n1", "{},{},{},{},{}", 1 - P, P, ZEROS, ONES),
    "harmless columns": rows(
        "basis,n0,n1,job,setting_no,T (K)",
        "{},{},{},{},{},{}",
        ZEROS,
        ONES,
        ["a7", "f3", "c1"],
        "231",
        [4.1, 4.2, 4.15],
    ),
    "mixed spellings": "basis,outcome,count,shots | X,0,830,1000 | x,1,170,1000"
    " | Y,1,690,1000 | y,0,310,1000 | H/V,0,560,1000 | Z,1,440,1000",
    "the likelier outcome": "basis,outcome,count,shots | X,0,830,1000 | Y,1,690,1000"
    " | Z,0,560,1000",
    "R's matrix": '"","0","1" | "X",830,170 | "Y",310,690 | "Z",560,440',
    "thousands": rows("basis,n0,n1 | ,kcounts,kcounts", "{},{},{}", ZEROS / 1000, P),
    "a part that was kept": rows("basis,n1,shots,acceptance", "{},{},4000,25%", ONES),
    "kept shots": rows("basis,n1,shots,kept", "{},{},1200,1000", ONES),
    "discarded shots": rows("basis,P0,P1,shots,discarded", "{},{},{},1200,200", 1 - P, P),
    "an average and a deviation": f"{QUBIT} | Mean,566.7,433.3 | Std dev,260.1,260.1",
    "a sum with no label": f"{QUBIT} | ,1700,1300",
    "subtotals": f"{QUBIT} | X Total,830,170 | Grand Total,1700,1300",
    "runs and their mean": f"{RUNS} | mean,X,415,85 | mean,Y,155,345 | mean,Z,280,220 | sd,X,21,21",
    "a sum as a third run": f"{RUNS} | 3,X,830,170 | 3,Y,310,690 | 3,Z,560,440",
    "a mean as a third run": f"{RUNS} | 3,X,415,85 | 3,Y,155,345 | 3,Z,280,220",
    "one sum, oddly named": f"{RUNS} | both,X,830,170",
    "outcomes as exponents": rows(
        "basis,outcome,n", "{0},0.0e+00,{1} | {0},1.0e+00,{2}", ZEROS, ONES
    ),
    "a sum as run 0": RUNS.replace(" | ", " | 0,X,830,170 | 0,Y,310,690 | 0,Z,560,440 | ", 1),
    "a sum with no run": re.sub(r"(run|\b[12]),", "", f"{RUNS} | {BODY}"),
}


@pytest.mark.parametrize("form", COUNTS)
def test_counts(form):
    assert read(COUNTS[form]) == read(QUBIT)


SEM = np.sqrt((1 - MEAN**2) / 1000).round(4)
SPREAD = np.sqrt(1 - MEAN**2).round(3)
ACROSS = ",".join(f"{m},{e}" for m, e in zip(MEAN, SEM, strict=True))
AVERAGES = {
    "±": rows("pauli,value", "{},{} ± {}", MEAN, SEM),
    "+/-": rows("pauli,value", "{},{}+/-{}", MEAN, SEM),
    "brackets": rows("pauli,value", "{},{:.4f}({:.0f})", MEAN, 1e4 * SEM),
    "exponents": rows("pauli,value", "{},({:.2f} ± {:.3f})e-1", 10 * MEAN, 10 * SEM),
    "percent": rows("pauli,value", "{},({:.1f} ± {:.2f}) %", 100 * MEAN, 100 * SEM),
    "decimal commas": rows("pauli;value", "{};{} ± {}", MEAN, SEM).replace(".", ","),
    "suffixes": f"X,X_err,Y,Y_err,Z,Z_err | {ACROSS}",
    "prefixes": f"<X>,dX,<Y>,dY,<Z>,dZ | {ACROSS}",
    "sigmas": f"mean_x,sigma_x,mean_y,sigma_y,mean_z,sigma_z | {ACROSS}",
    "neighbours": f"X,±,Y,±,Z,± | {ACROSS}",
    "neighbours in a frame": pd.read_csv(stream(f"X,err,Y,err,Z,err | {ACROSS}")),
    "points": rows("pauli,mean,error (%)", "{},{},{}", MEAN, 100 * SEM),
    "relative": rows("pauli,mean,error %", "{},{},{}", MEAN, 100 * SEM / abs(MEAN)),
    "named relative": rows("pauli,mean,rel_err", "{},{},{}", MEAN, SEM / abs(MEAN)),
    "one shot": rows("pauli,mean,std,shots", "{},{},{},1000", MEAN, SPREAD),
    "variance": rows("pauli,mean,variance,N", "{},{},{},1000", MEAN, SPREAD**2),
    "an interval": rows("pauli,mean,error (95% CI)", "{},{},{}", MEAN, 1.96 * SEM),
    "two sigma": rows("pauli,mean,err_2sigma", "{},{},{}", MEAN, 2 * SEM),
    "of the mean": rows("pauli,mean,std,shots", "{},{},{},1000", MEAN, SEM),
    "another's error": rows("pauli,mean,mean_err,readout_error", "{},{},{},0.2", MEAN, SEM),
}


@pytest.mark.parametrize("form", AVERAGES)
def test_averages_and_their_errors(form):
    counts = read(AVERAGES[form])
    assert_allclose(counts.values.ravel(), MEAN)
    assert_allclose(counts.stderr.ravel(), SEM, rtol=3e-3)


def light(header, *columns):
    return " | ".join(
        [header, *(",".join(map(str, row)) for row in zip("DARLHV", *columns, strict=True))]
    )


SECONDS = np.array([10, 90, 10, 10, 20, 10])
CLICKS, RATES = TABLE.ravel() * SECONDS, TABLE.ravel()
STOPS = pd.Timestamp("2024-03-01 23:58:30") + pd.to_timedelta((SECONDS + 3).cumsum(), "s")
STARTS = STOPS - pd.to_timedelta(SECONDS, "s")
TIMED = {
    "units in cells": light(
        "projection,count,time", CLICKS, ["10 s", "1.5 min", "10000 ms", "10s", "20 sec", "10 s"]
    ),
    "pieces": light(
        "projection,count,duration", CLICKS, ["10s", "1m30s", "10s", "10s", "20s", "10s"]
    ),
    "clock faces": light("projection,count,time", CLICKS, pd.to_timedelta(SECONDS, "s")),
    "a row of units": light("projection,counts,time | -,kcps,[ms]", RATES / 1000, SECONDS * 1000),
    "a column of units": light(
        "projection,count,time,time_unit", CLICKS, [10, 1.5, 10, 10, 20, 10], ["s", "min", *"ssss"]
    ),
    "rates in two units": light(
        "projection,rate,unit,t_s", [0.83, *RATES[1:]], ["kHz", *["Hz"] * 5], SECONDS
    ),
    "units below a gap": light("projection,counts,time | ,, | ,Hz,s | ,APD 1,gate", RATES, SECONDS),
    "per minute": light("projection,counts/min,time/s", 60 * RATES, SECONDS),
    "elapsed": light("projection,count,elapsed", CLICKS, SECONDS),
    "an unknown name": light("projection,count,span (s)", CLICKS, SECONDS),
    "moments": light("projection,count,start,stop", CLICKS, STARTS, STOPS),
    "times of day": light("projection,count,t_start,t_end", CLICKS, STARTS.time, STOPS.time),
    "other dates": light(
        "projection,count,started,finished",
        CLICKS,
        *(t.strftime("%d/%m/%Y %I:%M:%S %p") for t in (STARTS, STOPS)),
    ),
    "a workbook's moments": workbook(
        ["projection", "count", "Start", "End"], *zip("DARLHV", CLICKS, STARTS, STOPS, strict=True)
    ),
}


@pytest.mark.parametrize("form", TIMED)
def test_counting_times(form):
    counts = read(TIMED[form])
    assert_allclose([counts.values.ravel(), counts.time.ravel()], [CLICKS, SECONDS])


def test_powers_in_several_units():
    powers = ["0.83 mW", "170 µW", f"{10 * np.log10(0.31)} dBm", "0.69mW", "0.56 mW", "4.4e-4 W"]
    counts = read(
        light("projection,power,dark (uW)", powers, [5] * 6), columns={"accidentals": "dark"}
    )
    assert counts.intensities
    assert_allclose([counts.values, counts.accidentals], [TABLE / 1000, np.full((3, 2), 0.005)])
    across = read("D (mW),A (uW),R (mW),L (mW),H (mW),V (mW) | .83,170,.31,.69,.56,.44")
    assert_allclose(across.values, TABLE / 1000)


LOSSY = {
    "lost": rows("basis,0,1,lost", "{},{},{},250", ZEROS, ONES),
    "leaked": rows("basis,Pg,Pe,P_leak,shots", "{},{},{},0.2,1250", ZEROS / 1250, ONES / 1250),
    "f": rows("basis,outcome,count", "{0},g,{1} | {0},e,{2} | {0},f,250", ZEROS, ONES),
    "eigenvalues": rows(
        "basis,outcome,count", "{0},+1,{1} | {0},-1,{2} | {0},Lost,250", ZEROS, ONES
    ),
    "no P0": rows("basis,P1,P2,shots", "{},{},0.2,1250", ONES / 1250),
    "no n0": rows("basis,n1,n_lost,shots", "{},{},250,1250", ONES),
    "kept": rows("basis,n0,n1,kept,shots", "{},{},{},1000,1250", ZEROS, ONES),
}


@pytest.mark.parametrize("form", LOSSY)
def test_lost_shots(form):
    fit = qtomo.state_tomography(stream(LOSSY[form]), lossy=True)
    x, y, z = MEAN
    assert_allclose(
        fit.linear, 0.4 * np.array([[1 + z, x - 1j * y], [x + 1j * y, 1 - z]]), atol=1e-12
    )


SHOT_LIST = "".join(f" | {b},{k}" for b, own in zip("XYZ", MEMORY, strict=True) for k in own)
COPIES = {
    "a table": f"{QUBIT} | {BODY}",
    "with its header": f"{QUBIT} | {QUBIT}",
    "a row": f"{QUBIT} | X,830,170",
    "a run": f"{RUNS} | 3,X,430,70 | 3,Y,160,340 | 3,Z,270,230",
    "shots": f"basis,outcome{SHOT_LIST}{SHOT_LIST}",
}


@pytest.mark.parametrize("form", COPIES)
def test_copies_are_left_out(form):
    with pytest.warns(UserWarning, match="exact copies.*line"):
        assert read(COPIES[form]) == read(QUBIT)


def test_runs_that_are_equal_by_chance_are_kept():
    rng, dropped = np.random.default_rng(0), 0
    for _ in range(30):
        ones = rng.binomial(20, [0.02, 0.5, 1], (rng.integers(2, 30), 3))
        table = pd.DataFrame({"basis": [*"XYZ"] * len(ones), "n1": ones.ravel(), "shots": 20})
        with warnings.catch_warnings(action="ignore"):
            dropped += read(table).values.sum() < 20 * ones.size
    assert dropped <= 3


WARNINGS = {
    "'gain' could change": light("projection,count,gain", RATES, [1, 1, 10, 1, 1, 1]),
    "'valid' could change": rows(
        "basis,n0,n1,valid", "{},{},{},{}", ZEROS, ONES, ["yes", "no", "yes"]
    ),
    "'P1' could change": rows("basis,n0,n1,P1", "{},{},{},{}", ZEROS, ONES, 0.8 * P),
    "'kept', only some": rows("basis,P1,shots,kept", "{},{},1200,1000", P),
    "'elapsed' was taken for a clock": light("projection,count,elapsed", CLICKS, SECONDS.cumsum()),
    "0.1 times the shot noise": rows("pauli,mean,sem,shots", "{},{},{},1000", MEAN, SEM / 10),
    "deviation of one shot": rows("pauli,mean,sigma", "{},{},{}", MEAN, SPREAD),
    "spread of single readings": rows("pauli,mean,std", "{},{},0.05", MEAN),
    "running totals": "run,basis,n0,n1 | 1,X,400,100 | 2,X,810,190 | 3,X,1205,295",
    "unit 'dozens' of 'counts'": light("projection,counts | ,dozens", RATES),
    "percentage points": rows("pauli,mean,error (%)", "{},{},{}", MEAN, [2, 9, 1]),
    "line 3: '-4'.*negative": "basis,n0,n1 | X,830,170 | Y,1000,-4 | Z,560,440",
    "'repetitions' is the depth.*repeated_gate": "repetitions,basis,n0,n1 | 1,Z,990,10"
    " | 8,Z,900,100",
    "axes were taken in the order": {
        "inputs": [*"HVDR"],
        "projections": [*"HVDR"],
        "counts": np.eye(4) + 1,
    },
}


@pytest.mark.parametrize("message", WARNINGS)
def test_warnings_name_the_cause(message):
    with pytest.warns(UserWarning, match=message):
        qtomo.read_counts(stream(WARNINGS[message]))


def strict_workbook(buffer):
    with (
        zipfile.ZipFile(io.BytesIO(workbook(["basis", 0, 1]))) as old,
        zipfile.ZipFile(buffer, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(
                name,
                old.read(name).replace(
                    b"schemas.openxmlformats.org/officeDocument/2006",
                    b"purl.oclc.org/ooxml/officeDocument",
                ),
            )


REFUSALS = {
    "line 3: '-1' in column 'n1' is negative": "basis,n0,n1 | X,830,170 | Y,310,-1 | Z,560,440",
    "line 2: '1e300'.*too large": "basis,n0,n1 | X,1e300,170",
    "names .'Achse', 'Ergebnis', 'Anzahl'. are not known": "Achse;Ergebnis;Anzahl | Z;0;5 | Z;1;3",
    "names .'u', 'v'. are not known": workbook(["u", "v"], ["Z", 3]),
    "'Var1', 'Var2', 'Freq'. are not known": '"","Var1","Var2","Freq" | "1","X","0",830'
    ' | "2","X","1",170',
    "Strict Open XML": saved(strict_workbook),
    "row 2.*formula with no stored value": workbook(["basis", 0, 1], ["Z", "=2+3", "=9-5"]),
    "row 3.*formula with no stored value": workbook(["basis", 0, 1], ["Z", 1, 2], ["X", 3, "=9-5"]),
    "no labels for its arrays": saved(savemat, {"A": np.eye(3)}, format="4"),
    "line 3.*no complete list": "basis;counts | X;{'0': 5} | Y;{'0': exit()}",
    "line 3: '2'.*column's unit": "projection,power | H,1 mW | V,2 | D,500 uW",
    "line 3.*no uncertainty": "pauli,value | X,0.5(1) | Y,0.3 | Z,0.1(1)",
    "'1300'.*more than the shots": "basis,P1,shots,kept | X,.5,1200,1300",
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals_name_the_cause(cause):
    with pytest.raises(ValueError, match=cause):
        read(REFUSALS[cause])


def test_averages_of_own_observables():
    for header in "observable,voltage (mV)", "setting,mean":
        counts = read(f"{header},stderr | A,-12.5,0.1 | B,7.25,0.1")
        assert (counts.outcomes, counts.values.ravel().tolist()) == (
            ("expectation",),
            [-12.5, 7.25],
        )


def swept(name, steps, value="count"):
    lines = [
        f"{step},{basis},{k},{n + 7 * i}"
        for i, step in enumerate(steps)
        for basis, own in zip("XYZ", TABLE, strict=True)
        for k, n in enumerate(own)
    ]
    return stream(" | ".join([f"{name},basis,outcome,{value}", *lines]))


@pytest.mark.parametrize("name", ["depth", "Length", "repetitions", "n", "n_gates", "m"])
def test_depths_under_their_usual_names(name):
    parts = read_for(swept(name, [0, 1, 16]), "repeated").split("depth")
    assert {depth: own.values[0, 0] for depth, own in parts.items()} == {0: 830, 1: 837, 16: 844}


@pytest.mark.parametrize(
    ("name", "steps"),
    [
        ("delay (us)", [0, 0.5, 2]),
        ("wait_us", [0, 0.5, 2]),
        ("t/us", [0, 0.5, 2]),
        ("tau", ["0 us", "500 ns", "2 us"]),
    ],
)
def test_delays_keep_their_unit(name, steps):
    counts = read_for(swept(name, steps), "delayed")
    assert (list(counts.split("delay")), counts.parts.units) == ([0, 0.5, 2], {"delay": "us"})


def test_a_sweep_in_doubt_is_asked_for():
    with pytest.raises(ValueError, match=r"no column of depths.*columns="):
        read_for(swept("run", [1, 2], value="n"), "repeated")
    with pytest.raises(ValueError, match="'length', 'cycles' could each hold the depth"):
        read_for(swept("length,cycles", ["1,2", "2,4"]), "repeated")
    with pytest.raises(ValueError, match=r"line 8: '1\.5'.*whole number"):
        read_for(swept("depth", [1, 1.5]), "repeated")


def test_parts_read_back(tmp_path):
    source = swept(
        "depth,run,power", [f"{d},{r},{p}" for d in (1, 4) for r in "ab" for p in (0.5, 2)]
    )
    counts = read_for(source, None, by=["power"])
    assert set(counts.parts.keys) == {"depth", "run", "power"}
    counts.to_csv(tmp_path / "parts.csv")
    assert read_for(tmp_path / "parts.csv", None, by=["power"]) == counts
    assert qtomo.read_counts(counts, where={"depth": 4}) == counts.split("depth")[4]
    assert matching_conditions(tmp_path / "parts.csv", {"run": "b", "gate": "U", "depth": 9}) == {
        "run": "b"
    }


def test_shots_that_are_stated_once_for_all_runs():
    table = pd.read_csv(stream(RUNS)).assign(shots=1000)
    assert read(table) == read(QUBIT)


def test_a_wide_register_stays_sparse():
    rng = np.random.default_rng(0)
    bases = ["".join(row) for row in rng.choice([*"XYZ"], (300, 60))]
    outcomes = ["".join(row) for row in rng.choice([*"01"], (6000, 60))]
    counts = qtomo.read_counts(
        pd.DataFrame({"basis": np.repeat(bases, 20), "outcome": outcomes, "count": 2})
    )
    first = [outcome[0] for outcome in outcomes].count("1")
    assert counts.marginal([0]).values.sum(axis=0).tolist() == [2 * (6000 - first), 2 * first]


def test_the_account_names_every_column_and_row():
    text = "basis,n0,n1,time,who | ,,,ms, | X,830,170,5,Kim | Z,560,440,5,Kim | Total,1390,610,,"
    read_back = read(text).provenance
    assert read_back.rows == 2
    assert [why for why, _, _ in read_back.left_out] == ["the units", "totals or averages"]
    assert set(read_back.columns) == {
        ("basis", "measurement", ""),
        ("n0, n1", "values, read as counts", ""),
        ("time (ms)", "counting time", "ms"),
        ("who", "not used", ""),
    }


def test_threads_leave_the_warning_filters_alone():
    content, before = workbook(["basis", 0, 1], ["Z", 5, 3]), list(warnings.filters)
    threads = [threading.Thread(target=lambda: [read(content) for _ in range(5)]) for _ in range(3)]
    for step in "start", "join":
        for thread in threads:
            getattr(thread, step)()
    assert warnings.filters == before


TWINS = {
    "accidentals": "units_row",
    "rates": "units_row_rate",
    "times": "elapsed time_with_unit",
    "state": "run_total error_percent sigma_and_shots average_row",
    "lossy": "lower_case_basis p1_p2 outcome_lost",
    "gate": "unit_column error_per_axis plus_minus r_table basis_outcome_columns",
    "two_qubit_gate": "plan_with_average",
    "two_qubits": "dict_in_cell arrays physical_qubits",
    "one_qubit": "memory",
    "instrument": "mid_and_final",
}


@pytest.mark.filterwarnings("ignore:.*(no error bar|mostly noise)")
@pytest.mark.parametrize("twin", TWINS)
def test_samples_give_the_result_of_their_twins(twin, shared):
    folder = shared / "inputs" / "open"
    clean = qtomo.read_counts(folder / "twins" / f"{twin}.csv")
    fit = qtomo.process_tomography if clean.preparations else qtomo.state_tomography
    fit = qtomo.instrument_tomography if clean.heralds else fit
    options = {"lossy": True} if twin == "lossy" else {}
    expected = fit(clean, **options)
    for name in TWINS[twin].split():
        found = fit(next(folder.glob(f"{name}.*")), **options)
        assert_allclose(np.asarray(found.linear), np.asarray(expected.linear), atol=1e-9)
        if twin not in ("rates", "instrument") and name != "unit_column":
            size = len(np.asarray(found.linear))
            target = "identity" if clean.preparations else np.exp(1j * np.arange(size)) / size**0.5
            errors = [own.unbiased_fidelity(target).stderr for own in (found, expected)]
            assert errors[0] == pytest.approx(errors[1], rel=0.02)
