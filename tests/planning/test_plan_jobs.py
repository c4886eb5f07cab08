"""A run keeps IBM's rules, repeats no shot, and loses none that was paid for, however it ends."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import cirq
import mock_service
import numpy as np
import pytest
from mock_service import KILLS, Sampler, gate
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit.library import HGate, XGate
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2 as AerSampler
from qiskit_ibm_runtime import Sampler as IBMSampler
from qiskit_ibm_runtime.fake_provider import FakeArmonkV2

import qtomo_nb as qtomo
from qtomo_nb.planning.hardware.jobs import MOST_EXECUTIONS, MOST_INSTRUCTIONS

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:The 'projection' estimate")
PLAN = mock_service.plan()


@pytest.fixture(autouse=True)
def own_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def throw(error):
    def hook():
        raise error

    return hook


def saved_in(text):
    return Path(re.search("resume='(.*)'", text)[1])


def assert_every_shot_once(counts, service):
    """The counts are those of the service's finished jobs, and fill the plan."""
    done = [job for job in service.stored() if job["status"] == "DONE"]
    tally = Counter(bit for job in done for bits in job["bits"] for bit in bits)
    assert counts.values.sum(axis=0).tolist() == [tally["0"], tally["1"]]
    assert counts.shots.tolist() == PLAN.to_frame().shots.tolist()


def test_all_jobs_are_sent_before_any_is_awaited(tmp_path):
    counts = PLAN.run(gate(), service := Sampler(tmp_path / "service"), batch=8)
    assert service.calls == ["run", "taken"] * 5 + ["result"] * 5
    assert_every_shot_once(counts, service)
    assert not list(tmp_path.glob("qtomo_run_*"))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs signals and fork")
def test_a_run_is_killed_at_each_stage_and_another_process_resumes_it(tmp_path):
    command, env = [sys.executable, mock_service.__file__, tmp_path], {"TMPDIR": str(tmp_path)}
    said = subprocess.run(command, capture_output=True, text=True, env=os.environ | env).stderr
    assert "not killed" not in said
    for number, (stage, name) in enumerate(KILLS):
        service = Sampler(tmp_path / str(number))
        path = saved_in(said) if name == "SIGHUP" else service.folder / "run.jsonl"
        if stage[0] == "result":
            counts = PLAN.run(gate(), service, batch=8, resume=path)
            assert "run" not in service.calls
            assert service.calls.count("result") == (0 if name == "SIGHUP" else 6 - stage[1])
        else:
            with pytest.warns(UserWarning, match="id is not known"):
                counts = PLAN.run(gate(), service, batch=8, resume=path)
        if stage[0] == "taken":  # the one job whose id never came back
            (service.folder / "job2").unlink()
        assert_every_shot_once(counts, service)
        assert PLAN.run(gate(), idle := Sampler(service.folder), resume=path) == counts
        assert not idle.calls


@pytest.mark.parametrize("error", [ConnectionError, KeyboardInterrupt])
@pytest.mark.parametrize("stage", [("run", 3), ("result", 2)])
def test_an_error_keeps_every_job(stage, error, tmp_path):
    hooks = {stage: throw(error)} | {("status", k): throw(ConnectionError) for k in range(9)}
    with pytest.raises(error) as caught:
        PLAN.run(gate(), Sampler(tmp_path / "service", hooks), batch=8)
    notes, service = "\n".join(caught.value.__notes__), Sampler(tmp_path / "service")
    if stage[0] == "result":
        assert "job1" in notes and caught.value.jobs["job1"].job_id() == "job1"
    assert_every_shot_once(PLAN.run(gate(), service, resume=saved_in(notes)), service)


def test_only_a_job_that_failed_is_sent_again(tmp_path):
    path, service = tmp_path / "run.jsonl", Sampler(tmp_path / "service", failing=["job1"])
    with pytest.raises(RuntimeError, match="failed") as caught:
        PLAN.run(gate(), service, batch=8, save=path, resume=path)
    assert caught.value.counts.values.sum() == PLAN.shots - 8 * 20 and not caught.value.jobs
    assert_every_shot_once(PLAN.run(gate(), service, save=path, resume=path), service)
    assert service.paid() == PLAN.shots + 8 * 20

    caught.value.counts.to_csv(sheet := tmp_path / "counts.csv")
    for earlier in caught.value.counts, sheet:
        shutil.rmtree(service.folder)
        counts = PLAN.run(gate(), other := Sampler(service.folder), resume=earlier)
        assert other.paid() == 8 * 20 and counts.shots.tolist() == PLAN.to_frame().shots.tolist()
    with pytest.raises(ValueError, match="this plan"):
        PLAN.run(gate(), other, resume=qtomo.example("cnot"))
    with pytest.raises(ValueError, match="this plan"):
        qtomo.plan_experiment("zero", shots=60).run(gate(), other, resume=counts)


def test_a_sampler_with_no_service_is_not_paid_twice(tmp_path):
    path, service = tmp_path / "run.jsonl", Sampler(tmp_path / "service")
    service.hooks, service.service = {("result", 1): throw(ConnectionError)}, None
    with pytest.raises(ConnectionError) as caught:
        PLAN.run(gate(), service, save=path)
    with pytest.raises(ValueError, match=r"job0.*fetch="):
        PLAN.run(gate(), service, resume=path)
    counts = PLAN.run(gate(), service, resume=path, fetch=caught.value.jobs.get)
    assert_every_shot_once(counts, service)


def test_a_file_is_never_replaced_or_mixed_into_another_run(tmp_path):
    path, sampler = tmp_path / "run.jsonl", StatevectorSampler()
    PLAN.run(gate(), sampler, save=path, batch=8)
    whole = path.read_text()
    other = qtomo.plan_experiment("h", shots=720, seed=1)
    for call, message in [
        (lambda: PLAN.run(gate(), sampler, save=path), "exists"),
        (lambda: PLAN.run(HGate(), sampler, resume=path), "differs in its circuit"),
        (lambda: other.run(gate(), sampler, resume=path), "differs in its settings"),
        (
            lambda: PLAN.run(gate(), Sampler(tmp_path / "real"), resume=path),
            "differs in its device",
        ),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    assert path.read_text() == whole
    for text, message in [
        (whole.replace('"version": 1', '"version": 2'), "newer"),
        (whole.replace('"rows": [', '"rows": [-', 2), "damaged at line"),
        (whole.replace('"counts": [{"', '"counts": [{"1', 1), "damaged at line 3"),
        (whole.replace('"done"', '"done', 1), "damaged at line 3"),
    ]:
        path.write_text(text)
        with pytest.raises(ValueError, match=message):
            PLAN.run(gate(), sampler, resume=path)
        assert path.read_text() == text

    path.write_text(whole[:-20])  # as a power cut could leave it
    assert PLAN.run(gate(), sampler, resume=path).values.sum() == PLAN.shots
    assert all(map(json.loads, path.read_text().splitlines()))


def test_a_stored_run_of_version_1_resumes(tmp_path, request):
    """Its first job has ended and its second is still out."""
    path = shutil.copy(request.config.rootpath / "tests/data/saved_run_v1.jsonl", tmp_path)
    service = Sampler(tmp_path / "service")
    for name in "job0", "job1":
        (service.folder / name).write_text(json.dumps({"status": "DONE", "bits": [["1"] * 10]}))
    plan = qtomo.plan_experiment("zero", shots=30, even=True)
    counts = plan.run(XGate(), service, resume=path)
    assert service.calls.count("run") == 1 and counts.values.sum() == 30
    assert counts.values[:2].tolist() == [[0, 10], [0, 10]] and counts.apparatus.qubits == (0,)


class Drifting:
    """Flips a share of the readings that grows by `rate` with each circuit."""

    def __init__(self, rate):
        self.rate, self.share, self.rng = rate, 0.01, np.random.default_rng(0)
        self.sampler = AerSampler(seed=0)

    def run(self, circuits, *, shots):
        job = self.sampler.run(circuits, shots=shots)
        for entry in job.result():
            self.share += self.rate
            entry.data.outcome.array[:, 0] ^= self.rng.random(shots) < self.share
        return job


def test_the_reference_is_interleaved():
    plan = qtomo.plan_experiment(gate(), shots=72_036, reference=0.9, even=True)

    def deviation(counts, reference):
        found = qtomo.process_tomography(counts, reference=reference).unbiased_fidelity(gate())
        return abs(found.value - 1) / found.stderr

    counts, reference = plan.run_with_reference(gate(), Drifting(0.001))
    assert counts.shots.sum() == plan.shots and reference.shots.sum() == plan.reference.shots
    assert deviation(counts, reference) < 2.5
    counts = plan.run(gate(), sampler := Drifting(0.002))
    with pytest.warns(UserWarning, match="run_with_reference"):
        reference = plan.reference.run(gate(), sampler)
    with pytest.warns(UserWarning, match="look for drift"):
        assert deviation(counts, reference) > 5
    with pytest.raises(ValueError, match="no reference"):
        PLAN.run_with_reference(gate(), sampler)


def test_an_interleaved_run_resumes(tmp_path):
    plan = qtomo.plan_experiment("zero", shots=900, reference=True)
    service = Sampler(tmp_path / "service", {("run", 2): throw(ConnectionError)})
    with pytest.raises(ConnectionError) as caught:
        plan.run_with_reference(gate(), service, batch=6)
    assert all(counts.values.sum() for counts in caught.value.counts)
    both = plan.run_with_reference(gate(), service, resume=caught.value.counts)
    assert [counts.values.sum() for counts in both] == [plan.shots, plan.reference.shots]
    assert service.paid() == 900


SEEDED = {
    "statevector": lambda: StatevectorSampler(seed=5),
    "aer": lambda: AerSampler(seed=5),
    "run_options": lambda: AerSampler(options={"run_options": {"seed_simulator": 5}}),
    "backend_options": lambda: AerSampler(options={"backend_options": {"seed_simulator": 5}}),
    "behind aer": lambda: AerSampler.from_backend(AerSimulator(seed_simulator=5)),
    "behind qiskit": lambda: BackendSamplerV2(backend=AerSimulator(seed_simulator=5)),
    "qiskit": lambda: BackendSamplerV2(backend=AerSimulator(), options={"seed_simulator": 5}),
    "ibm": lambda: IBMSampler(AerSimulator(), options={"simulator": {"seed_simulator": 5}}),
}


@pytest.mark.parametrize("place", SEEDED)
def test_a_seed_makes_a_run_repeatable_and_no_piece_a_copy(place, tmp_path):
    plan, sampler = qtomo.plan_experiment("zero", shots=6000), SEEDED[place]()  # Z has four pieces
    counts = plan.run(HGate(), sampler, batch=1, save=tmp_path / "run.jsonl")
    events = map(json.loads, (tmp_path / "run.jsonl").read_text().splitlines())
    zeros = [event["counts"][0].get("0") for event in events if "counts" in event]
    assert len(set(zeros)) >= 5 and plan.run(HGate(), sampler, batch=1) == counts


def test_a_seed_that_is_out_of_sight_draws_a_warning():
    class Wrapper:
        def run(self, circuits, *, shots):
            return StatevectorSampler(seed=5).run(circuits, shots=shots)

    plan = qtomo.plan_experiment("zero", shots=1200)
    with pytest.warns(UserWarning, match="same shots twice"):
        plan.run(HGate(), Wrapper())


def test_jobs_that_are_sent_by_hand_suit_the_sampler_of_ibm():
    plan, sampler = qtomo.plan_experiment(gate(), shots=20_001), IBMSampler(FakeArmonkV2())
    jobs = plan.jobs(gate(), sampler)
    sent = [sampler.run(job.circuits, shots=job.shots) for job in jobs]
    counts = qtomo.counts_from_qiskit(sent, settings=jobs)
    assert sorted(counts.shots) == sorted(plan.to_frame().shots)
    assert 0.88 < qtomo.process_tomography(counts).unbiased_fidelity(gate()).value < 0.99
    assert plan.run(gate(), sampler).values.sum() == 20_001


def test_jobs_keep_the_limits():
    jobs = qtomo.plan_experiment("zero", shots=10**8 + 7).jobs(gate(), StatevectorSampler())
    executions = [len(job.circuits) * job.shots for job in jobs]
    assert sum(executions) == 10**8 + 7 and max(executions) <= MOST_EXECUTIONS
    long = QuantumCircuit(1)
    for _ in range(3000):
        long.x(0)
    first, *_ = qtomo.plan_experiment("identity", shots=3600).jobs(long, StatevectorSampler())
    assert MOST_INSTRUCTIONS / 2 < sum(map(len, first.circuits)) <= MOST_INSTRUCTIONS


def test_a_short_result_and_the_progress_are_shown(capsys):
    class Short(StatevectorSampler):
        def run(self, circuits, *, shots):
            return super().run(circuits, shots=shots - 1)

    with pytest.warns(UserWarning, match="returned 54 of the 60"):
        qtomo.plan_experiment("zero", shots=60).run(gate(), Short(), progress=True)
    assert "Circuits" in capsys.readouterr().err


def test_a_run_does_not_go_on_with_other_qubits(tmp_path):
    path, service = tmp_path / "run.jsonl", Sampler(tmp_path / "service")
    service.hooks = {("run", 2): throw(ConnectionError)}

    def run(qubit, **options):
        line = [[0, 1], [1, 2]]
        manager = generate_preset_pass_manager(0, coupling_map=line, initial_layout=[qubit])
        return PLAN.run(gate(), service, pass_manager=manager, batch=8, **options)

    with pytest.raises(ConnectionError):
        run(2, save=path)
    with pytest.raises(ValueError, match=r"began on the qubits \[2\]"):
        run(1, resume=path)
    assert run(2, resume=path).apparatus.qubits == run(1, resume=path).apparatus.qubits == (2,)


def test_a_cirq_run_resumes(tmp_path):
    class Failing(cirq.Simulator):
        batches = 0

        def run_batch(self, *args, **options):
            self.batches += 1
            if self.batches == 3:
                raise ConnectionError
            return super().run_batch(*args, **options)

    with pytest.raises(ConnectionError) as caught:
        PLAN.run(cirq.H, Failing(seed=0), batch=8, save=(path := tmp_path / "run.jsonl"))
    assert caught.value.counts.values.sum() == 2 * 8 * 20
    counts = PLAN.run(cirq.H, cirq.Simulator(seed=0), resume=path)
    assert counts.shots.tolist() == PLAN.to_frame().shots.tolist()
