"""Quantum tomography with the exact, certified projection."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    root = Path(__file__).parent
    for path in sorted(root.rglob("*.py")):
        if re.search(rf"^(def|class) {name}\b", path.read_text(), re.MULTILINE):
            module = ".".join(path.relative_to(root.parent).with_suffix("").parts)
            return getattr(import_module(module), name)
    raise AttributeError(name)
