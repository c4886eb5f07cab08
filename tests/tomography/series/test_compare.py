from dataclasses import replace

import numpy as np
import pytest
from devices import noisy_gate
from scipy.linalg import expm

import qtomo_nb as qtomo
from qtomo_nb.tomography.series.compare import _whole_test

MISREAD = np.array([[0.97, 0.08], [0.03, 0.92]])


def fitted(gate, seed, shots=2000, **options):
    counts = qtomo.simulate_counts(gate, shots=shots, seed=seed, readout=MISREAD)
    return qtomo.process_tomography(counts, **options)


def moved(a, b):
    return {(f.kind, f.label): f for f in qtomo.compare(a, b).findings}


@pytest.mark.parametrize("case", ["unequal shots", "shared reference"])
def test_p_values_of_an_unchanged_gate_are_uniform(case):
    from scipy.stats import kstest

    rng, p_values = np.random.default_rng(1), []
    for _ in range(25):
        runs = {
            k: qtomo.simulate_counts(noisy_gate("sx", 0.004), shots=n, seed=rng)
            for k, n in enumerate((100, 3000))
        }
        options = {}
        if case == "shared reference":
            options["reference"] = qtomo.simulate_counts(noisy_gate("i"), shots=100, seed=rng)
        linears = [fit.fitted_by.linear for fit in qtomo.fit_each(runs, **options).values()]
        p_values.append(_whole_test(linears, [linear.stack for linear in linears])[0])
    assert kstest(p_values, "uniform").pvalue > 0.01


def test_a_zz_rotation_is_named_with_its_sign():
    turn = expm(-0.5j * -0.06 * np.diag([1, -1, -1, 1]))
    before, same, after = (
        qtomo.process_tomography(
            qtomo.simulate_counts(
                noisy_gate(u @ qtomo.gate("cnot")), shots=1000, seed=k, preparations=4 + 2 * (k > 0)
            )
        )
        for k, u in enumerate([np.eye(4), np.eye(4), turn])
    )
    assert qtomo.compare(before, same).p_value > 0.01
    ((name, finding),) = moved(before, after).items()
    assert name == ("rotation", "ZZ") and abs(finding.value + 0.06) < 3 * finding.stderr


def test_more_noise_is_no_rotation():
    found = moved(
        fitted(noisy_gate("h", 0.01), 0), fitted(noisy_gate("h", 0.09), 1, estimator="mle")
    )
    assert found["depolarising", "incoherent error"].value == pytest.approx(0.053, abs=0.015)
    assert "rotation" not in {kind for kind, _ in found}


def test_a_reference_tells_the_readout_from_the_gate():
    def day(readout, seed):
        gate, none = (
            qtomo.simulate_counts(noisy_gate(name), shots=3000, seed=seed + k, readout=readout)
            for k, name in enumerate(["sx", "i"])
        )
        return qtomo.process_tomography(gate), qtomo.process_tomography(gate, reference=none)

    plain, corrected = zip(day(np.eye(2), 0), day([[0.99, 0.15], [0.01, 0.85]], 2), strict=True)
    same = qtomo.compare(*corrected)
    assert moved(*plain) and not same.findings and "SPAM changed" in same.notes[0]
    with pytest.warns(UserWarning, match="Only one of the fits has reference="):
        qtomo.compare(plain[0], corrected[1])


def test_states_detectors_and_distant_gates():
    states = [qtomo.simulate_counts([1, np.exp(1j * t)], shots=2000, seed=0) for t in (0, 0.2)]
    assert moved(*map(qtomo.state_tomography, states))["rotation", "Z"].value == pytest.approx(
        0.2, abs=0.07
    )
    detectors = [qtomo.POVM([np.diag([0.98, p]), np.diag([0.02, 1 - p])]) for p in (0.05, 0.1)]
    fits = [
        qtomo.detector_tomography(qtomo.simulate_counts(d, shots=3000, seed=0)) for d in detectors
    ]
    assert "readout" in {kind for kind, _ in moved(*fits)}
    far = qtomo.compare(fitted(noisy_gate("x"), 0), fitted(noisy_gate("z"), 1))
    assert (
        far.p_value < 1e-9
        and far.findings
        and "p < 1e-6" in str(far)
        and "<b>" in far._repr_html_()
    )


def test_incomplete_designs_are_compared_on_what_both_see():
    def state(ket, bases, seed):
        frame = qtomo.simulate_counts(ket, shots=2000, seed=seed).to_frame()
        return qtomo.state_tomography(
            frame[frame.measurement.isin([*bases])], allow_incomplete=True
        )

    assert not moved(state([1, 1j], "XYZ", 0), state([1, -1j], "XZ", 1))
    assert moved(state([1, 1j], "XY", 0), state([1, -1j], "YZ", 1))


def test_what_cannot_be_compared_is_said():
    gate, counts = fitted(noisy_gate("x"), 0), qtomo.simulate_counts([1, 1], shots=99, seed=0)
    with pytest.raises(ValueError, match="differ in their kind"):
        qtomo.compare(gate, qtomo.state_tomography(counts))
    with pytest.raises(ValueError, match="two fits, not a Counts"):
        qtomo.compare(counts, counts)
    light = qtomo.state_tomography(replace(counts, values=counts.values / 7))
    with pytest.warns(UserWarning, match="No comparison"):
        assert qtomo.compare(light, light).p_value is None
