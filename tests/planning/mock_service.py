"""A queue that outlives its clients: jobs are files in a folder, and every call is logged there.

As a script it starts one run for each stage, and has the run killed at that stage.
"""

import json
import os
import signal
import sys
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.primitives import BitArray, DataBin, SamplerPubResult, StatevectorSampler

import qtomo_nb as qtomo


class Job:
    def __init__(self, service, name):
        self.service, self.name = service, name

    def job_id(self):
        return self.name

    def status(self):
        self.service.reach("status")
        return json.loads((self.service.folder / self.name).read_text())["status"]

    def result(self):
        self.service.reach("result")
        stored = json.loads((self.service.folder / self.name).read_text())
        if stored["status"] != "DONE":
            raise RuntimeError("The job failed.")
        return [SamplerPubResult(DataBin(outcome=BitArray.from_samples(s))) for s in stored["bits"]]


class Sampler:
    """`hooks` maps a stage and how often it has been reached, such as ("result", 2), to a call."""

    def __init__(self, folder, hooks=(), failing=()):
        self.folder, self.hooks, self.failing, self.calls = Path(folder), dict(hooks), failing, []
        self.folder.mkdir(exist_ok=True)
        self.service = self

    def reach(self, stage):
        self.calls.append(stage)
        self.hooks.get((stage, self.calls.count(stage)), lambda: None)()

    def run(self, circuits, *, shots):
        self.reach("run")
        results = StatevectorSampler().run(circuits, shots=shots).result()
        name = f"job{len(self.stored())}"
        bits = [entry.data.outcome.get_bitstrings() for entry in results]
        status = "ERROR" if name in self.failing else "DONE"
        (self.folder / name).write_text(json.dumps({"status": status, "bits": bits}))
        self.reach("taken")
        return Job(self, name)

    def job(self, name):
        return Job(self, name)

    def stored(self):
        return [json.loads(path.read_text()) for path in self.folder.glob("job*")]

    def paid(self):
        return sum(len(bits) for job in self.stored() for bits in job["bits"])


def gate():
    circuit = QuantumCircuit(1)
    circuit.u(0.9, 0.4, -1.3, 0)
    return circuit


def plan():
    """Five jobs, with batch=8."""
    return qtomo.plan_experiment("h", shots=720)


STAGES = [("run", 1), ("run", 3), ("taken", 3), ("result", 1), ("result", 4)]
KILLS = [(stage, "SIGKILL") for stage in STAGES] + [(("result", 4), "SIGHUP")]

if __name__ == "__main__":
    for number, (stage, name) in enumerate(KILLS):
        folder = Path(sys.argv[1]) / str(number)
        if not os.fork():
            signal.signal(signal.SIGHUP, signal.SIG_DFL)
            hooks = {stage: lambda name=name: os.kill(os.getpid(), getattr(signal, name))}
            save = None if name == "SIGHUP" else folder / "run.jsonl"
            plan().run(gate(), Sampler(folder, hooks), batch=8, save=save)
            sys.exit("The run was not killed.")
        os.wait()
