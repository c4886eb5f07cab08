"""How often each 95% interval holds the truth, and how wide it is.

`python -m benchmarks coverage` rewrites `qtomo_nb/results/coverage.csv`, which
`nbs/reference/coverage.ipynb` shows. Everything is seeded. Finished cells wait in
`build/coverage/` until all are done, so a run that was stopped goes on where it was.
"""

import json
import shutil
import warnings
from collections.abc import Callable, Iterator
from dataclasses import asdict, astuple, dataclass
from itertools import product
from typing import Any

import numpy as np

import qtomo_nb as qtomo
from benchmarks.laboratories import TARGETS, Laboratory
from benchmarks.results import ROOT, Row, save
from qtomo_nb.quantum.metrics.fidelity import fidelity_weights
from qtomo_nb.quantum.objects.coercion import as_stack
from qtomo_nb.support.files import write_file
from qtomo_nb.support.linalg import Array, dagger, inner, norm, trace_output
from qtomo_nb.uncertainty.monte_carlo import _ALLOWANCE

EXPERIMENTS = 200
PARTIAL = ROOT / "build" / "coverage"
ESTIMATORS: dict[str, dict[str, Any]] = {
    "projection": {},
    "shrinkage": {"estimator": "shrinkage"},
    "mle": {"estimator": "mle"},
    "rank auto": {"estimator": "mle", "rank": "auto"},
    "rank 1": {"estimator": "mle", "rank": 1},
}


def qubit_diamond_norm(difference: Array, steps: int = 4) -> float:
    """A quick lower bound, from a few steps of a power iteration on the input state."""
    probe = np.eye(2) / np.sqrt(2)
    for _ in range(steps):
        once = (difference.reshape(8, 2) @ probe).reshape(4, 4)
        values, vectors = np.linalg.eigh((dagger(once).reshape(8, 2) @ probe).reshape(4, 4))
        probe = trace_output(once @ (vectors * np.sign(values)) @ dagger(vectors), 2, 2)
        probe /= norm(probe) or 1
    return 2 * float(np.abs(values).sum())


def target_of(lab: Laboratory) -> Any:
    return {"bell": "bell", "detector": "computational"}.get(lab.target, TARGETS.get(lab.target))


def statistics(lab: Laboratory, slow: bool = True) -> dict[str, Callable[[Any], Any]]:
    """What is asked of this device. The matrix entries come last."""
    weights = fidelity_weights(lab.truth(), target_of(lab))
    lossy = lab.setup in ("lossy", "relative")

    def fidelity(obj: Any) -> float:
        return inner(weights, as_stack(obj)) / (np.trace(obj.choi).real if lossy else 1)

    found: dict[str, Callable[[Any], Any]] = {"fidelity": fidelity, "purity": qtomo.purity}
    if lab.target == "bell":
        found["concurrence"] = qtomo.concurrence
    elif lossy:
        found["success"] = qtomo.success_probability
    elif slow and lab.target == "cnot":
        found["diamond"] = lambda channel: qtomo.diamond_distance(channel, TARGETS["cnot"])
    elif slow and lab.target != "detector":
        found["diamond"] = lambda channel: qubit_diamond_norm(channel.choi - weights[0])
    upper = np.triu_indices(weights.shape[-1])
    return found | {"entries": lambda obj: as_stack(obj)[0][upper].real}


def is_kinked(result: Any) -> Any:
    """For each entry, whether `unbiased` warns that it is not smooth."""
    if not (isinstance(result, qtomo.Measured) and result.margins and np.ndim(result.value)):
        return 0 * result.value
    return np.ravel(result.margins.bias) > _ALLOWANCE * result.stderr + 1e-10


@dataclass(frozen=True)
class Cell:
    """One kind of interval in one laboratory. `samples` is the option of that name.

    Without it the bootstrap draws the fewest resamples, since its interval does not use them.
    """

    lab: Laboratory
    method: str
    samples: int | None = None
    diamond: bool = True

    def intervals(self, fits: Any, statistic: Any, seed: int) -> dict[str, Any]:
        """By name, the value, the two ends and `is_kinked` that one experiment gives."""
        if self.method == "unbiased_fidelity":
            results = {self.method: fits().unbiased_fidelity(target_of(self.lab))}
        elif self.method == "unbiased":
            results = {self.method: fits().unbiased(statistic, samples=self.samples)}
        else:
            fit = fits(**ESTIMATORS[self.method])
            result = fit.bootstrap(statistic, samples=self.samples or 2, seed=seed, progress=False)
            results = {self.method: result}
            if self.samples:
                results[f"{self.method}, resamples alone"] = qtomo.Bootstrap(
                    result.value, result.samples
                )
        return {name: (r.value, *r.interval(), is_kinked(r)) for name, r in results.items()}

    def rows(self, experiments: int = EXPERIMENTS) -> Iterator[Row]:
        truth, named = self.lab.truth(), statistics(self.lab, self.diamond)
        if self.method == "unbiased_fidelity":
            named = {"fidelity": named["fidelity"]}

        def statistic(obj: Any) -> Array:
            return np.hstack([function(obj) for function in named.values()])

        rng, runs = np.random.default_rng(list(repr(astuple(self.lab)).encode())), []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an interval is judged even if it came with a warning
            for seed in range(experiments):
                runs.append(self.intervals(self.lab.run(truth, rng), statistic, seed))
        true = statistic(truth)
        for method in runs[0]:
            found = np.reshape([run[method] for run in runs], (experiments, 4, -1))
            value, low, high, kinked = found.swapaxes(0, 1)
            covered = (low <= true + 1e-12) & (true - 1e-12 <= high)
            for number, name in enumerate(named):
                own = np.s_[:, number : None if name == "entries" else number + 1]
                yield asdict(self.lab) | {
                    "method": method,
                    "samples": self.samples,
                    "statistic": name,
                    "experiments": experiments,
                    "coverage": covered[own].mean(),
                    "kinked": kinked[own].mean(),
                    "width": (high - low)[own].mean(),
                    "bias": np.abs((value - true)[own].mean(axis=0)).mean(),
                    "scatter": value[own].std(axis=0, ddof=1).mean(),
                }


# Each laboratory gets `unbiased` and the projection, and these costlier estimators besides.
GRID: dict[tuple[Any, ...], tuple[str, ...]] = {
    ("bell", "counts", "damping", 0.9): ("shrinkage", "mle"),
    ("x90", "counts", "white", 0.999): ("shrinkage", "mle", "rank 1", "rank auto"),
    ("random", "reference", "mixed", 0.999): ("shrinkage",),
    ("x90", "gaussian", "white", 0.999): ("shrinkage", "mle", "rank 1"),
    ("random", "lossy", "mixed", 0.99): ("shrinkage", "mle"),
    ("x90", "readout", "mixed", 0.99): ("shrinkage",),
    ("random", "counts", "mixed", 0.8): ("shrinkage", "mle", "rank auto"),
    ("bell", "poisson", "white", 0.999): ("shrinkage", "mle", "rank 1"),
    ("cnot", "counts", "white", 0.98): ("shrinkage", "mle"),
    ("random", "counts", "mixed", 0.99): ("shrinkage", "mle", "rank auto"),
    ("detector", "counts", "mixed", 0.999): ("shrinkage",),
    ("x90", "relative", "mixed", 0.9): (),
    ("bell", "counts", "mixed", 0.999): (),
    ("bell", "poisson", "mixed", 0.8): (),
    ("bell", "gaussian", "mixed", 0.8): (),
    ("x90", "counts", "coherent", 0.99, 100): (),
    ("x90", "reference", "mixed", 0.8, 100): (),
    ("cnot", "counts", "mixed", 0.999): (),
}
SETUPS = [
    *product(["x90"], ["counts", "gaussian", "lossy", "relative", "reference", "readout"]),
    *product(["bell"], ["counts", "poisson"]),
    ("detector", "counts"),
    ("cnot", "counts"),
]
QUICK_DRAWS = 32  # for `unbiased` on two qubits, where the default is 512


def cells() -> Iterator[Cell]:
    for key, costly in GRID.items():
        lab = Laboratory(*key)
        is_large = lab.target == "cnot"
        for method in "unbiased", "projection", *costly:
            samples = QUICK_DRAWS if is_large and method == "unbiased" else None
            yield Cell(lab, method, samples, diamond=not is_large)
    for key, fidelity, shots in product(SETUPS, (0.8, 0.99, 0.999), (100, 1000)):
        yield Cell(Laboratory(*key, "mixed", fidelity, shots), "unbiased_fidelity")
    yield Cell(Laboratory("cnot", "counts", "white", 0.98), "projection", 24)
    yield Cell(Laboratory("bell", "counts", "damping", 0.9), "projection", 200)


def resumed(cell: Cell) -> list[Row]:
    """The rows of a cell, from an earlier run if it got that far."""
    path = PARTIAL / f"{' '.join(map(str, (*astuple(cell.lab), cell.method, cell.samples)))}.json"
    if not path.exists():
        PARTIAL.mkdir(parents=True, exist_ok=True)
        write_file(path, json.dumps(list(cell.rows())))
    rows: list[Row] = json.loads(path.read_text())
    return rows


def measure() -> None:
    save("coverage", (row for cell in cells() for row in resumed(cell)))
    shutil.rmtree(PARTIAL)


PARTS = {"coverage": measure}
