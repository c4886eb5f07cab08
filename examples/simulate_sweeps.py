"""Write the simulated sweeps that qtomo.example calls "repeated_x90" and "idle_pair"."""

from pathlib import Path

import numpy as np

import qtomo_nb as qtomo

FOLDER = Path(__file__).resolve().parents[1] / "qtomo_nb/examples"
ONE, X, Y, Z = np.eye(2), *map(qtomo.gate, "xyz")
LOWER = np.array([[0, 1], [0, 0]])
READOUT = [[[0.98, 0.05], [0.02, 0.95]], [[0.97, 0.04], [0.03, 0.96]]]

# The qubit starts in 1 in 2% of the shots, which shrinks every prepared Bloch vector.
AXES = {"0": Z, "1": -Z, "+": X, "-": -X, "r": Y, "l": -Y}
STATES = {label: (ONE + 0.96 * axis) / 2 for label, axis in AXES.items()}


def write(name: str, about: str, counts: qtomo.Counts) -> None:
    counts.to_csv(path := FOLDER / f"{name}.csv")
    path.write_text(f"# Simulated by simulate_sweeps.py: {about}.\n" + path.read_text())


decay = qtomo.Lindbladian.from_operators(0 * Z, [np.sqrt(1.2e-4) * LOWER, np.sqrt(3.6e-5) * Z])
gate = decay.channel(1) @ qtomo.Channel.from_unitary(qtomo.gate(f"rx({np.pi / 2 + 0.004})"))
depths = [0, *2 ** np.arange(13)]
write(
    "repeated_x90",
    f"an X90 gate of process fidelity {qtomo.fidelity(gate, 'x90'):.6f}",
    qtomo.simulate_counts(
        gate, depths=depths, shots=150, states=STATES, readout=READOUT[0], seed=0
    ),
)

hamiltonian = (0.9 * np.kron(Z, ONE) - 0.5 * np.kron(ONE, Z) + 0.06 * np.kron(Z, Z)) / 2
jumps = []
for qubit, (t1, t2) in enumerate([(50, 40), (35, 45)]):
    for own in LOWER / np.sqrt(t1), Z * np.sqrt(1 / (2 * t2) - 1 / (4 * t1)):
        jumps.append(np.kron(ONE, own) if qubit else np.kron(own, ONE))
write(
    "idle_pair",
    "two idle qubits with detunings, a ZZ coupling, relaxation and dephasing",
    qtomo.simulate_counts(
        qtomo.Lindbladian.from_operators(hamiltonian, jumps),
        delays=[0, 1, 2.5, 6, 14, 30, 60],
        shots=500,
        states={label: STATES[label] for label in "01+r"},
        readout=READOUT,
        seed=0,
    ),
)
