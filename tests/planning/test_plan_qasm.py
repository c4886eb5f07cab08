"""Every program of a plan is read back by a strict parser, and measures what its row says."""

import cirq
import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from planned_circuits import MUB, STATES, assert_measures, skew
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import random_clifford
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qtomo_nb as qtomo

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def parsed(programs, version=2):
    for program in programs:
        assert program.startswith(f"OPENQASM {version}.0;") and program.count("include") == 1
    return [qasm2.loads(p, strict=True) if version == 2 else qasm3.loads(p) for p in programs]


def state_plan(circuit):
    return qtomo.plan_experiment(circuit, kind="state", shots=1000)


SKEW = "rx(0.7) {0}; cx {0}, {1}; t {1};"
ON_Q, ON_A = SKEW.format("q[0]", "q[1]"), SKEW.format("a[0]", "a[1]")


@pytest.mark.parametrize(
    ("text", "version"),
    [
        (f"{ON_Q} rz(1e-12) q[0]; // measure nothing", 2),
        (f'OPENQASM 2.0; qreg a[2]; include "qelib1.inc"; {ON_A}', 2),
        (f'include "qelib1.inc"; qreg a[2]; creg c[2]; {ON_A}', 2),
        (
            "OPENQASM 2.0; gate t a { U(0,0,pi/4) a; } qreg q[2];" + ON_Q,
            2,
        ),
        (f'include "stdgates.inc"; qubit[2] a; {ON_A}', 3),
        (f'OPENQASM 3; qubit[2] a; include "stdgates.inc"; {ON_A}', 3),
        ("rx(0.7) q[0]; ctrl @ x q[0], q[1]; t q[1];", 3),
        (SKEW.format("$0", "$1"), 3),
    ],
)
def test_text(text, version):
    plan = state_plan(skew())
    assert_measures(plan, parsed(plan.to_qasm(text), version), skew())


@pytest.mark.parametrize("version", [2, 3])
def test_gates_that_the_standard_file_lacks(version):
    circuit, text = QuantumCircuit(2), f"OPENQASM {version}.0; qreg q[2];"
    for name, angles, qubits in [
        ("sx", [], [0]),
        ("ecr", [], [1, 0]),
        ("rzz", [0.4], [0, 1]),
        ("swap", [], [0, 1]),
        ("u", [0.3, 0.2, 0.1], [1]),
        ("cu1", [0.5], [0, 1]),
    ]:
        circuit.append(get_standard_gate_name_mapping()[name].base_class(*angles), qubits)
        arguments = f"({str(angles)[1:-1]})" * bool(angles)
        text += f"{name}{arguments} {', '.join(f'q[{k}]' for k in qubits)};"
    plan = state_plan(circuit)
    assert_measures(plan, parsed(plan.to_qasm(text), version), circuit)
    assert_measures(plan, parsed(plan.to_qasm(circuit)), circuit)
    with pytest.warns(UserWarning, match="does not define gpi"):
        plan.to_qasm(text + "gpi(0.5) q[0];")


def test_every_standard_gate_of_qiskit_is_defined():
    circuit = QuantumCircuit(4)
    for name, gate in get_standard_gate_name_mapping().items():
        if name not in ("measure", "delay", "global_phase"):
            circuit.append(gate.base_class(*[1e-5] * len(gate.params)), range(gate.num_qubits))
    circuit.append(random_clifford(2, seed=0), [0, 1])
    plan = qtomo.plan_experiment("zero", shots=100)
    assert len(parsed(plan.to_qasm(circuit, qubits=[2]))) == 3


def test_a_transpiled_circuit_keeps_its_qubits_and_so_does_its_reference():
    compiled = transpile(skew(), FakeManilaV2(), initial_layout=[4, 3], optimization_level=1)
    plan = qtomo.plan_experiment(skew(), shots=10**5, preparations=4, reference=True)
    for run, ideal in (plan, skew()), (plan.reference, np.eye(4)):
        assert assert_measures(run, parsed(run.to_qasm(compiled)), ideal) == {(4, 3)}
    plan = state_plan(skew())
    programs = plan.to_qasm(qasm3.dumps(compiled), qubits=[4, 3])
    assert assert_measures(plan, parsed(programs, 3), skew()) == {(4, 3)}


def test_repeats_stand_between_barriers_and_declarations_stand_once():
    plan = qtomo.plan_experiment("x90", shots=10**4, depths=[0, 1, 3])
    circuits = parsed(plan.to_qasm("qreg q[1]; gate own a { sx a; } own q[0];"))
    assert_measures(plan, circuits, qtomo.gate("x90"))
    for circuit, depth in zip(circuits, plan.to_frame().depth, strict=True):
        assert "own barrier " * depth in " ".join(step.name for step in circuit)
    with pytest.warns(UserWarning, match="merge or cancel"):
        plan.to_qasm("sx q[0];", barriers=False)


def test_delays():
    plan = qtomo.plan_experiment("identity", shots=10**4, delays=[0, 0.05, 20], delay_unit="µs")
    circuits = parsed(plan.to_qasm(), 3)
    for circuit, delay in zip(circuits, plan.to_frame()["delay (us)"], strict=True):
        waits = [(s.operation.duration, s.operation.unit) for s in circuit if s.name == "delay"]
        assert waits == [(delay, "us")] * (delay > 0)


def test_groups_in_parallel():
    plan = qtomo.plan_experiment(skew(), kind="state", shots=1000, parallel=[(0, 1), (4, 3)])
    whole = ON_Q + SKEW.format("q[4]", "q[3]")
    for source in ON_Q, whole, skew():
        assert_measures(plan, parsed(plan.to_qasm(source)), skew())
    with pytest.raises(ValueError, match="by number"):
        plan.to_qasm("qreg q[2]; h q;")


def test_own_states_and_entangled_bases():
    options = {"states": STATES, "measurements": MUB}
    plan = qtomo.plan_experiment(skew(), shots=10**4, **options)
    assert_measures(plan, parsed(plan.to_qasm(ON_Q)), skew(), **options)


def test_cirq_writes_and_reads_them():
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(cirq.X(a) ** 0.5, cirq.SWAP(a, b), cirq.ISWAP(a, b) ** 0.3, cirq.T(b))
    plan = state_plan(circuit)
    assert_measures(plan, parsed(plan.to_qasm(circuit)), circuit)
    loaded = list(map(circuit_from_qasm, plan.to_qasm(circuit, barriers=False)))
    results = cirq.Simulator(seed=0).run_batch(loaded, repetitions=2000)
    fit = qtomo.state_tomography(qtomo.counts_from_cirq(results, settings=plan), estimator="mle")
    assert fit.unbiased_fidelity(circuit).value > 0.97


def test_bad_programs_are_refused():
    plan = state_plan(skew())
    for text, message in [
        ("gate.qasm", "OpenQASM text"),
        ("gate g a { h a;", "OpenQASM text"),
        ("qreg a[1]; qreg b[1]; cx a[0], b[0];", "one register"),
        ("const int n = 2; qubit[n] q; h q;", "size is a number"),
        ("measure q[0] -> c[0];", "must not measure"),
        ("cx q[2], q[1];", "qubits="),
        ("cx $4, $3;", "qubits="),
    ]:
        with pytest.raises(ValueError, match=message):
            plan.to_qasm(text)
