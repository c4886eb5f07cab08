"""The Lindbladian against QuTiP and closed forms."""

import numpy as np
import pytest
import qutip
from numpy.testing import assert_allclose

import qtomo_nb as qtomo
from qtomo_nb.support.linalg import random_complex, random_hermitian

LOWER = np.array([[0, 1], [0, 0]])


def test_qutip_and_back_keeps_the_subsystems():
    dims = [[2, 3], [2, 3]]
    h = qutip.Qobj(random_hermitian((6, 6), seed=0), dims=dims)
    jumps = [qutip.Qobj(jump, dims=dims) for jump in random_complex((2, 6, 6), seed=1)]
    theirs = qutip.liouvillian(h, jumps)
    for ours in qtomo.Lindbladian.from_operators(h, jumps), qtomo.project_lindbladian(theirs).value:
        assert ours.subsystems == (2, 3) and qtomo.to_qutip(ours).dims == theirs.dims
        assert_allclose(qtomo.to_qutip(ours).full(), theirs.full(), atol=1e-11)
        assert_allclose(ours.channel(0.1).superoperator(), (0.1 * theirs).expm().full(), atol=1e-11)
        assert len(ours.jumps) == 2


def test_the_operators_come_back():
    h = random_hermitian((2, 2), seed=2)
    generator = qtomo.Lindbladian.from_operators(1e9 * h, [30 * LOWER])
    assert_allclose(generator.hamiltonian / 1e9, h - np.trace(h) * np.eye(2) / 2, atol=1e-14)
    assert_allclose(abs(generator.jumps), [30 * LOWER], atol=1e-6)
    assert qtomo.Lindbladian.from_operators(h).jumps.shape == (0, 2, 2)
    assert_allclose(qtomo.Lindbladian.from_operators(None, [LOWER]).hamiltonian, 0, atol=1e-15)


def test_a_negative_rate_is_dropped():
    decay, dephasing = (
        np.asarray(qtomo.Lindbladian.from_operators(None, [j])) for j in (LOWER, np.diag([1, -1]))
    )
    unphysical = qtomo.Lindbladian(decay - 0.1 * dephasing)
    assert not unphysical.is_physical()
    with pytest.raises(ValueError, match="negative rate"):
        _ = unphysical.jumps
    nearest = qtomo.project_lindbladian(unphysical).value
    assert nearest.is_physical(tol=1e-12) and nearest.channel(3).is_physical(tol=1e-12)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: qtomo.Lindbladian(np.eye(3)), "size d²"),
        (lambda: qtomo.Lindbladian(qutip.sigmax()), "from_operators"),
        (lambda: qtomo.project_lindbladian(qtomo.Channel(np.eye(4) / 4)), "not a Channel"),
        (lambda: qtomo.project_lindbladian(np.zeros((4, 4)), method="cba"), "cannot serve a Lind"),
        (lambda: qtomo.project_channel(qtomo.Lindbladian(np.eye(4))), "not a Lindbladian"),
        (lambda: qtomo.Lindbladian.from_operators(LOWER), "hamiltonian must be Hermitian"),
        (lambda: qtomo.Lindbladian.from_operators(np.eye(3), [LOWER]), "ragged"),
        (lambda: qtomo.Lindbladian.from_operators(np.eye(2), LOWER), "jumps must be a list"),
        (lambda: qtomo.Lindbladian.from_operators(np.eye(2), qutip.sigmam()), "jumps must be a"),
        (lambda: qtomo.Lindbladian(np.eye(4)).channel(-1), "time of 0 or more"),
    ],
)
def test_bad_generators(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_a_channel_passed_as_a_generator_is_noticed():
    with pytest.warns(qtomo.ConventionWarning, match="logarithm"):
        qtomo.project_lindbladian(qutip.to_super(qutip.sigmax()))
