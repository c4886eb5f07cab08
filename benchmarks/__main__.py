"""Run the benchmarks that are named on the command line, or all of them.

A module in this folder offers its benchmarks in a dict `PARTS`, from a name to a function that
measures and saves.
"""

import argparse
import pkgutil
import time
from collections.abc import Callable
from importlib import import_module

import benchmarks
from benchmarks.results import hardware, save


def discover() -> dict[str, Callable[[], None]]:
    parts: dict[str, Callable[[], None]] = {}
    for module in pkgutil.iter_modules(benchmarks.__path__):
        if not module.name.startswith("_"):
            parts |= getattr(import_module(f"benchmarks.{module.name}"), "PARTS", {})
    return parts


def main() -> None:
    parts = discover()
    parser = argparse.ArgumentParser(prog="benchmarks", description="Leave the machine idle.")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    names = parser.parse_args().parts or parts
    if unknown := set(names) - set(parts):
        parser.error(f"unknown part {min(unknown)!r}; choose from {', '.join(parts)}")
    save("hardware", [hardware()])
    for name in names:
        start = time.perf_counter()
        parts[name]()
        print(f"{name}: {time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    main()
