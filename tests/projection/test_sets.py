"""Unital channels, combs and Lindbladians, with and without a metric, against known answers."""

import warnings
from dataclasses import dataclass
from functools import partial
from math import prod

import cvxpy as cp
import numpy as np
import pytest
from problems import SHAPES, problem_with_answer, project, stack_of
from scipy.linalg import null_space
from scipy.stats import unitary_group

import qtomo_nb as qtomo
from qtomo_nb.quantum.objects.lindbladian import wrap_lindbladian
from qtomo_nb.support.linalg import gram, hermitian_part, random_complex, random_hermitian

norm = np.linalg.norm
pytestmark = pytest.mark.filterwarnings("ignore::qtomo_nb.ConventionWarning")


def replaced(matrix, dims, axes):
    """The matrix with these subsystems traced out, and put back maximally mixed."""
    tensor, n = matrix.reshape(dims + dims), len(dims)
    for axis in axes:
        traced = np.trace(tensor, axis1=axis, axis2=n + axis)
        whole = np.multiply.outer(traced, np.eye(dims[axis]) / dims[axis])
        tensor = np.moveaxis(whole, (-2, -1), (axis, n + axis))
    return tensor.reshape(matrix.shape)


@dataclass(frozen=True)
class Family:
    """A set, described without the package's help."""

    kind: str
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]

    def normal(self, matrix):
        """The part of a matrix that the equalities fix."""
        dims, n = self.outputs + self.inputs, len(self.inputs)
        outputs, inputs = list(range(n)), list(range(n, 2 * n))
        mixed = partial(replaced, matrix, dims)
        fixed = mixed(outputs)
        if "causal" in self.kind:
            fixed = mixed(outputs + inputs) + sum(
                mixed(outputs[k:] + inputs[k + 1 :]) - mixed(outputs[k:] + inputs[k:])
                for k in range(n)
            )
        return fixed + (mixed(inputs) - mixed(outputs + inputs) if "unital" in self.kind else 0)

    @property
    def free(self):
        d = prod(self.inputs)
        size = d * prod(self.outputs)
        return np.eye(d).reshape(-1, 1) if self.kind == "lindbladian" else np.zeros((size, 1))

    def member(self, rng):
        """A Choi matrix of the set, and a factor of it."""
        d = prod(self.inputs)
        if self.kind == "lindbladian":
            jumps = random_complex((2, d, d), rng) / d
            choi = qtomo.Lindbladian.from_operators(random_hermitian((d, d), rng), jumps).choi
            return choi, jumps.reshape(2, -1).T
        if self.kind == "causal":  # each step is an isometry, and hands on a qubit of memory
            kraus = np.ones((1, 1, 1))
            for d_in, d_out in zip(self.inputs, self.outputs, strict=True):
                memory = len(kraus)
                kept = max(2, -(-memory * d_in // d_out))
                step = unitary_group.rvs(kept * d_out, random_state=rng)[:, : memory * d_in]
                kraus = np.einsum("mai,nbmj->nabij", kraus, step.reshape(kept, d_out, memory, d_in))
                kraus = kraus.reshape(kept, -1, prod(kraus.shape[-2:]))
        else:
            sizes = self.inputs if "causal" in self.kind else (d, 1)
            local = [[np.linalg.qr(random_complex((k, k), rng))[0] for k in sizes] for _ in "abc"]
            kraus = np.array([np.kron(*pair) for pair in local]) / np.sqrt(3)
        factor = kraus.reshape(len(kraus), -1).T / np.sqrt(d)
        return gram(factor), factor

    def problem(self, scale, rng, metric=None):
        """An input and its projection X. The pull is a normal, less an S ⪰ 0 with S X = 0."""
        answer, factor = self.member(rng)
        kernel = null_space(np.hstack([factor, self.free]).conj().T)
        pressure = kernel * rng.uniform(0.1, 1, kernel.shape[1]) @ kernel.conj().T
        pull = scale * (self.normal(random_hermitian(answer.shape, rng)) - pressure)
        if metric is None:
            return hermitian_part(answer + pull), answer
        return answer + np.linalg.solve(metric, pull.ravel()).reshape(pull.shape), answer

    def project(self, choi, **options):
        if self.kind == "lindbladian":
            return qtomo.project_lindbladian(wrap_lindbladian(choi + 0j), **options)
        flags = dict.fromkeys(self.kind.split(), True)
        return qtomo.project_channel(choi, dims=(self.inputs, self.outputs), **flags, **options)

    def assert_physical(self, choi):
        generator = self.kind == "lindbladian"
        size, cone = norm(choi) if generator else 1, null_space(self.free.T)
        centre = 0 if generator else np.eye(len(choi)) / len(choi)
        assert norm(choi - choi.conj().T) <= 1e-12 * size
        assert norm(self.normal(choi) - centre) <= 1e-12 * size
        assert np.linalg.eigvalsh(cone.T @ choi @ cone).min() >= -1e-12 * size


FAMILIES = {
    "unital qubit": Family("unital", (2,), (2,)),
    "unital qutrit": Family("unital", (3,), (3,)),
    "unital pair": Family("unital", (2, 2), (2, 2)),
    "comb": Family("causal", (2, 2), (2, 2)),
    "uneven comb": Family("causal", (3, 2), (2, 2)),
    "comb with no first input": Family("causal", (1, 2, 2), (2, 2, 1)),
    "unital comb": Family("unital causal", (2, 2), (2, 2)),
    "qubit Lindbladian": Family("lindbladian", (2,), (2,)),
    "qutrit Lindbladian": Family("lindbladian", (3,), (3,)),
}
each_family = pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)


def quietly(function, *arguments, **options):
    """The result, which must have warned exactly if it did not converge."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*arguments, **options)
    assert (qtomo.ConvergenceWarning in [w.category for w in caught]) != result.converged
    return result


def random_metric(entries, condition, rng):
    basis = np.linalg.qr(random_complex((entries, entries), rng))[0]
    return hermitian_part(basis * np.geomspace(1, condition, entries) @ basis.conj().T)


def weighted(difference, metric):
    return np.sqrt(np.vdot(difference, metric @ difference.ravel()).real)


@each_family
def test_known_answers(family):
    rng = np.random.default_rng(0)
    for scale in 0, 1e-6, 0.02, 3:
        noisy, answer = family.problem(scale, rng)
        result = family.project(noisy)
        loosest = 1e-6 if family.kind == "unital causal" else 1e-9
        assert norm(result.value.choi - answer) <= result.error_bound < loosest
        assert result.distance == pytest.approx(norm(noisy - answer), abs=1e-10)
        family.assert_physical(result.value.choi)


@each_family
def test_a_short_run_is_physical_and_its_bound_holds(family):
    rng = np.random.default_rng(1)
    for scale in 1e-3, 0.3, 1e3:
        noisy, answer = family.problem(scale, rng)
        for max_iter in 1, 2, 5:
            result = quietly(family.project, noisy, max_iter=max_iter)
            assert result.iterations <= max_iter
            assert norm(result.value.choi - answer) <= result.error_bound
            family.assert_physical(result.value.choi)


@each_family
def test_random_inputs_meet_the_sdp(family):
    size = len(family.free)
    noisy = random_hermitian((size, size), seed=2) / size
    exact, reference = family.project(noisy), family.project(noisy, method="sdp", tol=1e-10)
    assert norm(exact.value.choi - reference.value.choi) < 1e-7
    family.assert_physical(reference.value.choi)
    for odd in 0 * noisy, -np.eye(size), np.diag(np.arange(size) == 1) * 1.0:
        family.assert_physical(family.project(odd).value.choi)


def test_a_swap_is_not_causal_and_the_order_of_the_steps_counts():
    swap, cnot = (qtomo.Channel.from_unitary(qtomo.gate(name)).choi for name in ("swap", "cnot"))
    x, dims = cp.Variable((16, 16), hermitian=True), [2] * 4
    early = cp.partial_trace(x, dims, 1)
    first = cp.partial_trace(early, dims[1:], 2)
    conditions = [early == cp.kron(first, np.eye(2) / 2), x >> 0]
    conditions.append(cp.partial_trace(first, dims[2:], 0) == np.eye(2) / 2)
    cp.Problem(cp.Minimize(cp.sum_squares(x - swap)), conditions).solve(cp.SCS, eps=1e-10)
    assert norm(qtomo.project_channel(swap, causal=True).value.choi - x.value) < 1e-7

    feed_forward = qtomo.Channel.from_kraus(
        [np.kron(np.diag([1, 0]), np.eye(2)), np.kron(np.diag([0, 1]), qtomo.gate("x"))]
    )
    backwards = qtomo.Channel.from_kraus(
        qtomo.gate("swap") @ feed_forward.kraus() @ qtomo.gate("swap")
    )
    assert qtomo.project_channel(feed_forward, causal=True).distance < 1e-12
    assert qtomo.project_channel(backwards, causal=True).distance > 0.3
    assert qtomo.project_channel(cnot, causal=True).distance > 0.3  # by phase kickback


@pytest.mark.parametrize(("name", "distance"), [("counts", 0.014697), ("counts_uq", 0.034158)])
def test_the_measured_process_over_two_time_steps(shared, name, distance):
    with warnings.catch_warnings(action="ignore"):
        fit = qtomo.process_tomography(shared / "data" / "qpt_multitime_2q" / f"{name}.csv")
    result = qtomo.project_channel(fit.linear, causal=True)
    assert result.distance == pytest.approx(distance, abs=1e-6) and result.error_bound < 1e-10


def test_a_lindbladian_does_not_care_about_the_unit_of_time():
    family = FAMILIES["qutrit Lindbladian"]
    noisy, answer = family.problem(0.1, np.random.default_rng(3))
    for unit in 1e-12, 1e9, 1e15:
        result = family.project(unit * noisy)
        assert norm(result.value.choi - unit * answer) <= result.error_bound < 1e-11 * unit
        family.assert_physical(result.value.choi)


def test_a_huge_input_is_not_called_converged():
    noisy = 1e13 * random_hermitian((4, 4), seed=0)
    for options in {}, {"unital": True}, {"lossy": True}, {"method": "cba"}, {"metric": np.eye(16)}:
        with pytest.warns(qtomo.ConvergenceWarning, match="so large that rounding"):
            result = qtomo.project_channel(noisy, **options)
        assert not result.converged and result.value.is_physical(tol=1e-12, lossy=True)


@pytest.mark.parametrize("name", ["unital qutrit", "comb", "qutrit Lindbladian"])
def test_known_answers_in_a_metric(name):
    family, rng = FAMILIES[name], np.random.default_rng(4)
    for condition, scale in (10, 0.1), (1e10, 1), (1e10, 0):
        metric = random_metric(len(family.free) ** 2, condition, rng)
        noisy, answer = family.problem(scale, rng, metric)
        result = family.project(noisy, metric=metric)
        assert weighted(result.value.choi - answer, metric) <= result.error_bound < 1e-4
        assert result.distance == pytest.approx(weighted(noisy - answer, metric), abs=1e-4)
        family.assert_physical(result.value.choi)
        hasty = quietly(family.project, noisy, metric=metric, max_iter=4)
        assert weighted(hasty.value.choi - answer, metric) <= hasty.error_bound
        family.assert_physical(hasty.value.choi)


@pytest.mark.parametrize("name", SHAPES)
def test_a_metric_on_the_plain_sets(name):
    shape, rng = SHAPES[name], np.random.default_rng(5)
    frobenius, answer = problem_with_answer(shape, 2, 0.1, rng)
    for condition in 1, 1e10:
        metric = random_metric(answer.size, condition, rng)
        pull = np.linalg.solve(metric, (frobenius - answer).ravel()).reshape(answer.shape)
        result = project(answer + pull, shape, metric=metric)
        bound = 2e-12 if condition == 1 else 1e-5
        assert weighted(stack_of(result) - answer, metric) <= result.error_bound < bound
        assert np.linalg.eigvalsh(stack_of(result)).min() > -1e-12


def test_a_metric_meets_the_sdp_and_its_scale_only_scales_the_distance():
    noisy, metric = qtomo.noisy_channel(1, p=0.2, seed=1), random_metric(16, 100, 6)
    exact = qtomo.project_channel(noisy, metric=metric)
    reference = qtomo.project_channel(noisy, metric=metric, method="sdp", tol=1e-10)
    assert norm(exact.value.choi - reference.value.choi) < 1e-7
    assert norm(exact.value.choi - qtomo.project_channel(noisy).value.choi) > 1e-3
    for factor in 1e-16, 1e16:
        scaled = qtomo.project_channel(noisy, metric=factor * metric)
        assert norm(scaled.value.choi - exact.value.choi) < 1e-11
        assert scaled.distance == pytest.approx(factor**0.5 * exact.distance)


def assert_derivative(function, noisy, rng, tol=1e-6):
    """Against central differences. `function` takes a Choi matrix or a stack."""
    direction = random_hermitian(noisy.shape, rng)
    result, step = function(noisy), 1e-7
    above, below = (np.asarray(function(noisy + h * direction)) for h in (step, -step))
    if isinstance(result.value, qtomo.Lindbladian):
        direction = wrap_lindbladian(direction).superoperator()
    derivative = result.derivative(direction.reshape(above.shape))
    assert norm(derivative - (above - below) / (2 * step)) < tol * norm(direction)
    return result


@each_family
def test_the_derivative_and_the_warm_start(family):
    rng, size = np.random.default_rng(7), len(family.free)
    noisy = family.member(rng)[0] + 0.3 * random_hermitian((size, size), rng) / size
    first = assert_derivative(family.project, noisy, rng)
    nudge = random_hermitian(noisy.shape, rng)
    noisy += 0.01 * first.distance * nudge / norm(nudge)
    cold, warm = family.project(noisy), family.project(noisy, start=first)
    assert norm(cold.value.choi - warm.value.choi) <= cold.error_bound + warm.error_bound
    assert warm.iterations <= max(1, 0.6 * cold.iterations)


@pytest.mark.parametrize("name", ["unital qutrit", "comb", "qubit Lindbladian"])
def test_the_derivative_in_a_metric(name):
    family, rng = FAMILIES[name], np.random.default_rng(8)
    size = len(family.free)
    noisy = family.member(rng)[0] + 0.3 * random_hermitian((size, size), rng) / size
    weighted_projection = partial(family.project, metric=random_metric(size**2, 1e3, rng))
    assert_derivative(weighted_projection, noisy, rng, tol=1e-5)


@pytest.mark.parametrize("lossy", [False, True])
@pytest.mark.parametrize("name", ["state", "povm", "qubit", "3to2", "instrument"])
def test_the_derivative_and_the_warm_start_on_the_plain_and_lossy_sets(name, lossy):
    shape, rng = SHAPES[name], np.random.default_rng(9)
    function = partial(project, shape=shape, **{"lossy": lossy} if name != "povm" else {})
    noisy = random_hermitian(shape.shape, rng) / prod(shape.shape[:2])
    first = assert_derivative(function, noisy, rng)
    u, v = (random_hermitian(np.shape(first), rng) for _ in range(2))
    assert np.vdot(u, first.derivative(v)) == pytest.approx(np.vdot(first.derivative(u), v))
    for step in 1e-3, 1, 1e3:  # a poor start must not change the result
        moved = noisy + step * u.reshape(noisy.shape)
        cold, warm = function(moved), function(moved, start=first)
        assert norm(stack_of(cold) - stack_of(warm)) <= cold.error_bound + warm.error_bound


def test_a_large_channel_keeps_its_own_input_for_the_derivative():
    noisy = qtomo.noisy_channel(4, p=0.01, seed=1)
    direction = random_hermitian(noisy.shape, seed=2) / 256
    first = qtomo.project_channel(noisy)
    noisy += 1e-6 * direction
    second = qtomo.project_channel(noisy, start=first, tol=1e-11)
    difference = (second.value.choi - first.value.choi) / 1e-6
    noisy[...] = 0
    assert norm(first.derivative(direction) - difference) < 1e-3
    assert second.iterations < first.iterations


def test_the_derivative_says_when_it_cannot_be_trusted():
    gate, direction = qtomo.noisy_channel(1, p=0, seed=0), random_hermitian((4, 4), seed=1)
    for options in {}, {"unital": True}, {"lossy": True}, {"metric": np.eye(16)}:
        with pytest.warns(UserWarning, match="kink"):
            assert norm(qtomo.project_channel(gate, **options).derivative(direction)) < 5
    hasty = quietly(qtomo.project_channel, gate + direction, max_iter=1)
    with pytest.warns(qtomo.ConvergenceWarning, match="did not converge"):
        hasty.derivative(direction)
    with pytest.raises(ValueError, match="direction must have the shape"):
        hasty.derivative(np.eye(2))
    with pytest.raises(ValueError, match="only method='exact'"):
        qtomo.project_channel(gate, method="cba").derivative(direction)


QUBIT = np.eye(4) / 4


@pytest.mark.parametrize(
    ("choi", "options", "cause"),
    [
        (QUBIT, {"metric": -np.eye(16)}, "metric must be positive definite"),
        (QUBIT, {"metric": gram(random_complex((16, 15), 0))}, "metric must be positive definite"),
        (QUBIT, {"metric": np.triu(np.ones((16, 16)))}, "metric .* not Hermitian"),
        (QUBIT, {"metric": np.eye(4)}, "metric must have a row for each of the input's 16"),
        (QUBIT, {"metric": np.nan * np.eye(16)}, "metric contains NaN"),
        (QUBIT, {"metric": np.eye(16), "method": "cba"}, "method 'cba' cannot serve metric="),
        (QUBIT, {"metric": np.eye(16), "lossy": True}, "lossy=True cannot be .* metric="),
        (QUBIT, {"unital": True, "lossy": True}, "lossy=True cannot be .* unital=True"),
        (QUBIT, {"unital": True, "method": "hip"}, "method 'hip' cannot serve unital=True"),
        (QUBIT, {"unital": "yes"}, "unital must be True or False"),
        (np.eye(6) / 6, {"unital": True, "dims": (2, 3)}, "unital=True needs equal"),
        (np.eye(16) / 16, {"causal": True, "method": "cba"}, "cannot serve causal=True"),
        (np.eye(81) / 81, {"causal": True}, r"causal=True .*\[9\].* dims"),
        (np.eye(8) / 8, {"causal": True, "dims": (4, 2)}, "causal=True needs an input and an"),
        (QUBIT, {"start": QUBIT}, "start must be a Projection"),
        (np.eye(9) / 9, {"start": qtomo.project_channel(QUBIT)}, "start .* same shape"),
        (QUBIT, {"start": qtomo.project_state(QUBIT)}, "start .* same shape"),
        (QUBIT, {"start": qtomo.project_channel(QUBIT), "method": "cba"}, "start= applies only"),
    ],
)
def test_bad_options_are_named(choi, options, cause):
    with pytest.raises(ValueError, match=cause):
        qtomo.project_channel(choi, **options)
