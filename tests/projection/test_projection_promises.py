"""Seeded property tests: results are physical, say how good they are, and are projections."""

import warnings

import numpy as np
import pytest
from problems import (
    SHAPES,
    SHAPES_AND_METHODS,
    assert_physical,
    physical_stack,
    problem_with_answer,
    project,
    stack_of,
)
from scipy.stats import unitary_group

import qtomo_nb as qtomo
from qtomo_nb.support.linalg import random_hermitian

norm = np.linalg.norm
each_shape = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)


def project_and_check_warning(stack, shape, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = project(stack, shape, **options)
    raised = [w.category for w in caught if w.category is not qtomo.ConventionWarning]
    assert raised == ([] if result.converged else [qtomo.ConvergenceWarning])
    return result


@pytest.mark.parametrize(("name", "method"), SHAPES_AND_METHODS)
def test_every_result_is_physical_and_honest(name, method):
    shape, rng = SHAPES[name], np.random.default_rng(0)
    scales = (0.1, 100) if method == "sdp" else (1e-9, 1e-3, 0.1, 1, 100, 1e4)
    for scale in scales:
        for max_iter in 1, 3, None:
            stack, answer = problem_with_answer(shape, 2, scale, rng)
            before = stack.copy()
            result = project_and_check_warning(stack, shape, method=method, max_iter=max_iter)
            assert_physical(result, shape)
            assert np.array_equal(stack, before)
            assert result.distance == pytest.approx(norm(stack_of(result) - stack))
            assert result.iterations <= (max_iter or np.inf)
            if method == "exact":
                assert norm(stack_of(result) - answer) <= result.error_bound
            else:
                assert result.error_bound is None


@pytest.mark.parametrize(("name", "method"), SHAPES_AND_METHODS)
def test_degenerate_inputs_come_back_physical(name, method):
    shape = SHAPES[name]
    corner = np.zeros(shape.shape)
    corner[0, 0, 0] = 1
    identity = np.broadcast_to(np.eye(shape.size), shape.shape)
    for stack in 0 * corner, corner, -identity:
        assert_physical(project_and_check_warning(stack, shape, method=method), shape)


@each_shape
@pytest.mark.filterwarnings("ignore::qtomo_nb.ConventionWarning")
def test_the_bound_holds_at_every_step_and_tolerance(shape):
    rng = np.random.default_rng(1)
    for scale in 1e-6, 0.01, 1, 1e3:
        stack, answer = problem_with_answer(shape, 2, scale, rng)
        for max_iter in range(1, 12):
            result = project_and_check_warning(stack, shape, max_iter=max_iter)
            assert norm(stack_of(result) - answer) <= result.error_bound
        for tol in 1e-1, 1e-3, 1e-6:
            result = project(stack, shape, tol=tol)
            assert norm(stack_of(result) - answer) <= result.error_bound <= tol


@pytest.mark.parametrize("method", ["exact", "dykstra_cba", "dykstra_identity", "hip", "sdp"])
def test_a_channel_run_that_hits_max_iter_says_so(method):
    with pytest.warns(qtomo.ConvergenceWarning, match="stopped after 2 iterations"):
        result = qtomo.project_channel(
            qtomo.noisy_channel(2, p=0.1, seed=0), method=method, max_iter=2
        )
    assert not result.converged


@pytest.mark.parametrize("method", ["exact", "dykstra_cba", "dykstra_tse"])
def test_a_povm_run_that_hits_max_iter_says_so(method):
    with pytest.warns(qtomo.ConvergenceWarning, match="stopped after 2 iterations"):
        result = qtomo.project_povm(qtomo.noisy_povm(2, p=0.1, seed=0), method=method, max_iter=2)
    assert not result.converged


def test_a_tolerance_below_rounding_is_reported_as_unmet():
    with pytest.warns(qtomo.ConvergenceWarning):
        result = qtomo.project_channel(qtomo.noisy_channel(2, p=0.1, seed=0), tol=1e-30)
    assert not result.converged and result.error_bound < 1e-12 and result.iterations < 50


@each_shape
def test_a_valid_input_comes_back_unchanged(shape):
    for rank in 2, shape.size:
        for seed in range(5):
            valid = physical_stack(shape, rank, seed)
            assert norm(stack_of(project(valid, shape)) - valid) < 1e-12


@each_shape
@pytest.mark.filterwarnings("ignore::qtomo_nb.ConventionWarning")
def test_exact_behaves_as_a_projection(shape):
    rng = np.random.default_rng(2)
    for scale in np.logspace(-2, 1, 10):
        first, step = (scale * random_hermitian(shape.shape, rng) for _ in range(2))
        once = stack_of(project(first, shape))
        assert norm(stack_of(project(once, shape)) - once) < 1e-11

        sides = (shape.d_out, shape.d_in)
        local = np.kron(*(unitary_group.rvs(d, random_state=rng) if d > 1 else 1 for d in sides))
        turned = stack_of(project(local @ first @ local.conj().T, shape))
        assert norm(turned - local @ once @ local.conj().T) < 1e-10

        for length in 1e-4, 1:
            moved = stack_of(project(first + length * step, shape))
            assert norm(moved - once) <= length * norm(step)
