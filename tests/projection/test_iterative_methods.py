"""Dykstra's variants, and each of HIPSwitch's rules."""

import numpy as np
import pytest
from problems import assert_physical
from scipy.optimize import minimize

import qtomo_nb as qtomo
from qtomo_nb.projection.baselines import hip
from qtomo_nb.projection.constraints import Constraint
from qtomo_nb.support.linalg import random_hermitian

CHOI = qtomo.noisy_channel(3, p=0.1, seed=1)


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    ("front_door", "generate", "method"),
    [
        (qtomo.project_channel, qtomo.noisy_channel, "dykstra_cba"),
        (qtomo.project_channel, qtomo.noisy_channel, "dykstra_identity"),
        (qtomo.project_povm, qtomo.noisy_povm, "dykstra_cba"),
        (qtomo.project_povm, qtomo.noisy_povm, "dykstra_tse"),
    ],
)
def test_tight_dykstra_reaches_the_exact_answer(front_door, generate, method, seed):
    noisy = generate(2, p=0.1, seed=seed)
    result = front_door(noisy, method=method, tol=1e-24, max_iter=10_000)
    assert np.linalg.norm(np.asarray(result) - np.asarray(front_door(noisy))) < 1e-9
    assert result.history[-1] < 1e-24 <= result.history[-2]


def spells(monkeypatch, **settings):
    """Run HIP. Return its result, and for each spell a snapshot after each of its steps."""
    seen, step = {}, hip.HalfSpaces.step

    def recording_step(spell, normal, shortfall):
        move = step(spell, normal, shortfall)
        snapshot = vars(spell) | {"held": len(spell.normals)}
        seen.setdefault(id(spell), (spell, []))[1].append(snapshot)
        return move

    monkeypatch.setattr(hip.HalfSpaces, "step", recording_step)
    options = qtomo.HIPOptions(**settings)
    result = qtomo.project_channel(CHOI, method="hip", options=options, max_iter=3000)
    assert_physical(result, Constraint.channel(8, 8))
    return result, [snapshots for _, snapshots in seen.values()]


@pytest.mark.parametrize(
    ("settings", "is_over"),
    [
        ({"switch_out": "first"}, lambda s: not s["has_first"]),
        ({"switch_out": "missing", "max_missing": 2}, lambda s: s["dropped"] >= 2),
        ({"switch_out": "part", "min_part": 0.3}, lambda s: s["first_part"] < 0.3),
        ({"switch_out": "counter", "hip_steps": 3}, lambda s: s["steps"] == 3),
    ],
    ids=["first", "missing", "part", "counter"],
)
def test_a_spell_ends_just_when_its_rule_says(monkeypatch, settings, is_over):
    _, found = spells(monkeypatch, **settings)
    assert len(found) > 1
    for *during, last in found[:-1]:
        assert is_over(last) and not any(map(is_over, during))


def first_difference(monkeypatch, **settings):
    """How many alternating steps a run takes before it parts from plain alternation."""
    plain, _ = spells(monkeypatch, alternating_steps=10_000)
    result, _ = spells(monkeypatch, **settings)
    same = [a == b for a, b in zip(result.history, plain.history, strict=False)]
    return same.index(False) - 1


@pytest.mark.parametrize("steps", [1, 4, 7])
def test_the_counter_switches_in(monkeypatch, steps):
    assert first_difference(monkeypatch, alternating_steps=steps) == steps


@pytest.mark.parametrize("min_cosine", [0.9, 0.99, 0.999])
def test_the_cosine_switches_in(monkeypatch, min_cosine):
    def preserve_trace(choi):
        excess = np.einsum("aiaj->ij", choi.reshape(8, 8, 8, 8)) - np.eye(8) / 8
        return choi - np.kron(np.eye(8), excess) / 8

    point, moves = preserve_trace(CHOI), [np.zeros_like(CHOI)]
    while len(moves) < 2 or np.vdot(moves[-1], moves[-2]).real < min_cosine:
        values, vectors = np.linalg.eigh(point)
        moved = preserve_trace(vectors * values.clip(0) @ vectors.conj().T)
        moves.append((moved - point) / np.linalg.norm(moved - point))
        point = moved
    found = first_difference(monkeypatch, switch_in="cosine", min_cosine=min_cosine)
    assert found == len(moves) - 1


def test_memory_is_bounded(monkeypatch):
    _, found = spells(monkeypatch, memory=3, switch_out="counter", hip_steps=20)
    assert max(snapshot["held"] for spell in found for snapshot in spell) == 3


def test_a_step_lands_on_the_nearest_point_of_the_half_spaces():
    rng, spell = np.random.default_rng(5), hip.HalfSpaces(memory=30)
    for _ in range(8):
        normal = random_hermitian((1, 4, 4), rng)
        move = spell.step(normal / np.linalg.norm(normal), 0.5)
    normals = np.array([normal.view(float).ravel() for normal in spell.normals])
    shortfalls = 0.5 * np.eye(len(normals))[0]
    inside = {"type": "ineq", "fun": lambda z: normals @ z - shortfalls}
    nearest = minimize(lambda z: z @ z, np.zeros(32), constraints=inside, tol=1e-14).x
    assert len(normals) > 1
    np.testing.assert_allclose(move.view(float).ravel(), nearest, atol=1e-6)


def test_the_unit_trace_cone_gives_another_channel(monkeypatch):
    (plain, _), (unit, _) = spells(monkeypatch), spells(monkeypatch, unit_trace=True)
    assert np.linalg.norm(plain.value.choi - unit.value.choi) > 1e-4


@pytest.mark.parametrize(
    "settings", [{"switch_in": "first"}, {"switch_out": "cosine"}, {"memory": 0}, {"min_part": 2}]
)
def test_bad_options_are_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        qtomo.HIPOptions(**settings)
