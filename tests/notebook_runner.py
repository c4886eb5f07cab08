"""Run a notebook in a process of its own, without paying again for the slow imports."""

import multiprocessing
import os
import sys
from importlib import import_module
from pathlib import Path

TESTS = Path(__file__).resolve().parent
# A reader downloads these and runs them after `pip install`, so that is how they are tested.
STANDALONE = ("course", "tutorials", "reproduction")

# Other people's libraries only: each notebook imports the package afresh.
PRELOADED = ["nbdev.test", "cvxpy", "matplotlib.figure", "pandas", "pytest", "scipy.stats"]


def _use_installed(folder):
    """Import the package from `folder`, here and in any child, and nothing from the checkout."""
    sys.path[:] = [
        str(folder),
        *(p for p in sys.path if p and Path(p) not in (TESTS, TESTS.parent)),
    ]
    os.environ["PYTHONPATH"] = str(folder)
    assert Path(import_module("qtomo_nb").__file__).is_relative_to(folder)


def _run(path, log, installed):
    from nbdev.test import test_nb

    with log.open("w") as stream:
        os.dup2(stream.fileno(), 1)
        os.dup2(stream.fileno(), 2)
    if installed:
        _use_installed(installed)
    passed, _ = test_nb(path, skip_flags=["notest"])
    sys.exit(0 if passed else 1)


def run_notebook(path, log, installed=None):
    """Whether every cell ran. The traceback of one that did not is written to `log`."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    process = context.Process(target=_run, args=(path, log, installed))
    process.start()
    process.join()
    return process.exitcode == 0
