"""Random physical objects, complex and without symmetry."""

import numpy as np

from qtomo_nb.support.linalg import gram, random_complex


def random_kraus(d_in, d_out, seed, rank=3):
    isometry = np.linalg.qr(random_complex((rank * d_out, d_in), seed)).Q
    return isometry.reshape(rank, d_out, d_in)


def random_state(d, seed):
    rho = gram(random_complex((d, d), seed))
    return rho / np.trace(rho)
