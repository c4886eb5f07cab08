"""Run the benchmarks that are named on the command line, or all of them."""

import argparse
from collections.abc import Callable

from benchmarks import estimators, fitters, methods, ratios
from benchmarks.results import hardware, save

PARTS: dict[str, Callable[[], None]] = {
    "ratios": lambda: save("ratios", ratios.projection_rows()),
    "pipeline": lambda: save("pipeline", ratios.pipeline_rows()),
    "methods": lambda: save("methods", methods.rows()),
    "fitters": lambda: save("fitters", fitters.rows()),
    "estimator_times": estimators.time_estimators,
    "estimator_statistics": estimators.measure_statistics,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks", description="Leave the machine idle.")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    names = parser.parse_args().parts or PARTS
    if unknown := set(names) - set(PARTS):
        parser.error(f"unknown part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    save("hardware", [hardware()])
    for name in names:
        PARTS[name]()


if __name__ == "__main__":
    main()
