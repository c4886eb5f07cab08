"""Project two-qubit Choi matrices with cvxpylayers, and pull a gradient back through each.

It runs in an environment of its own: python _cvxpylayers_worker.py INPUTS.npz OUTPUTS.npz
"""

import sys
import time

import cvxpy as cp
import jax
import numpy as np
from cvxpylayers.jax import CvxpyLayer

jax.config.update("jax_enable_x64", True)


def make_layer(d: int) -> CvxpyLayer:
    """The layer takes real arrays only, so it works on the real and the imaginary part."""
    shape = d * d, d * d
    given = [cp.Parameter(shape), cp.Parameter(shape)]
    real, upper = cp.Variable(shape, symmetric=True), cp.Variable(d * d * (d * d - 1) // 2)
    triangle = cp.vec_to_upper_tri(upper, strict=True)
    imaginary = cp.Variable(shape)
    conditions = [
        imaginary == triangle - triangle.T,
        cp.bmat([[real, -imaginary], [imaginary, real]]) >> 0,
        cp.partial_trace(real, [d, d], 0) == np.eye(d) / d,
        cp.partial_trace(imaginary, [d, d], 0) == 0,
    ]
    cost = cp.norm(cp.hstack([real - given[0], imaginary - given[1]]), "fro")
    problem = cp.Problem(cp.Minimize(cost), conditions)
    return CvxpyLayer(problem, given, [real, imaginary], solver_args={"eps": 1e-8})


def main(source: str, target: str) -> None:
    data, layer = np.load(source), make_layer(4)

    def run(choi: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        start = time.perf_counter()
        value, pull_back = jax.vjp(layer, *map(jax.numpy.asarray, (choi.real, choi.imag)))
        gradient = pull_back(type(value)(map(jax.numpy.asarray, (weights.real, weights.imag))))
        arrays = [np.asarray(pair[0]) + 1j * np.asarray(pair[1]) for pair in (value, gradient)]
        return arrays[0], arrays[1], time.perf_counter() - start

    run(data["inputs"][0], data["weights"][0])  # the first call compiles
    values, gradients, seconds = zip(*map(run, data["inputs"], data["weights"]), strict=True)
    np.savez(target, values=values, gradients=gradients, seconds=seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
