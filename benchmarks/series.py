"""Series and wide registers: `fit_each`, marginals, `compare` and `expectation`."""

import os
import subprocess
import venv
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from timeit import repeat
from typing import Any

import numpy as np
from scipy.stats import unitary_group

import qtomo_nb as qtomo
from benchmarks.results import ROOT, Row, save
from qtomo_nb.data.coded_columns import Coded, tally
from qtomo_nb.data.counts import join_parts
from qtomo_nb.paper.stopwatch import Stopwatch
from qtomo_nb.support.linalg import Array
from qtomo_nb.support.warnings_and_limits import collect_warnings

KETS = np.array([[[1, 1], [1, -1]], [[1, 1j], [1, -1j]], [[2**0.5, 0], [0, 2**0.5]]]) / 2**0.5


def best_time(work: Callable[[], Any], repeats: int = 3) -> float:
    return min(repeat(work, "import gc; gc.enable()", number=1, repeat=repeats))


def noisy(pure: Any, noise: float) -> Any:
    array = np.asarray(pure)
    return type(pure)((1 - noise) * array + noise * np.eye(len(array)) / len(array))


def random_gate(d: int, noise: float, rng: np.random.Generator) -> Any:
    return noisy(qtomo.Channel.from_unitary(unitary_group.rvs(d, random_state=rng)), noise)


def random_state(d: int, noise: float, rng: np.random.Generator) -> Any:
    return noisy(qtomo.State.from_ket(unitary_group.rvs(d, random_state=rng)[0]), noise)


def speed() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    for kind, make in ("process", random_gate), ("state", random_state):
        runs = [
            qtomo.simulate_counts(make(2, 0.02, rng), shots=1000, seed=rng) for _ in range(1000)
        ]
        counts = join_parts(dict(enumerate(runs)), "day")
        fit = getattr(qtomo, f"{kind}_tomography")
        loop = best_time(lambda: list(map(fit, runs)), 1)  # noqa: B023
        ours = best_time(lambda: qtomo.fit_each(counts, by="day"))  # noqa: B023
        yield {"kind": kind, "loop_seconds": loop, "fit_each_seconds": ours, "ratio": ours / loop}


def shots_of_pairs(states: Array, bases: Array, rng: np.random.Generator) -> Array:
    """One shot of a product of two-qubit states in each row of `bases`."""
    bras = np.einsum("aik,bjl->abijkl", KETS, KETS).reshape(3, 3, 4, 4).conj()
    sums = np.einsum("aboi,pij,aboj->pabo", bras, states, bras.conj()).real.cumsum(axis=-1)
    edges = sums[np.arange(len(states)), bases[:, ::2], bases[:, 1::2], :3]
    drawn = (rng.random((*edges.shape[:2], 1)) > edges).sum(axis=-1)
    return np.stack(np.divmod(drawn, 2), axis=-1).reshape(bases.shape)


def spelled(codes: Array, letters: bytes) -> list[str]:
    rows = np.frombuffer(letters, np.uint8)[codes].view(f"S{codes.shape[1]}")
    return [row.decode() for row in rows.ravel()]


def counted(bases: Array, bits: Array) -> qtomo.Counts:
    columns = {"measurement": spelled(bases, b"XYZ"), "outcome": spelled(bits, b"01")}
    return tally({name: Coded.of(labels) for name, labels in columns.items()}, np.ones(len(bits)))


def pennylane_python() -> str:
    """PennyLane gets an environment of its own, unless PENNYLANE_PYTHON names one."""
    if named := os.environ.get("PENNYLANE_PYTHON"):
        return named
    if not (python := ROOT / ".venv-pennylane" / "bin" / "python").exists():
        venv.create(python.parents[1], with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "pennylane==0.45.1"], check=True)
    return str(python)


def shadows() -> Iterator[Row]:
    rng, pairs = np.random.default_rng(1), [(q, q + 1) for q in range(0, 50, 2)]
    with TemporaryDirectory() as folder:
        cases = {}
        for number, noise in enumerate([0, 0.02, 0.05, 0.2]):
            truth = np.array([random_state(4, noise, rng).rho for _ in pairs])
            bits = shots_of_pairs(truth, bases := rng.integers(3, size=(20_000, 50)), rng)
            np.savez(Path(folder, f"{number}.npz"), bits=bits, bases=bases)
            cases[noise] = truth, bases, bits
        worker = Path(__file__).with_name("shadows_worker.py")
        subprocess.run([pennylane_python(), "-P", worker, folder], check=True)
        for number, (noise, (truth, bases, bits)) in enumerate(cases.items()):
            theirs = np.load(Path(folder, f"{number}.out.npz"))
            record = counted(bases, bits)
            for estimator in "projection", "shrinkage", "mle":

                def ours() -> Array:
                    counts = replace(record)  # noqa: B023, since a copy has not cut its labels yet
                    fits = qtomo.fit_each(counts, qubits=pairs, estimator=estimator)  # noqa: B023
                    return np.array([fit.estimate.rho for fit in fits.values()])

                errors = [np.linalg.norm(found - truth) / 5 for found in (ours(), theirs["states"])]
                yield {"noise": noise, "estimator": estimator} | {
                    "error": errors[0],
                    "shadows_error": errors[1],
                    "seconds": best_time(ours, 2),
                    "shadows_seconds": float(theirs["seconds"]),
                }


def analyse_file(path: Path) -> Row:
    with Stopwatch() as reading:
        counts = qtomo.read_counts(path)
    with Stopwatch() as analysis:
        qtomo.fit_each(counts, qubits=[(q, q + 1) for q in range(0, 100, 2)])
        qtomo.expectation(counts, {("I" * q + "ZZ").ljust(100, "I"): 1 for q in range(99)})
    peak = max(reading.peak_mb or 0, analysis.peak_mb or 0)
    return {"read_seconds": reading.seconds, "analysis_seconds": analysis.seconds, "peak_mb": peak}


def scaling() -> Iterator[Row]:
    rng = np.random.default_rng(2)
    for shots in 250_000, 1_000_000:
        bases = spelled(rng.integers(3, size=(shots, 100), dtype=np.uint8), b"XYZ")
        bits = spelled(rng.integers(2, size=(shots, 100), dtype=np.uint8), b"01")
        with TemporaryDirectory() as folder:
            with (path := Path(folder, "shots.csv")).open("w") as stream:
                stream.write("measurement,outcome,count\n")
                stream.writelines(f"{bases[k]},{bits[k]},1\n" for k in range(shots))
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:  # for its own peak memory
                found = pool.submit(analyse_file, path).result()
        yield {"shots": shots} | found


def unchanged_pair(case: str, rng: np.random.Generator) -> list[Any]:
    """Two fits of one random device, read with 2 to 5% of error."""
    a, b = rng.uniform(0.02, 0.05, 2) * (case != "nearly perfect gate, 100 and 5000 shots")
    readout = np.array([[1 - a, b], [a, 1 - b]])

    def run(device: Any, shots: int, **options: Any) -> Any:
        return qtomo.simulate_counts(device, shots=shots, seed=rng, readout=readout, **options)

    if case.startswith("two-qubit state"):
        state = random_state(4, 0.03, rng)
        return [qtomo.state_tomography(run(state, shots)) for shots in (50, 500)]
    if case.startswith("detector"):
        detector = qtomo.POVM([np.diag(row) for row in readout])
        runs = (qtomo.simulate_counts(detector, shots=n, seed=rng) for n in (200, 2000))
        return list(map(qtomo.detector_tomography, runs))
    if case.startswith("nearly perfect"):
        gate = noisy(qtomo.Channel.from_unitary(qtomo.gate("sx")), 0.002)
        return [qtomo.process_tomography(run(gate, shots)) for shots in (100, 5000)]
    gate, idle = random_gate(4 if "two-qubit" in case else 2, 0.02, rng), None
    if "reference" in case:
        idle = run(qtomo.Channel.from_unitary(np.eye(2)), 1000)
    runs = (run(gate, 1000, preparations=number) for number in (6, 6 if idle else 4))
    return [qtomo.process_tomography(counts, reference=idle) for counts in runs]


CASES = {
    "one-qubit gate, six and four inputs": 150,
    "nearly perfect gate, 100 and 5000 shots": 150,
    "one-qubit gate, one reference for both": 60,
    "two-qubit gate, six and four inputs": 40,
    "two-qubit state, 50 and 500 shots": 150,
    "detector, 200 and 2000 shots": 200,
}


def false_alarms(case: str) -> Row:
    rng, pairs = np.random.default_rng(10 + list(CASES).index(case)), CASES[case]
    with collect_warnings():
        found = [qtomo.compare(*unchanged_pair(case, rng)).p_value for _ in range(pairs)]
    rates = {f"below_{p}": np.mean(np.array(found) < p) for p in (0.01, 0.05, 0.5)}
    return {"case": case, "pairs": pairs} | rates


PARTS = {
    "series_speed": lambda: save("series_speed", speed()),
    "shadows": lambda: save("shadows", shadows()),
    "wide_scaling": lambda: save("wide_scaling", scaling()),
    "compare_alarms": lambda: save("compare_alarms", map(false_alarms, CASES)),
}
