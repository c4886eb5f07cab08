"""The fit test: its speed beside that of the release, on the same simulated experiment."""

from collections.abc import Iterator

from benchmarks.release import released, run_in
from benchmarks.results import ROOT, Row, save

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


PARTS = {"fit_test_speed": lambda: save("fit_test_speed", speed_rows())}
