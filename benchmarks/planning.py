"""How good a plan's error bar is: against its prediction, against qiskit-experiments, under drift.

Every experiment here is simulated, and nothing is timed.
"""

from collections.abc import Callable, Iterator
from functools import partial, reduce
from itertools import product
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.stats import unitary_group

import qtomo_nb as qtomo
from benchmarks.results import Row, save
from qtomo_nb.quantum.objects.coercion import as_stack
from qtomo_nb.quantum.targets.ideals import ideal_of, kind_name
from qtomo_nb.support.linalg import Array
from qtomo_nb.support.warnings_and_limits import collect_warnings
from qtomo_nb.tomography.prepare import set_up

FIDELITY, SHOTS, FLIP = 0.98, 100_000, 0.015
FLIPS = np.array([[1 - FLIP, FLIP], [FLIP, 1 - FLIP]])
X, Y, Z = (qtomo.gate(name) for name in "xyz")


def on_each(qubits: int, kraus: list[Array]) -> list[Array]:
    return [reduce(np.kron, factors) for factors in product(kraus, repeat=qubits)]


def white(qubits: int, p: float) -> list[Array]:
    identity, *others = on_each(qubits, [np.eye(2), X, Y, Z])
    return [np.sqrt(1 - p) * identity, *(np.sqrt(p / len(others)) * pauli for pauli in others)]


def decay(qubits: int, p: float) -> list[Array]:
    return on_each(qubits, [np.diag([1, np.sqrt(1 - p)]), np.array([[0, np.sqrt(p)], [0, 0]])])


def rotation(qubits: int, p: float) -> list[Array]:
    return on_each(qubits, [np.sqrt(1 - p) * np.eye(2) - 1j * np.sqrt(p) * X])


def device_of(ideal: Any, noise: Callable[[int, float], list[Array]]) -> Any:
    """`ideal` with as much of this noise as gives it `FIDELITY`."""
    stack, kind = as_stack(ideal), kind_name(ideal)
    d = ideal.dims[0] if kind == "gate" else stack.shape[-1]

    def noisy(p: float) -> Any:
        kraus = noise(d.bit_length() - 1, p)
        if kind == "detector":
            return qtomo.POVM(sum(k.conj().T @ stack @ k for k in kraus))
        wide = [np.kron(k, np.eye(stack.shape[-1] // d)) for k in kraus]
        return type(ideal)(sum(k @ stack[0] @ k.conj().T for k in wide))

    return noisy(brentq(lambda p: qtomo.fidelity(noisy(p), ideal) - FIDELITY, 0, 0.3))


def linear_fidelity(plan: qtomo.Plan, device: Any, rng: np.random.Generator) -> float:
    """The linear fidelity from one simulated run of a plan, and of its reference."""
    ideal, simulate = plan._target, partial(qtomo.simulate_counts, seed=rng)
    kind = kind_name(ideal).replace("gate", "process")
    if plan.reference is None:
        linear = set_up(simulate(device, shots=plan), kind)
    elif kind == "process":
        empty = simulate(plan.reference._target, shots=plan.reference, readout=FLIPS)
        linear = set_up(simulate(device, shots=plan, readout=FLIPS), kind, reference=empty)
    else:
        detector = qtomo.POVM([np.diag(row) for row in np.kron(FLIPS, FLIPS)])
        readout = qtomo.detector_tomography(simulate(detector, shots=plan.reference))
        linear = set_up(simulate(device, shots=plan, readout=FLIPS), kind, readout=readout)
    return qtomo.fidelity(linear.wrap(linear.stack), ideal)


def predictions(repeats: int = 300) -> Iterator[Row]:
    random = unitary_group.rvs(4, random_state=0)
    no_gate, no_state = (1 - 1.5 * FLIP) ** 2, (1 - FLIP) ** 2
    cases: list[tuple[str, Any, int, list[float]]] = [
        ("X90 gate", ideal_of("x90"), SHOTS, [1 - 1.5 * FLIP]),
        ("CNOT gate", ideal_of("cnot"), SHOTS, [no_gate]),
        ("random two-qubit gate", ideal_of(random), SHOTS, [no_gate]),
        ("Toffoli gate", ideal_of("toffoli"), 10 * SHOTS, []),
        ("Bell state", ideal_of("bell"), SHOTS, [no_state]),
        ("random two-qubit state", ideal_of(random[0]), SHOTS, [no_state]),
        ("two-qubit readout", ideal_of("computational", qubits=2), SHOTS, []),
        ("random two-qubit detector", ideal_of(random, "detector"), SHOTS, []),
    ]
    rng = np.random.default_rng(0)
    for name, ideal, shots, references in cases:
        runs = [(noise, 0.0) for noise in (white, decay, rotation)]
        for noise, reference in runs + [(white, reference) for reference in references]:
            plan = qtomo.plan_experiment(ideal, shots=shots, reference=reference or False)
            device = device_of(ideal, noise)
            found = [linear_fidelity(plan, device, rng) for _ in range(repeats)]
            yield {
                "target": name,
                "shots": shots,
                "noise": noise.__name__,
                "reference": bool(reference),
                "repeats": repeats,
                "predicted": plan.stderr,
                "spread": np.std(found, ddof=1),
                "bias": np.mean(found) - FIDELITY,
            }


def qiskit_fidelities(
    device: qtomo.Channel, six: bool, repeats: int, rng: np.random.Generator
) -> list[float]:
    """What `ProcessTomography` reports for counts that are drawn from its own circuits."""
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import DensityMatrix, Kraus
    from qiskit_experiments.framework import ExperimentData
    from qiskit_experiments.library import ProcessTomography
    from qiskit_experiments.library.tomography.basis import Pauli6PreparationBasis

    noisy, ideal = QuantumCircuit(2), QuantumCircuit(2)
    noisy.append(Kraus(qtomo.to_qiskit(device)).to_instruction(), [0, 1])
    ideal.cx(0, 1)
    options = {"preparation_basis": Pauli6PreparationBasis()} if six else {}
    circuits = ProcessTomography(noisy, **options).circuits()
    chances = [
        DensityMatrix(c.remove_final_measurements(inplace=False)).probabilities().clip(0)
        for c in circuits
    ]
    experiment, shots, found = ProcessTomography(ideal, **options), SHOTS // len(circuits), []
    for _ in range(repeats):
        data = ExperimentData(experiment=experiment)
        data.add_data(
            [
                {
                    "counts": {f"{k:02b}": int(n) for k, n in enumerate(rng.multinomial(shots, p))},
                    "shots": shots,
                    "metadata": circuit.metadata,
                }
                for circuit, p in zip(circuits, chances, strict=True)
            ]
        )
        results = experiment.analysis.run(data).block_for_results()
        found.append(results.analysis_results("process_fidelity", dataframe=True).value.iloc[0])
    return found


def peers(repeats: int = 100) -> Iterator[Row]:
    device, rng = device_of(ideal_of("cnot"), white), np.random.default_rng(0)

    def row(package: str, design: str, found: list[float]) -> Row:
        errors = np.array(found) - FIDELITY
        figures = {"bias": errors.mean(), "spread": errors.std(ddof=1)}
        figures["rms"] = np.sqrt(np.mean(errors**2))
        return {"package": package, "design": design, "repeats": repeats} | figures

    for design, six in ("4 preparations, even", False), ("6 preparations, even", True):
        yield row("qiskit-experiments", design, qiskit_fidelities(device, six, repeats, rng))
    for preparations, even in (4, True), (6, True), (6, False):
        plan = qtomo.plan_experiment("cnot", shots=SHOTS, preparations=preparations, even=even)
        design = f"{preparations} preparations, {'even' if even else 'planned'}"
        yield row("qtomo_nb", design, [linear_fidelity(plan, device, rng) for _ in range(repeats)])


class DriftingSampler:
    """A noisy X90 whose readout error grows steadily, by `rise` over `total` shots."""

    def __init__(self, plan: qtomo.Plan, rise: float, rng: np.random.Generator) -> None:
        assert plan.reference is not None
        self.rate, self.rng, self.flip = rise / (plan.shots + plan.reference.shots), rng, FLIP

    def run(self, circuits: list[Any], *, shots: int) -> Any:
        from qiskit.primitives import BitArray, DataBin, SamplerPubResult

        results = []
        for circuit in circuits:
            names = [step.name for step in circuit.data if step.name not in ("barrier", "measure")]
            one = abs(reduce(lambda ket, name: qtomo.gate(name) @ ket, names, np.eye(2)[0])[1]) ** 2
            shrink = (4 * FIDELITY - 1) / 3 if "sx" in names else 1
            flips = self.flip + self.rate * np.arange(shots)
            self.flip += self.rate * shots
            bits = self.rng.random(shots) < 0.5 + (one - 0.5) * shrink * (1 - 2 * flips)
            results.append(
                SamplerPubResult(DataBin(outcome=BitArray.from_bool_array(bits[:, None])))
            )
        return SimpleNamespace(result=lambda: results)


def drift(repeats: int = 200) -> Iterator[Row]:
    """The coverage of the 95% interval, with the reference run after the gate or interleaved."""
    from qiskit.circuit.library import SXGate

    rng, rise = np.random.default_rng(0), 0.01
    plans = [
        qtomo.plan_experiment("sx", shots=SHOTS, reference=0.97, seed=seed) for seed in range(10)
    ]
    for order in "one after the other", "interleaved":
        errors, covered = [], []
        for plan in plans * (repeats // len(plans)):
            assert plan.reference is not None
            sampler = DriftingSampler(plan, rise, rng)
            with collect_warnings():
                if order == "interleaved":
                    counts, empty = plan.run_with_reference(SXGate(), sampler)
                else:
                    counts, empty = (run.run(SXGate(), sampler) for run in (plan, plan.reference))
                fit = qtomo.process_tomography(counts, reference=empty, estimator="shrinkage")
                found = fit.unbiased_fidelity("sx")
            low, high = found.interval()
            errors.append(found.value - FIDELITY)
            covered.append(low <= FIDELITY <= high)
        yield {
            "order": order,
            "rise": rise,
            "shots": SHOTS,
            "repeats": repeats,
            "bias": np.mean(errors),
            "spread": np.std(errors, ddof=1),
            "coverage": np.mean(covered),
        }


PARTS = {
    "plan_drift": lambda: save("plan_drift", drift()),
    "plan_predictions": lambda: save("plan_predictions", predictions()),
    "plan_rivals": lambda: save("plan_rivals", peers()),
}
