"""Write cnot_counts.csv: simulated tomography of a slightly imperfect CNOT."""

import shutil
from pathlib import Path

import numpy as np

import qtomo_nb as qtomo

ZZ_ANGLE, DEPOLARISATION, SHOTS = 0.06, 0.02, 1000

unwanted = np.diag(np.exp(-1j * ZZ_ANGLE * np.array([1, -1, -1, 1])))
coherent = qtomo.Channel.from_unitary(unwanted @ qtomo.gate("cnot"))
channel = qtomo.Channel((1 - DEPOLARISATION) * coherent.choi + DEPOLARISATION * np.eye(16) / 16)

path = Path(__file__).with_name("cnot_counts.csv")
qtomo.simulate_counts(channel, shots=SHOTS, seed=0).to_csv(path)
header = (
    "# Simulated by simulate_cnot.py: a CNOT with a ZZ error and depolarising noise.\n"
    f"# Its true process fidelity is {qtomo.fidelity(channel, 'cnot'):.6f}.\n"
)
path.write_text(header + path.read_text())
shutil.copy(path, path.parents[1] / "qtomo_nb/examples/cnot.csv")  # for qtomo.example("cnot")
