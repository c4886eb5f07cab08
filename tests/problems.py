"""Projection problems for the tests, and checks that share no code with the solvers."""

import numpy as np

import qtomo_nb as qtomo
from qtomo_nb.projection.constraints import Constraint
from qtomo_nb.projection.methods import CHANNEL_METHODS, POVM_METHODS
from qtomo_nb.support.linalg import random_complex, random_hermitian

SHAPES = {
    "state": Constraint.state(5),
    "povm": Constraint.povm(4, 3),
    "qubit": Constraint.channel(2, 2),
    "2to3": Constraint.channel(2, 3),
    "3to2": Constraint.channel(3, 2),
    "instrument": Constraint.channel(2, 3, outcomes=3),
}
SHAPES_AND_METHODS = [
    (name, method)
    for name in SHAPES
    for method in (POVM_METHODS if name == "povm" else CHANNEL_METHODS)
]


def project(stack, shape, **options):
    """Call the front door that suits `shape`."""
    if shape.d_in == 1:
        return qtomo.project_state(stack[0], **options)
    if shape.d_out == 1:
        return qtomo.project_povm(stack, **options)
    dims = shape.d_in, shape.d_out
    if shape.blocks == 1:
        return qtomo.project_channel(stack[0], dims=dims, **options)
    return qtomo.project_instrument(stack, dims=dims, **options)


def stack_of(projection):
    array = np.asarray(projection)
    return array.reshape(-1, *array.shape[-2:])


def marginal(stack, shape):
    tiles = [slice(i, i + shape.d_in) for i in range(0, shape.size, shape.d_in)]
    return sum(block[tile, tile] for block in stack for tile in tiles)


def assert_physical(projection, shape):
    stack = stack_of(projection)
    assert np.linalg.norm(stack - stack.conj().mT) <= 1e-12
    assert np.linalg.eigvalsh(stack).min() >= -1e-12
    assert np.linalg.norm(marginal(stack, shape) - shape.level * np.eye(shape.d_in)) <= 1e-12


def physical_factor(shape, rank, rng):
    factor = random_complex((shape.blocks, shape.size, rank), rng)
    values, vectors = np.linalg.eigh(marginal(factor @ factor.conj().mT, shape) / shape.level)
    return np.kron(np.eye(shape.d_out), vectors / np.sqrt(values) @ vectors.conj().T) @ factor


def physical_stack(shape, rank, rng):
    factor = physical_factor(shape, rank, rng)
    return factor @ factor.conj().mT


def problem_with_answer(shape, rank, scale, rng):
    """An input and its projection X: the input is X - N - I ⊗ Λ, with N ⪰ 0 and N X = 0."""
    factor = physical_factor(shape, rank, rng)
    kernel = np.linalg.qr(factor, mode="complete")[0][..., rank:]
    negative = kernel * rng.uniform(size=(shape.blocks, 1, shape.size - rank)) @ kernel.conj().mT
    lifted = np.kron(np.eye(shape.d_out), random_hermitian((shape.d_in, shape.d_in), rng))
    answer = factor @ factor.conj().mT
    noisy = answer - scale * (negative + lifted / shape.d_in)
    return (noisy + noisy.conj().mT) / 2, answer
