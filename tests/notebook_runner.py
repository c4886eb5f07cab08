"""Run a notebook in a process of its own, without paying again for the slow imports."""

import multiprocessing
import os
import sys
from importlib import import_module
from pathlib import Path

TESTS = Path(__file__).resolve().parent
# A reader downloads these and runs them after `pip install`, so that is how they are tested.
STANDALONE = ("course", "tutorials", "reproduction")

# Each notebook starts from a copy of a process that has imported these and done nothing else.
PRELOADED = """
    nbdev.test pytest cvxpy jinja2 joblib pandas qutip seaborn tqdm threadpoolctl
    matplotlib.pyplot matplotlib_inline.backend_inline matplotlib.backends.backend_agg
    PIL.PngImagePlugin scipy.stats scipy.sparse.linalg qtomo_nb
""".split()  # noqa: SIM905


def _use_installed(folder):
    """Import the package from `folder`, here and in any child, and nothing from the checkout."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "qtomo_nb"]:
        del sys.modules[name]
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
