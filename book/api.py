"""The API reference, as Markdown, from the signatures and docstrings of the public names."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from typing import Any

import griffe

import qtomo_nb

# Each public name goes under the first heading whose module it lies beneath.
CHAPTERS = {
    "Tomography": "qtomo_nb.tomography",
    "Counts": "qtomo_nb.data",
    "Simulation": "qtomo_nb.experiment",
    "Error bars and tests": "qtomo_nb.analysis",
    "Projections": "qtomo_nb.projection",
    "Channels, measurements and states": "qtomo_nb.quantum",
    "Plots": "qtomo_nb.report",
    "The paper's inputs": "qtomo_nb.paper",
    "Warnings and the rest": "qtomo_nb",
}
LINE_WIDTH = 96
# A name that is a plain word, such as `fidelity`, may well mean a parameter.
LINKED = {name for name in qtomo_nb.__all__ if not (name.isalpha() and name.islower())}


def anchor(name: str) -> str:
    return "qtomo." + name


def signature(name: str, item: Any) -> str:
    """The call as a user writes it. The docstring gives the types in words."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for key, parameter in inspect.signature(item).parameters.items()
        if key != "self" and not key.startswith("_")
    ]
    call = name + str(inspect.Signature(parameters))
    if len(call) <= LINE_WIDTH:
        return call
    words = [str(parameter) for parameter in parameters]
    keywords = [i for i, p in enumerate(parameters) if p.kind is p.KEYWORD_ONLY]
    if keywords and not any(word.startswith("*") for word in words):
        words.insert(keywords[0], "*")
    return f"{name}(\n" + "".join(f"    {word},\n" for word in words) + ")"


def _code(span: str) -> str:
    name = span.strip("`")
    return f"[{span}](#{anchor(name)})" if name in LINKED else span


def prose(text: str) -> str:
    """Link the public names in a docstring, and keep its signs from being read as markup."""
    pieces = re.split(r"(`+[^`]+`+)", text)
    pieces[::2] = [re.sub(r'([<|*_$^~"\[\]])', r"\\\1", piece) for piece in pieces[::2]]
    pieces[1::2] = map(_code, pieces[1::2])
    return "".join(pieces)


def _entries(entries: list[Any]) -> Iterator[str]:
    """One item for each run of names that share their type and their description."""
    for (kind, text), run in groupby(entries, lambda entry: (entry.annotation, entry.description)):
        label = ", ".join(f"`{entry.name}`" for entry in run if getattr(entry, "name", ""))
        label += f" *{prose(str(kind))}*" if kind else ""
        yield "- " + "\\\n  ".join(filter(None, [label.strip(), prose(" ".join(text.split()))]))


def docstring(name: str, item: Any) -> Iterator[str]:
    if not (text := inspect.getdoc(item)):
        raise SystemExit(f"{name} is public, so it needs a docstring.")
    for section in griffe.Docstring(text).parse("numpy", warnings=False):
        title = f"**{(section.title or section.kind.value).capitalize()}**"
        if isinstance(section, griffe.DocstringSectionText):
            yield prose(section.value)
        elif isinstance(section, griffe.DocstringSectionAdmonition):
            yield from (title, prose(section.value.contents))
        elif isinstance(section, griffe.DocstringSectionExamples):
            yield title
            for kind, part in section.value:
                yield f"```python\n{part}\n```" if kind.value == "examples" else prose(part)
        else:
            yield from (title, "\n".join(_entries(section.value)))


def members(cls: type) -> Iterator[tuple[str, Any]]:
    """The public methods and properties that the package defines, inherited ones included."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("qtomo_nb")]
    for key, member in {k: v for base in own[::-1] for k, v in vars(base).items()}.items():
        if key.startswith("_") and key != "__call__":
            continue
        if isinstance(member, property | cached_property) or inspect.isroutine(member):
            yield key, getattr(cls, key)


def describe(name: str, item: Any, level: int = 3) -> Iterator[str]:
    yield f"{'#' * level} `{name}` {{#{anchor(name)}}}"
    is_class = inspect.isclass(item)
    if callable(item) and not (is_class and issubclass(item, Warning)):
        call = signature(name.removesuffix(".__call__"), item)
        yield f"```python\n{'class ' * is_class}{call}\n```"
    yield from docstring(name, item)
    if level == 3:
        page = item.__module__.removeprefix("qtomo_nb.").replace(".", "/")
        yield f"[How it works](../{page}.ipynb){{.source-link}}"
    if is_class:
        for key, member in members(item):
            yield from describe(f"{name}.{key}", member, level + 1)


def api_markdown() -> str:
    remaining = {name: getattr(qtomo_nb, name) for name in qtomo_nb.__all__}
    index, body = ["| Subject | Names |", "|---|---|"], []
    for title, module in CHAPTERS.items():
        names = [name for name, item in remaining.items() if item.__module__.startswith(module)]
        index.append(f"| {title} | {', '.join(f'[`{n}`](#{anchor(n)})' for n in names)} |")
        body.append(f"## {title}")
        for name in names:
            body += describe(name, remaining.pop(name))
    return "\n\n".join(["\n".join(index), *body])
