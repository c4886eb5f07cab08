"""The notebooks run, are committed clean, and are the source of the package and the README."""

import copy
import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbdev.clean import clean_nb
from notebook_runner import STANDALONE, run_notebook

from book.notebooks import notebook_paths
from book.readme import readme_files

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = {path.relative_to(ROOT).as_posix(): path for path in notebook_paths(ROOT / "nbs")}


@pytest.mark.parametrize("name", [n for n in NOTEBOOKS if Path(n).parent.name not in STANDALONE])
def test_notebook_runs(name, tmp_path):
    """test_install.py runs the others."""
    assert run_notebook(NOTEBOOKS[name], log := tmp_path / "log"), log.read_text()


def test_a_failing_cell_is_reported(tmp_path):
    cells = [nbformat.v4.new_code_cell(code) for code in ("x = 1", "assert x == 2, 'not two'")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "wrong.ipynb")
    assert not run_notebook(tmp_path / "wrong.ipynb", log := tmp_path / "log")
    assert "not two" in log.read_text()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebook_is_clean(name):
    notebook = json.loads(NOTEBOOKS[name].read_text(encoding="utf-8"))
    clean_nb(cleaned := copy.deepcopy(notebook))
    assert cleaned == notebook, "run `make export`"
    for output in (output for cell in notebook["cells"] for output in cell.get("outputs", [])):
        assert output["output_type"] != "error"
        assert output.get("name") != "stderr", "a warning is stored in the notebook"
        text = "".join(output.get("text") or output["data"].get("text/plain", ""))
        assert not re.search(r"(?<![\w.])/(home|Users|root|tmp|work)/", text), "a path is stored"


def modules(root):
    paths = (path for path in (root / "qtomo_nb").rglob("*.py") if path.name != "_modidx.py")
    return {path.relative_to(root).as_posix(): path.read_text(encoding="utf-8") for path in paths}


def test_package_is_the_export_of_the_notebooks(copy_project, tmp_path):
    project = copy_project(tmp_path / "project")
    for name in modules(project):
        if Path(name).name not in ("__init__.py", "__main__.py"):
            (project / name).unlink()
    subprocess.run([Path(sys.executable).with_name("nbdev-export")], cwd=project, check=True)
    exported, committed = modules(project), modules(ROOT)
    stale = [name for name in exported | committed if exported.get(name) != committed.get(name)]
    assert not stale, "run `make export`, and delete any module whose notebook is gone"


def test_readme_is_the_export_of_the_index(monkeypatch):
    monkeypatch.chdir(ROOT)
    for path, content in readme_files().items():
        assert path.read_bytes() == content, "run `make export`"
    text = Path("README.md").read_text(encoding="utf-8")
    links = re.findall(r'(?:\]\(|src=")(?!\w+:)([^)"#]+)', text)
    assert links
    assert [link for link in links if not Path(link).exists()] == []
