"""Our estimators against qiskit-experiments' fitters, on the same simulated three-qubit counts."""

from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import numpy as np

import qtomo_nb as qtomo
from benchmarks.results import Row, save
from qtomo_nb.paper.stopwatch import Stopwatch
from qtomo_nb.support.linalg import distance


def noisy_circuit() -> Any:
    """A circuit with no symmetry among its qubits, and 2% depolarising noise."""
    from qiskit import QuantumCircuit
    from qiskit_aer.noise import depolarizing_error

    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.s(1)
    circuit.ry(0.7, 2)
    circuit.cx(1, 2)
    circuit.append(depolarizing_error(0.02, 3), range(3))
    return circuit


def rows() -> Iterator[Row]:
    """Each time runs from Qiskit's raw data to the estimate, so ours includes the conversion."""
    from qiskit.quantum_info import SuperOp
    from qiskit_aer import AerSimulator
    from qiskit_experiments.library import ProcessTomography

    circuit = noisy_circuit()
    truth, experiment = qtomo.Channel(SuperOp(circuit)), ProcessTomography(circuit)
    backend = AerSimulator(method="density_matrix")
    data = experiment.run(backend, shots=1000, analysis=None, seed_simulator=0).block_for_results()

    def row(library: str, fitter: str, channel: qtomo.Channel) -> Row:
        return {"library": f"{library} {version(library)}", "fitter": fitter} | {
            "seconds": watch.seconds,
            "error": distance(np.asarray(channel), truth.choi),
            "physical": channel.is_physical(),
        }

    for estimator in "projection", "mle":
        with Stopwatch() as watch:
            counts = qtomo.counts_from_qiskit(data)
            fit = qtomo.process_tomography(counts, estimator=estimator, progress=False)
        yield row("qtomo_nb", estimator, fit.estimate)

    experiment.analysis.set_options(target=None)  # a fit alone, as ours is
    for fitter in "linear_inversion", "cvxpy_gaussian_lstsq":
        fresh = data.copy(copy_results=False)
        with Stopwatch() as watch:
            done = experiment.analysis.run(fresh, replace_results=True, fitter=fitter)
            done.block_for_results()
        state = done.analysis_results("state", dataframe=True).iloc[0].value
        yield row("qiskit-experiments", fitter, qtomo.Channel(state))


PARTS = {"fitters": lambda: save("fitters", rows())}
