"""A plan's circuits and programs measure what their labels say, on simulators and fake devices."""

import re
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Parameter
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.quantum_info import Operator, Statevector
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_aer.primitives import SamplerV2 as AerSampler

import qtomo_nb as qtomo
from qtomo_nb.planning.hardware.jobs import MOST_EXECUTIONS, MOST_INSTRUCTIONS

# Only the linear estimate is used here, so the projection's bias does not matter.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:The 'projection' estimate")


def skew(width=2, qubits=(0, 1)):
    """A circuit that neither swapping its qubits nor complex conjugation leaves alone."""
    circuit = QuantumCircuit(width)
    circuit.rx(0.7, qubits[0])
    circuit.cx(*qubits)
    circuit.t(qubits[1])
    return circuit


def turn():
    circuit = QuantumCircuit(1)
    circuit.u(0.9, 0.4, -1.3, 0)
    return circuit


def exact_fit(plan, probabilities):
    """The linear estimate from each row's probabilities, with qubit 0 leftmost."""
    frame = plan.to_frame()
    frame[["00", "01", "10", "11"]] = np.rint(np.array(probabilities) * 10**9).astype(int)
    frame["shots"] = frame[["00", "01", "10", "11"]].sum(axis=1)
    return qtomo.process_tomography(frame).linear


def outcome_probabilities(circuit):
    read = [circuit.find_bit(step.qubits[0]).index for step in circuit if step.name == "measure"]
    return Statevector(circuit.remove_final_measurements(inplace=False)).probabilities(read[::-1])


def test_circuits_on_chosen_qubits_of_a_wider_one():
    plan = qtomo.plan_experiment(skew(), shots=10**4, preparations=4)
    circuits = plan.circuits(skew(3, (2, 0)), qubits=[2, 0])
    assert [circuit.metadata for circuit in circuits] == plan.to_frame().to_dict("records")
    found = exact_fit(plan, list(map(outcome_probabilities, circuits)))
    assert qtomo.trace_distance(found, skew()) < 1e-6


def test_programs_run_in_cirq():
    import cirq
    from cirq.contrib.qasm_import import circuit_from_qasm

    def probabilities(program):
        circuit = circuit_from_qasm(program)
        read = {
            cirq.measurement_key_name(op): op.qubits[0]
            for op in circuit.all_operations()
            if cirq.is_measurement(op)
        }
        order = read["outcome_0"], read["outcome_1"]
        return (
            abs(circuit.final_state_vector(qubit_order=order, ignore_terminal_measurements=True))
            ** 2
        )

    plan = qtomo.plan_experiment(skew(), shots=10**4, preparations=4)
    text = "rx(0.7) q[2]; cx q[2], q[1]; t q[1]; // a comment"
    programs = plan.to_qasm(text, qubits=[2, 1], barriers=False)
    assert qtomo.trace_distance(exact_fit(plan, list(map(probabilities, programs))), skew()) < 1e-5


def test_programs_are_the_circuits():
    from openqasm3 import parse

    plan = qtomo.plan_experiment(turn(), shots=10**4, reference=True)
    for run in plan, plan.reference:
        for program, circuit in zip(run.to_qasm(turn()), run.circuits(turn()), strict=True):
            loaded = qasm2.loads(program, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
            assert loaded.count_ops() == circuit.count_ops()
            assert np.allclose(outcome_probabilities(loaded), outcome_probabilities(circuit))
    assert "u" not in plan.reference.circuits(turn())[0].count_ops()
    (program, *_) = plan.to_qasm("OPENQASM 3.0; qubit[1] a; U(1, 2, 3) a[0];")
    assert parse(program).version == "3.0" and "outcome[0] = measure a[0];" in program


def test_noise_of_the_gate_is_told_from_that_of_the_readout():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.04, 1), "u")
    noise.add_all_qubit_readout_error(ReadoutError([[0.97, 0.03], [0.06, 0.94]]))
    sampler = AerSampler(seed=1, options={"backend_options": {"noise_model": noise}})
    plan = qtomo.plan_experiment(turn(), shots=100_001, reference=0.93)
    counts, empty = plan.run(turn(), sampler), plan.reference.run(turn(), sampler)
    assert counts.shots.tolist() == plan.to_frame().shots.tolist() == counts.values.sum(1).tolist()
    assert sampler.seed == 1

    found = qtomo.process_tomography(counts, reference=empty).unbiased_fidelity(turn())
    assert abs(found.value - 0.97) < 3 * plan.stderr
    assert found.stderr == pytest.approx(plan.stderr, rel=0.2)
    assert qtomo.process_tomography(counts).unbiased_fidelity(turn()).value < 0.92


def test_a_fake_device_gets_its_own_gates_on_fixed_qubits():
    runtime = pytest.importorskip("qiskit_ibm_runtime")
    from qiskit_ibm_runtime.fake_provider import FakeManilaV2

    backend = FakeManilaV2()
    sampler = runtime.SamplerV2(backend, options={"simulator": {"seed_simulator": 1}})
    plan = qtomo.plan_experiment(skew(), kind="state", shots=18_000, even=True)
    compiled = transpile(skew(), backend, initial_layout=[4, 3], optimization_level=1)
    runs = [
        plan.run(skew(5, (4, 3)), sampler, qubits=[4, 3]),
        plan.run(compiled, AerSampler.from_backend(backend, seed=1)),
    ]
    for counts in runs:
        assert counts._qubits == (4, 3)
        assert 0.94 < qtomo.state_tomography(counts).unbiased_fidelity(skew()).value < 0.98


def test_routing_draws_a_warning():
    from qiskit.providers.fake_provider import GenericBackendV2

    line = GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], seed=0)
    plan = qtomo.plan_experiment(skew(), kind="state", shots=3600)
    with pytest.warns(UserWarning, match="swapped"):
        counts = plan.run(skew(3, (0, 2)), BackendSamplerV2(backend=line), qubits=[0, 2])
    assert qtomo.state_tomography(counts).unbiased_fidelity(skew()).value > 0.9


def test_a_detector_and_an_instrument():
    sampler, tilt = AerSampler(seed=0), Operator(skew()).reverse_qargs().data.conj().T
    counts = qtomo.plan_experiment(tilt, kind="detector", shots=7200).run(skew(), sampler)
    assert qtomo.detector_tomography(counts).unbiased_fidelity(tilt).value > 0.93

    reset = QuantumCircuit(1, 1)
    reset.measure(0, 0)
    reset.reset(0)
    counts = qtomo.plan_experiment("reset", shots=3600).run(reset, sampler)
    assert qtomo.instrument_tomography(counts).unbiased_fidelity("reset").value > 0.95


def test_a_seeded_sampler_does_not_repeat_its_shots():
    plan = qtomo.plan_experiment("zero", shots=600)  # Z is sent as four pieces
    plus = QuantumCircuit(1)
    plus.h(0)
    runs = [plan.run(plus, StatevectorSampler(seed=seed)) for seed in [0, *range(40)]]
    zeros = [run.values[run.settings[:, 1] == run.measurements.index("Z"), 0] for run in runs]
    assert runs[0] == runs[1] and np.std(zeros) == pytest.approx(10, rel=0.35)


class Recorder:
    """A sampler that notes each job, and fails at one of them."""

    def __init__(self, fail_at=None, error=RuntimeError):
        self.jobs, self.fail_at, self.error = [], fail_at, error

    def run(self, pubs, *, shots):
        self.jobs.append((pubs, shots))
        if len(self.jobs) == self.fail_at:
            raise self.error("The job failed.")
        return StatevectorSampler().run(pubs, shots=min(shots, 100))


def test_jobs_keep_the_limits():
    long, sampler = QuantumCircuit(1), Recorder()
    for _ in range(3000):
        long.barrier()
    plan = qtomo.plan_experiment("zero", shots=10**8 + 7)
    with pytest.warns(UserWarning, match="returned"):  # the recorder cuts its runs short
        plan.run(QuantumCircuit(1), sampler)
    assert sum(len(pubs) * shots for pubs, shots in sampler.jobs) == plan.shots
    assert max(len(pubs) * shots for pubs, shots in sampler.jobs) <= MOST_EXECUTIONS

    with pytest.raises(RuntimeError):
        qtomo.plan_experiment("identity", shots=3600).run(long, sampler := Recorder(fail_at=1))
    assert MOST_INSTRUCTIONS / 3 < sum(map(len, sampler.jobs[0][0])) <= MOST_INSTRUCTIONS


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_finished_jobs_survive_a_failure(error, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    plan, first, second = qtomo.plan_experiment("h", shots=1000), Recorder(3, error), Recorder()
    with pytest.raises(error) as caught:
        plan.run(turn(), first, batch=10)
    done = sum(len(pubs) * shots for pubs, shots in first.jobs[:2])
    path = Path(re.search("resume='(.*)'", caught.value.__notes__[-1])[1])
    assert (
        caught.value.counts.values.sum() == done and qtomo.read_counts(path) == caught.value.counts
    )

    counts = plan.run(turn(), second, resume=path)
    assert sum(len(pubs) * shots for pubs, shots in second.jobs) == 1000 - done
    assert counts.shots.tolist() == plan.to_frame().shots.tolist()
    with pytest.raises(ValueError, match="this plan"):
        plan.run(turn(), second, resume=qtomo.example("cnot"))


def test_progress_is_shown(capsys):
    qtomo.plan_experiment("zero", shots=60).run(turn(), StatevectorSampler(), progress=True)
    assert "Circuits" in capsys.readouterr().err


def test_results_that_were_run_by_hand():
    plan = qtomo.plan_experiment(skew(), kind="state", shots=9000)
    pubs = [(circuit, None, circuit.metadata["shots"]) for circuit in plan.circuits(skew())]
    counts = qtomo.counts_from_qiskit(AerSampler(seed=0).run(pubs), settings=plan)
    assert qtomo.state_tomography(counts).unbiased_fidelity(skew()).value > 0.95


def test_bad_circuits_are_refused():
    plan, sampler = qtomo.plan_experiment("cnot", shots=1000, preparations=4), StatevectorSampler()
    free = skew()
    free.rz(Parameter("angle"), 0)
    for call, message in [
        (lambda: plan.circuits(), "Give the circuit"),
        (lambda: plan.circuits("cx q[0], q[1];"), "to_qasm"),
        (lambda: plan.circuits(skew(3)), "qubits="),
        (lambda: plan.circuits(skew(3), qubits=[1, 1]), "distinct"),
        (lambda: plan.circuits(skew(), qubits=[3, 4]), "the circuit has 2"),
        (lambda: plan.circuits(skew().measure_all(inplace=False)), "ends by measuring"),
        (lambda: plan.run(free, sampler), "free parameters"),
        (lambda: plan.run(skew(), AerSimulator()), "BackendSamplerV2"),
        (lambda: plan.to_qasm("gate.qasm"), "OpenQASM text"),
        (lambda: plan.to_qasm("qreg a[1]; qreg b[1]; cx a[0], b[0];"), "one register"),
        (lambda: plan.to_qasm("measure q[0] -> c[0];"), "must not measure"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
