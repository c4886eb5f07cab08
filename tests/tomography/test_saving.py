import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from devices import noisy_gate, zeros_and_ones
from random_objects import random_kraus

import qtomo_nb as qtomo
from qtomo_nb.data.counts import join_parts
from qtomo_nb.data.metadata import Apparatus

SAMPLES = Path(__file__).parents[1] / "data"
GATE = qtomo.Channel(
    0.9 * noisy_gate("sx").choi + 0.1 * qtomo.Channel.from_kraus(random_kraus(2, 2, 0)).choi
)
MISREAD = np.array([[0.97, 0.08], [0.03, 0.92]])
DETECTOR = qtomo.POVM([np.diag(row) for row in MISREAD], labels=["dark", "bright"])


def run(device, seed=0, **options):
    return qtomo.simulate_counts(device, shots=800, seed=seed, **options)


def with_own_operators():
    import qutip
    from qiskit.quantum_info import Statevector

    states = {
        1: qutip.basis(2, 0),
        2: [0, 1],
        3: Statevector.from_label("r"),
        4: np.ones((2, 2)) / 2,
    }
    bases = {
        name: [(qutip.qeye(2) + s * pauli) / 2 for s in (1, -1)]
        for name, pauli in zip("abc", (qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()), strict=True)
    }
    options = {"states": states, "measurements": bases}
    return qtomo.process_tomography(run(GATE, **options), **options)


def counter():
    dark = 0.99 * 0.6 ** np.arange(25)
    device = qtomo.POVM([np.diag(dark), np.diag(1 - dark)])
    return qtomo.detector_tomography(run(device, mean_photons=np.linspace(0, 8, 9)))


def mitigated():
    table = 1000 * MISREAD
    apparatus = Apparatus((5,), readout=[MISREAD], readout_counts=[table])
    return qtomo.process_tomography(replace(run(GATE, readout=MISREAD), apparatus=apparatus))


BELL = qtomo.State(noisy_gate("i", 0.1).choi)
INSTRUMENT = [qtomo.Channel(noisy_gate("i").choi * w) for w in (0.3, 0.7)]
FITS = {
    "runs and a reference": lambda: qtomo.process_tomography(
        join_parts({k: run(GATE, k) for k in (1, 2)}, "run"),
        reference=run(noisy_gate("i")),
        estimator="shrinkage",
    ),
    "one calibration for two qubits": lambda: qtomo.state_tomography(
        run(BELL, readout=MISREAD), readout=[qtomo.detector_tomography(run(DETECTOR))] * 2
    ),
    "calibration counts": lambda: qtomo.state_tomography(
        run(BELL).marginal([1]),
        readout=zeros_and_ones(np.full((3, 2), 0.02), 500, np.random.default_rng(0)),
    ),
    "own calibration": mitigated,
    "own operators": with_own_operators,
    "low rank": lambda: qtomo.process_tomography(
        run(GATE, settings=9), estimator="mle", rank=1, allow_incomplete=True
    ),
    "lossy": lambda: qtomo.process_tomography(
        run(qtomo.Channel(0.8 * GATE.choi), lossy=True), lossy=True, estimator="mle"
    ),
    "ancilla": lambda: qtomo.process_tomography(
        run(GATE, ancilla=True), ancilla=True, dims=(2, 2), method="cba"
    ),
    "averages": lambda: qtomo.state_tomography(run(BELL, averages=True)),
    "projectors": lambda: qtomo.state_tomography(run(BELL, projectors="HVDR", accidentals=2)),
    "detector": lambda: qtomo.detector_tomography(run(DETECTOR)),
    "instrument": lambda: qtomo.instrument_tomography(run(INSTRUMENT)),
    "photon counter": counter,
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", FITS)
def test_a_fit_comes_back_whole_without_a_solver(kind, tmp_path, monkeypatch):
    (fit := FITS[kind]()).save(path := tmp_path / "any name")
    for name in "Estimator.project", "Estimator.estimate":
        if "calibration" not in kind:  # whose one-qubit detectors are made again
            monkeypatch.setattr(f"qtomo_nb.estimation.estimator.{name}", None)
    qtomo.load_fit(path).save(path)
    again = qtomo.load_fit(path)
    monkeypatch.undo()
    assert (type(again), repr(again), again.warnings) == (type(fit), repr(fit), fit.warnings)
    assert (again.rank, again.likelihood_gap) == (fit.rank, fit.likelihood_gap)
    assert again.counts == fit.counts and again.counts.notes == fit.counts.notes
    assert again.fitted_by.linear.design.source == fit.fitted_by.linear.design.source
    assert np.array_equal(again.estimate, fit.estimate)
    assert repr(again.projection) == repr(fit.projection)
    ours, theirs = (
        f.unbiased(lambda x: np.asarray(x).real.flat[0], samples=8) for f in (again, fit)
    )
    assert (ours.value, ours.stderr) == pytest.approx((theirs.value, theirs.stderr))
    if kind in ("runs and a reference", "photon counter"):
        assert str(again.diagnose()) == str(fit.diagnose())


@pytest.mark.parametrize("swept", [{"depths": [0, 1, 4, 16]}, {"delays": [0, 1, 3, 9]}])
def test_a_fit_over_depths_or_delays_comes_back(swept, tmp_path):
    if "depths" in swept:
        fit = qtomo.repeated_gate_tomography(run(noisy_gate("sx", 0.01), **swept), "sx")
    else:
        decay = qtomo.Lindbladian.from_operators(np.diag([0.1, -0.1]), [[[0, 0.3], [0, 0]]])
        fit = qtomo.lindblad_tomography(run(decay, **swept))
    fit.save(tmp_path / "fit.npz")
    again = qtomo.load_fit(tmp_path / "fit.npz")
    assert (type(again), again.figures, again.counts) == (type(fit), fit.figures, fit.counts)
    assert np.array_equal(again.estimate, fit.estimate)
    assert str(again.diagnose()) == str(fit.diagnose())


def test_files_of_the_first_format_open_whole():
    fit, gate, idle = (
        qtomo.load_fit(SAMPLES / f"fit{n}_v1.npz") for n in ("", "_depths", "_delays")
    )
    found = [fit.unbiased_fidelity("sx"), gate.fidelity, idle.t1[0]]
    assert found[0].value == pytest.approx(0.965705870787338, abs=1e-12)
    # These two are worked out from the stored parameters, with a bias that is itself estimated.
    for ours, saved in zip(found[1:], [0.974065565, 11.08656], strict=True):
        assert ours.value == pytest.approx(saved, abs=0.05 * ours.stderr)
    assert [x.stderr for x in found] == pytest.approx([0.008715, 0.001734, 0.4474], rel=0.02)
    assert qtomo.fidelity(fit.estimate, "sx") == pytest.approx(0.9637084913437862, abs=1e-12)
    assert list(fit.fitted_by.linear.design.source.split("run")) == [1, 2] and not fit.warnings


def test_warnings_and_the_report_come_back(tmp_path, no_plots):
    counts = run(GATE)
    counts = replace(counts, values=counts.values * (np.arange(18) > 0)[:, None])
    with pytest.warns(UserWarning, match="Dropped 1 setting"):
        (fit := qtomo.process_tomography(counts)).save(tmp_path / "fit.npz")
    with pytest.warns(UserWarning, match="Dropped 1 setting"):
        again = qtomo.load_fit(tmp_path / "fit.npz")
    pages = [qtomo.write_report(f, tmp_path, target="sx").read_text() for f in (fit, again)]
    assert pages[0] == pages[1] and "Dropped 1 setting" in pages[1]


def test_later_changes_to_the_inputs_do_not_reach_the_file(tmp_path):
    readout, states = MISREAD.copy(), {"0": np.array([1.0, 0])}
    fit = qtomo.process_tomography(run(GATE), readout=readout, states=states)
    readout[:], states["0"][:] = np.eye(2), [0, 1]
    fit.save(tmp_path / "fit.npz")
    assert np.array_equal(qtomo.load_fit(tmp_path / "fit.npz").linear, fit.linear)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "fit.npz"
    (fit := qtomo.state_tomography(run([1, 1j]))).save(path)
    return fit, path


def test_damage_is_never_passed_over(saved, tmp_path):
    (fit, path), rng = saved, np.random.default_rng(0)
    whole, refused = path.read_bytes(), 0
    for place in rng.choice(len(whole), 60):
        flipped = whole[:place] + bytes([whole[place] ^ 0x24]) + whole[place + 1 :]
        for content in whole[:place], flipped:
            (tmp_path / "bad.npz").write_bytes(content)
            try:
                again = qtomo.load_fit(tmp_path / "bad.npz")
            except ValueError as error:
                refused += "bad.npz" in str(error)
            else:  # a byte that holds no data, such as a date
                assert again.counts == fit.counts and np.array_equal(again.estimate, fit.estimate)
    assert refused > 75


def edited(path, new_path, edit):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(new_path, "w") as new:
        edit(manifest := json.loads(old.read("manifest.json")))
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "manifest.json" else old.read(name))
    return new_path


def test_other_files_are_named_for_what_they_are(saved, tmp_path):
    newer = edited(saved[1], tmp_path / "new.npz", lambda m: m.update(format_version=2))
    with pytest.raises(ValueError, match="version 2, which is newer"):
        qtomo.load_fit(newer)
    np.savez(tmp_path / "other.npz", rho=np.eye(2))
    with pytest.raises(ValueError, match="not a saved fit"):
        qtomo.load_fit(tmp_path / "other.npz")
    with pytest.raises(FileNotFoundError):
        qtomo.load_fit(tmp_path / "none.npz")
    with np.load(saved[1], allow_pickle=False) as stored:
        assert all(stored[name] is not None for name in stored.files)


def test_counts_that_read_differently_are_warned_of(saved, tmp_path):
    def relabel(manifest):
        (counts,) = (entry for entry in manifest["objects"] if entry["type"] == "Counts")
        counts["fields"]["measurements"].reverse()
        counts["fields"]["outcomes"].reverse()

    with pytest.warns(UserWarning, match="Fit again"):
        qtomo.load_fit(edited(saved[1], tmp_path / "changed.npz", relabel))


def test_a_failed_save_leaves_the_old_file(saved, tmp_path, monkeypatch):
    (path := tmp_path / "fit.npz").write_bytes(b"old")

    def full_disk(*_, **__):
        raise OSError("No space left on device")

    monkeypatch.setattr(np, "save", full_disk)
    with pytest.raises(OSError, match="No space"):
        saved[0].save(path)
    assert path.read_bytes() == b"old" and list(tmp_path.iterdir()) == [path]
