"""Write each notebook as a page of Quarto's Markdown, with nbdev's directives applied.

nbdev's own pages hide exported code, and the book is there to be read against it. The pages end
in .markdown because nbdev deletes any .md, .qmd or .ipynb that it did not copy itself.
"""

import base64
import hashlib
import json
import os
import posixpath
import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any

import yaml

from book import api, sidebar
from book.links import link_pages
from book.notebooks import (
    BIBLIOGRAPHY,
    NOTEBOOKS,
    display_size,
    notebook_paths,
    png_of,
    references,
    split_heading,
    visible_cells,
)

ASSETS = Path(__file__).parent / "assets"
LONG_AGO = 10**9  # seconds since 1970
ANSWER = '::: {.callout-tip collapse="true" title="Answer"}'


def write_if_changed(path: Path, content: str | bytes) -> bool:
    """The preview renders whatever has been written to."""
    data = content.encode() if isinstance(content, str) else content
    if changed := not path.exists() or path.read_bytes() != data:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    return changed


def option(cell: Any, name: str, default: str = "") -> str:
    """The value of a directive. nbdev stores `true` as an empty string."""
    return str(cell.directives_.get(name, default)).strip("\"'") or (
        "true" if name in cell.directives_ else ""
    )


def is_exported(cell: Any) -> bool:
    return bool(cell.directives_.keys() & {"export", "exporti", "exports"})


def imported_pages(cells: list[Any]) -> set[str]:
    code = "\n".join(cell.source for cell in cells if is_exported(cell))
    return {name.replace(".", "/") for name in re.findall(r"(?m)^from qtomo_nb\.([\w.]+)", code)}


def fold_imports(cells: list[Any]) -> None:
    """Fold the imports that open a module's page, so that the reader reaches its idea at once."""
    for cell in takewhile(lambda cell: cell.cell_type == "code", cells):
        imports = cell.source.startswith(("import ", "from "))
        teaches = re.search(r"^(def|class|assert)", cell.source, re.M)
        if imports and not cell.outputs and not teaches:
            summary = "Imports" if is_exported(cell) else "Imports for the examples"
            cell.directives_ = {"code-fold": "true", "code-summary": summary} | cell.directives_


def fenced(text: str, attributes: str = "") -> str:
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{attributes}\n{text.rstrip()}\n{fence}"


def div(classes: str, *parts: str) -> str:
    return "\n\n".join([f"::: {{{classes}}}", *parts, ":::"])


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def figure(png: bytes, cell: Any, folder: Path) -> str:
    name = f"figures/{hashlib.sha256(png).hexdigest()[:16]}.png"
    write_if_changed(folder / name, png)
    width, height = display_size(png)
    label = f"#{option(cell, 'label')} " if option(cell, "label").startswith("fig-") else ""
    description = quoted(option(cell, "fig-alt", "A figure, described in the text"))
    size = f'width={width} style="--drawn: {width}px; aspect-ratio: {width}/{height}"'
    return f"![{option(cell, 'fig-cap')}]({name}){{{label}.plot {size} fig-alt={description}}}"


def outputs(cell: Any, folder: Path) -> Iterator[str]:
    for output in cell.get("outputs", []):
        data = {kind: "".join(value) for kind, value in output.get("data", {}).items()}
        if png := png_of(output):
            shown = figure(png, cell, folder)
        elif "text/html" in data:
            shown = fenced(data["text/html"], "{=html}")
        elif "image/svg+xml" in data:
            encoded = base64.b64encode(data["image/svg+xml"].encode()).decode()
            shown = f"![](data:image/svg+xml;base64,{encoded})"
        elif text := data.get("text/markdown") or data.get("text/latex"):
            shown = text
        else:
            shown = fenced("".join(output.get("text", "")) or data.get("text/plain", ""))
        yield div(f".cell-output .cell-output-{output.get('name', 'display')}", shown)


def code_markdown(cell: Any, folder: Path) -> str:
    attributes = ".python .cell-code"
    if option(cell, "code-fold") and not is_answer(cell):
        summary = quoted(option(cell, "code-summary", "Code"))
        attributes += f" code-fold={quoted(option(cell, 'code-fold'))} code-summary={summary}"
    parts = [fenced(cell.source, f"{{{attributes}}}")] if option(cell, "echo") != "false" else []
    if option(cell, "output") != "false":
        parts += outputs(cell, folder)
    return div(".cell .exported" if is_exported(cell) else ".cell", *parts)


def is_answer(cell: Any) -> bool:
    return option(cell, "code-summary").startswith("Answer")


def body(opening: str, cells: list[Any], folder: Path) -> str:
    if any(map(is_exported, cells)):
        fold_imports(cells)
    parts = [opening]
    for cell in cells:
        if cell.cell_type != "code":
            parts.append(cell.source.strip())
        elif not is_answer(cell):
            parts.append(code_markdown(cell, folder))
        else:  # it joins the prose of its answer, so that the output is folded away too
            has_prose = 'title="Answer' in parts[-1] and parts[-1].endswith(":::")
            start = parts.pop().rstrip(":") if has_prose else ANSWER
            parts.append("\n\n".join([start, code_markdown(cell, folder), ":::"]))
    return "\n\n".join(parts)


def write_page(stage: Path, name: str, front: dict[str, Any], text: str) -> None:
    if set(re.findall(r"@(\w+)", text)) & references().keys():
        path = posixpath.relpath(f"assets/{BIBLIOGRAPHY.name}", posixpath.dirname(name) or ".")
        front = front | {"bibliography": path}
    # Quarto leaves the summary under the title out of its search index.
    summary = div(".hidden .quarto-include-in-search-index", front.get("description", ""))
    header, text = f"---\n{yaml.safe_dump(front, allow_unicode=True)}---", f"{summary}\n\n{text}"
    if name != "index":
        page = stage / f"{name}.markdown"
        if write_if_changed(page, f"{header}\n\n{text}\n"):
            # nbdev-preview starts by rendering the whole book if any page is newer than its HTML.
            # There is no need: Quarto renders a page when it is asked for.
            os.utime(page, (LONG_AGO, LONG_AGO))
        return
    # nbdev-readme renders this file, and Quarto runs our hooks only for a page of the site.
    cells = [
        {"cell_type": kind, "metadata": {}, "source": source.splitlines(keepends=True)}
        for kind, source in (("raw", header), ("markdown", text))
    ]
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    notebook = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4}
    write_if_changed(stage / "index.ipynb", json.dumps(notebook | {"nbformat_minor": 4}))


def write_pages(stage: Path) -> None:
    """Bring the pages, their figures and the navigation in `stage` up to date."""
    pages, imports = {}, {}
    for path in notebook_paths():
        name = path.relative_to(NOTEBOOKS).with_suffix("").as_posix()
        first, *cells = visible_cells(path)
        front, opening = split_heading(path, first.source)
        pages[name] = front, body(opening, cells, (stage / name).parent)
        imports[name] = imported_pages(cells)
    entries: dict[str, str] = {}
    if api.PAGE in pages:
        front, text = pages[api.PAGE]
        pages[api.PAGE] = front, f"{text}\n\n{api.index_markdown()}"
        for key, task in api.TASKS.items():
            text, name = api.task_markdown(task), f"{api.PAGE}/{key}"
            pages[name] = {"title": task.title, "description": task.summary}, text
            entries |= dict.fromkeys(re.findall(rf"{{#{api.ANCHOR}([\w.]+)}}", text), name)
    for name, (front, text) in pages.items():
        if "description" in front:
            front["description"] = link_pages(front["description"], name, {})
        write_page(stage, name, front, link_pages(text, name, entries))
    for page in stage.rglob("*.markdown"):
        if page.relative_to(stage).with_suffix("").as_posix() not in pages:
            page.unlink()
    for asset in ASSETS.iterdir():
        write_if_changed(stage / "assets" / asset.name, asset.read_bytes())
    order = sidebar.reading_order({name: imports.get(name, set()) for name in pages})
    titles = {name: pages[name][0]["title"] for name in order}
    navigation = sidebar.navigation(sidebar.read_order(), titles)
    write_if_changed(stage / "navigation.yml", yaml.safe_dump(navigation, allow_unicode=True))
