"""Write README.md and its figures from nbs/index.ipynb."""

import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from book.notebooks import NOTEBOOKS, display_size, png_of, visible_cells

INDEX = NOTEBOOKS / "index.ipynb"
FIGURES = Path("book")
NOTICE = f"<!-- Written by `make export` from {INDEX.as_posix()}. Edit that notebook. -->"


def rebase_links(text: str) -> str:
    """Links in the notebook start from nbs/, and those in the README from the root."""
    return re.sub(
        r"(?<=\]\()(?!#|\w+:)[^)\s]+(?=\))",
        lambda link: posixpath.normpath(f"{NOTEBOOKS}/{link[0]}"),
        text,
    )


def _outputs(cell: Any, files: dict[Path, bytes]) -> Iterator[str]:
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if png := png_of(output):
            path = FIGURES / f"readme_{len(files) + 1}.png"
            files[path] = png
            alt = cell.directives_.get("fig-alt", "A figure, described in the text").strip("\"'")
            yield f'<img src="{path.as_posix()}" width="{display_size(png)[0]}" alt="{alt}">'
        elif "text/markdown" in data:
            yield rebase_links("".join(data["text/markdown"]))
        else:  # repository pages strip the styles from HTML, so the plain form reads better
            text = "".join(output.get("text") or data.get("text/plain", ""))
            yield f"```text\n{text.rstrip()}\n```"


def readme_files() -> dict[Path, bytes]:
    """The content of README.md and of each figure that it shows."""
    files: dict[Path, bytes] = {}
    parts = [NOTICE]
    for cell in visible_cells(INDEX):
        if cell.cell_type != "code":
            parts.append(rebase_links(cell.source))
            continue
        if cell.directives_.get("echo") != "false":
            parts.append(f"```python\n{cell.source}\n```")
        if cell.directives_.get("output") != "false":
            parts += _outputs(cell, files)
    return files | {Path("README.md"): ("\n\n".join(map(str.strip, parts)) + "\n").encode()}


def main() -> None:
    files = readme_files()
    for figure in FIGURES.glob("readme_*.png"):
        figure.unlink()
    for path, content in files.items():
        path.write_bytes(content)


if __name__ == "__main__":
    main()
