"""Real runs of qiskit-experiments on Aer, with circuits that are not symmetric in their qubits."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.quantum_info import Operator, Statevector, process_fidelity, state_fidelity
from qiskit_aer import AerSimulator
from qiskit_aer.noise import depolarizing_error
from qiskit_experiments.framework import BatchExperiment, ParallelExperiment
from qiskit_experiments.library import MitigatedStateTomography, ProcessTomography, StateTomography
from qiskit_experiments.library.tomography import basis

import qtomo_nb as qtomo


def run(experiment, shots=1000):
    backend = AerSimulator(max_parallel_threads=1)
    return experiment.run(backend, shots=shots, seed_simulator=7, analysis=None).block_for_results()


def lopsided():
    circuit = QuantumCircuit(2)
    circuit.ry(0.9, 0)
    circuit.s(0)
    circuit.cx(0, 1)
    circuit.rx(0.5, 1)
    return circuit


def test_noisy_gate_comes_back_cptp_with_the_expected_fidelity():
    noisy = lopsided()
    noisy.append(depolarizing_error(0.2, 2), [0, 1])
    fit = qtomo.process_tomography(qtomo.counts_from_qiskit(run(ProcessTomography(noisy))))
    channel = qtomo.to_qiskit(fit.estimate)
    assert channel.is_cptp()
    expected = 1 - 0.2 * 15 / 16
    assert process_fidelity(channel, Operator(lopsided())) == pytest.approx(expected, abs=0.03)
    unbiased = fit.unbiased_fidelity(Operator(lopsided()))
    assert abs(unbiased.value - expected) < 4 * unbiased.stderr


@pytest.mark.parametrize("states", [basis.PauliPreparationBasis, basis.Pauli6PreparationBasis])
def test_different_prepared_and_measured_qubits_with_extra_registers(states):
    circuit = QuantumCircuit(3, 1)
    circuit.add_register(ClassicalRegister(2))
    circuit.rx(0.7, 0)
    circuit.s(0)
    circuit.swap(0, 2)
    circuit.h(1)
    circuit.measure(1, 2)
    experiment = ProcessTomography(
        circuit, preparation_basis=states(), preparation_indices=[0], measurement_indices=[2]
    )
    data = run(experiment, shots=4000)
    counts = qtomo.counts_from_qiskit(data)
    c, s = np.cos(0.35), np.sin(0.35)
    gate = np.diag([1, 1j]) @ np.array([[c, -1j * s], [-1j * s, c]])
    assert qtomo.fidelity(qtomo.process_tomography(counts).estimate, gate) > 0.98
    assert qtomo.counts_from_qiskit(data.data()) == counts


@pytest.mark.parametrize("kind", [StateTomography, MitigatedStateTomography])
@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_states(kind, order):
    counts = qtomo.counts_from_qiskit(run(kind(lopsided(), measurement_indices=order)))
    expected = Statevector(lopsided())
    expected = expected if order == [0, 1] else expected.reverse_qargs()
    assert state_fidelity(qtomo.to_qiskit(qtomo.state_tomography(counts).estimate), expected) > 0.97


def test_part_of_six_preparations_is_not_taken_for_four():
    indices = [([3, 0], [0, 0])]
    experiment = ProcessTomography(
        QuantumCircuit(2), preparation_basis=basis.Pauli6PreparationBasis(), basis_indices=indices
    )
    data = run(experiment)
    assert qtomo.counts_from_qiskit(data).preparations == ("-0",)
    with pytest.raises(ValueError, match="four or six"):
        qtomo.counts_from_qiskit(data.data())


@pytest.mark.parametrize("together", [ParallelExperiment, BatchExperiment])
def test_several_experiments_are_refused_and_the_remedy_works(together):
    flip = QuantumCircuit(1)
    flip.x(0)
    parts = [
        StateTomography(c, physical_qubits=[k]) for k, c in enumerate([QuantumCircuit(1), flip])
    ]
    data = together(parts, flatten_results=False).run(AerSimulator(), shots=50).block_for_results()
    with pytest.raises(ValueError, match="child_data"):
        qtomo.counts_from_qiskit(data)
    frame = qtomo.counts_from_qiskit(data.child_data()[1]).to_frame()
    assert frame.query("measurement == 'Z'")["count"].tolist() == [0, 50]


def test_refusals():
    circuit = QuantumCircuit(1, 1)
    circuit.measure(0, 0)
    own = basis.LocalMeasurementBasis("own", [QuantumCircuit(1)])
    for data, cause in (
        (run(StateTomography(circuit, conditional_circuit_clbits=True)), "conditioned"),
        (run(StateTomography(QuantumCircuit(1), measurement_basis=own)), "LocalMeasurementBasis"),
        ([{"counts": {"0": 5}}], "no results"),
        ({"0": 5}, "not a dict"),
    ):
        with pytest.raises(ValueError, match=cause):
            qtomo.counts_from_qiskit(data)
