"""The committed measurements of the estimators are what today's code gives."""

import pandas as pd

from benchmarks.estimators import accuracy
from qtomo_nb.paper.results import RESULTS


def test_one_cell_of_the_accuracy_table_is_reproduced():
    committed = pd.read_csv(RESULTS / "estimator_accuracy.csv")
    cell = committed.query("qubits == 2 and shots == 1000").reset_index(drop=True)
    fresh = pd.DataFrame(accuracy(2, 1000, cell.experiments[0]))
    pd.testing.assert_frame_equal(fresh, cell, rtol=1e-3)
