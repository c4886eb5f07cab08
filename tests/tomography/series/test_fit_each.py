from dataclasses import replace

import joblib
import numpy as np
import pytest
from devices import noisy_gate, pairs_in_bases, table_by, zeros_and_ones
from random_objects import random_state

import qtomo_nb as qtomo
from qtomo_nb.data.counts import join_parts

ANGLES = 1.5, 1.6, 1.7


def run(device, seed, shots=1000, **options):
    return qtomo.simulate_counts(device, shots=shots, seed=seed, **options)


SWEEP = {angle: run(noisy_gate(f"rx({angle})"), k, 500 * (k + 1)) for k, angle in enumerate(ANGLES)}
IDLE = {angle: run(noisy_gate("i", 0.01 * k), 9 + k) for k, angle in enumerate(ANGLES)}
DETECTOR = qtomo.POVM([np.diag([0.99, 0.1]), np.diag([0.01, 0.9])])


def assert_same(fit, alone):
    np.testing.assert_allclose(fit.estimate, alone.estimate, atol=1e-8)
    ours, theirs = (
        f.unbiased(lambda x: np.asarray(x).real.flat[0], samples=None) for f in (fit, alone)
    )
    assert ours.value == pytest.approx(theirs.value)
    assert ours.stderr == pytest.approx(theirs.stderr, rel=1e-3)  # the draws go by the rows' order
    assert (repr(fit), fit.counts, fit.warnings) == (repr(alone), alone.counts, alone.warnings)


@pytest.mark.parametrize(
    "options",
    [{}, {"estimator": "shrinkage"}, {"readout": run(DETECTOR, 0)}, {"reference": IDLE[1.5]}],
)
def test_members_share_a_design_and_are_as_if_fitted_alone(options, tmp_path):
    fits = qtomo.fit_each(join_parts(SWEEP, "angle"), by="angle", **options)
    assert list(fits) == list(ANGLES)
    assert len({id(fit.fitted_by.linear.design.solver) for fit in fits.values()}) == 1
    for angle, counts in SWEEP.items():
        assert_same(fits[angle], qtomo.process_tomography(counts, **options))
    fits[1.7].save(tmp_path / "fit.npz")
    assert_same(qtomo.load_fit(tmp_path / "fit.npz"), fits[1.7])


@pytest.mark.parametrize(
    "device",
    [DETECTOR, qtomo.State(random_state(4, 0)), [qtomo.Channel(noisy_gate("i").choi / 2)] * 2],
)
def test_the_columns_choose_the_tomography(device):
    runs = {seed: run(device, seed) for seed in range(3)}
    names = {qtomo.POVM: "detector", qtomo.State: "state", list: "instrument"}
    assert_same(
        qtomo.fit_each(runs)[2], getattr(qtomo, f"{names[type(device)]}_tomography")(runs[2])
    )


def test_a_file_with_a_reference_for_each_member(tmp_path):
    table_by("angle", SWEEP).to_csv(path := tmp_path / "sweep.csv", index=False)
    for reference in table_by("angle", IDLE), IDLE:
        fits = qtomo.fit_each(path, by="angle", reference=reference, where={"angle": [1.5, 1.7]})
        assert list(fits) == [1.5, 1.7]
        assert_same(fits[1.7], qtomo.process_tomography(SWEEP[1.7], reference=IDLE[1.7]))
    with pytest.warns(UserWarning, match="failed for angle 1.6.*reference= has nothing"):
        qtomo.fit_each(path, by="angle", reference={key: IDLE[key] for key in (1.5, 1.7)})


def test_a_member_that_fails_or_warns_is_named():
    whole = SWEEP[1.5]
    dim = replace(whole, values=np.rint(whole.values * np.where(whole.settings[:, :1], 1, 0.5)))
    runs = {"Mon": whole, "Tue": replace(whole, values=0 * whole.values), "Wed": dim, "Thu": whole}
    with pytest.warns(UserWarning) as caught:
        fits = qtomo.fit_each(runs, by="day")
    failed, warned = (str(warning.message) for warning in caught)
    assert "day 'Tue'" in failed and "Every count is zero" in failed
    assert warned.startswith("For day 'Wed': The totals depend on the preparation")
    assert (list(fits), list(fits.failures), "Tue" in fits) == (
        ["Mon", "Wed", "Thu"],
        ["Tue"],
        False,
    )
    assert fits["Wed"].warnings and not fits["Thu"].warnings and "Tue" in fits._repr_html_()
    with pytest.raises(ValueError, match=r"No member.*Unknown estimator"):
        qtomo.fit_each(runs, estimator="best")
    with pytest.raises(ValueError, match="Say what the members are"):
        qtomo.fit_each(whole)


def test_groups_of_a_wide_register_with_their_own_readout():
    rng, states = np.random.default_rng(0), [random_state(4, seed) for seed in range(8)]
    errors = rng.uniform(0.01, 0.12, (16, 2))
    counts = pairs_in_bases(states, rng.integers(3, size=(9000, 16)), rng, errors)
    matrices = [np.array([[1 - a, b], [a, 1 - b]]) for a, b in errors]
    for readout in zeros_and_ones(errors, 3000, rng), matrices:
        fits = qtomo.fit_each(counts, qubits=[(0, 1), [14, 15], (6, 7)], readout=readout)
        assert (
            max(np.abs(fit.linear.rho - states[a // 2]).max() for (a, _), fit in fits.items())
            < 0.04
        )
    assert_same(
        fits[14, 15], qtomo.state_tomography(counts.marginal([14, 15]), readout=matrices[14:])
    )
    part = zeros_and_ones(errors, 3000, rng).marginal(range(4))
    fits = qtomo.fit_each(counts, qubits=[(0, 1), (2, 3)], readout=part)
    assert_same(fits[2, 3], qtomo.state_tomography(counts.marginal([2, 3]), readout=part))
    both = qtomo.fit_each({"a": counts, "b": counts}, by="day", qubits=[3])
    assert (list(both), both.by) == ([("a", (3,)), ("b", (3,))], "day and qubits")
    with pytest.raises(ValueError, match="marginal"):
        qtomo.state_tomography(counts)


def test_workers_give_the_same_fits_and_warnings():
    runs = {**SWEEP, 0: replace(SWEEP[1.5], values=0 * SWEEP[1.5].values)}
    with joblib.parallel_config(backend="threading", n_jobs=2), pytest.warns(match="key 0"):
        fits = qtomo.fit_each(runs)
    assert list(fits) == list(ANGLES)
    assert_same(fits[1.7], qtomo.process_tomography(SWEEP[1.7]))


def test_members_with_depths_are_fitted_as_repeated_gates_and_compared():
    angles = {"Mon": 1.571, "Tue": 1.571, "Wed": 1.59}
    runs = {
        day: run(noisy_gate(f"rx({angle})", 0.004), 10 + k, depths=[0, 1, 4, 16])
        for k, (day, angle) in enumerate(angles.items())
    }
    with pytest.raises(ValueError, match="Pass target="):
        qtomo.fit_each(runs)
    fits = qtomo.fit_each(join_parts(runs, "day"), by="day", target="sx")
    assert fits.to_frame().iloc[0, 0] == fits["Mon"].fidelity.value
    assert not qtomo.compare(fits["Mon"], fits["Tue"]).findings
    (moved,) = qtomo.compare(fits["Mon"], fits["Wed"]).findings
    assert moved.label == "X" and abs(moved.value - 0.019) < 3 * moved.stderr
    assert list(qtomo.fit_each(runs["Mon"], by="depth")) == [0, 1, 4, 16]


def test_table_and_plot():
    from matplotlib.figure import Figure

    fits = qtomo.fit_each(SWEEP, by="angle", reference=IDLE)
    frame = fits.to_frame("sx", statistics=["fidelity", "X", qtomo.unitarity, "p_value"])
    found = fits[1.6].unbiased_fidelity("sx")
    assert frame.loc[1.6].iloc[:3].tolist() == [found.value, found.stderr, found.systematic]
    assert np.all(np.abs(frame.X - (frame.index - np.pi / 2)) < 4 * frame.X_stderr)
    assert frame.index.name == "angle" and frame.unitarity_stderr.min() > 0
    ax = fits.plot(lambda angle: f"rx({angle})", ax=Figure().add_subplot())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("angle", "fidelity")
    assert ax.lines[0].get_ydata()[1] == fits[1.6].unbiased_fidelity("rx(1.6)").value
    with pytest.raises(ValueError, match=r"no statistic 'speed'.*'rotation X'"):
        fits.to_frame("sx", statistics="speed")
