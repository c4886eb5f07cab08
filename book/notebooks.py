"""A notebook as its reader should see it."""

import base64
import io
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from nbdev.process import NBProcessor
from nbdev.processors import hide_, hide_line, strip_ansi
from PIL import Image

NOTEBOOKS = Path("nbs")
BIBLIOGRAPHY = Path(__file__).parent / "assets/references.yaml"
PIXELS_PER_INCH = 100


def notebook_paths(folder: Path = NOTEBOOKS) -> list[Path]:
    return sorted(p for p in folder.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts)


def visible_cells(path: Path) -> list[Any]:
    """The cells that nbdev's directives leave, with the directives moved to `directives_`.

    Unlike nbdev's default, exported code stays: the book is there to be read against it.
    """
    steps = [strip_ansi, hide_line, hide_]
    cells = NBProcessor(path, steps, process=True).nb.cells
    return [c for c in cells if c.source.strip() and c.directives_.get("include") != "false"]


def split_heading(path: Path, text: str) -> tuple[dict[str, str], str]:
    """Take the title and the one-line summary from the top of the first cell."""
    title, _, rest = text.strip().partition("\n")
    if not title.startswith("# "):
        raise SystemExit(f"{path} must begin with a Markdown cell that holds '# Title'.")
    front = {"title": title[2:]}
    if rest.lstrip().startswith("> "):
        summary, _, rest = rest.lstrip().partition("\n\n")
        front["description"] = " ".join(line.lstrip("> ") for line in summary.splitlines())
    return front, rest


@cache
def references() -> dict[str, Any]:
    """The works that a page can cite, by their keys."""
    works = yaml.safe_load(BIBLIOGRAPHY.read_text(encoding="utf-8"))["references"]
    return {work["id"]: work for work in works}


def png_of(output: dict[str, Any]) -> bytes | None:
    """The picture in an output, unless the output also has a richer form."""
    data = output.get("data", {})
    if "image/png" not in data or "text/html" in data:
        return None
    return base64.b64decode("".join(data["image/png"]))


def display_size(png: bytes) -> tuple[int, int]:
    """The size that the figure was drawn for. Its pixels are finer, for sharp screens."""
    image = Image.open(io.BytesIO(png))
    scale = PIXELS_PER_INCH / image.info.get("dpi", [PIXELS_PER_INCH])[0]
    return round(image.width * scale), round(image.height * scale)
