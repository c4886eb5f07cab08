"""The site's build, on a book of three pages. `make docs` applies the same checks to the whole."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path, PurePosixPath

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import qtomo_nb as qtomo
from book import sidebar
from book.api import api_markdown
from book.notebooks import visible_cells
from book.readme import readme_files

ROOT = Path(__file__).resolve().parents[1]
TOOLS = Path(sys.executable).parent
pytestmark = pytest.mark.xdist_group("site")


def write_notebook(path, *cells):
    path.parent.mkdir(parents=True, exist_ok=True)
    cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    nbformat.write(new_notebook(cells=cells), path)


def plotted_cell():
    cells = visible_cells(ROOT / "nbs/projection/constraints.ipynb")
    outputs = [o for c in cells for o in c.get("outputs", []) if "image/png" in o.get("data", {})]
    return new_code_cell("#| echo: false\ndraw()", outputs=nbformat.from_dict(outputs[:1]))


def build(folder, text):
    if not (ROOT / "book/node_modules").is_dir():
        pytest.skip("KaTeX is not installed: run `make docs` once")
    write_notebook(folder / "nbs/index.ipynb", "# Front\n\n> A summary.", text)
    write_notebook(
        folder / "nbs/part/method.ipynb",
        "# Method\n\n## Lagrange multipliers\n\n$$\\sum_k F_k = I$$",
        new_code_cell("#| default_exp method"),
        new_code_cell("#| export\nshown = 1\nline = 2  #| hide_line"),
        new_code_cell("#| hide\nconcealed = 3"),
        plotted_cell(),
    )
    write_notebook(folder / "nbs/last.ipynb", "# Last")
    config = yaml.safe_load((ROOT / "_quarto.yml").read_text())
    pages = [f"pages/{name}.ipynb" for name in ("index", "part/method", "last")]
    config["website"]["sidebar"]["contents"] = pages
    (folder / "_quarto.yml").write_text(yaml.safe_dump(config))
    (folder / "book").symlink_to(ROOT / "book")
    environment = os.environ | {"PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}"}
    command = [TOOLS / "smalldocs", "render", "--strict"]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_site_works_from_disk_on_a_phone(browser, tmp_path):
    result = build(tmp_path, "See [the method](part/method.ipynb#lagrange-multipliers) for $x^2$.")
    assert result.returncode == 0, result.stderr
    page, requests = browser.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "_docs/index.html").as_uri())
    page.wait_for_url("**/pages/index.html")
    page.locator(".smalldocs-search input:visible").fill("multipliers")
    page.locator(".search-result", has_text="Lagrange").first.click()
    page.wait_for_url("**/method.html*")

    text = page.inner_text("main")
    assert "shown = 1" in text
    assert not any(word in text for word in ("#|", "line = 2", "concealed", "draw()", "\\sum"))
    assert page.locator(".katex-display").count() == 1
    assert page.evaluate("document.fonts.load('1em KaTeX_Main').then(fonts => fonts.length)")
    assert 400 < page.locator("img.plot").bounding_box()["width"] < 600  # drawn 5.5 inches wide
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert all(url.startswith(("file:", "data:")) for url in requests)


def test_faults_fail_the_build(tmp_path):
    text = "[a](gone.ipynb), [b](part/method.ipynb#gone), $\\nonsense x$ and $ \\alpha."
    result = build(tmp_path, text)
    assert result.returncode != 0
    for fault in "link gone.html", "no such heading", "bad TeX", "TeX outside a formula":
        assert fault in result.stderr


def test_sidebar_gains_new_notebooks_and_keeps_its_order():
    def config(*lines):
        return "".join(re.sub(r"- ([\w/]+)$", r"- pages/\1.ipynb", line) + "\n" for line in lines)

    before = config(
        "  - a/z", "  - section: More", "    - a/y", "    - a/gone", "  - b/x", "  - a/z"
    )
    pages = [PurePosixPath(f"{name}.ipynb") for name in ("a/new", "a/y", "a/z", "b/x", "c/new")]
    after = config(
        "  - a/z", "  - section: More", "    - a/y", "    - a/new", "  - b/x", "  - c/new"
    )
    assert sidebar.updated(before, pages) == after
    assert sidebar.updated(after, pages) == after


def test_sidebar_lists_each_notebook_once(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert sidebar.CONFIG.read_text() == sidebar.current_config(), "run `make export`"


def test_api_has_every_public_name_and_method():
    text = api_markdown()
    for name in qtomo.__all__:
        assert f"### `{name}`" in text
        if inspect.isclass(item := getattr(qtomo, name)) and not issubclass(item, Warning):
            for method, _ in inspect.getmembers(item, inspect.isroutine):
                assert method.startswith("_") or f"#### `{name}.{method}`" in text


def test_readme_links_start_from_the_root(tmp_path, monkeypatch):
    links = "[a](part/a.ipynb#top) [b](../LICENSE) [c](#limits) [d](https://example.org/d)"
    write_notebook(tmp_path / "nbs/index.ipynb", "# Front", links, plotted_cell())
    monkeypatch.chdir(tmp_path)
    files = readme_files()
    text = files[Path("README.md")].decode()
    assert "[a](nbs/part/a.ipynb#top) [b](LICENSE) [c](#limits) [d](https://example.org/d)" in text
    assert '<img src="book/readme_1.png"' in text
    assert "draw()" not in text
    assert files[Path("book/readme_1.png")].startswith(b"\x89PNG")
