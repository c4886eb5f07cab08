"""Released names, arguments and flags keep working. A line may gain options, and none may go."""

import argparse
import dataclasses
import inspect
import re
from pathlib import Path

import qtomo_nb
from qtomo_nb.cli.entry import build_parser

PINNED = Path(__file__).parents[1] / "data" / "public_surface.txt"
RELEASED = PINNED.with_name("public_surface_0.1.txt"), PINNED.with_name("public_surface_0.2.txt")


def signature(item):
    found = inspect.signature(item)
    parameters = [p.replace(annotation=p.empty) for p in found.parameters.values()]
    return str(inspect.Signature([p for p in parameters if not p.name.startswith("_")]))


def members(cls):
    fields = {f.name for f in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    for name in sorted(fields | set(dir(cls))):
        if not name.startswith("_") or name in ("__call__", "__array__"):
            member = getattr(cls, name, None)
            yield name + (signature(member) if callable(member) else "")


def surface():
    for name in sorted(qtomo_nb.__all__):
        item = getattr(qtomo_nb, name)
        if inspect.isclass(item) and issubclass(item, Warning):
            yield f"{name}: {item.__base__.__name__}"
            continue
        yield name + signature(item)
        if inspect.isclass(item):
            yield from (f"{name}.{member}" for member in members(item))
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions:
            yield f"qtomo {command} {' '.join(action.option_strings) or action.dest}"


def test_the_public_surface_is_the_pinned_one():
    assert list(surface()) == PINNED.read_text(encoding="utf-8").splitlines()


def parts(line):
    name, _, parameters = line.partition("(")
    return name, re.split(r", (?=[\w*])", parameters.removesuffix(")"))


def test_every_released_line_still_holds():
    today = dict(map(parts, surface()))
    lines = [line for path in RELEASED for line in path.read_text(encoding="utf-8").splitlines()]
    for name, parameters in map(parts, lines):
        added = [p for p in today[name] if p not in parameters]
        assert [p for p in today[name] if p in parameters] == parameters, name
        if added:  # as options that no released call can reach by position
            assert all(today[name].index(p) >= today[name].index("*") for p in added), name
            assert all(p == "*" or "=" in p for p in added), name
