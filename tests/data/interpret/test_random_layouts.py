"""One experiment in random layouts, with random extra columns, is never misread in silence."""

import io
import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import qtomo_nb as qtomo

pytestmark = pytest.mark.filterwarnings("ignore:The estimate is mostly noise")
SHOTS = 200
SETTING = ["preparation", "measurement"]
EIGENSTATES = {"X0": "D", "X1": "A", "Y0": "R", "Y1": "L", "Z0": "H", "Z1": "V"}


def experiment(rng, qubits):
    """Counts with no symmetry: a one-qubit process, or a two-qubit state."""
    bases, outcomes = (
        ["".join(p) for p in itertools.product(s, repeat=qubits)] for s in ("XYZ", "01")
    )
    rows = itertools.product("HVDR" if qubits == 1 else [""], bases, outcomes)
    frame = pd.DataFrame(rows, columns=[*SETTING, "outcome"])
    p = rng.dirichlet(np.full(len(outcomes), 3), len(frame) // len(outcomes))
    return frame.assign(count=rng.multinomial(SHOTS, p).ravel())


# Each layout takes the plain rows, with any columns that set them apart.
def plain(frame):
    return frame


def probabilities(frame):
    return frame.assign(population=frame["count"] / SHOTS, shots=SHOTS).drop(columns="count")


def percentages(frame):
    return frame.assign(count=100 * frame["count"] / SHOTS, N=SHOTS).rename(
        columns={"count": "P (%)"}
    )


def one_outcome_left_out(frame):
    return frame[frame.outcome.astype(int) > 0].assign(shots=SHOTS)


def wide(frame):
    index = list(frame.columns.difference(["outcome", "count"]))
    return frame.pivot(index=index, columns="outcome", values="count").add_prefix("n").reset_index()


def row_per_shot(frame):
    return frame.iloc[np.repeat(np.arange(len(frame)), frame["count"])].drop(columns="count")


def projectors(frame):
    pairs = zip(frame.measurement, frame.outcome, strict=True)
    labels = ["".join(EIGENSTATES[b + o] for b, o in zip(*pair, strict=True)) for pair in pairs]
    return frame.assign(projection=labels).drop(columns=["measurement", "outcome"])


def column_per_qubit(frame):
    qubits = range(len(frame.outcome.iloc[0]))
    split = {f"{n}_q{q}": frame[n].str[q] for n in ("measurement", "outcome") for q in qubits}
    return frame.drop(columns=["measurement", "outcome"]).assign(**split)


def integers(frame):
    return frame.assign(outcome=[int(bits, 2) for bits in frame.outcome])


LAYOUTS = [plain, probabilities, percentages, one_outcome_left_out, wide, row_per_shot]
LAYOUTS += [projectors, column_per_qubit, integers]
HARMLESS = {
    "operator": lambda rng, n: "Kim",
    "power (mW)": lambda rng, n: 20,
    "qubits": lambda rng, n: 2,
    "index": lambda rng, n: np.arange(n),
    "No.": lambda rng, n: np.arange(1, n + 1),
    "time": lambda rng, n: 1.7e9 + np.cumsum(rng.integers(5, 50, n)),
    "timestamp": lambda rng, n: pd.date_range("2024-03-01", periods=n, freq="7s").astype(str),
    "temperature (mK)": lambda rng, n: rng.normal(12, 1, n).round(3),
}
HARMFUL = {
    "coincidences": lambda rng, n: rng.poisson(rng.uniform(5, 90, n)),
    "Counts (raw)": lambda rng, n: rng.poisson(5000, n),
    "value": lambda rng, n: rng.uniform(0, 9, n).round(2),
    "tally": lambda rng, n: rng.integers(0, 300, n),
}


def as_file(frame, rng):
    frame = frame.sample(frac=1, axis=1, random_state=rng)
    match rng.integers(4):
        case 0:
            return frame
        case 1:
            return frame.to_dict("list")
        case 2:
            return io.StringIO("Tomography\n\n" + frame.to_csv(index=False, sep=";", decimal=","))
    return io.StringIO(frame.to_csv(index=False))


@pytest.mark.parametrize("qubits", [1, 2])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_same_fit_or_the_column_is_named(layout, qubits, trials=12):
    rng = np.random.default_rng([qubits, LAYOUTS.index(layout)])
    fit = qtomo.process_tomography if qubits == 1 else qtomo.state_tomography
    truth = experiment(rng, qubits)
    expected = np.asarray(fit(truth).linear)
    for _ in range(trials):
        frame, harmful = truth, None
        if (harm := rng.integers(4)) == 0:  # a second experiment in the same table
            harmful = str(rng.choice(["gate", "sample", "detuning"]))
            marks = rng.permutation([["U", "V"], [1, 2], [0.5, 2.5]])[0]
            frame = pd.concat(
                [
                    truth.assign(**{harmful: marks[0]}),
                    experiment(rng, qubits).assign(**{harmful: marks[1]}),
                ]
            )
        frame = layout(frame)
        frame = frame.sample(frac=1, random_state=rng) if rng.integers(2) else frame
        for name in rng.choice(list(HARMLESS), rng.integers(4), replace=False):
            frame = frame.assign(**{name: HARMLESS[name](rng, len(frame))})
        if harm == 1:
            harmful = str(rng.choice(list(HARMFUL)))
            frame = frame.assign(**{harmful: HARMFUL[harmful](rng, len(frame))})
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                counts, said = qtomo.read_counts(as_file(frame, rng)), ""
            except ValueError as error:
                counts, said = None, str(error)
        said += " ".join(str(warning.message) for warning in caught)
        if said or harm == 0:
            assert repr(harmful) in said, frame.head()
        else:
            assert_allclose(
                np.asarray(fit(counts).linear), expected, atol=1e-12, err_msg=str(frame)
            )
