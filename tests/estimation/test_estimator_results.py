"""The estimators rank as the tutorial says."""

import pandas as pd

from benchmarks.estimators import accuracy


def test_each_estimator_is_nearer_the_truth_than_the_one_before():
    found = pd.DataFrame(accuracy(2, 1000, 5)).set_index("estimator")
    for middle in "shrinkage", "mle":  # which are level on two qubits
        assert found.error[["linear", "projection", middle, "mle_auto"]].is_monotonic_decreasing
    assert found.fidelity_bias["projection"] < -3 * abs(found.fidelity_bias["shrinkage"])
