"""When the fit test fails, the diagnosis says where, and the test says by how much."""

import numpy as np
import pandas as pd
import pytest
from random_objects import random_kraus

import qtomo_nb as qtomo
from qtomo_nb.diagnosis.data_checks.outliers import _refit
from qtomo_nb.uncertainty.goodness_of_fit import Pearson

UNITARY = qtomo.Channel.from_kraus(random_kraus(4, 4, seed=1, rank=1))
GATE = qtomo.Channel(0.95 * UNITARY.choi + 0.05 * np.eye(16) / 16)
PROJECTORS = [a + b for a in "HVDARL" for b in "HVDARL"]


def table(obj=GATE, shots=2000, seed=0, **options):
    return qtomo.simulate_counts(obj, shots=shots, seed=seed, **options).to_frame()


def located(fit):
    return [found for found in fit.diagnose().findings if found.kind in ("setting", "drift")]


def labels(fit):
    return sorted(found.label for found in located(fit))


def reverse(frame, query):
    rows = frame.eval(query)
    frame.loc[rows, "count"] = frame.loc[rows, "count"].to_numpy()[::-1]
    return frame


@pytest.mark.parametrize("preparations", [4, 6])
def test_two_swapped_settings_are_named_and_not_their_preparation(preparations):
    frame = table(preparations=preparations)
    assert not located(qtomo.process_tomography(frame))
    rows = frame["preparation"] == "+r"
    frame.loc[rows, "measurement"] = frame["measurement"][rows].replace({"XY": "ZZ", "ZZ": "XY"})
    assert labels(qtomo.process_tomography(frame)) == ["+r, XY", "+r, ZZ"]


def test_a_whole_preparation_is_named():
    frame = table()
    rows = frame["preparation"] == "1+"
    frame.loc[rows, "count"] = table(seed=1).query("preparation == '0r'")["count"].to_numpy()
    assert labels(qtomo.process_tomography(frame, estimator="shrinkage")) == ["preparation 1+"]


def test_a_whole_basis_is_named():
    frame = table()
    rows = frame["measurement"] == "YZ"
    frame.loc[rows, "outcome"] = frame["outcome"][rows].str[::-1]
    assert labels(qtomo.process_tomography(frame)) == ["measurement YZ"]


def test_a_lone_projector_is_named_although_it_spoils_the_brightness():
    frame = table([1, 0.3, 0.5j, 0.8], shots=20_000, projectors=PROJECTORS)
    frame.loc[frame.iloc[:, 0] == "DR", "count"] *= 2
    assert labels(qtomo.state_tomography(frame)) == ["DR"]


def test_leaving_a_row_out_is_fitting_without_it():
    counts = qtomo.simulate_counts([1, 0.3, 0.5j, 0.8], shots=10**6, seed=0, projectors=PROJECTORS)
    fit = qtomo.state_tomography(counts)
    design, kept = fit._estimator.linear.design, np.arange(36) != 7
    test = Pearson(design.solver, design.noise_model, fit._probabilities)
    rest = _refit(test, kept, [test.left])

    # Dense weighted least squares on the other 35 counts, with a free trace.
    matrix = np.array([design.model.apply(unit).ravel() for unit in np.eye(16)]).T
    widths = np.sqrt(fit.expected().ravel())
    scaled = (matrix / widths[:, None])[kept], (fit.counts.values.ravel() / widths)[kept]
    assert rest.statistic == pytest.approx(np.linalg.lstsq(*scaled)[1][0], rel=0.01)


def test_the_misfit_stays_as_the_p_value_falls():
    def with_shots(shots):  # one qubit's <Z> differs by 0.06 between the bases ZX and the others
        frame = table(qtomo.State(np.eye(4) / 4), shots=shots).set_index("measurement")
        frame.loc["ZX", "count"] += np.array([1, 1, -1, -1]) * shots * 15 // 1000
        return qtomo.state_tomography(frame.reset_index())

    few, many = (with_shots(shots).goodness_of_fit() for shots in (10**5, 10**7))
    exact = np.sqrt((0.01**2 + 2 * 0.005**2) / 9)  # the fit shares the 0.015 among three bases
    assert [few.misfit, many.misfit] == pytest.approx([exact, exact], rel=0.25)
    assert many.statistic > 50 * few.statistic
    (found,) = located(with_shots(10**7))
    assert found.label == "ZX" and found.value == pytest.approx(0.015, rel=0.05)


def test_a_run_that_differs_is_named():
    worse = qtomo.Channel(0.9 * GATE.choi + 0.1 * np.eye(16) / 16)
    runs = [table(worse if run == 3 else GATE, seed=run).assign(run=run) for run in range(1, 5)]
    with pytest.warns(match="disagree"):
        (found,) = located(qtomo.process_tomography(pd.concat(runs)))
    assert (found.kind, found.label, found.infidelity) == ("drift", "run 3", 0)


def test_a_fault_in_the_reference_run_is_reported_as_its_own():
    idle = qtomo.Channel(0.95 * qtomo.Channel.from_unitary(np.eye(4)).choi + 0.05 * np.eye(16) / 16)
    empty = reverse(table(idle, seed=2), "preparation == '0+' and measurement == 'ZX'")
    assert labels(qtomo.process_tomography(table(), reference=empty)) == ["reference run: 0+, ZX"]


@pytest.mark.filterwarnings("ignore:The 6 repeats")
def test_measured_data(shared):
    folder = shared / "data" / "qpt_manhattan_2q"
    fit = qtomo.process_tomography(folder / "counts.csv", reference=folder / "reference.csv")
    assert "reference run: all repeats" in labels(fit)
    fit = qtomo.process_tomography(shared / "data" / "qpt_multitime_2q" / "counts.csv")
    assert {label[-10:] for label in labels(fit)} == {"on qubit 0"}
