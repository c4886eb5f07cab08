"""The likelihood's speed beside the release's, and the low-rank fit of five qubits.

The data are simulated: a gate with 2% depolarising noise, at 1000 shots a setting. Each time runs
from `Counts` in memory to the answer, in a process of its own.
"""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import qtomo_nb as qtomo
from benchmarks.release import released, run_in
from benchmarks.results import ROOT, Row, save
from qtomo_nb.support.linalg import polar_part, random_complex

NOISE, SHOTS = 0.02, 1000
RESAMPLES, RELEASE_RESAMPLES = 200, 30  # the release's time is scaled up from fewer

LOAD = """
import json, sys
import numpy as np
import qtomo_nb as qtomo
from qtomo_nb.paper.stopwatch import Stopwatch

data = np.load(sys.argv[1])
labels = [tuple(data[name].tolist()) for name in ("preparations", "measurements", "outcomes")]
counts, gate = qtomo.Counts(*labels, data["settings"], data["values"]), data["gate"]
# A small fit pays for the imports.
small = qtomo.simulate_counts([0.6, 0.8], shots=100, seed=0)
qtomo.state_tomography(small, estimator="mle").bootstrap(lambda e: np.asarray(e).real, samples=4)
"""
FIT = """
with Stopwatch() as watch:
    fit = qtomo.process_tomography(counts, estimator="mle", progress=False)
found = {"fidelity": qtomo.fidelity(fit.estimate, gate), "gap": fit.likelihood_gap}
print(json.dumps({"seconds": watch.seconds} | found))
"""
RESAMPLE = """
fit = qtomo.process_tomography(counts, estimator="mle", progress=False)
with Stopwatch() as watch:
    fit.bootstrap(lambda e: qtomo.fidelity(e, gate), samples=int(sys.argv[2]), seed=0)
found = {"fidelity": qtomo.fidelity(fit.estimate, gate), "gap": fit.likelihood_gap}
print(json.dumps({"seconds": watch.seconds} | found))
"""
LOW_RANK = """
with Stopwatch() as watch:
    fit = qtomo.process_tomography(counts, estimator="mle", rank="auto")
with Stopwatch() as eigh:
    np.linalg.eigh(fit.linear.choi)
found = {"rank": fit.rank, "fidelity": qtomo.fidelity(fit.estimate, gate)}
times = {"seconds": watch.seconds, "eigh_seconds": eigh.seconds, "peak_mb": watch.peak_mb}
print(json.dumps(found | times | {"over_eigh": watch.seconds / eigh.seconds}))
"""


def write_experiment(file: Path, gate: str, qubits: int, preparations: int) -> Row:
    """Store simulated counts in a form that the release reads too, and return their labels."""
    shape = (2**qubits, 2**qubits)
    unitary = polar_part(random_complex(shape, qubits)) if gate == "random" else qtomo.gate(gate)
    ideal = qtomo.Channel.from_unitary(unitary).choi
    truth = qtomo.Channel((1 - NOISE) * ideal + NOISE * np.eye(len(ideal)) / len(ideal))
    counts = qtomo.simulate_counts(truth, shots=SHOTS, seed=0, preparations=preparations)
    fields = "preparations", "measurements", "outcomes", "settings", "values"
    np.savez(file, gate=unitary, **{name: getattr(counts, name) for name in fields})
    return {"gate": gate, "qubits": qubits, "preparations": preparations}


def speed_ups() -> Iterator[Row]:
    cases = [
        ("fit", "random", 4, 4),
        ("resamples", "random", 3, 4),
        ("resamples", "toffoli", 3, 6),
    ]
    with TemporaryDirectory() as folder, released() as release:
        file = Path(folder, "counts.npz")
        for work, gate, qubits, preparations in cases:
            labels = write_experiment(file, gate, qubits, preparations)
            code, fits, timed = (
                (FIT, 1, 1) if work == "fit" else (RESAMPLE, RESAMPLES, RELEASE_RESAMPLES)
            )
            old, new = (
                run_in(p, LOAD + code, file, n) for p, n in [(release, timed), (ROOT, fits)]
            )
            yield (
                {"work": work}
                | labels
                | {
                    "fits": fits,
                    "release_fits_timed": timed,
                    "release_seconds": old["seconds"] * fits / timed,
                    "seconds": new["seconds"],
                    "speed_up": old["seconds"] * fits / timed / new["seconds"],
                    "release_gap": old["gap"],
                    "gap": new["gap"],
                    "fidelity_difference": abs(new["fidelity"] - old["fidelity"]),
                }
            )


def low_rank(qubits: int = 5) -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        labels = write_experiment(file := Path(folder, "counts.npz"), "random", qubits, 4)
        labels["true_fidelity"] = 1 - NOISE + NOISE / 4**qubits
        yield labels | run_in(ROOT, LOAD + LOW_RANK, file)


PARTS = {
    "likelihood_speed": lambda: save("likelihood_speed", speed_ups()),
    "likelihood_low_rank": lambda: save("likelihood_low_rank", low_rank()),
}
