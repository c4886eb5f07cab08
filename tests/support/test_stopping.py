"""Memory limits, Ctrl-C and SIGTERM."""

import subprocess
import sys
import tracemalloc

import pytest

from qtomo_nb.support import warnings_and_limits as diagnostics
from qtomo_nb.support.linalg import least_eigenvalue, random_complex
from qtomo_nb.support.spectrum import lean_least_eigenvalue


@pytest.mark.parametrize(
    ("own", "files"),
    [
        ("0::/a/b/c", {"a/b/c/memory.max": "max", "a/b/memory.max": 7000, "a/memory.max": 5000}),
        ("0::/outside/the/container", {"memory.max": 5000}),
        (
            "5:cpu:/other\n4:memory:/job",
            {"memory/job/memory.limit_in_bytes": 5000, "memory/other/memory.limit_in_bytes": 1},
        ),
        ("4:memory:/docker/abc", {"memory/memory.limit_in_bytes": 5000}),
    ],
)
def test_control_groups(own, files, tmp_path, monkeypatch):
    for name, content in (files | {"own": own}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(diagnostics, "_GROUPS", tmp_path)
    monkeypatch.setattr(diagnostics, "_OWN_GROUPS", tmp_path / "own")
    assert diagnostics.memory_limit() == 5000


def test_least_eigenvalue_without_room_for_a_copy(monkeypatch):
    import scipy.sparse.linalg  # noqa: F401, so that the import is not counted

    stack = random_complex((1, 512, 512), 1)
    monkeypatch.setattr(diagnostics, "memory_limit", lambda: 2 * stack.nbytes)
    tracemalloc.start()
    found = lean_least_eigenvalue(stack)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == pytest.approx(least_eigenvalue(stack), rel=1e-9) and peak < stack.nbytes


def signalled(folder, hook):
    """Run the command, with `hook` loaded first to send it a signal at a chosen moment."""
    (folder / "m.txt").write_text("1 0\n0 0")
    setup = "import os, signal, sys\nsignal.signal(2, signal.default_int_handler)\n"
    program = f"{setup}{hook}\nfrom qtomo_nb.cli import main\nsys.exit(main())\n"
    (folder / "qtomo").write_text(program)
    words = "project", folder / "m.txt", "--kind", "state", "--out", folder / "out" / "m.npy"
    command = [sys.executable, folder / "qtomo", *words]
    return subprocess.run(command, capture_output=True, text=True, check=False, timeout=120)


def test_ctrl_c_during_the_imports_prints_no_traceback(tmp_path):
    hook = "sys.addaudithook(lambda _, a: a[:1] == ('numpy',) and signal.raise_signal(2))"
    ended = signalled(tmp_path, hook)
    assert (ended.returncode, ended.stderr) == (130, "qtomo: interrupted\n")


@pytest.mark.parametrize(("number", "status"), [(15, 143), (2, 130)])
def test_a_signal_during_the_write_leaves_nothing(number, status, tmp_path):
    ended = signalled(tmp_path, f"os.fsync = lambda _: signal.raise_signal({number})")
    assert ended.returncode == status and "Traceback" not in ended.stderr
    assert not list((tmp_path / "out").iterdir())
