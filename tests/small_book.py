"""A book of a few pages, with one of everything that the site has to handle."""

import base64
import io
import shutil
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
ANSWER = '::: {.callout-tip collapse="true" title="Answer"}\nIt is $6 \\times 7$.\n:::'


def write_notebook(path, *cells):
    path.parent.mkdir(parents=True, exist_ok=True)
    cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    kernel = {"display_name": "python3", "language": "python", "name": "python3"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)


def plotted_cell(directives=""):
    """A figure drawn 5.5 inches wide."""
    Image.new("RGB", (1100, 400), "teal").save(png := io.BytesIO(), "png", dpi=(200, 200))
    picture = new_output("display_data", {"image/png": base64.b64encode(png.getvalue()).decode()})
    return new_code_cell(f"#| echo: false\n{directives}draw()", outputs=[picture])


def write_book(folder, front_text="See [the method](part/method.ipynb#multipliers) for $x^2$."):
    write_notebook(folder / "nbs/index.ipynb", "# Front\n\n> A summary.", front_text)
    write_notebook(
        folder / "nbs/part/method.ipynb",
        "# Method\n\n## Lagrange multipliers {#multipliers}\n\n$$\\sum_k F_k = I$$ {#eq-sum}",
        "By @eq-sum and @fig-plot, as in @qi2006. See [the [last] page](../last.ipynb).",
        new_code_cell("#| default_exp method"),
        new_code_cell("#| export\nshown = 1\nline = 2  #| hide_line"),
        new_code_cell("#| hide\nconcealed = 3"),
        plotted_cell("#| label: fig-plot\n#| fig-cap: A plot\n#| fig-alt: Teal, all over\n"),
        f"**1.** What is it?\n\n{ANSWER}",
        new_code_cell(
            "#| code-fold: true\n#| code-summary: Answer\nsolve()",
            outputs=[new_output("stream", text="forty-two")],
        ),
    )
    write_notebook(folder / "nbs/last.ipynb", "# Last", "The end.")
    (folder / "nbs/sidebar.yml").write_text("Course: [part/*, last]\n")
    for name in "nbs/_quarto.yml", "nbs/nbdev.yml", "pyproject.toml":
        shutil.copy(ROOT / name, folder / name)
