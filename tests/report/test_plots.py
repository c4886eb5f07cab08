"""Each plot draws the right numbers on the axes that it is given."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from random_objects import random_kraus, random_state

import qtomo_nb as qtomo
from qtomo_nb.quantum.objects.representations import PAULIS

KRAUS = random_kraus(2, 2, seed=1)
CHANNEL, STATE = qtomo.Channel.from_kraus(KRAUS), qtomo.State(random_state(3, seed=2))
DETECTOR = qtomo.POVM(KRAUS.conj().swapaxes(1, 2) @ KRAUS, labels=["$a", "$\\b$", "c"])
FIT = qtomo.process_tomography(qtomo.simulate_counts(CHANNEL, shots=30, seed=3))
ARGUMENTS = {
    **dict.fromkeys(["plot_choi", "plot_chi", "plot_ptm", "plot_bloch"], (CHANNEL,)),
    **dict.fromkeys(["plot_spectrum", "plot_residuals", "plot_convergence"], (FIT,)),
    "plot_state": (STATE,),
    "plot_effect": (DETECTOR, "$\\b$"),
    "plot_assignment": (DETECTOR,),
    "plot_counter": (DETECTOR,),
    "plot_depths": (qtomo.repeated_gate_tomography(qtomo.example("repeated_x90"), "x90"),),
}


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.mark.parametrize("name", [name for name in qtomo.__all__ if name.startswith("plot_")])
def test_a_plot_uses_the_given_axes_or_makes_its_own(name, ax):
    plot, before = getattr(qtomo, name), plt.get_fignums()
    assert plot(*ARGUMENTS[name], ax=ax) is ax and plt.get_fignums() == before
    ax.figure.draw_without_rendering()
    own = plot(*ARGUMENTS[name])
    assert own.has_data() and own.figure.number not in before
    plt.close(own.figure)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("plot_choi", {"part": "imag"}, CHANNEL.choi.imag),
        ("plot_chi", {}, CHANNEL.chi().real),
        ("plot_ptm", {}, CHANNEL.ptm()),
        ("plot_state", {"part": "abs"}, abs(STATE.rho)),
        ("plot_effect", {"part": "imag"}, DETECTOR.effects[1].imag),
        ("plot_assignment", {}, np.transpose([DETECTOR.probabilities(k) for k in np.eye(2)])),
    ],
)
def test_a_heat_map_shows_its_matrix_on_a_scale_centred_on_zero(name, options, expected, ax):
    (image,) = getattr(qtomo, name)(*ARGUMENTS[name], ax=ax, **options).images
    assert_allclose(image.get_array(), expected, atol=1e-15)
    assert -image.norm.vmin == image.norm.vmax >= abs(expected).max() - 1e-15


def test_the_bloch_dots_are_the_images_of_the_axes():
    ax = qtomo.plot_bloch(CHANNEL, ax=Figure().add_subplot(projection="3d"))
    dots = {line.get_label(): np.array(line.get_data_3d())[:, -1] for line in ax.lines}
    for name, ket in ("+x", [1, 1]), ("+y", [1, 1j]), ("+z", [1, 0]):
        assert_allclose(dots[name], np.einsum("kij,ji->k", PAULIS[1:], CHANNEL(ket)).real)


@pytest.mark.parametrize("p", [0, 1e-7, 1e-2, 0.9])
def test_the_spectrum_shows_every_eigenvalue_before_and_after(ax, p):
    noisy = qtomo.noisy_povm(2, p=p, seed=4)
    projection = qtomo.project_povm(noisy)
    qtomo.plot_spectrum(noisy, projection, ax=ax)
    for line, effects in zip(ax.lines[1:], (noisy, projection.value.effects), strict=True):
        values = np.concatenate([np.linalg.eigvalsh(effect) for effect in effects])
        assert_allclose(line.get_ydata(), sorted(values, reverse=True), atol=1e-14)
        assert ax.get_ylim()[0] < values.min() and values.max() < ax.get_ylim()[1]


def test_the_residuals_name_a_corrupted_setting(ax):
    frame = qtomo.simulate_counts(CHANNEL, shots=1000, seed=5).to_frame()
    frame.loc[frame.eval("preparation == 'r' and measurement == 'X'"), "count"] = [1000, 0]
    qtomo.plot_residuals(qtomo.process_tomography(frame), ax=ax)
    assert ax.get_legend().get_texts()[0].get_text().startswith("largest: r, X")


def test_an_instrument_is_drawn_as_a_channel_and_as_a_measurement():
    branches = [qtomo.Channel.from_kraus([kraus]) for kraus in KRAUS]

    def drawn(plot, *arguments, **options):
        return plot(branches, *arguments, ax=Figure().add_subplot(), **options)

    assert_allclose(drawn(qtomo.plot_ptm).images[0].get_array(), CHANNEL.ptm(), atol=1e-15)
    effect = drawn(qtomo.plot_effect, 1, part="imag").images[0].get_array()
    assert_allclose(effect, DETECTOR.effects[1].imag, atol=1e-15)
    assert len(drawn(qtomo.plot_spectrum).lines[1].get_ydata()) == 4 * len(branches)
    fit = qtomo.instrument_tomography(qtomo.simulate_counts(branches, shots=50, seed=0))
    ax = qtomo.plot_residuals(fit, ax=Figure().add_subplot())
    assert "herald" in ax.get_legend().texts[0].get_text() and max(ax.lines[1].get_xdata()) == 17


def test_a_lossy_channel_is_drawn_given_success():
    lossy = qtomo.Channel.from_kraus(KRAUS[:1])
    ax = qtomo.plot_bloch(lossy, ax=Figure().add_subplot(projection="3d"))
    ket = KRAUS[0][:, 0] / np.linalg.norm(KRAUS[0][:, 0])
    expected = [np.vdot(ket, pauli @ ket).real for pauli in PAULIS[1:]]
    assert_allclose(np.array(ax.lines[-1].get_data_3d())[:, -1], expected)


def test_histories_share_axes(ax):
    noisy = qtomo.noisy_channel(1, p=0.1, seed=6)
    for method in "exact", "dykstra_cba", "hip":
        projection = qtomo.project_channel(noisy, method=method)
        line = qtomo.plot_convergence(projection, ax=ax).lines[-1]
        assert_allclose(line.get_ydata(), np.clip(projection.history, 1e-17, None))
        assert line.get_label().startswith(method)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: qtomo.plot_choi(CHANNEL, part="phase"), "real, imag, abs"),
        (lambda: qtomo.plot_ptm(np.eye(9) / 9), "power of 2"),
        (lambda: qtomo.plot_bloch(np.eye(16) / 16), "one-qubit"),
        (lambda: qtomo.plot_effect(DETECTOR, 3), "no outcome 3"),
        (lambda: qtomo.plot_state(CHANNEL), "not a Channel"),
        (lambda: qtomo.plot_ptm(FIT), "its .estimate"),
        (lambda: qtomo.plot_spectrum([1, 2]), "square matrix"),
        (lambda: qtomo.plot_spectrum([[1, 0], [0]]), "`before`.*square matrix"),
        (lambda: qtomo.plot_spectrum(np.eye(2), [[1, 0], [0]]), "`after`.*square matrix"),
        (lambda: qtomo.plot_residuals(CHANNEL), "need a Fit"),
        (lambda: qtomo.plot_convergence(qtomo.project_channel(CHANNEL, method="cba")), "history"),
    ],
)
def test_a_refused_plot_leaves_no_empty_figure(call, cause):
    before = plt.get_fignums()
    with pytest.raises(ValueError, match=cause):
        call()
    assert plt.get_fignums() == before
