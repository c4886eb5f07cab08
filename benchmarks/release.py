"""Run a piece of Python against the released package and against this one, each in a new process.

The release comes out of the git history, so this needs a full clone.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.results import ROOT

RELEASE = "bf91202"


@contextmanager
def released() -> Iterator[Path]:
    """A temporary folder that holds the released package."""
    command = ["git", "-C", str(ROOT), "archive", RELEASE, "qtomo_nb"]
    archive = subprocess.run(command, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"This benchmark needs commit {RELEASE}: {archive.stderr.decode()}")
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")
        yield Path(folder)


def run_in(folder: Path, code: str, *arguments: object) -> Any:
    """What `code` prints as JSON on its last line, with the package of `folder`.

    The folder is `ROOT` or that of `released`. The code finds `arguments` in `sys.argv[1:]`.
    """
    done = subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return json.loads(done.stdout.splitlines()[-1])
