"""The low-rank solver against the dense one and against known answers."""

import numpy as np
import pytest
from problems import assert_physical, physical_stack, problem_with_answer, project, stack_of

import qtomo_nb as qtomo
from qtomo_nb.projection import methods
from qtomo_nb.projection.cba import solve_cba
from qtomo_nb.projection.constraints import Constraint
from qtomo_nb.projection.large.low_rank import solve_low_rank, solve_low_rank_cba
from qtomo_nb.projection.newton import solve_newton
from qtomo_nb.support.linalg import random_hermitian

norm = np.linalg.norm
GATE = Constraint.channel(16, 16)


@pytest.mark.parametrize("seed", range(12))
def test_both_solvers_agree_within_their_bounds(seed):
    rng = np.random.default_rng(seed)
    shape = [GATE, Constraint.channel(7, 33), Constraint.channel(18, 14)][seed % 3]
    noise = 10 ** rng.uniform(-9, -4) * random_hermitian(shape.shape, rng)
    stack = physical_stack(shape, int(rng.integers(2, 6)), rng) + noise
    fast, dense = solve_low_rank(stack, shape), solve_newton(stack, shape)
    assert fast.converged and fast.error_bound < 1e-9
    assert norm(fast.stack - dense.stack) <= fast.error_bound + dense.error_bound


@pytest.mark.parametrize("rank", [1, 5, 30, 200])
@pytest.mark.parametrize("scale", [0, 1e-7, 1e-3])
def test_known_answers_of_any_rank(rank, scale):
    stack, answer = problem_with_answer(GATE, rank, scale, np.random.default_rng(rank))
    result = project(stack, GATE)
    assert norm(stack_of(result) - answer) <= result.error_bound < 1e-9


@pytest.mark.parametrize("max_iter", [1, 2, 4, 7])
def test_a_short_run_is_physical_and_its_bound_holds(max_iter):
    choi = qtomo.noisy_channel(4, p=0.01, seed=1)
    with pytest.warns(qtomo.ConvergenceWarning):
        result = qtomo.project_channel(choi, max_iter=max_iter)
    assert_physical(result, GATE)
    assert result.iterations == max_iter
    assert norm(stack_of(result) - solve_newton(choi[None], GATE).stack) <= result.error_bound


def test_the_block_grows_to_hold_the_rank():
    shape = Constraint.channel(4, 100)
    stack, answer = problem_with_answer(shape, 22, 1e-3, np.random.default_rng(0))
    solution = solve_low_rank(stack, shape)
    assert solution.converged and norm(solution.stack - answer) <= solution.error_bound


def test_a_linear_inversion_estimate():
    counts = qtomo.simulate_counts(
        qtomo.Channel(qtomo.noisy_channel(4, p=0, seed=0)), shots=1000, seed=0
    )
    stack = np.asarray(qtomo.process_tomography(counts, method="cba").linear)[None]
    result, dense = project(stack, GATE), solve_newton(stack, GATE)
    assert norm(stack_of(result) - dense.stack) <= result.error_bound + dense.error_bound < 1e-9
    assert result.iterations <= 16


def test_cba_from_the_subspace_is_cba():
    shape = Constraint.channel(8, 70)
    stack = physical_stack(shape, 3, 0) + 1e-5 * random_hermitian(shape.shape, seed=1)
    assert solve_low_rank_cba(stack, shape).converged
    dense = solve_cba(stack, shape, fix_trace=True)
    assert norm(stack_of(project(stack, shape, method="cba")) - dense.stack) < 1e-9


def test_without_room_for_the_dense_solver_a_high_rank_is_reported(monkeypatch):
    monkeypatch.setattr(methods, "memory_limit", lambda: 5 * 16 * 256**2)
    with pytest.warns(qtomo.ConvergenceWarning, match="needs the dense solver"):
        result = project(physical_stack(GATE, 256, 0), GATE)
    assert_physical(result, GATE)
    assert not result.converged
