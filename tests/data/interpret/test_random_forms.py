"""One data set, in random combinations of forms, keeps its estimate and its error bar."""

import csv
import io
import itertools
import warnings

import numpy as np
import pandas as pd
import pytest

import qtomo_nb as qtomo

SHOTS = 1000
STATES = {"X0": "D", "X1": "A", "Y0": "R", "Y1": "L", "Z0": "H", "Z1": "V"}


def pick(rng, *options):
    return options[rng.integers(len(options))]


def draw_runs(rng, qubits):
    """Three runs of a one-qubit channel, or of a two-qubit state, with no symmetry."""
    matrix = np.linalg.qr(rng.normal(size=(2**qubits,) * 2) + 1j * rng.normal(size=2**qubits))[0]
    if qubits == 1:
        target, truth = matrix, qtomo.Channel.from_kraus([0.8 * matrix, 0.6 * np.eye(2)])
    else:
        target = matrix[:, 0]
        truth = qtomo.State(0.7 * np.outer(target, target.conj()) + 0.3 * np.eye(4) / 4)
    frames = (
        qtomo.simulate_counts(truth, shots=SHOTS, seed=s).to_frame()
        for s in rng.integers(99999, size=3)
    )
    return target, [frame.drop(columns="shots", errors="ignore") for frame in frames]


def with_runs(rng, runs):
    """The runs one under another, perhaps with a summary or a copy, and the cause to be named."""
    name, extra = pick(rng, "run", "Repeat", "batch"), pick(rng, None, "sum", "mean", "copy")
    parts = [run.assign(**{name: str(k + 1)}, shots=SHOTS) for k, run in enumerate(runs)]
    total = sum(run["count"] for run in runs)
    if extra == "sum":
        label = pick(rng, "total", "all", "4", "1-3")
        parts.append(parts[0].assign(**{name: label}, count=total, shots=len(runs) * SHOTS))
    elif extra == "mean":
        parts.append(
            parts[0].assign(**{name: pick(rng, "mean", "Avg", "m")}, count=total / len(runs))
        )
    elif extra == "copy":
        parts.append(parts[1].assign(**{name: "4"}))
    return pd.concat(parts, ignore_index=True), "exact copies" * (extra == "copy")


def as_values(rng, frame):
    """The frame with a column `v` of values, that column's name, and the stem of a wide one."""
    fraction, kind = frame["count"] / frame["shots"], rng.integers(5)
    frame = frame.rename(columns={"count": "v"})
    if kind == 0:
        return frame.assign(v=fraction.round(6)), "probability", "P{}"
    if kind == 1:
        return frame.assign(v=(100 * fraction).round(4)), "population (%)", "P_{} [%]"
    if kind == 2:
        return frame.assign(v=[f"{100 * p:.4f} %" for p in fraction]), "prob", "p({})"
    if kind == 3:
        return frame.assign(kept=frame["shots"], shots=frame["shots"] + 77, v=fraction), "P", "P{}"
    return frame.drop(columns=pick(rng, [], ["shots"])), pick(rng, "counts", "N"), "n{}"


def as_shape(rng, frame, name, stem):
    others, shape = list(frame.columns.difference(["outcome", "v"], sort=False)), rng.integers(6)
    if shape == 0:  # a column for each outcome, perhaps but for the first
        wide = frame.pivot(index=others, columns="outcome", values="v")
        wide = wide.iloc[:, int("shots" in frame and "kept" not in frame and rng.integers(2)) :]
        return wide.rename(columns=stem.format).reset_index()
    if shape == 1:  # a column for each basis and outcome
        others.remove("measurement")
        keys = [
            f"{b}_{stem.format(o)}" for b, o in zip(frame.measurement, frame.outcome, strict=True)
        ]
        wide = frame.assign(key=keys, row=0).pivot(
            index=[*others, "row"], columns="key", values="v"
        )
        return wide.reset_index().drop(columns="row").rename_axis(columns=None)
    if shape == 2:  # a dictionary in each row
        groups = frame.groupby(others, sort=False)
        rows = [(*key, dict(zip(own.outcome, own.v, strict=True))) for key, own in groups]
        return pd.DataFrame(rows, columns=[*others, "counts" if name == "N" else name])
    frame = frame.rename(columns={"v": name})
    if shape == 3:  # a column for each physical qubit
        for k, qubit in enumerate(np.sort(rng.choice(120, len(frame.outcome[0]), replace=False))):
            frame[f"basis_q{qubit}"], frame[f"q{qubit}"] = (
                frame.measurement.str[k],
                frame.outcome.str[k],
            )
        return frame.drop(columns=["measurement", "outcome"])
    if shape == 4:
        return frame.assign(outcome=frame.outcome.str.replace("0", "g").str.replace("1", "e"))
    return frame


def with_habits(rng, frame):
    if "measurement" in frame and rng.integers(2):
        lower = rng.random(len(frame)) < 0.2
        frame = frame.assign(
            measurement=frame.measurement.mask(lower, frame.measurement.str.lower())
        )
    if rng.integers(2):
        frame = frame.assign(**{"T (mK)": rng.normal(12, 1), "operator": "Kim"})
    if rng.integers(3) == 0:
        frame = frame.assign(
            stamp=pd.date_range("2024-03-01", periods=len(frame), freq="7s").astype(str)
        )
    return frame.rename(columns=pick(rng, {}, {"measurement": "Basis", "preparation": "Input"}))


def as_source(rng, frame):
    match rng.integers(7):
        case 0:
            return frame
        case 1:
            return io.StringIO(frame.to_json(orient=pick(rng, "records", "split")))
        case 2:
            return io.StringIO("Tomography\n\n" + frame.to_csv(index=False, sep=";"))
        case 3:  # as R writes a table
            options = {"sep": " ", "index_label": False, "quoting": csv.QUOTE_NONNUMERIC}
            return io.StringIO(frame.rename(index=lambda k: str(k + 1)).to_csv(**options))
        case 4 if len(frame) < 60:
            frame.map(lambda c: str(c) if isinstance(c, dict) else c).to_excel(
                book := io.BytesIO(), index=False
            )
            return io.BytesIO(book.getvalue())
    return io.StringIO(frame.to_csv(index=pick(rng, True, False)))


@pytest.mark.parametrize(("qubits", "seed"), list(itertools.product([1, 2], range(3))))
def test_same_estimate_and_error_bar(qubits, seed, trials=8):
    rng = np.random.default_rng([qubits, seed])
    fit = qtomo.process_tomography if qubits == 1 else qtomo.state_tomography
    target, runs = draw_runs(rng, qubits)
    for _ in range(trials):
        used = runs[: pick(rng, 1, 2, 3)]
        clean = fit(used[0].assign(count=sum(run["count"] for run in used))).unbiased_fidelity(
            target
        )
        frame, cause = with_runs(rng, used) if len(used) > 1 else (used[0].assign(shots=SHOTS), "")
        frame = with_habits(rng, as_shape(rng, *as_values(rng, frame)))
        with warnings.catch_warnings(record=True, action="always") as caught:
            counts = qtomo.read_counts(as_source(rng, frame))
        said = " ".join(str(w.message) for w in caught if "they disagree" not in str(w.message))
        assert cause in said if cause else not said, (said, frame.head().to_string())
        found = fit(counts).unbiased_fidelity(target)
        assert (found.value, found.stderr) == pytest.approx(
            (clean.value, clean.stderr), rel=1e-3
        ), frame.to_string()
