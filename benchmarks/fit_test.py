"""The fit test: its speed beside that of the release, and how often it is wrong."""

from collections.abc import Iterator

import numpy as np

import qtomo_nb as qtomo
from benchmarks.release import released, run_in
from benchmarks.results import ROOT, Row, save
from qtomo_nb.diagnosis.data_checks.outliers import locate_outliers

# A chain of CNOTs with 2% depolarising noise. Its many rare outcomes make it the slow case.
TIMED = """
import json, sys, time
import numpy as np
import scipy.sparse.linalg, scipy.special
import qtomo_nb as qtomo

qubits, preparations = map(int, sys.argv[1:])
d = 2**qubits
choi = qtomo.Channel.from_unitary(np.eye(d)[np.arange(d) ^ (np.arange(d) >> 1)]).choi
channel = qtomo.Channel(0.98 * choi + 0.02 * np.eye(d * d) / d**2)
counts = qtomo.simulate_counts(channel, shots=1000, seed=0, preparations=preparations)
fit = qtomo.process_tomography(counts)
start, cpu = time.perf_counter(), time.process_time()
test = fit.goodness_of_fit()
print(json.dumps([time.perf_counter() - start, time.process_time() - cpu, test.p_value]))
"""
SIZES = (4, 4), (4, 6), (5, 4)  # qubits, and preparations for each


def speed_rows(sizes: tuple[tuple[int, int], ...] = SIZES) -> Iterator[Row]:
    with released() as folder:
        for qubits, preparations in sizes:
            old, new = (run_in(root, TIMED, qubits, preparations) for root in (folder, ROOT))
            yield {"qubits": qubits, "preparations": preparations} | {
                "release_seconds": old[0],
                "seconds": new[0],
                "speed_up": old[0] / new[0],
                "cpu_speed_up": old[1] / new[1],
                "release_p_value": old[2],
                "p_value": new[2],
            }


# Qubits, preparations for each, depolarising noise, shots, and how many experiments.
STEADY = [
    (1, 6, 0.0, 1000, 600),
    (1, 6, 0.02, 100, 600),
    (2, 6, 0.0, 1000, 250),
    (2, 4, 0.02, 100, 250),
    (3, 4, 0.0, 1000, 100),
    (3, 6, 0.02, 100, 100),
    (4, 4, 0.02, 1000, 60),
]


def alarm_rows() -> Iterator[Row]:
    """The chain of CNOTs again, which for one qubit is the identity. Nothing is at fault."""
    for qubits, preparations, noise, shots, runs in STEADY:
        d = 2**qubits
        choi = qtomo.Channel.from_unitary(np.eye(d)[np.arange(d) ^ (np.arange(d) >> 1)]).choi
        channel = qtomo.Channel((1 - noise) * choi + noise * np.eye(d * d) / d**2)
        p_values, alarms = [], 0
        for seed in range(runs):
            counts = qtomo.simulate_counts(
                channel, shots=shots, seed=seed, preparations=preparations
            )
            fit = qtomo.process_tomography(counts, progress=False)
            p_values.append((test := fit.goodness_of_fit()).p_value)
            alarms += bool(locate_outliers(fit._estimator.linear, fit.estimate.choi[None], test))
        yield {"qubits": qubits, "preparations": preparations, "noise": noise, "shots": shots} | {
            "experiments": runs,
            "rejected_at_5_percent": int(np.sum(np.array(p_values) < 0.05)),
            "mean_p_value": np.array(p_values).mean(),
            "with_a_finding": alarms,
        }


PARTS = {
    "fit_test_speed": lambda: save("fit_test_speed", speed_rows()),
    "fit_test_alarms": lambda: save("fit_test_alarms", alarm_rows()),
}
