"""A notebook as its reader should see it."""

import base64
import io
from pathlib import Path
from typing import Any

from nbdev.process import NBProcessor
from nbdev.processors import clean_magics, hide_, hide_line, strip_ansi
from PIL import Image

NOTEBOOKS = Path("nbs")
PIXELS_PER_INCH = 100


def notebook_paths(folder: Path = NOTEBOOKS) -> list[Path]:
    return sorted(p for p in folder.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts)


def visible_cells(path: Path) -> list[Any]:
    """The cells that nbdev's directives leave, with the directives moved to `directives_`.

    Unlike nbdev's default, exported code stays: the book is there to be read against it.
    """
    steps = [strip_ansi, hide_line, clean_magics, hide_]
    cells = NBProcessor(path, steps, process=True).nb.cells
    return [c for c in cells if c.source.strip() and c.directives_.get("include") != "false"]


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
