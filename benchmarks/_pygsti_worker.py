"""pyGSTi's long-sequence fit of simulated gate sets. It runs in an environment with pyGSTi.

It reads one JSON task from its input, and prints a line of JSON for each device. A task with no
devices has two qubits, and is only timed.
"""

import json
import sys
import time
from typing import Any

import numpy as np
import pygsti  # type: ignore[import-not-found]
from pygsti.modelpacks import smq1Q_XY, smq2Q_XYCPHASE  # type: ignore[import-not-found]


def fit(pack: Any, truth: Any, design: Any, shots: int, seed: int) -> tuple[Any, float]:
    circuits = design.all_circuits_needing_data
    counts = pygsti.data.simulate_data(truth, circuits, round(shots / len(circuits)), seed=seed)
    protocol = pygsti.protocols.GateSetTomography(
        pack.target_model("full TP"), gaugeopt_suite=None, verbosity=0
    )
    print(json.dumps({"started": time.time()}), flush=True)
    start = time.perf_counter()
    result = protocol.run(pygsti.protocols.ProtocolData(design, counts), disable_checkpointing=True)
    model = result.estimates["GateSetTomography"].models["final iteration estimate"]
    return model, time.perf_counter() - start


def main() -> None:
    task = json.load(sys.stdin)
    if not task["devices"]:
        design = smq2Q_XYCPHASE.create_gst_experiment_design(task["depth"], fpr=True)
        truth = smq2Q_XYCPHASE.target_model().depolarize(op_noise=0.003, spam_noise=0.05)
        print(json.dumps({"seconds": fit(smq2Q_XYCPHASE, truth, design, task["shots"], 0)[1]}))
        return
    design = smq1Q_XY.create_gst_experiment_design(task["depth"], fpr=True)
    for seed, device in enumerate(task["devices"]):
        truth = smq1Q_XY.target_model("full")
        truth["Gxpi2", 0], truth["Gypi2", 0] = np.array(device["x"]), np.array(device["y"])
        truth["rho0"] = np.array(device["state"])
        effects = dict(zip("01", map(np.array, device["effects"]), strict=True))
        truth["Mdefault"] = pygsti.modelmembers.povms.UnconstrainedPOVM(effects, evotype="default")
        model, seconds = fit(smq1Q_XY, truth, design, task["shots"], seed)
        gate = model.operations["Gxpi2", 0].to_dense().tolist()
        print(
            json.dumps({"seconds": seconds, "x": gate, "version": pygsti.__version__}), flush=True
        )


if __name__ == "__main__":
    main()
