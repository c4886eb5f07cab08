"""Write the site's pages to pages/, from the notebooks and the package's docstrings."""

import base64
import re
import shutil
import sys
from html import escape
from itertools import takewhile
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_raw_cell

from book.api import TASKS, index_markdown, task_markdown
from book.notebooks import NOTEBOOKS, display_size, notebook_paths, png_of, visible_cells

API_PAGE = Path("reference/api.ipynb")
CELL_OPTIONS = {"echo", "output", "code-fold", "code-summary", "fig-cap"}
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


def split_heading(path: Path, text: str) -> tuple[dict[str, str], str]:
    """Take the title and the one-line summary from the top of the first cell."""
    title, _, rest = text.strip().partition("\n")
    if not title.startswith("# "):
        sys.exit(f"{path} must begin with a Markdown cell that holds '# Title'.")
    front = {"title": title[2:]}
    if rest.lstrip().startswith("> "):
        summary, _, rest = rest.lstrip().partition("\n\n")
        front["description"] = " ".join(line.lstrip("> ") for line in summary.splitlines())
    return front, rest


def is_exported(cell: Any) -> bool:
    return bool(cell.directives_.keys() & {"export", "exporti", "exports"})


def fold_imports(cells: list[Any]) -> None:
    """Fold the imports that open a module's page, so that the reader reaches its idea at once."""
    for cell in takewhile(lambda cell: cell.cell_type == "code", cells):
        imports = cell.source.startswith(("import ", "from "))
        teaches = re.search(r"^(def|class|assert)", cell.source, re.M)
        if imports and not cell.outputs and not teaches:
            summary = "Imports" if is_exported(cell) else "Imports for the examples"
            cell.directives_ = {"code-fold": "true", "code-summary": summary} | cell.directives_


def sized(output: dict[str, Any], description: str) -> Any:
    """The output, with a picture turned into HTML that states its size."""
    if (png := png_of(output)) is None:
        return nbformat.from_dict(output)
    width, height = display_size(png)
    image = (
        f'<img class="plot" width="{width}" height="{height}" alt="{escape(description)}" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}">'
    )
    return nbformat.v4.new_output("display_data", {"text/html": image})


def code_cells(cell: Any, title: str) -> list[Any]:
    options = {key: value for key, value in cell.directives_.items() if key in CELL_OPTIONS}
    summary = options.get("code-summary", "").strip("\"'")
    if is_answer := summary.startswith("Answer"):  # `code-fold` would leave the output in view
        options = {key: value for key, value in options.items() if not key.startswith("code-")}
    # nbdev stores the value true as an empty string.
    header = "".join(f"#| {key}: {value or 'true'}\n" for key, value in options.items())
    code = new_code_cell(header + cell.source)
    description = cell.directives_.get("fig-alt", f"A figure of “{title}”, described in the text")
    code.outputs = [sized(output, description) for output in cell.get("outputs", [])]
    if is_answer:
        opening = f'<details class="answer"><summary>{escape(summary)}</summary>'
        return [new_markdown_cell(opening), code, new_markdown_cell("</details>")]
    if is_exported(cell):
        return [new_markdown_cell("::::: {.exported}"), code, new_markdown_cell(":::::")]
    return [code]


def write_notebook(path: Path, front: dict[str, Any], cells: list[Any]) -> None:
    cells = [new_raw_cell(f"---\n{yaml.safe_dump(front)}---"), *cells]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": KERNEL}), path)


def write_api(folder: Path) -> None:
    for order, (name, task) in enumerate(TASKS.items()):
        front = {"title": task.title, "description": task.summary, "order": order}
        write_notebook(folder / f"{name}.ipynb", front, [new_markdown_cell(task_markdown(task))])


def write_page(page: Path, pages: Path) -> None:
    first, *others = visible_cells(NOTEBOOKS / page)
    front, opening = split_heading(NOTEBOOKS / page, first.source)
    cells = [new_markdown_cell(opening)]
    if any(map(is_exported, others)):
        fold_imports(others)
    for cell in others:
        if cell.cell_type == "code":
            cells += code_cells(cell, front["title"])
        else:
            cells.append(new_markdown_cell(cell.source, attachments=cell.get("attachments", {})))
    if page == API_PAGE:
        cells.append(new_markdown_cell(index_markdown()))
        write_api(pages / page.with_suffix(""))
    write_notebook(pages / page, front, cells)


def main(project: str = ".") -> None:
    pages = Path(project, "pages")
    shutil.rmtree(pages, ignore_errors=True)
    # Data files come along, because pages link to them.
    shutil.copytree(NOTEBOOKS, pages, ignore=shutil.ignore_patterns("*.ipynb", "*.yml", ".*"))
    (pages / ".gitignore").write_text("*\n")
    for path in notebook_paths():
        write_page(path.relative_to(NOTEBOOKS), pages)


if __name__ == "__main__":
    main(*sys.argv[1:])
