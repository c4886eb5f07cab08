"""Quantum tomography with the exact, certified projection."""

from qtomo_nb.support import signals as _signals  # isort: skip  # noqa: F401

__version__ = "0.1.0"  # before the imports, since a summary states it

from qtomo_nb.analysis.bootstrap import Bootstrap
from qtomo_nb.analysis.findings import Diagnosis, Finding
from qtomo_nb.analysis.goodness import GoodnessOfFit
from qtomo_nb.analysis.unbiased import Measured, UnbiasedFidelity
from qtomo_nb.data.counts import Counts
from qtomo_nb.data.examples import example
from qtomo_nb.data.qiskit_counts import counts_from_qiskit
from qtomo_nb.data.reading import read_counts
from qtomo_nb.experiment.plan import Plan
from qtomo_nb.experiment.simulation import simulate_counts
from qtomo_nb.paper.inputs import noisy_channel, noisy_povm
from qtomo_nb.projection.front import (
    project_channel,
    project_instrument,
    project_povm,
    project_state,
)
from qtomo_nb.projection.hip import HIPOptions
from qtomo_nb.projection.result import Projection
from qtomo_nb.quantum.diamond import diamond_distance
from qtomo_nb.quantum.exchange import to_qiskit, to_qutip
from qtomo_nb.quantum.gates import gate
from qtomo_nb.quantum.metrics import average_gate_fidelity, fidelity, trace_distance
from qtomo_nb.quantum.nearest_unitary import nearest_unitary
from qtomo_nb.quantum.objects import POVM, Channel, State
from qtomo_nb.quantum.properties import concurrence, purity, success_probability, unitarity
from qtomo_nb.report.bloch import plot_bloch
from qtomo_nb.report.counter import plot_counter
from qtomo_nb.report.files import write_report
from qtomo_nb.report.matrices import (
    plot_assignment,
    plot_chi,
    plot_choi,
    plot_effect,
    plot_ptm,
    plot_state,
)
from qtomo_nb.report.quality import plot_convergence, plot_residuals, plot_spectrum
from qtomo_nb.support.diagnostics import ConventionWarning, ConvergenceWarning
from qtomo_nb.tomography.fit import detector_tomography, process_tomography, state_tomography
from qtomo_nb.tomography.instruments import instrument_tomography
from qtomo_nb.tomography.planning import plan_experiment
from qtomo_nb.tomography.result import Fit

__all__ = [
    "POVM",
    "Bootstrap",
    "Channel",
    "ConventionWarning",
    "ConvergenceWarning",
    "Counts",
    "Diagnosis",
    "Finding",
    "Fit",
    "GoodnessOfFit",
    "HIPOptions",
    "Measured",
    "Plan",
    "Projection",
    "State",
    "UnbiasedFidelity",
    "average_gate_fidelity",
    "concurrence",
    "counts_from_qiskit",
    "detector_tomography",
    "diamond_distance",
    "example",
    "fidelity",
    "gate",
    "instrument_tomography",
    "nearest_unitary",
    "noisy_channel",
    "noisy_povm",
    "plan_experiment",
    "plot_assignment",
    "plot_bloch",
    "plot_chi",
    "plot_choi",
    "plot_convergence",
    "plot_counter",
    "plot_effect",
    "plot_ptm",
    "plot_residuals",
    "plot_spectrum",
    "plot_state",
    "process_tomography",
    "project_channel",
    "project_instrument",
    "project_povm",
    "project_state",
    "purity",
    "read_counts",
    "simulate_counts",
    "state_tomography",
    "success_probability",
    "to_qiskit",
    "to_qutip",
    "trace_distance",
    "unitarity",
    "write_report",
]
