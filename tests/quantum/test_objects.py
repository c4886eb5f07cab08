"""Channels, POVMs and states: representations, immutability and bad input."""

import copy
import dataclasses
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from random_objects import random_kraus, random_state
from scipy import sparse

import qtomo_nb as qtomo
from qtomo_nb.quantum.objects.coercion import choi_array
from qtomo_nb.quantum.objects.representations import pauli_strings
from qtomo_nb.support.linalg import dagger, random_complex, random_hermitian


@pytest.mark.parametrize("dims", [(2, 2), (2, 3), (3, 2), (4, 2), (2, 4), (1, 3), (3, 1), (4, 4)])
def test_representations_describe_the_same_map(dims):
    kraus, rho = random_kraus(*dims, seed=1), random_state(dims[0], seed=2)
    channel, image = qtomo.Channel.from_kraus(kraus), (kraus @ rho @ dagger(kraus)).sum(axis=0)
    assert channel.dims == dims and channel.is_physical()
    assert_allclose(channel(rho), image, atol=1e-14)
    assert_allclose(channel.superoperator() @ rho.ravel("F"), image.ravel("F"), atol=1e-14)
    for rebuilt in (
        qtomo.Channel.from_kraus(channel.kraus()),
        qtomo.Channel.from_superoperator(channel.superoperator()),
    ):
        assert rebuilt.dims == dims
        assert_allclose(rebuilt, channel, atol=1e-14)


@pytest.mark.parametrize("dims", [(2, 2), (4, 4), (2, 4), (4, 2)])
def test_transfer_matrix_meets_its_definition(dims):
    channel = qtomo.Channel.from_kraus(random_kraus(*dims, seed=3))
    inputs, outputs = map(pauli_strings, dims)
    expected = [[np.trace(p @ channel(q)) / dims[0] for q in inputs] for p in outputs]
    assert channel.ptm().dtype == float
    assert_allclose(channel.ptm(), expected, atol=1e-14)
    assert_allclose(qtomo.Channel.from_ptm(channel.ptm()), channel, atol=1e-14)


def test_chi_meets_its_definition():
    channel, rho = qtomo.Channel.from_kraus(random_kraus(4, 4, seed=4)), random_state(4, seed=5)
    paulis = pauli_strings(4)
    image = np.einsum("mn,mab,bc,ncd->ad", channel.chi(), paulis, rho, paulis)
    assert_allclose(image, channel(rho), atol=1e-14)
    assert_allclose(qtomo.Channel.from_chi(channel.chi()), channel, atol=1e-14)


def test_quarter_turn_about_y_has_the_signs_worked_out_on_paper():
    turn = qtomo.Channel.from_unitary(np.array([[1, -1], [1, 1]]) / np.sqrt(2))
    chi = np.array([[1, 0, 1j, 0], [0, 0, 0, 0], [-1j, 0, 1, 0], [0, 0, 0, 0]]) / 2
    ptm = [[1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0], [0, -1, 0, 0]]
    assert_allclose(turn.chi(), chi, atol=1e-15)
    assert_allclose(turn.ptm(), ptm, atol=1e-15)


def test_qubit_zero_is_the_leftmost_letter():
    flip = qtomo.Channel.from_unitary(np.kron(qtomo.gate("x"), np.eye(2)))
    assert flip.chi()[4, 4] == pytest.approx(1)  # II IX IY IZ, then XI


@pytest.mark.parametrize(
    ("cls", "shape"), [("Channel", (4, 4)), ("State", (3, 3)), ("POVM", (3, 2, 2))]
)
def test_objects_are_frozen_copies(cls, shape):
    array = random_complex(shape, seed=6)
    obj, original = getattr(qtomo, cls)(array), array.copy()
    array[...] = 0
    for each in obj, copy.deepcopy(obj), getattr(qtomo, cls)(obj):
        assert_allclose(each, original)
        assert not np.asarray(each).flags.writeable and np.array(each).flags.writeable
    with pytest.raises(dataclasses.FrozenInstanceError):
        obj.subsystems = (1,)
    assert not obj.is_physical() and len(repr(obj)) < 50


def test_each_condition_of_physicality_is_checked():
    assert qtomo.State(np.eye(2) / 2).is_physical()
    for rho in np.eye(2), np.diag([1.1, -0.1]), [[0.5, 0.1], [-0.1, 0.5]]:
        assert not qtomo.State(rho).is_physical()
    assert qtomo.State(np.diag([1.1, -0.1])).is_physical(tol=0.2)
    assert not qtomo.Channel(np.diag([1, 0, 0, 0])).is_physical()
    assert not qtomo.POVM([np.eye(2) / 3] * 2).is_physical()


def test_a_channel_returns_the_kind_of_state_it_was_given():
    flip = qtomo.Channel.from_unitary(qtomo.gate("x"))
    assert isinstance(flip(qtomo.State.from_ket([1, 0])), qtomo.State)
    assert_allclose(flip([1, 0]) - np.diag([0, 1]), 0, atol=1e-15)


def test_probabilities_have_the_sign_of_y():
    povm = qtomo.POVM([qtomo.State.from_ket([1, sign * 1j]) for sign in (1, -1)])
    assert_allclose(povm.probabilities([1, 1j]), [1, 0], atol=1e-15)


def test_default_labels():
    assert qtomo.POVM(np.ones((4, 4, 4))).labels == ("00", "01", "10", "11")
    assert qtomo.POVM(np.ones((3, 2, 2))).labels == ("0", "1", "2")


def test_unusual_arrays_are_accepted():
    half = Fraction(1, 2)
    for rho in sparse.eye(2) / 2, [[half, 0], [0, half]], np.eye(2, dtype=np.float32) / 2:
        assert qtomo.State(rho).is_physical()


def test_a_rounded_unitary_gives_a_physical_channel():
    assert qtomo.Channel.from_unitary([[0.707, 0.707], [0.707, -0.707]]).is_physical(tol=1e-14)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: qtomo.State([[1, np.nan], [0, 0]]), "NaN or infinity"),
        (lambda: qtomo.Channel(np.diag([np.inf, 0, 0, 0])), "NaN or infinity"),
        (lambda: qtomo.State([]), "empty"),
        (lambda: qtomo.POVM([]), "empty"),
        (lambda: qtomo.State(np.ones((2, 3))), "square"),
        (lambda: qtomo.State([1, 0]), "square matrix"),
        (lambda: qtomo.State.from_ket([0, 0]), "zero vector"),
        (lambda: qtomo.State("rho"), "not text"),
        (lambda: qtomo.State(None), "numbers"),
        (lambda: qtomo.State([[{}, 0], [0, 1]]), "numbers"),
        (lambda: qtomo.State(qtomo.Channel(np.eye(4) / 4)), "not a Channel"),
        (lambda: qtomo.POVM([np.eye(2), np.eye(3)]), "ragged"),
        (lambda: qtomo.POVM(np.eye(2)), "list of square matrices"),
        (lambda: qtomo.POVM([np.eye(2)] * 2, labels="a"), "2 effects but 1 label"),
        (lambda: qtomo.POVM([np.eye(2)] * 2, labels="aa"), "repeated"),
        (lambda: qtomo.Channel(np.eye(6)), "Pass dims"),
        (lambda: qtomo.Channel(np.eye(6), dims=(2, 2)), "size 4, not 6"),
        (lambda: qtomo.Channel(np.eye(6), dims=(-2, -3)), "positive integers"),
        (lambda: qtomo.Channel(np.eye(6), dims=(1.5, 4)), "positive integers"),
        (lambda: qtomo.Channel(np.eye(4), dims=2), "positive integers"),
        (lambda: qtomo.Channel(qtomo.Channel(np.eye(4) / 4), dims=(1, 4)), "contradicts"),
        (lambda: qtomo.Channel.from_unitary([[1, 1], [1, -1]]), "not unitary"),
        (lambda: qtomo.Channel.from_ptm(np.eye(3)), "powers of 4"),
        (lambda: qtomo.Channel.from_chi(np.eye(9)), "powers of 4"),
        (lambda: qtomo.Channel.from_superoperator(np.eye(5)), "superoperator has the shape"),
        (lambda: qtomo.Channel(np.eye(9) / 9).ptm(), "need qubits"),
        (lambda: qtomo.Channel(np.eye(8) / 8, dims=(2, 4)).chi(), "equal dimensions"),
        (lambda: qtomo.Channel(qtomo.gate("swap") / 2).kraus(), "not completely positive"),
        (lambda: qtomo.Channel(np.eye(4) / 4)(np.eye(3)), "dimension 3"),
        (lambda: qtomo.Channel(np.broadcast_to(0.0, (4**11, 4**11))), "GB of memory"),
        (lambda: qtomo.gate("cnto"), "known ones are identity"),
        (lambda: qtomo.gate("identity", dim=0), "positive integer"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize(("convert", "copies"), [(choi_array, 0), (qtomo.Channel, 1)])
def test_validation_makes_no_large_temporary(convert, copies):
    choi = random_hermitian((2048, 2048), seed=7)
    tracemalloc.start()
    convert(choi, dims=(32, 64))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (copies + 0.3) * choi.nbytes
