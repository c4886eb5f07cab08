"""Real runs of qiskit-experiments on Aer, with circuits that are not symmetric in their qubits."""

from itertools import product

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import (
    Operator,
    Statevector,
    partial_trace,
    process_fidelity,
    state_fidelity,
)
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_experiments.data_processing import LocalReadoutMitigator
from qiskit_experiments.framework import BatchExperiment, ParallelExperiment
from qiskit_experiments.library import MitigatedStateTomography, ProcessTomography, StateTomography
from qiskit_experiments.library.tomography import basis

import qtomo_nb as qtomo
from qtomo_nb.data.libraries.qiskit_bases import assignment_from_qiskit


def run(experiment, shots=1000, noise=None):
    backend = AerSimulator(noise_model=noise, max_parallel_threads=1)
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
    with pytest.warns(UserWarning, match="order was assumed: 0, 1, .* Z, X, Y"):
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
    with pytest.raises(ValueError, match="experiment=0 to experiment=1"):
        qtomo.counts_from_qiskit(data)
    counts = qtomo.counts_from_qiskit(data, experiment=1)
    assert counts == qtomo.counts_from_qiskit(data.child_data()[1], experiment=parts[1])
    frame = counts.to_frame()
    assert frame.query("measurement == 'Z'")["count"].tolist() == [0, 50]


def test_refusals():
    own = basis.LocalMeasurementBasis("own", [QuantumCircuit(1)])
    for data, cause in (
        ([{"counts": {"0": 5}, "metadata": {"m_idx": [0]}}], "no 'clbits'"),
        (run(StateTomography(QuantumCircuit(1), measurement_basis=own)), "LocalMeasurementBasis"),
        ([{"counts": {"0": 5}}], "no results"),
        ({"0": 5}, "not a dict"),
    ):
        with pytest.raises(ValueError, match=cause):
            qtomo.counts_from_qiskit(data)


def turns(*angles):
    circuits = [QuantumCircuit(1) for _ in angles]
    for circuit, (theta, phi, lam) in zip(circuits, angles, strict=True):
        circuit.u(theta, phi, lam, 0)
    return circuits


PI = np.pi
TO_PAULI = dict(zip("XYZ", turns((PI / 2, 0, PI), (PI / 2, 0, PI / 2), (0, 0, 0)), strict=True))


def test_pauli_measurements_in_another_order():
    own = basis.LocalMeasurementBasis("own", list(TO_PAULI.values()))
    experiment = StateTomography(lopsided(), measurement_basis=own)
    data = run(BatchExperiment([StateTomography(QuantumCircuit(1)), experiment]))
    counts = qtomo.counts_from_qiskit(data, experiment=1)
    assert qtomo.fidelity(qtomo.state_tomography(counts).linear, lopsided()) > 0.97


def test_bases_that_are_not_pauli():
    tetrahedron = turns((0, 0, 0), *((1.9106, k * 2 * PI / 3, 0) for k in range(3)))
    oblique = turns((0.3, 0, 0), (-PI / 2, 0, 0.2), (PI / 2, 0, 1.7))
    experiment = ProcessTomography(
        lopsided(),
        preparation_basis=basis.LocalPreparationBasis("own", tetrahedron),
        measurement_basis=basis.LocalMeasurementBasis("own", oblique),
    )
    counts = qtomo.counts_from_qiskit(run(experiment))
    fit = qtomo.process_tomography(counts)
    assert qtomo.fidelity(fit.linear, lopsided()) == pytest.approx(1, abs=0.02)


ASSIGNMENTS = np.array([[[0.97, 0.15], [0.03, 0.85]], [[0.9, 0.02], [0.1, 0.98]]])


@pytest.mark.parametrize("order", [[1, 0], [1]])
def test_a_mitigated_run_carries_each_measured_qubit_s_calibration(order):
    noise = NoiseModel()
    for qubit, matrix in enumerate(ASSIGNMENTS):
        noise.add_readout_error(ReadoutError(matrix.T), [qubit])
    mitigated = MitigatedStateTomography(lopsided(), measurement_indices=order)
    other = StateTomography(QuantumCircuit(1), physical_qubits=[2])
    data = run(ParallelExperiment([other, mitigated]), 4000, noise)
    counts = qtomo.counts_from_qiskit(data, experiment=1)
    np.testing.assert_allclose(counts.apparatus.readout, ASSIGNMENTS[order], atol=0.02)
    assert np.sum(counts.apparatus.readout_counts) == 8000 * len(order)
    found = assignment_from_qiskit(
        LocalReadoutMitigator(list(ASSIGNMENTS)), counts.apparatus.qubits
    )
    np.testing.assert_array_equal(found, ASSIGNMENTS[order])
    expected = Statevector(lopsided()).reverse_qargs()
    expected = expected if len(order) == 2 else partial_trace(expected, [1])
    for readout in None, LocalReadoutMitigator(list(ASSIGNMENTS)):
        fit = qtomo.state_tomography(counts, readout=readout)
        np.testing.assert_allclose(fit.linear, qtomo.State(expected), atol=0.03)


def test_conditional_tomography_gives_heralds():
    circuit = QuantumCircuit(1, 2)
    circuit.measure(0, 1)
    circuit.x(0)
    data = run(ProcessTomography(circuit, conditional_circuit_clbits=[1]), 100)
    frame = qtomo.counts_from_qiskit(data).to_frame()
    seen = frame.query("preparation == '1' and measurement == 'Z' and count > 0")
    assert seen[["herald", "outcome", "count"]].to_numpy().tolist() == [["1", "0", 100]]


def measured(label, spare=0):
    circuit = QuantumCircuit(2, spare).compose(lopsided()) if spare else lopsided()
    for qubit, letter in enumerate(label):
        circuit.compose(TO_PAULI[letter], [qubit], inplace=True)
    return circuit.measure_all(inplace=False)


@pytest.mark.parametrize("spare", [0, 1, 2])
def test_samplers_and_backends(spare):
    labels = ["".join(letters) for letters in product("XYZ", repeat=2)]
    circuits = [measured(label, spare) for label in labels]
    sampled = StatevectorSampler(seed=1).run(circuits)
    job = AerSimulator(max_parallel_threads=1).run(circuits, seed_simulator=1)
    bits = [entry.data.meas for entry in sampled.result()]
    for result in sampled, sampled.result(), bits, job, job.result().get_counts():
        counts = qtomo.counts_from_qiskit(result, settings=labels)
        assert qtomo.fidelity(qtomo.state_tomography(counts).linear, lopsided()) > 0.97
        with pytest.raises(ValueError, match=r"9 circuit\(s\), and settings= lists 8"):
            qtomo.counts_from_qiskit(result, settings=labels[1:])


def test_a_sweep_of_parameters_is_a_circuit_for_each_value():
    circuit = QuantumCircuit(1)
    circuit.ry(Parameter("angle"), 0)
    circuit.measure_all()
    job = StatevectorSampler().run([(circuit, [[PI], [0]])], shots=10)
    counts = qtomo.counts_from_qiskit(job, settings=[("1", None), {"preparation": "0"}])
    assert counts.values.tolist() == [[10, 0], [0, 10]]


def test_extra_bits_are_chosen_or_questioned():
    results, settings = [{"01 1": 4, "10 0": 6}], [("0+", "ZZ")]
    with pytest.warns(UserWarning, match=r"bits \[0\] were summed over"):
        summed = qtomo.counts_from_qiskit(results, settings=settings)
    assert summed == qtomo.counts_from_qiskit(results, settings=settings, clbits=[1, 2])
    heralded = qtomo.counts_from_qiskit(results, settings=settings, herald_clbits=[0])
    frame = heralded.to_frame().query("count == 4")
    assert frame[["herald", "outcome"]].to_numpy().tolist() == [["1", "10"]]
    for bad, options in ({"011": 4}, {}), ({"01 11": 4}, {}), ({"01": 4}, {"clbits": [0, 2]}):
        with pytest.raises(ValueError, match="clbits="):
            qtomo.counts_from_qiskit([bad], settings=settings, **options)
