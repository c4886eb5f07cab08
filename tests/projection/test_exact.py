"""The exact projection against the SDP, and on inputs that are hard for it."""

import numpy as np
import pytest
from problems import (
    SHAPES,
    assert_physical,
    physical_stack,
    problem_with_answer,
    project,
    stack_of,
)
from scipy.stats import unitary_group
from threadpoolctl import threadpool_limits

import qtomo_nb as qtomo
from qtomo_nb.projection.constraints import Constraint
from qtomo_nb.projection.dense.hessian import solve_small
from qtomo_nb.projection.newton import solve_newton
from qtomo_nb.support.linalg import random_hermitian

norm = np.linalg.norm
pytestmark = pytest.mark.filterwarnings("ignore::qtomo_nb.ConventionWarning")


def assert_meets_sdp(stack, shape):
    exact = project(stack, shape)
    reference = project(stack, shape, method="sdp", tol=1e-11)
    assert norm(stack_of(exact) - stack_of(reference)) < 1e-7
    assert exact.error_bound <= 1e-9


def assert_solves(stack, shape):
    result = project(stack, shape)
    assert result.converged
    assert result.error_bound <= 1e-8 * max(1, norm(stack))
    assert_physical(result, shape)
    return result


@pytest.mark.parametrize("p", [0.1, 0.01, 0.001])
@pytest.mark.parametrize("qubits", [1, 2, 3])
def test_the_papers_channels(qubits, p):
    chois = [qtomo.noisy_channel(qubits, p=p, seed=seed) for seed in range(15)]
    results = [qtomo.project_channel(choi) for choi in chois]
    assert np.median([result.iterations for result in results]) <= 10
    assert max(result.error_bound for result in results) <= 1e-9
    if qubits < 3 or p == 0.01:
        assert_meets_sdp(chois[0][None], Constraint.channel(2**qubits, 2**qubits))


@pytest.mark.parametrize(("qubits", "p"), [(2, 0.1), (2, 0.01), (2, 0.001), (3, 0.1), (3, 0.001)])
def test_the_papers_povms(qubits, p):
    assert_meets_sdp(qtomo.noisy_povm(qubits, p=p, seed=1), Constraint.povm(2**qubits, 2**qubits))


@pytest.mark.parametrize("shape", [*SHAPES.values(), Constraint.channel(3, 3)], ids=str)
def test_other_shapes(shape):
    assert_meets_sdp(random_hermitian(shape.shape, seed=0) / 5, shape)


def test_a_singular_partial_trace():
    corner = np.zeros((1, 6, 6))
    corner[0, 0, 0] = 1
    local = np.kron(unitary_group.rvs(3, random_state=1), unitary_group.rvs(2, random_state=2))
    assert_meets_sdp(corner, SHAPES["2to3"])
    assert_meets_sdp(local @ corner @ local.conj().T, SHAPES["2to3"])


@pytest.mark.parametrize("seed", range(4))
def test_very_noisy_five_qubit_povms(seed):
    assert_solves(qtomo.noisy_povm(5, p=0.1, seed=seed), Constraint.povm(32, 32))


LARGER = [Constraint.channel(4, 4), Constraint.channel(8, 8), Constraint.povm(3, 32)]


@pytest.mark.parametrize("shape", [*SHAPES.values(), *LARGER], ids=str)
def test_random_matrices_of_any_size(shape):
    for seed, scale in enumerate([1e-9, 1e-6, 1e-3, 0.1, 1, 10, 100, 1e4, 1e8]):
        assert_solves(scale * random_hermitian(shape.shape, seed), shape)


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1e4])
def test_random_matrices_large_enough_for_the_low_rank_solver(scale):
    shape = Constraint.channel(4, 50)
    assert_solves(scale * random_hermitian(shape.shape, seed=0), shape)


@pytest.mark.parametrize("d", [2, 3, 8, 16])
def test_symmetric_inputs_have_closed_forms(d):
    shape, identity = Constraint.channel(d, d), np.eye(d * d)[None]
    swap = identity.reshape(d, d, d * d).swapaxes(0, 1).reshape(identity.shape)
    ideal = np.outer(np.eye(d), np.eye(d))[None] / d
    cases = [
        (0 * identity, identity / d**2),
        (-identity, identity / d**2),
        (swap / d, (identity + swap) / (d * d + d)),
        (ideal, ideal),
        (3 * ideal - 1e3 * identity, ideal),
    ]
    for stack, answer in cases:
        result = assert_solves(stack, shape)
        assert norm(stack_of(result) - answer) <= result.error_bound


@pytest.mark.parametrize("shape", [*SHAPES.values(), *LARGER], ids=str)
def test_repeated_eigenvalues(shape):
    rng = np.random.default_rng(3)
    for scale in 0.01, 1, 100:
        basis = unitary_group.rvs(shape.size, random_state=rng)
        values = scale * rng.integers(-1, 2, size=(shape.blocks, 1, shape.size))
        assert_solves(basis * values @ basis.conj().T, shape)
        assert_solves(np.eye(shape.size) * values, shape)


@pytest.mark.parametrize("rank", [5, 256])
def test_four_qubit_channels_of_low_and_full_rank(rank):
    shape = Constraint.channel(16, 16)
    noise = 1e-6 * random_hermitian(shape.shape, seed=1)
    assert_solves(physical_stack(shape, rank, 0) + noise, shape)


def test_sharing_the_blocks_among_threads_changes_nothing():
    shape = Constraint.povm(7, 48)
    stack, answer = problem_with_answer(shape, 12, 0.1, np.random.default_rng(4))
    for threads in 1, 2, 3:
        with threadpool_limits(threads):
            result = project(stack, shape)
        assert norm(stack_of(result) - answer) <= result.error_bound < 1e-10


def test_one_very_noisy_effect_among_many_takes_few_steps():
    shape = Constraint.povm(32, 32)
    for seed in range(3):
        effects = qtomo.noisy_povm(5, p=1e-3, seed=seed)
        effects[7] += random_hermitian((32, 32), seed)
        assert assert_solves(effects, shape).iterations <= 15


@pytest.mark.parametrize("name", SHAPES)
def test_the_small_solver_agrees_with_the_full_one(name):
    shape, rng = SHAPES[name], np.random.default_rng(5)
    for scale in 0, 1e-10, 1e-3, 0.3, 30:
        stack, answer = problem_with_answer(shape, 2, scale, rng)
        for solution in solve_small(stack, shape), solve_newton(stack, shape):
            assert solution.converged
            assert norm(solution.stack - answer) <= solution.error_bound < 1e-10
