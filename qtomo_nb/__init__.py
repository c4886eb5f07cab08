"""Quantum tomography with the exact, certified projection."""

from qtomo_nb.support import signals as _signals  # isort: skip  # noqa: F401

__version__ = "0.3.0"  # before the imports, since a summary states it

from qtomo_nb.data.counts import Counts
from qtomo_nb.data.examples import example
from qtomo_nb.data.libraries.cirq_results import counts_from_cirq
from qtomo_nb.data.libraries.qiskit_experiments import counts_from_qiskit
from qtomo_nb.data.read_counts import read_counts
from qtomo_nb.diagnosis.findings import Diagnosis, Finding
from qtomo_nb.paper.inputs import noisy_channel, noisy_povm
from qtomo_nb.planning.plan import Plan
from qtomo_nb.planning.plan_experiment import plan_experiment
from qtomo_nb.planning.simulate import simulate_counts
from qtomo_nb.projection.api import (
    project_channel,
    project_instrument,
    project_lindbladian,
    project_povm,
    project_state,
)
from qtomo_nb.projection.baselines.hip import HIPOptions
from qtomo_nb.projection.many import Projections, project_many
from qtomo_nb.projection.result import Projection
from qtomo_nb.quantum.metrics.diamond import diamond_distance
from qtomo_nb.quantum.metrics.error_channel import error_channel, pauli_probabilities
from qtomo_nb.quantum.metrics.fidelity import average_gate_fidelity, fidelity, trace_distance
from qtomo_nb.quantum.metrics.nearest_unitary import nearest_unitary
from qtomo_nb.quantum.metrics.properties import concurrence, purity, success_probability, unitarity
from qtomo_nb.quantum.objects.channels import Channel
from qtomo_nb.quantum.objects.lindbladian import Lindbladian
from qtomo_nb.quantum.objects.povms import POVM
from qtomo_nb.quantum.objects.states import State
from qtomo_nb.quantum.objects.to_libraries import to_cirq, to_qiskit, to_qutip
from qtomo_nb.quantum.targets.gates import gate
from qtomo_nb.report.plots.bloch import plot_bloch
from qtomo_nb.report.plots.depth import plot_depths
from qtomo_nb.report.plots.fit_quality import plot_convergence, plot_residuals, plot_spectrum
from qtomo_nb.report.plots.matrices import (
    plot_assignment,
    plot_chi,
    plot_choi,
    plot_effect,
    plot_ptm,
    plot_state,
)
from qtomo_nb.report.plots.photon_counter import plot_counter
from qtomo_nb.report.write_report import write_report
from qtomo_nb.support.warnings_and_limits import ConventionWarning, ConvergenceWarning
from qtomo_nb.tomography.api import detector_tomography, process_tomography, state_tomography
from qtomo_nb.tomography.dynamics.api import lindblad_tomography, repeated_gate_tomography
from qtomo_nb.tomography.dynamics.fit import LindbladFit, RepeatedGateFit
from qtomo_nb.tomography.fit import Fit
from qtomo_nb.tomography.instruments import instrument_tomography
from qtomo_nb.tomography.load_fit import load_fit
from qtomo_nb.tomography.series.compare import Comparison, compare
from qtomo_nb.tomography.series.expectation import expectation
from qtomo_nb.tomography.series.fit_each import fit_each
from qtomo_nb.tomography.series.fits import Fits
from qtomo_nb.uncertainty.bootstrap import Bootstrap
from qtomo_nb.uncertainty.goodness_of_fit import GoodnessOfFit
from qtomo_nb.uncertainty.measured import Measured, UnbiasedFidelity

__all__ = [
    "POVM",
    "Bootstrap",
    "Channel",
    "Comparison",
    "ConventionWarning",
    "ConvergenceWarning",
    "Counts",
    "Diagnosis",
    "Finding",
    "Fit",
    "Fits",
    "GoodnessOfFit",
    "HIPOptions",
    "LindbladFit",
    "Lindbladian",
    "Measured",
    "Plan",
    "Projection",
    "Projections",
    "RepeatedGateFit",
    "State",
    "UnbiasedFidelity",
    "average_gate_fidelity",
    "compare",
    "concurrence",
    "counts_from_cirq",
    "counts_from_qiskit",
    "detector_tomography",
    "diamond_distance",
    "error_channel",
    "example",
    "expectation",
    "fidelity",
    "fit_each",
    "gate",
    "instrument_tomography",
    "lindblad_tomography",
    "load_fit",
    "nearest_unitary",
    "noisy_channel",
    "noisy_povm",
    "pauli_probabilities",
    "plan_experiment",
    "plot_assignment",
    "plot_bloch",
    "plot_chi",
    "plot_choi",
    "plot_convergence",
    "plot_counter",
    "plot_depths",
    "plot_effect",
    "plot_ptm",
    "plot_residuals",
    "plot_spectrum",
    "plot_state",
    "process_tomography",
    "project_channel",
    "project_instrument",
    "project_lindbladian",
    "project_many",
    "project_povm",
    "project_state",
    "purity",
    "read_counts",
    "repeated_gate_tomography",
    "simulate_counts",
    "state_tomography",
    "success_probability",
    "to_cirq",
    "to_qiskit",
    "to_qutip",
    "trace_distance",
    "unitarity",
    "write_report",
]
