"""Simulated registers and gates for the tests of series, drawn without the package's model."""

import numpy as np
import pandas as pd

import qtomo_nb as qtomo
from qtomo_nb.data.coded_columns import Coded, tally

KETS = np.array([[[1, 1], [1, -1]], [[1, 1j], [1, -1j]], [[2**0.5, 0], [0, 2**0.5]]]) / 2**0.5


def noisy_gate(name, error=0.03):
    choi = qtomo.Channel.from_unitary(qtomo.gate(name) if isinstance(name, str) else name).choi
    return qtomo.Channel((1 - error) * choi + error * np.eye(len(choi)) / len(choi))


def labels(codes, letters):
    return Coded.of(["".join(row) for row in np.array(list(letters))[codes]])


def misread(bits, errors, rng):
    """`errors[q]` is the chance that qubit q's 0 is read as 1, and that its 1 is read as 0."""
    return bits ^ (rng.random(bits.shape) < errors[np.arange(bits.shape[1]), bits])


def pairs_in_bases(states, bases, rng, errors=None):
    """One shot of a product of two-qubit states for each row of `bases`."""
    bras = np.einsum("aik,bjl->abijkl", KETS, KETS).reshape(3, 3, 4, 4).conj()
    bits = np.empty(bases.shape, int)
    for k, rho in enumerate(states):
        chances = np.einsum("aboi,ij,aboj->abo", bras, rho, bras.conj()).real.cumsum(axis=-1)
        drawn = (rng.random((len(bases), 1)) > chances[bases[:, 2 * k], bases[:, 2 * k + 1]]).sum(1)
        bits[:, 2 * k], bits[:, 2 * k + 1] = np.divmod(drawn.clip(0, 3), 2)
    bits = bits if errors is None else misread(bits, errors, rng)
    columns = {"measurement": labels(bases, "XYZ"), "outcome": labels(bits, "01")}
    return tally(columns, np.ones(len(bits)))


def zeros_and_ones(errors, shots, rng):
    prepared = np.repeat([[0], [1]], shots, axis=0) * np.ones(len(errors), int)
    read = misread(prepared, errors, rng)
    columns = {"preparation": labels(prepared, "01"), "outcome": labels(read, "01")}
    return tally(columns, np.ones(len(read)))


def table_by(column, runs):
    return pd.concat([run.to_frame().assign(**{column: key}) for key, run in runs.items()])
