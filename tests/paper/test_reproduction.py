"""The methods give the paper's medians, and the committed results are the code's."""

import numpy as np
import pandas as pd
import pytest

from qtomo_nb.paper.figures import ratios_to_published, to_frame
from qtomo_nb.paper.reproduce import METHODS
from qtomo_nb.paper.results import RESULTS
from qtomo_nb.paper.samples import ONE_EFFECT, Sample, measure
from qtomo_nb.paper.store import read_rows

PUBLISHED = pd.read_csv(RESULTS / "published_medians.csv")


@pytest.fixture(scope="module")
def committed():
    return to_frame(read_rows(RESULTS / "precision.csv"))


@pytest.mark.parametrize(
    ("kind", "qubits", "p"), [("channel", 1, 0.1), ("channel", 2, 0.01), ("povm", 3, 0.001)]
)
def test_a_live_cell_meets_the_paper_and_the_committed_results(committed, kind, qubits, p):
    samples = (Sample(kind, qubits, p, seed, METHODS[kind][1:]) for seed in range(50))
    live = to_frame(row for sample in samples for row in measure(sample))

    errors = ratios_to_published(live, PUBLISHED, "error")
    assert len(errors) == len(METHODS[kind]) - 1 and errors.ratio.between(0.5, 2).all()
    (steps,) = ratios_to_published(live, PUBLISHED, "iterations").itertuples()
    assert abs(steps.ours - steps.paper) <= 0.3 * steps.paper + 1

    both = live.merge(committed, on=["kind", "qubits", "p", "seed", "method"])
    assert len(both) == len(live)
    np.testing.assert_allclose(both.distance_x, both.distance_y, rtol=1e-5)


def test_every_published_median_is_met(committed, shared):
    figures = pd.read_csv(shared / "paper" / "figure_values.csv")
    one_effect = (figures.kind == "povm") & figures.method.str.startswith("dykstra")
    figures.loc[one_effect, "method"] += ONE_EFFECT
    errors = ratios_to_published(committed, figures.rename(columns={"median": "error"}), "error")
    assert len(errors) == len(figures) and errors.ratio.between(0.5, 2).all()
