"""How often each 95% interval holds the truth on devices drawn at random, and how wide it is.

`python -m benchmarks coverage` rewrites `coverage.csv` and `coverage_hard.csv` in
`qtomo_nb/results/`, which `nbs/reference/coverage.ipynb` shows. Everything is seeded.
"""

from collections.abc import Callable, Iterator
from itertools import cycle, islice
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import qtomo_nb as qtomo
from benchmarks.laboratories import Laboratory, noisy_gate, random_laboratory
from benchmarks.results import Row, save
from qtomo_nb.quantum.metrics.fidelity import fidelity_weights
from qtomo_nb.quantum.objects.coercion import as_stack
from qtomo_nb.support.linalg import Array, dagger, inner, norm, trace_output
from qtomo_nb.support.warnings_and_limits import collect_warnings
from qtomo_nb.uncertainty import bootstrap
from qtomo_nb.uncertainty.parametric_bootstrap import replicate

SEED = 2  # the code was tuned on other seeds
REPLICATES = {"projection": 33, "shrinkage": 33, "mle": 16}  # as with 200 samples, and with 100
REPEATS = 24  # further experiments on each device, to find the scatter of the estimate
ESTIMATORS: dict[str, dict[str, Any]] = {
    "projection": {},
    "shrinkage": {"estimator": "shrinkage"},
    "mle": {"estimator": "mle"},
    "rank auto": {"estimator": "mle", "rank": "auto"},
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


def statistics(lab: Laboratory) -> dict[str, Callable[[Any], Any]]:
    """What is asked of this device."""
    weights, size = fidelity_weights(lab.truth, lab.target), as_stack(lab.truth).shape[-1]
    ideal = weights * (2 if isinstance(lab.truth, qtomo.POVM) else 1)

    def fidelity(obj: Any) -> float:
        return inner(weights, as_stack(obj)) / (np.trace(obj.choi).real if lab.lossy else 1)

    found: dict[str, Callable[[Any], Any]] = {
        "fidelity": fidelity,
        "purity": qtomo.purity,
        "coherence": lambda obj: as_stack(obj)[0, 0, -1].real,
        "population": lambda obj: as_stack(obj)[0, 1, 1].real,
    }
    if lab.lossy:
        return found | {"success": qtomo.success_probability}
    if isinstance(lab.truth, qtomo.State) and size == 4:
        return found | {"concurrence": qtomo.concurrence}
    if isinstance(lab.truth, qtomo.Channel) and size == 4:
        return found | {"distance": lambda obj: qubit_diamond_norm(obj.choi - ideal[0])}
    return found | {"distance": lambda obj: np.abs(np.linalg.eigvalsh(as_stack(obj) - ideal)).sum()}


# The kind of device, its qubits, and how it is measured. Devices are drawn for these in turn.
KINDS = [
    *(("gate", 1, setup) for setup in ("counts", "counts", "counts", "unequal", "gaussian")),
    *(("gate", 1, setup) for setup in ("lossy", "relative", "reference", "readout")),
    *(("gate", 2, setup) for setup in ("counts", "counts", "reference")),
    *(("state", 2, setup) for setup in ("counts", "poisson")),
    ("state", 1, "counts"),
    ("detector", 1, "counts"),
]

DEVICES = {"unbiased_fidelity": 960, "unbiased": 320, "projection": 480, "shrinkage": 192}
DEVICES |= {"mle": 56}  # rank="auto" takes its interval from this one


def interval(fit: Any, lab: Laboratory, method: str, statistic: Any, seed: Any) -> Any:
    if method == "unbiased_fidelity":
        return fit.unbiased_fidelity(lab.target).interval()
    if method == "unbiased":
        samples = 32 if as_stack(lab.truth).size > 16 else None
        return fit.unbiased(statistic, samples=samples).interval()
    # The interval does not use the resamples, so we save their cost.
    return fit.bootstrap(statistic, samples=2, seed=seed, progress=False).interval()


def scatter(fit: Any, lab: Laboratory, method: str, statistic: Any, seed: Any) -> Array:
    """The standard deviation of the statistic of the estimate, between experiments."""
    linear, truth = fit.fitted_by.linear, as_stack(lab.truth)
    runs = [replicate(linear, linear.probabilities(truth), seed) for _ in range(REPEATS)]
    fits = [(run, run.stack) for run in runs]
    if method in ESTIMATORS:
        fits = fit.fitted_by.refit_each(runs, truth)
    return np.asarray(np.std([statistic(run.wrap(stack)) for run, stack in fits], axis=0, ddof=1))


def trial(lab: Laboratory, method: str, rng: np.random.Generator, widths: bool = True) -> list[Row]:
    """One experiment. Its intervals count even if they came with a warning."""
    named = statistics(lab)

    def statistic(obj: Any) -> Array:
        return np.array([function(obj) for function in named.values()])

    with collect_warnings():
        fit = lab.run(rng)(**ESTIMATORS.get(method, {}))
        low, high = np.reshape(interval(fit, lab, method, statistic, rng), (2, -1))
        sigma = scatter(fit, lab, method, statistic, rng) if widths else np.zeros(len(named))
        found = statistic(fit.estimate if method in ESTIMATORS else fit.linear)
        rows = zip(named, statistic(lab.truth), found, low, high, sigma, strict=False)
    return [
        {
            "statistic": name,
            "covered": low - 1e-12 <= truth <= high + 1e-12,
            "error": value - truth,
            "length": high - low,
            "width": (high - low) / (3.92 * sigma) if sigma > 1e-9 else np.nan,
        }
        for name, truth, value, low, high, sigma in rows
    ]


def on_random_devices(method: str, count: int, seed: int = SEED) -> pd.DataFrame:
    """A row for each statistic of each device."""
    kinds = [kind for kind in KINDS if kind[2] != "reference" or method != "mle"]
    rng, rows = np.random.default_rng([seed, *method.encode()]), []
    for kind in islice(cycle(kinds), count):
        with patch.object(bootstrap, "_FEWEST_REPLICATES", REPLICATES.get(method)):
            found = trial(random_laboratory(rng, *kind), method, rng)
        rows += [row | {"qubits": kind[1], "setup": kind[2]} for row in found]
    return pd.DataFrame(rows)


def summary(method: str) -> Iterator[Row]:
    table = on_random_devices(method, DEVICES[method])
    for column in "statistic", "setup":
        for name, rows in table.groupby(column):
            yield {"method": method, "by": column, "name": name, "intervals": len(rows)} | {
                "coverage": rows.covered.mean(),
                "width": rows.width.median(),
            }


HARD_METHODS = "rank auto", "shrinkage", "projection", "unbiased_fidelity"


def hard_cases() -> Iterator[tuple[str, Laboratory, str, str, int]]:
    """The name of each, its laboratory, the method, the statistic and the number of experiments."""
    t, z, x90, cnot = map(qtomo.gate, ("t", "z", "x90", "cnot"))
    for rate in 0.02, 0.04:
        dephased = qtomo.Channel.from_kraus([np.sqrt(1 - rate) * t, np.sqrt(rate) * z @ t])
        lab = Laboratory(dephased, t, shots=100, preparations=4)
        yield f"T with {rate:.0%} dephasing, 100 shots", lab, "rank auto", "fidelity", 40
    for name, gate, fidelity, count in (
        ("X90", x90, 0.3, 40),
        ("X90", x90, 0.5, 40),
        ("CNOT", cnot, 0.4, 40),
    ):
        lab = Laboratory(noisy_gate(gate, "white", fidelity), gate, shots=20, preparations=4)
        yield f"{name} of fidelity {fidelity}, 20 shots", lab, "shrinkage", "fidelity", count
    bell = qtomo.State(noisy_gate(np.eye(2), "damping", 0.9).choi)
    yield (
        "Damped Bell state, 1000 shots",
        Laboratory(bell, "bell"),
        "projection",
        "concurrence",
        100,
    )
    lab = Laboratory(noisy_gate(x90, "mixed", 0.999), x90)
    yield "X90 of fidelity 0.999, 1000 shots", lab, "unbiased_fidelity", "fidelity", 400
    shots = np.geomspace(3, 3000, 324).round().astype(int)
    shots = np.random.default_rng(SEED).permutation(shots)
    lab = Laboratory(noisy_gate(cnot, "mixed", 0.99), cnot, "unequal", shots)
    yield "CNOT of fidelity 0.99, 3 to 3000 shots", lab, "unbiased_fidelity", "fidelity", 100


def hard_rows(method: str) -> Iterator[Row]:
    rng = np.random.default_rng(SEED + HARD_METHODS.index(method))
    for name, lab, _, statistic, count in (case for case in hard_cases() if case[2] == method):
        table = pd.DataFrame([row for _ in range(count) for row in trial(lab, method, rng, False)])
        rows = table[table.statistic == statistic]
        yield {"case": name, "method": method, "statistic": statistic, "experiments": count} | {
            "coverage": rows.covered.mean(),
            "length": rows.length.mean(),
            "scatter": rows.error.std(),
        }


def measure() -> None:
    save("coverage", (row for method in DEVICES for row in summary(method)))
    save("coverage_hard", (row for method in HARD_METHODS for row in hard_rows(method)))


PARTS = {"coverage": measure}
