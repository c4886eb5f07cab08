"""Reduced states of neighbouring pairs by PennyLane's classical shadows, in its own environment.

Usage: shadows_worker.py FOLDER. Each N.npz there has `bits` and `bases`, and gets an N.out.npz.
"""

import sys
import time
from pathlib import Path

import numpy as np

if __name__ == "__main__":
    import pennylane as qml  # type: ignore[import-not-found]

    for path in sorted(Path(sys.argv[1]).glob("*.npz")):
        record = np.load(path)
        bits, bases, seconds = record["bits"], record["bases"], []
        for _ in range(2):
            start, shadow = time.perf_counter(), qml.ClassicalShadow(bits, bases)
            pairs = ([q, q + 1] for q in range(0, bits.shape[1], 2))
            states = [shadow.global_snapshots(wires=pair).mean(axis=0) for pair in pairs]
            seconds.append(time.perf_counter() - start)
        np.savez(path.with_suffix(".out.npz"), states=states, seconds=min(seconds))
