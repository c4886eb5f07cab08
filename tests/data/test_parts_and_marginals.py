import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import qtomo_nb as qtomo
from qtomo_nb.data.coded_columns import Coded, tally
from qtomo_nb.data.counts import SparseCounts, join_parts, take_rows
from qtomo_nb.data.metadata import Apparatus, Scale

ROLES = ["preparation", "measurement", "herald", "outcome"]


def random_labels(rng, letters, rows, width):
    return ["".join(row) for row in rng.choice(list(letters), (rows, width))]


def random_table(rows, width, seed=0, roles=("preparation", "measurement", "outcome")):
    rng = np.random.default_rng(seed)
    letters = {"preparation": "01+r", "measurement": "XYZ", "herald": "01", "outcome": "01"}
    table = {role: random_labels(rng, letters[role], rows, width) for role in roles}
    keys = {"run": rng.choice(["a", "b"], rows), "depth": rng.choice(["2", "10", "0"], rows)}
    return pd.DataFrame(table | keys | {"count": rng.integers(1, 9, rows)})


def counted(table, keys=("run", "depth"), **others):
    columns = {name: Coded.of(table[name].tolist()) for name in ROLES if name in table}
    parts = {name: Coded.of(table[name].tolist()) for name in keys}
    return tally(columns, table["count"].to_numpy(float), keys=parts, **others)


def picked(table, qubits):
    def cut(label):
        return "".join(label[qubit] for qubit in qubits)

    return table.assign(**{role: table[role].map(cut) for role in ROLES if role in table})


@pytest.fixture(scope="module")
def wide():
    table = random_table(3000, 40)
    return table, counted(table)


def test_parts_are_those_of_the_rows_and_join_again():
    table = random_table(300, 1)
    counts = counted(table)
    assert replace(counts, parts=None, listings=None) == counted(table, ()) != counts
    by_depth = counts.split("depth")
    assert list(by_depth) == [0, 2, 10]
    for depth, part in by_depth.items():
        assert part == counted(table[table.depth == str(depth)], ["run"])
    assert join_parts(by_depth, "depth") == counts
    assert join_parts(counts.split(["run", "depth"]), ["run", "depth"]) == counts
    assert take_rows(counts, counts.settings[:, 1] == 0) == counted(table[table.measurement == "X"])
    with pytest.raises(ValueError, match="only 'run', 'depth'"):
        counts.split("day")


def test_parts_do_not_outlive_their_values():
    counts = counted(random_table(50, 1))
    assert replace(counts, notes=("seen",)).parts is not None
    assert replace(counts, values=counts.values[:, ::-1]).parts is None
    assert replace(counts, shots=counts.values.sum(axis=1) + 1).parts is None


def one_setting(values, outcomes=("0", "1"), **fields):
    return qtomo.Counts(None, ("Z",), outcomes, [(0, 0)], [values], **fields)


def test_each_kind_of_value_is_pooled_by_its_own_rule():
    def pooled(*parts):
        return join_parts(dict(enumerate(parts)), "run")

    lossy = pooled(one_setting([5, 3], shots=[10]), one_setting([1, 7], ("1", "0")))
    assert (lossy.values.tolist(), lossy.shots.tolist()) == ([[12, 4]], [18])
    chances = pooled(*(one_setting([p, 1 - p], scale=Scale(True, 1.0)) for p in (0.5, 1)))
    assert chances.values.tolist() == [[0.75, 0.25]]
    means = pooled(*(one_setting([x], ("expectation",), stderr=[[s]]) for x, s in [(0, 3), (1, 4)]))
    np.testing.assert_allclose([means.values[0, 0], means.stderr[0, 0]], [9 / 25, 12 / 5])
    with pytest.raises(ValueError, match="one kind"):
        pooled(one_setting([5, 3]), one_setting([5, 3], time=[[1, 1]]))


@pytest.mark.parametrize("depth", [-1, 2.5, "deep"])
def test_a_depth_is_a_whole_number(depth):
    with pytest.raises(ValueError, match="Each depth"):
        join_parts({depth: one_setting([5, 3])}, "depth")


@pytest.mark.parametrize("qubits", [[7], [39, 2], [5, 0, 21], list(range(39, 9, -1))])
def test_a_marginal_is_the_tally_of_the_cut_labels(wide, qubits):
    table, counts = wide
    assert isinstance(counts, SparseCounts)
    marginal = counts.marginal(qubits)
    assert marginal == counted(picked(table, qubits))
    assert marginal.apparatus.qubits == tuple(qubits)
    assert marginal.marginal([len(qubits) - 1]).apparatus.qubits == (qubits[-1],)
    assert "values" not in vars(counts)


def test_wide_counts_do_all_that_narrow_ones_do(wide):
    table, counts = wide
    assert repr(counts).endswith(f"3,000 settings, {table['count'].sum():,} shots)")
    runs = counts.split("run")
    assert runs["a"] == counted(table[table.run == "a"], ["depth"])
    assert join_parts(runs, "run") == counts == pickle.loads(pickle.dumps(counts))
    frame = counts.to_frame()
    assert counted(frame.astype({"depth": str})) == counts
    own = replace(counts, notes=("a copy",))
    assert own.values.sum() == table["count"].sum() and own.values.shape == (3000, 3000)
    assert replace(own, values=2 * own.values).marginal(0).values.sum() == 2 * own.values.sum()


def test_a_marginal_keeps_heralds_and_their_shots():
    table = random_table(400, 2, roles=ROLES)
    counts = counted(table, ())
    settings = len(counts.values) // 4
    marginal = replace(counts, shots=np.full(4 * settings, 100)).marginal([1])
    assert replace(marginal, shots=None) == counted(picked(table, [1]), ())
    assert marginal.shots[::2].sum() == 100 * settings


def test_a_marginal_of_longer_tokens_and_of_averages():
    counts = qtomo.Counts(("s1 +i", "s2 +i"), ("X Z",), ("00", "01"), [(0, 0), (1, 0)], np.eye(2))
    assert counts.marginal([1]) == qtomo.Counts(("+i",), ("Z",), ("0", "1"), [(0, 0)], [[1, 1]])
    joined = qtomo.Counts(("Zp+i", "Xm+i"), ("XZ",), ("00", "01"), [(0, 0), (1, 0)], np.eye(2))
    assert joined.marginal([1]) == counts.marginal([1])
    rows = [(0, 0), (0, 1), (0, 2)]
    means = qtomo.Counts(None, ("XI", "XZ", "IZ"), ("expectation",), rows, [[0.1], [0.2], [0.3]])
    assert means.marginal([1]) == one_setting([0.3], ("expectation",))


def test_a_calibration_follows_its_qubits():
    a, b = np.array([[0.9, 0.2], [0.1, 0.8]]), np.array([[0.99, 0.03], [0.01, 0.97]])
    counts = counted(random_table(20, 2), ())
    for readout in [a, b], np.kron(a, b):
        own = replace(counts, apparatus=Apparatus((4, 9), readout=readout)).marginal([1]).apparatus
        assert own.qubits == (9,)
        np.testing.assert_allclose(np.reshape(own.readout, (2, 2)), b)


@pytest.mark.parametrize("qubits", [[40], [-1], [1, 1], [], "01", [0.5], {0, 1}])
def test_bad_qubits_are_refused(wide, qubits):
    with pytest.raises(ValueError, match="qubits"):
        wide[1].marginal(qubits)
