"""Run a notebook in a process of its own, without paying again for the slow imports."""

import multiprocessing
import os
import sys

# Other people's libraries only: each notebook imports the package afresh.
PRELOADED = ["nbdev.test", "cvxpy", "matplotlib.figure", "pandas", "pytest", "scipy.stats"]


def _run(path, log):
    from nbdev.test import test_nb

    with log.open("w") as stream:
        os.dup2(stream.fileno(), 1)
        os.dup2(stream.fileno(), 2)
    passed, _ = test_nb(path, skip_flags=["notest"])
    sys.exit(0 if passed else 1)


def run_notebook(path, log):
    """Whether every cell ran. The traceback of one that did not is written to `log`."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    process = context.Process(target=_run, args=(path, log))
    process.start()
    process.join()
    return process.exitcode == 0
