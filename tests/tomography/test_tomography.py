"""Counts to estimates, for every kind of design. The references use only Born's rule."""

import tracemalloc
from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from random_objects import random_kraus, random_state

import qtomo_nb as qtomo
from qtomo_nb.projection.methods import CHANNEL_METHODS, POVM_METHODS
from qtomo_nb.support.linalg import dagger, gram, random_complex

KETS = {"0": [1, 0], "1": [0, 1], "+": [1, 1], "r": [1, 1j], "-": [1, -1], "l": [1, -1j]}
PROJECTORS = {name: np.outer(k, np.conj(k)) / np.vdot(k, k) for name, k in KETS.items()}
BASES = {
    name: [PROJECTORS[token] for token in pair]
    for name, pair in {"X": "+-", "Y": "rl", "Z": "01"}.items()
}
ESTIMATORS = ["projection", "mle"]


def random_effects(outcomes, d, seed):
    return gram(dagger(random_kraus(d, d, seed, rank=outcomes)))


def random_channel(d_in, d_out, seed, rank=3):
    return qtomo.Channel.from_kraus(random_kraus(d_in, d_out, seed, rank))


def product_states(*tables):
    return {
        "".join(names): reduce(np.kron, (t[n] for t, n in zip(tables, names, strict=True)))
        for names in product(*tables)
    }


def product_measurements(*tables):
    """For each label, the effect of each outcome."""
    return {
        "".join(names): product_states(
            *({str(k): e for k, e in enumerate(t[n])} for t, n in zip(tables, names, strict=True))
        )
        for names in product(*tables)
    }


def born_table(kraus, states, measurements):
    """The exact probabilities, as the rows of a counts file."""
    outputs = {name: (kraus @ rho @ dagger(kraus)).sum(axis=0) for name, rho in states.items()}
    rows = [
        (preparation, measurement, outcome, max(0, np.trace(effect @ output).real))
        for preparation, output in outputs.items()
        for measurement, effects in measurements.items()
        for outcome, effect in effects.items()
    ]
    return pd.DataFrame(rows, columns=["preparation", "measurement", "outcome", "count"])


def pauli_table(kraus, preparations="01+r-l"):
    inputs, outputs = (int(np.log2(d)) for d in kraus.shape[:0:-1])
    states = product_states(*[{name: PROJECTORS[name] for name in preparations}] * inputs)
    return born_table(kraus, states, product_measurements(*[BASES] * outputs))


def keep_settings(counts, rows):
    return replace(counts, settings=counts.settings[rows], values=counts.values[rows])


def assert_recovers(fit, truth):
    assert_allclose(fit.linear, truth, atol=1e-9)
    assert_allclose(fit.estimate, truth, atol=1e-9 if fit.estimator == "projection" else 1e-4)
    assert fit.estimate.is_physical(tol=1e-12) and fit.converged


@pytest.mark.parametrize("estimator", ESTIMATORS)
class TestExactDataGiveTheTruth:
    @pytest.mark.parametrize("preparations", ["01+r", "01+r-l", "1-l0"])
    @pytest.mark.parametrize(("d_in", "d_out"), [(2, 2), (4, 4), (2, 4), (4, 2)])
    def test_pauli_process(self, estimator, preparations, d_in, d_out):
        kraus = random_kraus(d_in, d_out, seed=1)
        fit = qtomo.process_tomography(pauli_table(kraus, preparations), estimator=estimator)
        assert fit.estimate.dims == (d_in, d_out)
        assert_recovers(fit, qtomo.Channel.from_kraus(kraus))

    def test_state(self, estimator):
        rho = random_state(8, seed=2)
        table = born_table(np.eye(8)[None], {"": rho}, product_measurements(*[BASES] * 3))
        fit = qtomo.state_tomography(table.drop(columns="preparation"), estimator=estimator)
        assert_recovers(fit, rho)

    def test_detector_with_named_outcomes(self, estimator):
        effects = dict(zip(["bright", "dark", "lost"], random_effects(3, 4, seed=3), strict=True))
        table = born_table(np.eye(4)[None], product_states(*[PROJECTORS] * 2), {"": effects})
        fit = qtomo.detector_tomography(table.drop(columns="measurement"), estimator=estimator)
        assert fit.estimate.labels == tuple(effects)
        assert_recovers(fit, list(effects.values()))

    def test_own_operators_on_a_qubit_and_a_qutrit(self, estimator):
        states = [
            {name: random_state(d, seed=ord(name) + d) for name in "abcdefghi"[: d * d]}
            for d in (2, 3)
        ]
        measurements = [{"S": random_effects(9, 3, seed=4)}]
        kraus = random_kraus(6, 3, seed=5)
        table = born_table(kraus, product_states(*states), product_measurements(*measurements))
        fit = qtomo.process_tomography(
            table, states=states, measurements=measurements, estimator=estimator
        )
        assert_recovers(fit, qtomo.Channel.from_kraus(kraus))

    def test_entangled_operators_on_the_whole_system(self, estimator):
        kets = random_complex((40, 4), seed=6)
        kets = {f"psi{k}": ket / np.linalg.norm(ket) for k, ket in enumerate(kets)}
        bases = {f"M{k}": gram(random_kraus(4, 4, k, rank=1)[0][..., None]) for k in range(12)}
        kraus = random_kraus(4, 4, seed=7)
        states = {name: gram(ket[:, None]) for name, ket in kets.items()}
        table = born_table(kraus, states, product_measurements(bases))
        fit = qtomo.process_tomography(table, states=kets, measurements=bases, estimator=estimator)
        assert_recovers(fit, qtomo.Channel.from_kraus(kraus))

    def test_a_subset_of_a_product_design(self, estimator):
        kraus = random_kraus(4, 4, seed=8)
        counts = qtomo.read_counts(pauli_table(kraus))
        subset = keep_settings(counts, np.random.default_rng(0).permutation(324)[:290])
        fit = qtomo.process_tomography(subset, estimator=estimator)
        assert_recovers(fit, qtomo.Channel.from_kraus(kraus))

    @pytest.mark.parametrize(("d_in", "d_out"), [(2, 2), (2, 4), (4, 2)])
    def test_with_an_ancilla(self, estimator, d_in, d_out):
        kraus = random_kraus(d_in, d_out, seed=9)
        entangled = gram(np.eye(d_in).reshape(-1, 1)) / d_in
        bases = product_measurements(*[BASES] * int(np.log2(d_in * d_out)))
        table = born_table(np.kron(kraus, np.eye(d_in)), {"": entangled}, bases)
        fit = qtomo.process_tomography(
            table.drop(columns="preparation"), ancilla=True, dims=(d_in, d_out), estimator=estimator
        )
        assert fit.estimate.dims == (d_in, d_out)
        assert_recovers(fit, qtomo.Channel.from_kraus(kraus))


FLIPS = np.array([[[0.97, 0.08], [0.03, 0.92]], [[0.9, 0.15], [0.1, 0.85]]])
FLIP_DETECTORS = [qtomo.POVM([np.diag(row) for row in matrix]) for matrix in FLIPS]
CROSSTALK = 0.8 * np.eye(4) + 0.2 * np.random.default_rng(0).dirichlet(np.ones(4), 4).T


@pytest.mark.parametrize(
    ("readout", "joint"),
    [
        (list(FLIPS), np.kron(*FLIPS)),
        (FLIPS, np.kron(*FLIPS)),
        (FLIP_DETECTORS, np.kron(*FLIPS)),
        ([FLIP_DETECTORS[0], FLIPS[1].tolist()], np.kron(*FLIPS)),
        (FLIPS[1], np.kron(FLIPS[1], FLIPS[1])),
        (CROSSTALK, CROSSTALK),
        (qtomo.POVM([np.diag(row) for row in CROSSTALK]), CROSSTALK),
    ],
)
def test_each_form_of_readout_undoes_the_error(readout, joint):
    kraus = random_kraus(4, 4, seed=10)
    table = pauli_table(kraus, "01+r")
    table["count"] = (table["count"].to_numpy().reshape(-1, 4) @ joint.T).ravel()
    fit = qtomo.process_tomography(table, readout=readout)
    assert_recovers(fit, qtomo.Channel.from_kraus(kraus))


def test_a_fitted_detector_serves_as_the_measurement():
    detector, state = qtomo.POVM(random_effects(5, 2, seed=11)), qtomo.State(random_state(2, 12))
    fitted = qtomo.detector_tomography(qtomo.simulate_counts(detector, shots=10**12, seed=0))
    counts = qtomo.simulate_counts(state, shots=10**12, seed=1, measurements={"D": detector})
    fit = qtomo.state_tomography(counts, measurements={"D": fitted.estimate})
    assert_allclose(fit.estimate, state, atol=1e-4)


def test_unequal_shots_and_absent_outcomes_match_dense_least_squares():
    rng = np.random.default_rng(13)
    table = pauli_table(random_kraus(2, 2, seed=13, rank=1))
    counts = rng.multinomial(rng.integers(1, 30, 18), table["count"].to_numpy().reshape(18, 2))
    table["count"] = counts.ravel()
    design = [
        2 * np.kron(BASES[row.measurement][int(row.outcome)], PROJECTORS[row.preparation].T).conj()
        for row in table.itertuples()
    ]
    frequencies = counts / counts.sum(axis=1, keepdims=True)
    dense = np.linalg.lstsq(np.reshape(design, (36, 16)), frequencies.ravel())[0].reshape(4, 4)

    assert (counts == 0).any()
    fit = qtomo.process_tomography(table[table["count"] > 0].sample(frac=1, random_state=0))
    assert_allclose(fit.linear, dense, atol=1e-12)
    assert_allclose(fit.estimate, qtomo.project_channel(dense, method="sdp").value, atol=1e-6)


def test_a_detector_gets_the_bit_strings_that_never_occurred():
    table = pd.DataFrame({"preparation": list("01+r"), "outcome": "1", "count": 50})
    with pytest.warns(match="lists only the outcome"):
        estimate = qtomo.detector_tomography(table).estimate
    assert estimate.labels == ("0", "1")
    assert_allclose(estimate, [np.zeros((2, 2)), np.eye(2)], atol=1e-12)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("unit", [1e-9, 1e7 / 3])
def test_the_unit_of_intensities_does_not_matter(estimator, unit):
    counts = qtomo.simulate_counts(random_channel(2, 2, seed=14), shots=50, seed=0)
    scaled = replace(counts, values=counts.values * unit)
    fits = [qtomo.process_tomography(c, estimator=estimator) for c in (counts, scaled)]
    assert scaled.intensities
    assert_allclose(fits[0].estimate, fits[1].estimate, atol=1e-4)


@pytest.mark.filterwarnings("ignore::qtomo_nb.ConvergenceWarning")
@pytest.mark.parametrize(
    ("truth", "tomography", "project", "methods"),
    [
        (
            random_channel(2, 2, 15),
            qtomo.process_tomography,
            qtomo.project_channel,
            CHANNEL_METHODS,
        ),
        (qtomo.POVM(BASES["Y"]), qtomo.detector_tomography, qtomo.project_povm, POVM_METHODS),
        (qtomo.State(PROJECTORS["l"]), qtomo.state_tomography, qtomo.project_state, ["cba"]),
    ],
)
def test_method_reaches_the_projection(truth, tomography, project, methods):
    counts = qtomo.simulate_counts(truth, shots=20, seed=0)
    for method in methods:
        fit = tomography(counts, method=method)
        assert fit.projection.method == method and fit.estimate.is_physical(tol=1e-12)
        assert_allclose(fit.estimate, project(fit.linear, method=method).value, atol=1e-12)


def log_likelihood(fit):
    seen = fit.counts.values > 0
    return fit.counts.values[seen] @ np.log(fit.expected()[seen])


@pytest.mark.parametrize("shots", [1, 7, 1000, 10**8])
@pytest.mark.parametrize("rank", [1, 4])
@pytest.mark.parametrize("kind", ["process", "ancilla", "detector", "state"])
def test_no_physical_object_is_likelier_than_the_certificate_allows(kind, rank, shots):
    channel = random_channel(2, 2, seed=shots, rank=rank)
    truth, tomography, options = {
        "process": (channel, qtomo.process_tomography, {}),
        "ancilla": (channel, qtomo.process_tomography, {"ancilla": True}),
        "detector": (qtomo.POVM(random_effects(rank + 1, 4, 0)), qtomo.detector_tomography, {}),
        "state": (qtomo.State(channel.choi), qtomo.state_tomography, {}),
    }[kind]
    counts = qtomo.simulate_counts(truth, shots=shots, seed=rank, **options)
    fit = tomography(counts, estimator="mle", **options)
    assert fit.converged and fit.estimate.is_physical(tol=1e-12)

    ceiling = log_likelihood(fit) + fit.likelihood_gap + 1e-14 * abs(log_likelihood(fit))
    for other, share in product([truth, fit.projection.value], [0.9, 0.1, 1e-3]):
        mixture = (1 - share) * np.asarray(fit.estimate) + share * np.asarray(other)
        assert log_likelihood(replace(fit, estimate=type(truth)(mixture))) <= ceiling


def peak_bytes(function):
    tracemalloc.start()
    try:
        return function(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_an_ideal_toffoli_by_maximum_likelihood():
    toffoli = qtomo.Channel.from_unitary(qtomo.gate("toffoli"))
    counts = qtomo.simulate_counts(toffoli, shots=1000, seed=0)
    fit, peak = peak_bytes(lambda: qtomo.process_tomography(counts, estimator="mle"))
    assert qtomo.fidelity(fit.estimate, "toffoli") > 0.997 and peak < 100e6


def test_four_qubits_need_no_design_matrix():
    unitary = random_kraus(16, 16, seed=16, rank=1)[0]
    channel = qtomo.Channel.from_unitary(unitary)
    counts = qtomo.simulate_counts(channel, shots=1000, seed=0, preparations=4)
    fit, peak = peak_bytes(lambda: qtomo.process_tomography(counts))
    fidelity = fit.unbiased_fidelity(unitary)
    assert abs(fidelity.value - 1) < 4 * fidelity.stderr < 0.02
    assert peak < 100e6  # the matrix would take 174 GB


class TestIncompleteDesigns:
    def test_the_message_counts_what_is_missing_and_its_advice_completes_the_design(self):
        table = pauli_table(random_kraus(2, 2, seed=17), "01+")
        with pytest.raises(ValueError, match=r"3 of 12 parameters missing") as refusal:
            qtomo.process_tomography(table)
        advice = str(refusal.value).split("would help: ")[1].split(". ")[0].split("; ")
        whole = pauli_table(random_kraus(2, 2, seed=17))
        names = "prepare " + whole.preparation + ", measure " + whole.measurement
        assert len(advice) == 3
        assert not qtomo.process_tomography(
            pd.concat([table, whole[names.isin(advice)]])
        ).incomplete

    @pytest.mark.parametrize("estimator", ESTIMATORS)
    def test_the_minimum_norm_estimate_leaves_the_unmeasured_part_zero(self, estimator):
        table = pd.DataFrame(
            {"measurement": list("XXZZ"), "outcome": list("0101"), "count": [70, 30, 20, 80]}
        )
        fit = qtomo.state_tomography(table, allow_incomplete=True, estimator=estimator)
        assert_allclose(fit.linear, [[0.2, 0.2], [0.2, 0.8]], atol=1e-12)
        assert fit.incomplete and fit.missing_parameters == 1
        assert "incomplete" in repr(fit) and "incomplete" in fit._repr_html_()

    def test_a_readout_that_tells_nothing(self):
        counts = qtomo.simulate_counts(qtomo.State(random_state(2, 0)), shots=10, seed=0)
        with pytest.raises(ValueError, match=r"3 of 3 parameters missing.*readout="):
            qtomo.state_tomography(counts, readout=np.full((2, 2), 0.5))

    def test_a_setting_with_no_shots_is_dropped_with_a_warning(self):
        kraus = random_kraus(2, 2, seed=18)
        table = pauli_table(kraus)
        table.loc[(table.preparation == "-") & (table.measurement == "Y"), "count"] = 0
        with pytest.warns(match="no shots.*preparation '-', measurement 'Y'"):
            fit = qtomo.process_tomography(table)
        assert len(fit.counts.settings) == 17
        assert_recovers(fit, qtomo.Channel.from_kraus(kraus))


QUBIT_COUNTS = qtomo.simulate_counts(random_channel(2, 2, seed=19), shots=100, seed=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimator": "bayes"}, "Unknown estimator 'bayes'.*projection, mle"),
        ({"method": "magic"}, "Unknown method 'magic'.*exact, cba"),
        ({"states": [1, 0]}, "must be a dictionary"),
        ({"states": {"0": [0, 0]}}, r"states\['0'\]"),
        ({"states": {"0": [np.nan, 1]}}, r"states\['0'\].*NaN"),
        ({"states": {"0": np.diag([2, -1])}}, "positive matrix of trace 1"),
        ({"states": {"0": [1, 0, 0]}}, "dimension 3"),
        ({"states": [{}, {}]}, "lists 2 subsystems"),
        ({"measurements": {"Z": np.diag([1, -1])}}, "one effect for each outcome"),
        ({"measurements": {"Z": [np.eye(2), np.eye(2)]}}, "sum to the identity"),
        ({"readout": FLIPS[0].T}, "transpose it"),
        ({"readout": [[1.1, 0], [-0.1, 1]]}, "holds probabilities"),
        ({"readout": np.eye(3)}, "3 outcomes"),
        ({"readout": list(FLIPS)}, "2 × 2 outcomes"),
        ({"readout": 0.05}, "must be an assignment matrix"),
        ({"readout": qtomo.POVM(random_effects(3, 2, 0))}, "one outcome for each"),
        ({"dims": (2, 2)}, "dims= is for ancilla=True"),
        ({"ancilla": True}, "without ancilla="),
    ],
)
def test_bad_options_are_refused_with_the_cause(options, message):
    with pytest.raises(ValueError, match=message):
        qtomo.process_tomography(QUBIT_COUNTS, **options)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0,Q,0,5", r"Unknown measurement 'Q'.*line 4"),
        ("?,Z,0,5", r"Unknown preparation '\?'.*line 4"),
        ("0,Z,2,5", r"Unknown outcome '2'.*line 4"),
        ("0,ZZ,0,5", r"'ZZ'.*line 4"),
        ("0,Z,0,-5", "negative"),
        ("0,Z,0,nan", "line 4"),
        ("0,Z,0,inf", "line 4"),
        ("1,Z,0,5", "incomplete"),
    ],
)
def test_bad_counts_are_refused_with_the_cause(tmp_path, line, message):
    path = tmp_path / "counts.csv"
    path.write_text(f"preparation,measurement,outcome,count\n0,Z,0,9\n0,Z,1,1\n{line}\n")
    with pytest.raises(ValueError, match=message):
        qtomo.process_tomography(path)


def test_counts_of_another_kind_name_the_right_function():
    for tomography in qtomo.state_tomography, qtomo.detector_tomography:
        with pytest.raises(ValueError, match="Use process_tomography"):
            tomography(QUBIT_COUNTS)


def test_counts_that_are_all_zero_are_refused():
    with pytest.raises(ValueError, match="Every count is zero"):
        qtomo.process_tomography(replace(QUBIT_COUNTS, values=0 * QUBIT_COUNTS.values))


@pytest.mark.filterwarnings("ignore:Every setting lists only")
def test_a_design_too_large_for_memory_is_refused_at_once():
    table = pd.DataFrame({"measurement": ["X" * 24, "Z" * 24], "outcome": "0" * 24, "count": 5})
    with pytest.raises(ValueError, match="GB of memory"):
        qtomo.state_tomography(table)


def test_the_display_keeps_notes_as_text():
    fit = qtomo.process_tomography(replace(QUBIT_COUNTS, notes=("<b>x</b>",)), estimator="mle")
    page = fit._repr_html_()
    assert "&lt;b&gt;x&lt;/b&gt;" in page and "<b>" not in page
    assert "maximum likelihood" in page and "6 degrees of freedom" in page


class TestSimulation:
    def test_frequencies_follow_borns_rule(self):
        kraus = random_kraus(4, 2, seed=20)
        counts = qtomo.simulate_counts(qtomo.Channel.from_kraus(kraus), shots=10**12, seed=0)
        both = counts.to_frame().merge(
            pauli_table(kraus), on=["preparation", "measurement", "outcome"]
        )
        assert len(both) == 36 * 3 * 2
        assert_allclose(both.count_x / 1e12, both.count_y, atol=1e-5)

    def test_the_seed_fixes_the_counts_and_the_subset(self):
        first, same, other = (
            qtomo.simulate_counts(random_channel(2, 2, 0), shots=99, seed=seed, settings=7)
            for seed in (1, np.random.default_rng(1), 2)
        )
        assert first == same != other and first.values.sum(axis=1).tolist() == [99] * 7

    @pytest.mark.parametrize(
        ("obj", "options", "message"),
        [
            (random_channel(2, 2, 0), {"shots": 0}, "shots must be a whole number"),
            (random_channel(2, 2, 0), {"shots": 2.5}, "shots must be a whole number"),
            (random_channel(2, 2, 0), {"preparations": 5}, "4 or 6"),
            (random_channel(2, 2, 0), {"settings": 19}, "more than the design's 18"),
            (random_channel(3, 3, 0), {}, "Pass states="),
            (qtomo.State(np.diag([1.5, -0.5])), {}, "Project it first"),
            (qtomo.State(np.eye(2) / 2), {"ancilla": True}, "for a channel"),
        ],
    )
    def test_bad_input(self, obj, options, message):
        with pytest.raises(ValueError, match=message):
            qtomo.simulate_counts(obj, **{"shots": 10, "seed": 0} | options)
