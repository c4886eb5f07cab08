"""Stacks of many matrices, and POVMs with many blocks, against the solver for one."""

import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from problems import SHAPES, assert_physical, problem_with_answer, stack_of
from threadpoolctl import threadpool_limits

import qtomo_nb as qtomo
from qtomo_nb.projection.constraints import Constraint
from qtomo_nb.projection.dual import evaluate
from qtomo_nb.projection.large.many_blocks import Tracked, certify_tracked
from qtomo_nb.projection.newton import solve_newton
from qtomo_nb.support.linalg import gram, random_complex, random_hermitian

norm = np.linalg.norm
pytestmark = pytest.mark.filterwarnings("ignore::qtomo_nb.ConventionWarning")
GATE = qtomo.Channel.from_unitary(qtomo.gate("h")).choi


def noisy_gates(count):
    return GATE + 0.05 * random_hermitian((count, 4, 4), seed=0)


@pytest.mark.parametrize("tol", [None, 1e-5])
@pytest.mark.parametrize("name", SHAPES)
def test_known_answers_in_a_batch(name, tol):
    shape, rng = SHAPES[name], np.random.default_rng(0)
    problems = [problem_with_answer(shape, 2, scale, rng) for scale in (0, *np.logspace(-9, 4, 14))]
    stacks, answers = map(np.array, zip(*problems, strict=True))
    kind = name if name in ("state", "povm", "instrument") else "channel"
    dims = None if name in ("state", "povm") else (shape.d_in, shape.d_out)
    members = stacks if shape.blocks > 1 else stacks[:, 0]
    many = qtomo.project_many(members, kind=kind, dims=dims, tol=tol)
    assert many.values.shape == members.shape and many.converged.all()
    for result, stack, answer in zip(many, stacks, answers, strict=True):
        assert norm(stack_of(result) - answer) <= result.error_bound
        assert result.error_bound <= (tol or 1e-11 * max(1, norm(stack) ** 1.5))
        assert result.distance == pytest.approx(
            norm(stack_of(result) - stack), rel=1e-12, abs=1e-15
        )
        assert_physical(result, shape)


@pytest.mark.parametrize("options", [{}, {"unital": True}, {"lossy": True}])
def test_a_member_is_a_whole_projection(options):
    stack, direction = noisy_gates(4), random_hermitian((4, 4), seed=1)
    many, single = qtomo.project_many(stack, **options), qtomo.project_channel(stack[3], **options)
    member = pickle.loads(pickle.dumps(many))[-1]
    assert norm(member.derivative(direction) - single.derivative(direction)) < 1e-9
    assert qtomo.project_channel(stack[3], start=member, **options).iterations == 1
    stack[3] = 0
    with pytest.raises(ValueError, match="Project again"):
        many[3].derivative(direction)


def test_objects_and_other_libraries_may_be_members():
    stack = noisy_gates(3)
    channels = [qtomo.Channel(choi) for choi in stack]
    for members in channels, iter(stack), stack.tolist(), map(qtomo.to_qutip, channels):
        assert norm(qtomo.project_many(members).values - qtomo.project_many(stack).values) < 1e-12
    povms = [qtomo.POVM(qtomo.noisy_povm(1, p=0.1, seed=k), labels=["d", "b"]) for k in range(3)]
    assert tuple(qtomo.project_many(povms, kind="povm")[2].value.labels) == ("d", "b")
    assert qtomo.project_many(stack, method="cba")[1].error_bound is None


def test_trouble_is_named_by_its_index():
    stack = noisy_gates(30)
    with pytest.warns(qtomo.ConvergenceWarning, match=r"matrices\[0\].*Likewise for 2\d more"):
        assert not qtomo.project_many(stack, max_iter=2).converged.all()
    stack[11] *= 1e13
    with pytest.warns(qtomo.ConvergenceWarning, match=r"matrices\[11\].*so large"):
        many = qtomo.project_many(stack)
    assert list(np.flatnonzero(~many.converged)) == [11] and np.median(many.iterations) <= 6
    stack[11], stack[5, 0, 1] = GATE, 0.3j
    with pytest.warns(UserWarning, match=r"matrices\[5\].*not Hermitian"):
        qtomo.project_many(stack)
    stack[17, 2, 2] = np.inf
    with pytest.raises(ValueError, match=r"matrices\[17\].*NaN or infinity"):
        qtomo.project_many(stack)


@pytest.mark.parametrize(
    ("members", "options", "cause"),
    [
        ([], {}, "empty"),
        (3, {}, "stack or a list"),
        (GATE, {}, r"matrices\[0\].*must be a square matrix"),
        ([GATE, GATE, np.eye(9) / 9], {}, r"matrices\[2\].*one shape"),
        ([GATE, "cnot"], {}, r"matrices\[1\].*numbers"),
        ([GATE, []], {}, r"matrices\[1\].*empty"),
        ([GATE, qtomo.State(GATE)], {}, r"matrices\[1\].*not a State"),
        ([GATE], {"kind": "gate"}, "Unknown kind 'gate'"),
        ([GATE], {"kind": "state", "unital": True}, "unital= does not apply"),
        ([GATE], {"tol": -1}, "^tol"),
    ],
)
def test_bad_stacks(members, options, cause):
    with pytest.raises(ValueError, match=cause):
        qtomo.project_many(members, **options)


def test_the_memory_beyond_the_result_is_bounded(capsys):
    stack, extra = noisy_gates(8400), []
    for count in 2100, 8400:
        tracemalloc.start()
        with threadpool_limits(1):
            many = qtomo.project_many(stack[:count], progress=True)
        kept, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        extra.append(peak - kept)
    assert extra[1] < 1.2 * extra[0] and "Projecting" in capsys.readouterr().err
    with threadpool_limits(2):
        assert np.array_equal(qtomo.project_many(stack[:6000]).values[:4096], many.values[:4096])


def uneven_povm(seed, noise=1e-4, d=48):
    """Projectors on a random basis, with noise that is a hundred times larger in a few."""
    rng = np.random.default_rng(seed)
    effects = gram(np.linalg.qr(random_complex((d, d), rng))[0].T[..., None])
    sizes = noise / rng.uniform(0.01, 1, size=(d, 1, 1))
    return effects + sizes * random_hermitian(effects.shape, rng)


@pytest.mark.parametrize(("seed", "noise", "threads"), [(0, 1e-4, 1), (1, 1e-7, 2), (2, 3e-3, 1)])
def test_the_low_rank_solver_for_povms_meets_the_dense_one(seed, noise, threads):
    effects, shape = uneven_povm(seed, noise), Constraint.povm(48, 48)
    dense = solve_newton(effects, shape)
    with threadpool_limits(threads):
        result = qtomo.project_povm(effects)
    assert result.optimum.reached is None  # the dense solver did not take over
    assert norm(stack_of(result) - dense.stack) <= result.error_bound + dense.error_bound < 2e-9
    assert_physical(result, shape)
    if seed == 0:
        for options in {"tol": 1e-3}, {"tol": 1e-11}, {"start": result}:
            other = qtomo.project_povm(effects, **options)
            assert norm(stack_of(other) - dense.stack) <= other.error_bound + dense.error_bound
        assert other.iterations == 1


def test_a_missed_eigenvalue_is_noticed():
    effects, shape = uneven_povm(3, d=8), Constraint.povm(8, 8)
    point = evaluate(effects, shape, solve_newton(effects, shape).multiplier)
    tracked = point.values[:, -4] < 0
    assert certify_tracked(effects, Tracked(point, tracked))[1] < 1e-11
    block = np.flatnonzero(tracked)[0]
    effects[block] += (1e-9 - point.values[block, 0]) * gram(point.vectors[block, :, :1])
    assert certify_tracked(effects, Tracked(replace(point), tracked))[1] == np.inf


def test_odd_povms_with_many_blocks():
    shape, basis = Constraint.povm(16, 48), np.eye(48)
    coarse = np.array([gram(columns) for columns in np.hsplit(basis, 16)])
    lonely = np.zeros(shape.shape)
    lonely[0, 0, 0] = 1
    for effects, answer in (coarse, coarse), (2 * coarse, coarse), (0 * coarse, basis / 16):
        result = qtomo.project_povm(effects)
        assert norm(stack_of(result) - answer) <= result.error_bound < 1e-9
    assert_physical(qtomo.project_povm(lonely), shape)
    diagonal = gram(basis[..., None])
    for effects in diagonal, 1.1 * diagonal, diagonal - 0.01 * basis:
        result = qtomo.project_povm(effects)
        assert norm(stack_of(result) - diagonal) <= result.error_bound < 1e-9
