"""The package works outside the checkout, with nothing but the requirements that it declares."""

import json
import subprocess
import sys

import numpy as np
import pytest

import qtomo_nb as qtomo

pytestmark = pytest.mark.xdist_group("install")


def run(*command, cwd=None):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory, copy_project):
    """An empty virtual environment, beside a git repository of the sources as they are now."""
    folder = tmp_path_factory.mktemp("install")
    project = copy_project(folder / "project")
    run("git", "init", cwd=project)
    run("git", "add", ".", cwd=project)
    identity = "-c", "user.name=Test", "-c", "user.email=test@example.org"
    run("git", *identity, "commit", "--no-gpg-sign", "-m", "Test", cwd=project)
    run(sys.executable, "-m", "venv", folder / "venv")
    return folder


@pytest.fixture(scope="module", params=["wheel", "git"])
def programs(request, folder):
    """The programs of that environment, once the package is installed in it."""
    source = f"git+{(folder / 'project').as_uri()}"
    if request.param == "wheel":  # built from the source archive, which is thereby tested too
        run(sys.executable, "-m", "build", "--outdir", folder / "dist", folder / "project")
        (source,) = (folder / "dist").glob("*.whl")
    programs = folder / "venv/bin"
    run(programs / "pip", "install", "--no-compile", source)
    yield programs
    run(programs / "pip", "uninstall", "--yes", "qtomo_nb")


def test_fit_writes_its_files(programs, folder, tmp_path):
    counts = folder / "project/examples/cnot_counts.csv"
    run(programs / "qtomo", "fit", counts, "--target", "cnot", "--out", "fit", cwd=tmp_path)
    expected = qtomo.process_tomography(counts).estimate.choi
    np.testing.assert_allclose(np.load(tmp_path / "fit/estimate.npy"), expected, atol=1e-9)
    assert json.loads((tmp_path / "fit/summary.json").read_text())["format_version"] == 1
    assert "<img" in (tmp_path / "fit/report.html").read_text()


def test_fit_of_measured_counts(programs, shared, tmp_path):
    counts = shared / "data/qpt_multitime_2q/counts.csv"
    run(programs / "qtomo", "fit", counts, "--out", "fit", cwd=tmp_path)
    fidelity = qtomo.fidelity(qtomo.Channel(np.load(tmp_path / "fit/estimate.npy")), "identity")
    assert fidelity == pytest.approx(0.965956, abs=1e-6)


def test_project_a_noisy_choi_matrix(programs, tmp_path):
    noisy = np.asarray(qtomo.gate("cnot")).reshape(16, 1) / 2
    noisy = noisy @ noisy.conj().T + np.diag(np.random.default_rng(0).normal(0, 0.01, 16))
    np.save(tmp_path / "noisy.npy", noisy)
    command = "project", "noisy.npy", "--kind", "channel", "--out", "nearest.npy"
    run(programs / "python", "-m", "qtomo_nb", *command, cwd=tmp_path)
    expected = qtomo.project_channel(noisy, method="sdp", tol=1e-10).value.choi
    np.testing.assert_allclose(np.load(tmp_path / "nearest.npy"), expected, atol=1e-7)


def test_every_module_imports_without_the_development_tools(programs, tmp_path):
    script = (
        "import importlib, importlib.resources, importlib.util, pkgutil, qtomo_nb\n"
        "assert not any(map(importlib.util.find_spec, ['nbdev', 'fastcore', 'qiskit']))\n"
        "assert (importlib.resources.files(qtomo_nb) / 'py.typed').is_file()\n"
        "for module in pkgutil.walk_packages(qtomo_nb.__path__, 'qtomo_nb.'):\n"
        "    if not module.name.endswith('__main__'):\n"
        "        importlib.import_module(module.name)\n"
        "print(qtomo_nb.__version__, qtomo_nb.__file__)"
    )
    version, path = run(programs / "python", "-c", script, cwd=tmp_path).split(maxsplit=1)
    assert f"Version: {version}\n" in run(programs / "pip", "show", "qtomo_nb")
    assert "site-packages" in path
