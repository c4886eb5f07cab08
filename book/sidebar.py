"""Quarto's top bar and sidebars, from the order in nbs/sidebar.yml and the folders of nbs/.

Quarto renders a page's sidebar anew for every page, so many short ones cost far less than one long.
"""

from collections.abc import Iterator
from functools import cache
from pathlib import PurePosixPath
from typing import Any

import yaml

from book.notebooks import NOTEBOOKS

ORDER = NOTEBOOKS / "sidebar.yml"
MENU = "Source"
FOLDER_TITLES = {
    "mle": "Maximum likelihood",
    "born": "Born's rule",
    "large": "Large matrices",
    "dense": "Small matrices",
    "dynamics": "Repeated gates and delays",
    "record": "The parts of Counts",
    "libraries": "Qiskit and Cirq",
}

Titles = dict[str, str]  # by the name of the page, such as "course/traps"


def read_order() -> dict[str, Any]:
    return dict(yaml.safe_load(ORDER.read_text(encoding="utf-8")))


def names_in(entries: Any) -> Iterator[str]:
    if isinstance(entries, str):
        yield entries
    else:
        for entry in entries.values() if isinstance(entries, dict) else entries:
            yield from names_in(entry)


def reading_order(imports: dict[str, set[str]]) -> list[str]:
    """The pages, each after those whose modules it imports."""

    @cache
    def depth(name: str) -> int:
        return 1 + max(map(depth, imports[name] & imports.keys()), default=0)

    return sorted(imports, key=depth)


def folder_title(name: str) -> str:
    return FOLDER_TITLES.get(name, name.replace("_", " ").capitalize())


def _folder(folder: PurePosixPath, titles: Titles) -> list[Any]:
    """The pages of a folder, then a section for each folder inside it."""
    paths = [path for path in map(PurePosixPath, titles) if folder in path.parents]
    own = [str(path) for path in paths if path.parent == folder]
    if not folder.name:  # the folders of the root have their own sidebars
        return own
    inner = sorted({path.relative_to(folder).parts[0] for path in paths if path.parent != folder})
    # A page with the name of a folder opens that folder's section.
    heads = {name: [page for page in own if page == str(folder / name)] for name in inner}
    sections = [{folder_title(n): heads[n] + _folder(folder / n, titles)} for n in inner]
    return [page for page in own if PurePosixPath(page).name not in inner] + sections


def _contents(entries: list[Any], titles: Titles, unnamed: Titles) -> Iterator[dict[str, Any]]:
    for entry in entries:
        if isinstance(entry, dict):
            ((title, inner),) = entry.items()
            if contents := list(_contents(inner, titles, unnamed)):
                yield {"section": title, "contents": contents}
        elif entry.endswith("*"):
            yield from _contents(_folder(PurePosixPath(entry).parent, unnamed), titles, unnamed)
        elif entry in titles:
            yield {"text": titles[entry], "href": f"{entry}.html"}


def _first_link(contents: list[dict[str, Any]]) -> str:
    return str(contents[0].get("href") or _first_link(contents[0]["contents"]))


def navigation(order: dict[str, Any], titles: Titles) -> dict[str, Any]:
    """A page that two sidebars list is shown with the first, so a chapter stays in the course."""
    titles = {name: title for name, title in titles.items() if name != "index"}
    parts = {title: entries for title, entries in order.items() if title != MENU}
    menu = dict(order.get(MENU, {}))
    covered = {name.removesuffix("/*") for name in names_in(order)}
    for folder in sorted({name.split("/")[0] for name in titles if "/" in name} - covered):
        menu[folder_title(folder)] = [f"{folder}/*"]

    sidebars = []
    links: dict[str, dict[str, str]] = {}
    for title, entries in (parts | menu).items():
        named = set(names_in(entries if title in menu else parts))
        claimed = named - set(names_in(entries))  # such as a folder with a sidebar of its own
        unnamed = {
            name: text
            for name, text in titles.items()
            if name not in named and f"{PurePosixPath(name).parent}/*" not in claimed
        }
        if contents := list(_contents(entries, titles, unnamed)):
            sidebars.append({"id": f"part{len(links)}", "title": title, "contents": contents})
            links[title] = {"text": title, "href": _first_link(contents)}
    bar: list[dict[str, Any]] = [links[title] for title in parts if title in links]
    if folders := [links[title] for title in menu if title in links]:
        bar.append({"text": MENU, "menu": folders})
    return {"website": {"navbar": {"left": bar}, "sidebar": sidebars}}
