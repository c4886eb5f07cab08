"""The package works outside the checkout, with nothing but the requirements that it declares."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
from notebook_runner import STANDALONE, run_notebook

import qtomo_nb as qtomo

pytestmark = pytest.mark.xdist_group("install")
NBS = Path(__file__).resolve().parents[2] / "nbs"
PAGES = [
    f"{part}/{path.name}" for part in STANDALONE for path in sorted(NBS.glob(f"{part}/*.ipynb"))
]


def run(*command, cwd=None, python_path=""):
    env = os.environ | {"PYTHONPATH": str(python_path)}  # an inherited one may lead to the checkout
    result = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def install(python, *arguments):
    """With uv, which takes seconds. It does not read pip's choice of index, so pip stands by."""
    try:
        run(sys.executable, "-m", "uv", "pip", "install", "--python", python, *arguments)
    except AssertionError:
        run(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", *arguments)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, copy_project):
    """An empty virtual environment, beside a git repository of the sources as they are now."""
    folder = tmp_path_factory.mktemp("install")
    project = copy_project(folder / "project")
    run("git", "init", cwd=project)
    run("git", "add", ".", cwd=project)
    identity = "-c", "user.name=Test", "-c", "user.email=test@example.org"
    run("git", *identity, "commit", "--no-gpg-sign", "-m", "Test", cwd=project)
    run(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    return folder


@pytest.fixture(scope="module")
def wheel(folder):
    """Built from the source archive, which is thereby tested too."""
    run(
        sys.executable,
        "-m",
        "build",
        "--no-isolation",
        "--outdir",
        folder / "dist",
        folder / "project",
    )
    (wheel,) = (folder / "dist").glob("*.whl")
    return wheel


@pytest.fixture(scope="module")
def installed(wheel, folder):
    """A folder with the wheel alone, to use beside the Jupyter and Qiskit of this environment."""
    install(sys.executable, "--no-deps", "--target", folder / "alone", wheel)
    return folder / "alone"


@pytest.fixture(scope="module", params=["wheel", "git"])
def programs(request, folder, wheel):
    """The programs of the empty environment, once the package is installed in it."""
    source = wheel if request.param == "wheel" else f"git+{(folder / 'project').as_uri()}"
    programs = folder / "venv/bin"
    install(programs / "python", source)
    yield programs
    run(sys.executable, "-m", "uv", "pip", "uninstall", "--python", programs / "python", "qtomo_nb")


@pytest.mark.parametrize("name", PAGES)
def test_page_runs_from_the_wheel_in_an_empty_folder(name, installed, tmp_path):
    (empty := tmp_path / "empty").mkdir()
    notebook = Path(shutil.copy(NBS / name, empty))
    assert run_notebook(notebook, log := tmp_path / "log", installed), log.read_text()


@pytest.mark.parametrize("name", PAGES)
def test_page_imports_no_development_tool(name):
    cells = nbformat.read(NBS / name, as_version=4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    imported = set(re.findall(r"^ *(?:from|import) (\w+)", code, re.M))
    assert not imported & {"pytest", "nbdev", "fastcore", "book", "benchmarks", "bs4", "yaml"}


def test_reproduce_never_writes_into_an_installed_package(installed, tmp_path):
    script = (
        "from qtomo_nb.paper import reproduce as r\n"
        "r.SWEEPS['precision'], r.warm_up = lambda: r.precision_samples(1, sizes=1), lambda: None\n"
        "r.main(['precision', '--jobs', '1'])"
    )
    stored = installed / "qtomo_nb/results/precision.csv"
    before = stored.read_bytes()
    run(sys.executable, "-c", script, cwd=tmp_path, python_path=installed)
    assert stored.read_bytes() == before
    assert (tmp_path / "nbs/results/precision.csv").read_text().count("\n") > 6


def test_fit_writes_its_files(programs, folder, tmp_path):
    counts = folder / "project/examples/cnot_counts.csv"
    run(programs / "qtomo", "fit", counts, "--target", "cnot", "--out", "fit", cwd=tmp_path)
    expected = qtomo.process_tomography(counts).estimate.choi
    np.testing.assert_allclose(np.load(tmp_path / "fit/estimate.npy"), expected, atol=1e-9)
    assert json.loads((tmp_path / "fit/summary.json").read_text())["format_version"] == 1
    assert "<img" in (tmp_path / "fit/report.html").read_text()


def test_fit_of_measured_counts(programs, shared, tmp_path):
    counts = shared / "data/qpt_multitime_2q/counts.csv"
    printed = run(programs / "qtomo", "fit", counts, "--target", "identity", "--json", cwd=tmp_path)
    fidelity = json.loads(printed)["fidelity"]["estimate"]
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
        "import importlib.metadata, importlib.resources, importlib.util, pkgutil, qtomo_nb\n"
        "assert not any(map(importlib.util.find_spec, ['nbdev', 'fastcore', 'qiskit', 'cirq']))\n"
        "assert (importlib.resources.files(qtomo_nb) / 'py.typed').is_file()\n"
        "for module in pkgutil.walk_packages(qtomo_nb.__path__, 'qtomo_nb.'):\n"
        "    if not module.name.endswith('__main__'):\n"
        "        importlib.import_module(module.name)\n"
        "assert importlib.metadata.version('qtomo_nb') == qtomo_nb.__version__\n"
        "print(qtomo_nb.__file__)"
    )
    assert "site-packages" in run(programs / "python", "-c", script, cwd=tmp_path)
