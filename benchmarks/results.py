"""Where the measurements go, and the machine that made them."""

import os
import platform
import re
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import psutil
from threadpoolctl import threadpool_info
from tqdm import tqdm

from qtomo_nb.paper.results import RESULTS
from qtomo_nb.support.files import write_file

ROOT = Path(__file__).resolve().parents[1]
Row = dict[str, Any]


def save(name: str, rows: Iterable[Row]) -> None:
    table = pd.DataFrame(list(tqdm(rows, desc=name, unit="row", disable=None)))
    text = table.to_csv(index=False, float_format="%.4g", lineterminator="\n")
    write_file(RESULTS / f"{name}.csv", text)


def hardware() -> Row:
    cpuinfo = Path("/proc/cpuinfo")
    models = re.findall(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else []
    blas = threadpool_info()[0]
    return {
        "processor": models[0] if models else platform.processor(),
        "cores": os.cpu_count(),
        "memory": f"{psutil.virtual_memory().total / 1e9:.0f} GB",
        "BLAS": f"{blas['internal_api']} {blas['version']}, {blas['num_threads']} threads",
        "Python": platform.python_version(),
    } | {name: version(name) for name in ("numpy", "scipy", "cvxpy", "scs")}
