"""A plan's circuits test the gate that was given, on fixed qubits, in Qiskit and in Cirq."""

import cirq
import numpy as np
import pytest
import sympy
from planned_circuits import MUB, STATES, assert_measures, expected, projectors, skew
from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.circuit import Clbit, Parameter
from qiskit.circuit.library import IGate, SwapGate, XGate
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.transpiler import PassManager, passes
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime import Sampler as IBMSampler
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from scipy.stats import unitary_group

import qtomo_nb as qtomo

# Only the linear estimate is used here, so the projection's bias does not matter.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:The 'projection' estimate")

MANILA = FakeManilaV2()
IBM = IBMSampler(MANILA)
GATE_PLAN = qtomo.plan_experiment(skew(), shots=10**5, preparations=4, reference=True, even=True)
STATE_PLAN = qtomo.plan_experiment(skew(), kind="state", shots=18_000, even=True)


def turn():
    circuit = QuantumCircuit(1)
    circuit.u(0.9, 0.4, -1.3, 0)
    return circuit


def sent(plan, circuit, sampler=IBM, **options):
    """The circuit that would be sent for each row of the plan."""
    jobs = plan.jobs(circuit, sampler, **options)
    found = {str(c.metadata): c for job in jobs for c in job.circuits}
    return [found[str(row)] for row in plan.to_frame().to_dict("records")]


def middle(circuit):
    """All that stands between the first barrier and the last."""
    steps = [(s.name, s.params, [circuit.find_bit(q).index for q in s.qubits]) for s in circuit]
    fences = [k for k, step in enumerate(steps) if step[0] == "barrier"]
    return str(steps[fences[0] : fences[-1]])


def test_circuits_on_chosen_qubits_of_a_wider_one():
    circuits = GATE_PLAN.circuits(skew(3, (2, 0)), qubits=[2, 0])
    assert [circuit.metadata for circuit in circuits] == GATE_PLAN.to_frame().to_dict("records")
    assert assert_measures(GATE_PLAN, circuits, skew()) == {(2, 0)}


@pytest.mark.parametrize(("circuit", "level", "cnots"), [(skew(), 3, 1), (SwapGate(), 2, 3)])
def test_a_pass_manager_compiles_the_gate_once(circuit, level, cnots):
    options = {"pass_manager": generate_preset_pass_manager(level, MANILA)}
    circuits = sent(GATE_PLAN, circuit, **options)
    assert len(set(map(middle, circuits))) == 1 and middle(circuits[0]).count("cx") == cnots
    assert all(
        MANILA.target.instruction_supported(s.name)
        for c in circuits
        for s in c
        if s.name != "barrier"
    )
    (pair,) = assert_measures(GATE_PLAN, circuits, circuit)
    reference = sent(GATE_PLAN.reference, circuit, **options)
    assert assert_measures(GATE_PLAN.reference, reference, np.eye(4)) == {pair}


def test_the_reference_follows_a_pass_manager_that_changes_its_mind():
    class Wandering:
        translation, runs = generate_preset_pass_manager(0, MANILA).translation, 0

        def run(self, circuit, **options):
            self.runs += 1
            return generate_preset_pass_manager(0, MANILA, initial_layout=[self.runs]).run(circuit)

    manager = Wandering()
    plan = qtomo.plan_experiment(turn(), shots=10**4, reference=True)
    runs = (plan, turn()), (plan.reference, np.eye(2))
    used = [assert_measures(p, sent(p, turn(), pass_manager=manager), ideal) for p, ideal in runs]
    assert used == [{(1,)}, {(1,)}]


def test_nothing_is_sent_if_the_gate_would_not_be_tested():
    class Unpaid:
        def run(self, circuits, *, shots):
            pytest.fail("A job was sent.")

    swap, eager = QuantumCircuit(2), generate_preset_pass_manager(3, MANILA)
    swap.swap(0, 1)
    rough = generate_preset_pass_manager(3, MANILA, approximation_degree=0.5)
    weak = QuantumCircuit(2)
    weak.rzz(0.2, 0, 1)
    weak.h(0)
    coupling = MANILA.coupling_map
    layout = [passes.SetLayout([3, 4]), passes.FullAncillaAllocation(coupling)]
    unstaged = PassManager([*layout, passes.EnlargeWithAncilla(), passes.ApplyLayout()])
    for plan, circuit, manager, message in [
        (GATE_PLAN, eager.run(swap), None, "no swap would be run"),
        (qtomo.plan_experiment("identity", shots=100), IGate(), eager, "removed the whole"),
        (GATE_PLAN, weak, rough, "changed what the circuit does"),
        (GATE_PLAN, skew(), unstaged, "StagedPassManager"),
    ]:
        with pytest.raises(ValueError, match=message):
            plan.run(circuit, Unpaid(), pass_manager=manager)
    assert assert_measures(STATE_PLAN, sent(STATE_PLAN, skew(), pass_manager=unstaged), skew()) == {
        (3, 4)
    }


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
    compiled = transpile(skew(), MANILA, initial_layout=[4, 3], optimization_level=1)
    sampler = AerSampler.from_backend(MANILA, seed=1)
    for counts in (
        STATE_PLAN.run(skew(5, (4, 3)), sampler, qubits=[4, 3]),
        STATE_PLAN.run(compiled, sampler),
    ):
        assert counts.apparatus.qubits == (4, 3)
        assert 0.94 < qtomo.state_tomography(counts).unbiased_fidelity(compiled).value < 0.98


def test_routing_draws_a_warning_and_cannot_be_repeated():
    line = BackendSamplerV2(backend=GenericBackendV2(3, coupling_map=[[0, 1], [1, 2]], seed=0))
    with pytest.warns(UserWarning, match="swapped"):
        circuits = sent(STATE_PLAN, skew(3, (0, 2)), line, qubits=[0, 2])
    assert_measures(STATE_PLAN, circuits, skew())
    plan = qtomo.plan_experiment(skew(), shots=10**5, preparations=4, depths=[1, 2])
    with pytest.raises(ValueError, match="cannot be repeated"):
        plan.jobs(skew(3, (0, 2)), line, qubits=[0, 2])


def test_a_detector():
    tilt = Operator(skew()).reverse_qargs().data.conj().T
    counts = qtomo.plan_experiment(tilt, kind="detector", shots=7200).run(
        skew(), AerSampler(seed=0)
    )
    assert qtomo.detector_tomography(counts).unbiased_fidelity(tilt).value > 0.93


@pytest.mark.parametrize("library", ["register", "loose bit", "cirq"])
def test_an_instrument(library):
    reset, sampler = QuantumCircuit(1, int(library == "register")), AerSampler(seed=0)
    reset.add_bits([Clbit()] * (1 - reset.num_clbits))
    reset.measure(0, 0)
    reset.reset(0)
    if library == "cirq":
        qubit, sampler = cirq.LineQubit(0), cirq.DensityMatrixSimulator(seed=0)
        reset = cirq.Circuit(cirq.measure(qubit, key="m"), cirq.reset(qubit))
    counts = qtomo.plan_experiment("reset", shots=360 if library == "cirq" else 3600).run(
        reset, sampler
    )
    assert qtomo.instrument_tomography(counts).unbiased_fidelity("reset").value > 0.85


def test_no_compiler_merges_the_repeats():
    plan = qtomo.plan_experiment("x", shots=10**4, depths=[0, 1, 2, 5])
    eager = generate_preset_pass_manager(3, MANILA, seed_transpiler=0)
    ours = sent(plan, XGate(), pass_manager=eager)
    assert_measures(plan, ours, qtomo.gate("x"))
    for circuits in ours, eager.run(plan.circuits(XGate()), num_processes=1):
        assert [middle(c).count("'x'") for c in circuits] == plan.to_frame().depth.tolist()

    counts = plan.run(XGate(), AerSampler(seed=0))
    shots = plan.to_frame().groupby("depth").shots.sum().to_dict()
    assert {depth: part.values.sum() for depth, part in counts.split("depth").items()} == shots
    assert plan.run(XGate(), AerSampler(), resume=counts) == counts


def test_delays_are_rounded_to_the_clock_and_show_the_decay():
    plan = qtomo.plan_experiment("identity", shots=10**5, delays=[0, 20.001, 100], even=True)
    counts = plan.run(None, AerSampler.from_backend(MANILA, seed=0), qubits=[2])
    parts, step = counts.split("delay"), MANILA.target.acquire_alignment * MANILA.dt * 1e6
    assert counts.parts.units == {"delay": "us"}
    assert list(parts) == pytest.approx([0, round(20.001 / step) * step, round(100 / step) * step])
    frame = counts.to_frame().query("preparation == '1' and measurement == 'Z' and outcome == '1'")
    excited = (frame["count"] / frame.shots).groupby(frame["delay (us)"]).sum().to_numpy()
    decay = np.exp(-100e-6 / MANILA.qubit_properties(2).t1)
    assert excited[-1] / excited[0] == pytest.approx(decay, abs=0.08)
    with pytest.raises(ValueError, match="only wait"):
        plan.circuits(XGate())


def test_own_states_and_bases():
    options = {"states": STATES, "measurements": MUB}
    plan = qtomo.plan_experiment(skew(), shots=10**4, even=True, **options)
    circuits = sent(plan, skew(5, (3, 2)), qubits=[3, 2])
    assert_measures(plan, circuits, skew(), **options)
    cnots = {c.metadata["measurement"]: c.count_ops()["cx"] - 1 for c in circuits}
    assert [cnots[name] for name in ("m0", "m1", "m2")] == [0, 0, 0]  # these are product bases
    with pytest.raises(ValueError, match="all coupled"):
        plan.jobs(QuantumCircuit(5), IBM, qubits=[0, 4])

    kets = {f"s{k}": unitary_group.rvs(4, random_state=k)[0] for k in range(16)}
    plan = qtomo.plan_experiment(skew(), shots=10**4, states=kets)
    assert_measures(plan, plan.circuits(skew()), skew(), states=kets)

    trine = {"t": [np.eye(2) / 4 + p / 2 for p in projectors(np.eye(2))]}
    bases = {name: projectors(unitary_group.rvs(2, random_state=k)) for k, name in enumerate("abc")}
    with pytest.raises(ValueError, match="orthonormal basis"):
        qtomo.plan_experiment("zero", shots=100, measurements=bases | trine).circuits(turn())


@pytest.mark.parametrize("labels", [("1", "0"), ("up", "down")])
def test_own_outcomes_keep_their_names(labels):
    kets = [unitary_group.rvs(2, random_state=k) for k in range(4)]
    bases = {n: qtomo.POVM(projectors(k), labels=labels) for n, k in zip("abcd", kets, strict=True)}
    plan = qtomo.plan_experiment(turn(), kind="state", shots=20_000, measurements=bases)
    fit = qtomo.state_tomography(plan.run(turn(), AerSampler(seed=0)), measurements=bases)
    assert fit.unbiased_fidelity(turn()).value > 0.95


def test_groups_in_parallel():
    groups = [(1, 0), (3, 4)]
    plan = qtomo.plan_experiment(skew(), kind="state", shots=9000, parallel=groups)
    whole = skew(6, (1, 0)).compose(skew(6, (3, 4)))
    assert plan.groups == ((1, 0), (3, 4)) and len(plan.to_frame()) == 9
    assert assert_measures(plan, sent(plan, skew()), skew()) == {(0, 1, 3, 4)}
    assert assert_measures(plan, plan.circuits(whole), skew()) == {(0, 1, 3, 4)}
    jobs, simulator = plan.jobs(CIRQ, cirq.Simulator()), cirq.Simulator(seed=0)
    results = [simulator.run_batch(job.circuits, repetitions=job.shots) for job in jobs]
    for counts in (
        plan.run(skew(), AerSampler(seed=0)),
        qtomo.counts_from_cirq(results, settings=jobs),
    ):
        for group in groups:
            found = qtomo.state_tomography(counts.marginal(group)).unbiased_fidelity(skew())
            assert found.value > 0.98


def test_a_hundred_qubits_stay_sparse():
    plan, bell = qtomo.plan_experiment("bell", shots=180, parallel=50, even=True), QuantumCircuit(2)
    bell.h(0)
    bell.cx(0, 1)
    sampler = AerSampler(seed=0, options={"backend_options": {"method": "stabilizer"}})
    by_hand = sampler.run(plan.circuits(bell), shots=20)
    counts = plan.run(bell, sampler)
    assert plan.run(bell, sampler, resume=counts) == counts
    for wide in counts, qtomo.counts_from_qiskit(by_hand, settings=plan):
        frame = wide.marginal((98, 99)).to_frame().query("measurement == 'XX' and count > 0")
        assert set(frame.outcome) == {"00", "11"} and frame["count"].sum() == 20


A, B = cirq.GridQubit(0, 0), cirq.GridQubit(0, 1)
CIRQ = cirq.Circuit(cirq.rx(0.7)(A), cirq.CNOT(A, B), cirq.T(B))


def to_cz(circuit):
    return cirq.optimize_for_target_gateset(circuit, gateset=cirq.CZTargetGateset())


def test_cirq_circuits_measure_what_their_rows_say():
    options = {"states": STATES, "measurements": MUB}
    plan = qtomo.plan_experiment(CIRQ, shots=10**5, depths=[1, 3], even=True, **options)
    jobs, ideal = plan.jobs(CIRQ, cirq.Simulator(), pass_manager=to_cz), cirq.unitary(CIRQ)
    pairs = [pair for job in jobs for pair in zip(job.settings, job.circuits, strict=True)]
    for row, circuit in pairs[::4]:
        found = abs(circuit[:-1].unitary(qubit_order=[A, B])[:, 0]) ** 2
        assert np.allclose(found, expected(row, [0, 1], ideal, **options), atol=1e-7)
        assert (
            sum(bool(op.tags) for op in circuit.all_operations() if op.gate == cirq.CZ)
            == row["depth"]
        )

    plan = qtomo.plan_experiment("identity", shots=10**4, delays=[0, 2.5])
    for circuit, delay in zip(
        plan.circuits(qubits=[B]), plan.to_frame()["delay (us)"], strict=True
    ):
        waits = [op for op in circuit.all_operations() if isinstance(op.gate, cirq.WaitGate)]
        assert [op.untagged for op in waits] == [cirq.wait(B, nanos=2500)] * (delay > 0)


def test_a_noisy_cirq_gate_is_found_with_its_reference():
    noisy = cirq.Circuit(
        cirq.PhasedXPowGate(phase_exponent=0.3, exponent=0.4)(A), cirq.amplitude_damp(0.1)(A)
    )
    ideal, truth = noisy[:1], qtomo.fidelity(noisy, noisy[:1])
    plan = qtomo.plan_experiment(ideal, shots=10**5, reference=0.95, fidelity=0.95)
    counts, reference = plan.run_with_reference(noisy, cirq.DensityMatrixSimulator(seed=0))
    found = qtomo.process_tomography(counts, reference=reference).unbiased_fidelity(ideal)
    assert abs(found.value - truth) < 3 * found.stderr < 0.02


def test_cirq_results_as_counts():
    circuit = cirq.Circuit(cirq.X(A), cirq.measure(B, key="b"), cirq.measure(A, key="a"))
    result = cirq.Simulator().run(circuit, repetitions=5)
    assert qtomo.counts_from_cirq(result, settings=["ZZ"], keys=["a", "b"]).outcomes == ("10",)
    counts = qtomo.counts_from_cirq([result], settings=[("0", "Z")], herald_keys="a")
    assert counts.heralds == ("1",) and counts.outcomes == ("0",)
    for options, message in [
        ({}, "keys="),
        ({"keys": "c"}, "names 'c'"),
        ({"keys": "a", "herald_keys": "a"}, "both"),
        ({"settings": ["ZZ", "XX"]}, "1 circuit"),
    ]:
        with pytest.raises(ValueError, match=message):
            qtomo.counts_from_cirq(result, **{"settings": ["ZZ"]} | options)


def test_results_that_were_run_by_hand():
    plan = qtomo.plan_experiment(skew(), kind="state", shots=9000)
    pubs = [(circuit, None, circuit.metadata["shots"]) for circuit in plan.circuits(skew())]
    counts = qtomo.counts_from_qiskit(AerSampler(seed=0).run(pubs), settings=plan)
    assert qtomo.state_tomography(counts).unbiased_fidelity(skew()).value > 0.95


def test_bad_circuits_are_refused():
    plan, sampler, free = STATE_PLAN, StatevectorSampler(), skew()
    free.rz(Parameter("angle"), 0)
    for call, message in [
        (lambda: plan.circuits(), "Give the circuit"),
        (lambda: plan.circuits("cx q[0], q[1];"), "to_qasm"),
        (lambda: plan.circuits(skew(3)), "qubits="),
        (lambda: plan.circuits(skew(3), qubits=[1, 1]), "distinct"),
        (lambda: plan.circuits(skew(), qubits=[3, 4]), "the circuit has 2"),
        (lambda: plan.circuits(skew().measure_all(inplace=False)), "ends by measuring"),
        (lambda: plan.circuits(CIRQ + cirq.measure(A)), "ends by measuring"),
        (lambda: plan.circuits(cirq.X(A)), "qubits="),
        (lambda: plan.circuits(CIRQ, qubits=[0, 1]), "among them"),
        (lambda: plan.run(free, sampler), "free parameters"),
        (lambda: plan.run(cirq.CZ ** sympy.Symbol("t"), cirq.Simulator()), "free parameters"),
        (lambda: plan.run(CIRQ, sampler), "both be"),
        (lambda: plan.run(skew(), AerSimulator()), "BackendSamplerV2"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
