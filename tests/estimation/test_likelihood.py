"""The likelihood's starts and certificate, and the fit of a few Kraus operators."""

import numpy as np
import pytest
from random_objects import random_kraus

import qtomo_nb as qtomo
from qtomo_nb.estimation.linear_inversion import LinearInversion
from qtomo_nb.estimation.mle.full_rank import maximise_likelihood
from qtomo_nb.estimation.mle.low_rank import maximise_low_rank
from qtomo_nb.model.design.design import read_design
from qtomo_nb.support.linalg import dagger, gram, norm, random_complex


def channel(kraus, white=0.0):
    choi = gram(kraus.reshape(len(kraus), -1).T) / kraus.shape[-1]
    return (1 - white) * choi + white * np.eye(len(choi)) / len(choi)


def linear_of(obj, reading=None, shots=20_000, **options):
    counts = qtomo.simulate_counts(obj, shots=shots, seed=1, **options)
    return LinearInversion(read_design(counts, **(reading or {})))


def laboratory(kind):
    """A true stack of rank one above white noise, and its simulated experiment."""
    gate, pair = channel(random_kraus(2, 2, 0, rank=1), 0.04), random_kraus(2, 2, 1, rank=2)
    if kind == "state":
        rho = channel(random_kraus(1, 4, 2, rank=1), 0.1)
        return rho[None], linear_of(qtomo.State(rho))
    if kind == "detector":
        effects = 0.9 * gram(dagger(random_kraus(2, 1, 3, rank=3))) + 0.1 * np.eye(2) / 3
        return effects, linear_of(qtomo.POVM(effects))
    if kind == "instrument":
        branches = np.array([channel(pair[[k]]) for k in range(2)])
        return branches, linear_of(tuple(map(qtomo.Channel, branches)))
    if kind == "lossy":
        lossy = channel(pair[:1], 0.02)
        return lossy[None], linear_of(qtomo.Channel(lossy), {"lossy": True}, lossy=True)
    options = {"channel": {}, "averages": {"averages": True}}.get(kind)
    options = {"projectors": "HVDARL", "accidentals": 20} if options is None else options
    return gate[None], linear_of(qtomo.Channel(gate), **options)


KINDS = ["channel", "state", "detector", "instrument", "lossy", "averages", "projectors"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_start_leads_to_the_same_maximum(kind):
    truth, linear = laboratory(kind)
    model, noise_model = linear.design.model, linear.design.noise_model
    cold = maximise_likelihood(model, noise_model)
    far = gram(random_complex((*truth.shape[:2], 1), 5))
    for start in linear.stack, truth, far:
        warm = maximise_likelihood(model, noise_model, start=start)
        assert warm.converged and norm(warm.stack - cold.stack) < 1e-5
        ahead = noise_model.log_likelihood_ratio(
            *map(model.probabilities, (cold.stack, warm.stack))
        )
        assert ahead <= warm.gaps[-1] + 1e-8


@pytest.mark.parametrize("kind", KINDS)
def test_auto_finds_one_kraus_operator(kind):
    truth, linear = laboratory(kind)
    found = maximise_low_rank(linear, "auto")
    model, noise_model = linear.design.model, linear.design.noise_model
    assert found.converged and found.rank == 1 and norm(found.stack - truth) < 0.02
    assert (
        noise_model.log_likelihood_ratio(
            model.probabilities(found.stack), model.probabilities(truth)
        )
        > 0
    )
    assert np.linalg.eigvalsh(found.stack).min() > -1e-12
    excess = np.linalg.eigvalsh(linear.constraint.marginal(found.stack) - linear.constraint.target)
    assert excess.max() < 1e-12 and (linear.lossy or excess.min() > -1e-12)


@pytest.mark.parametrize("shots", [100, 10**4, 10**8])
def test_a_rough_fit_is_off_by_little_of_the_noise(shots):
    truth = channel(random_kraus(4, 4, 0, rank=1), 0.02)
    linear = linear_of(qtomo.Channel(truth), shots=shots, preparations=4)
    model, noise_model = linear.design.model, linear.design.noise_model
    best = maximise_likelihood(model, noise_model, start=truth[None])
    rough = maximise_likelihood(model, noise_model, start=truth[None], rough=True)
    assert norm(rough.stack - best.stack) < 0.02 * norm(best.stack - truth)


@pytest.mark.parametrize("averages", [False, True])
def test_rough_fits_keep_the_fidelity_of_a_nearly_perfect_gate(averages):
    ideal = qtomo.Channel.from_unitary(qtomo.gate("x90")).choi
    truth = qtomo.Channel(0.999 * ideal + 0.001 * np.eye(4) / 4)
    linear, rng = linear_of(truth, shots=1000, averages=averages), np.random.default_rng(0)
    model, start = linear.design.model, truth.choi[None]

    def fidelity(noise_model, rough):
        return np.vdot(
            ideal, maximise_likelihood(model, noise_model, start=start, rough=rough).stack
        ).real

    laws = [linear.design.noise_model.draw(linear.probabilities(start), rng) for _ in range(8)]
    best = np.array([fidelity(noise_model, rough=False) for noise_model in laws])
    rough = np.array([fidelity(noise_model, rough=True) for noise_model in laws])
    assert abs(rough - best).max() < 0.05 * best.std()


@pytest.mark.parametrize("rank", [2, 5])
def test_auto_finds_a_higher_rank(rank):
    truth = channel(random_kraus(4, 4, rank, rank=rank), 0.2)
    found = maximise_low_rank(linear_of(qtomo.Channel(truth)), "auto")
    assert found.rank == rank and found.white == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_a_gate_is_recovered_from_a_fifth_of_the_settings(seed):
    truth = channel(random_kraus(4, 4, seed, rank=1), 0.02)
    options = {"shots": 1000, "preparations": 4, "settings": 29}
    linear = linear_of(qtomo.Channel(truth), {"allow_incomplete": True}, **options)
    assert linear.design.missing and norm(maximise_low_rank(linear, 1).stack - truth) < 0.06


def test_a_maximally_mixed_state_is_all_white_noise():
    found = maximise_low_rank(linear_of(qtomo.State(np.eye(4) / 4)), "auto")
    assert found.converged and found.white > 0.97


@pytest.mark.parametrize("rank", [0, -1, 1.5, True, "best", 5])
def test_an_impossible_rank_is_refused(rank):
    with pytest.raises(ValueError, match="rank"):
        maximise_low_rank(laboratory("channel")[1], rank)


def test_a_rank_too_low_to_be_physical_is_refused():
    parity = qtomo.POVM([np.diag([1, 0, 0, 1]), np.diag([0, 1, 1, 0])])
    with pytest.raises(ValueError, match="from 2 to 4"):
        maximise_low_rank(linear_of(parity), 1)
    assert norm(maximise_low_rank(linear_of(parity), "auto").stack - parity.effects) < 0.02
