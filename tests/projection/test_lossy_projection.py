"""The projection on maps that may lose their input, against known answers and the SDP."""

import numpy as np
import pytest
from problems import SHAPES, marginal, physical_factor, project, stack_of
from scipy.stats import unitary_group

import qtomo_nb as qtomo
from qtomo_nb.projection.api import project_lossy
from qtomo_nb.projection.constraints import Constraint
from qtomo_nb.projection.sets.lossy import solve_lossy
from qtomo_nb.projection.solution import Run
from qtomo_nb.support.linalg import random_hermitian

norm = np.linalg.norm
pytestmark = pytest.mark.filterwarnings("ignore::qtomo_nb.ConventionWarning")
WITH_A_FRONT_DOOR = [name for name in SHAPES if name != "povm"]


def assert_physical(stack, shape, trace=None):
    assert norm(stack - stack.conj().mT) <= 1e-12
    assert np.linalg.eigvalsh(stack).min() >= -1e-12
    assert np.linalg.eigvalsh(marginal(stack, shape)).max() <= shape.level + 1e-12
    assert trace is None or abs(np.einsum("bii->", stack) - trace) <= 1e-12


def problem_with_answer(shape, worst_success, scale, held, rng):
    """X - N + I ⊗ (P + μ), where N X = 0 and P pushes only on inputs that always succeed."""
    success = np.ones(shape.d_in)
    success[0] = worst_success
    basis = unitary_group.rvs(shape.d_in, random_state=rng) if shape.d_in > 1 else np.eye(1)

    def lift(values):
        return np.kron(np.eye(shape.d_out), basis * values @ basis.conj().T)

    factor = lift(np.sqrt(success)) @ physical_factor(shape, 2, rng)
    kernel = np.linalg.qr(factor, mode="complete")[0][..., 2:]
    negative = kernel * rng.uniform(size=(shape.blocks, 1, shape.size - 2)) @ kernel.conj().mT
    push = lift((success == 1) * rng.uniform(size=shape.d_in) + held * rng.normal())
    answer = factor @ factor.conj().mT
    noisy = answer + scale * (push - negative)
    return (noisy + noisy.conj().mT) / 2, answer, shape.level * success.sum() if held else None


@pytest.mark.parametrize("held", [False, True])
@pytest.mark.parametrize("name", SHAPES)
def test_known_answers(name, held):
    shape, rng = SHAPES[name], np.random.default_rng(0)
    for worst_success in 1e-6, 1 / 9, 1 - 1e-9, 1:
        for scale in 0, 1e-8, 0.01, 3:
            stack, answer, trace = problem_with_answer(shape, worst_success, scale, held, rng)
            result = project_lossy(stack, shape, trace=trace)
            assert norm(result.value - answer) <= result.error_bound < 1e-10
            assert_physical(result.value, shape, trace)


@pytest.mark.parametrize("held", [False, True])
@pytest.mark.parametrize("name", SHAPES)
def test_a_short_run_is_physical_and_its_bound_holds(name, held):
    shape, rng = SHAPES[name], np.random.default_rng(1)
    for scale in 1e-3, 0.3, 100:
        stack, answer, trace = problem_with_answer(shape, 0.6, scale, held, rng)
        for max_iter in 1, 2, 3, 4, 15:
            solution = solve_lossy(stack, shape, Run(max_iter=max_iter), trace=trace)
            assert solution.iterations <= max_iter
            assert norm(solution.stack - answer) <= solution.error_bound
            assert_physical(solution.stack, shape, trace)


@pytest.mark.parametrize("name", WITH_A_FRONT_DOOR)
def test_the_front_doors_meet_the_sdp(name):
    shape = SHAPES[name]
    for scale in 0.02, 0.3:
        stack = scale * random_hermitian(shape.shape, seed=2)
        exact, cba = (project(stack, shape, lossy=True, method=m) for m in ("exact", "cba"))
        reference = project(stack, shape, lossy=True, method="sdp", tol=1e-11)
        assert norm(stack_of(exact) - stack_of(reference)) < 1e-7
        assert exact.distance <= cba.distance + 1e-12
        for result in exact, cba, reference:
            assert_physical(stack_of(result), shape)


@pytest.mark.parametrize("qubits", [1, 2, 3])
@pytest.mark.parametrize("success", [1e-4, 1 / 9, 0.99, 1 - 1e-7, 1 - 1e-13, 1])
def test_noisy_gates_take_a_handful_of_steps(qubits, success):
    shape = Constraint.channel(2**qubits, 2**qubits)
    stack = success * qtomo.noisy_channel(qubits, p=0.02, seed=3)[None]
    for trace in None, success:
        result = project_lossy(stack, shape, trace=trace)
        assert result.iterations <= 12 and result.error_bound < 1e-11
        assert_physical(result.value, shape, trace)


@pytest.mark.parametrize("name", WITH_A_FRONT_DOOR)
def test_inputs_of_any_size(name):
    shape = SHAPES[name]
    for scale in 0, 1e-9, 30, 1e5:
        stack = scale * random_hermitian(shape.shape, seed=4)
        result = project(stack, shape, lossy=True)
        assert result.converged and result.error_bound <= 1e-8 * max(1, norm(stack))
        assert_physical(stack_of(result), shape)


def test_nothing_is_left_of_a_negative_input():
    result = qtomo.project_channel(-np.eye(4), lossy=True)
    assert norm(result.value.choi) <= result.error_bound < 1e-12


def test_stopping_early_warns():
    with pytest.warns(qtomo.ConvergenceWarning, match="stopped after 2"):
        qtomo.project_channel(qtomo.noisy_channel(2, p=0.05, seed=0), lossy=True, max_iter=2)


@pytest.mark.parametrize("method", ["tss", "hip", "dykstra_cba", "dykstra_identity"])
def test_methods_that_restore_the_trace_are_refused(method):
    with pytest.raises(ValueError, match=r"cannot keep a loss.*exact, cba, sdp"):
        qtomo.project_channel(np.eye(4) / 8, lossy=True, method=method)


def test_bad_options():
    with pytest.raises(ValueError, match="True or False"):
        qtomo.project_state(np.eye(2) / 4, lossy="no")
    for trace in 0, -1, 1.001, np.nan:
        with pytest.raises(ValueError, match="above 0 and at most 1"):
            project_lossy(np.eye(2)[None], Constraint.state(2), trace=trace)


def test_the_derivative_holds_the_trace_too():
    shape = SHAPES["3to2"]
    stack, direction = (random_hermitian(shape.shape, seed) / 5 for seed in (5, 6))
    above, below = (project_lossy(stack + h * direction, shape, trace=0.9) for h in (1e-6, -1e-6))
    derivative = project_lossy(stack, shape, trace=0.9).derivative(direction)
    assert norm(derivative - (above.value - below.value) / 2e-6) < 1e-6
