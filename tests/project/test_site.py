"""The site's build, on a book of a few pages. `make docs` applies the same checks to the whole."""

import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path, PurePosixPath

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import qtomo_nb as qtomo
from book import sidebar
from book.api import TASKS, names_of, task_markdown
from book.links import name_in
from book.notebooks import visible_cells
from book.readme import readme_files

ROOT = Path(__file__).resolve().parents[2]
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


def write_book(folder, text):
    if not (ROOT / "book/node_modules").is_dir():
        pytest.skip("KaTeX is not installed: run `make docs` once")
    write_notebook(folder / "nbs/index.ipynb", "# Front\n\n> A summary.", text)
    answer = nbformat.v4.new_output("stream", text="forty-two")
    write_notebook(
        folder / "nbs/part/method.ipynb",
        "# Method\n\n## Lagrange multipliers\n\n$$\\sum_k F_k = I$$",
        new_code_cell("#| default_exp method"),
        new_code_cell("#| export\nshown = 1\nline = 2  #| hide_line"),
        new_code_cell("#| hide\nconcealed = 3"),
        plotted_cell(),
        new_code_cell("#| code-fold: true\n#| code-summary: Answer\nsolve()", outputs=[answer]),
        "## Wide\n\n" + "| heading " * 9 + "|\n" + "|---" * 9 + "|\n" + "| 1.2345 " * 9 + "|",
        "Call `qtomo.fidelity(a, b)`, which has no option `fidelity`.",
    )
    write_notebook(folder / "nbs/last.ipynb", "# Last\n\n## `qtomo.fidelity` {#qtomo.fidelity}")
    pages = [f"pages/{name}.ipynb" for name in ("index", "part/method", "last")]
    config = yaml.safe_load((ROOT / sidebar.CONFIG).read_text())
    config["website"]["sidebar"]["contents"] = pages
    (folder / sidebar.CONFIG).write_text(yaml.safe_dump(config))
    for name in "_quarto.yml", "nbs/_quarto.yml", "nbs/nbdev.yml", "pyproject.toml":
        shutil.copy(ROOT / name, folder / name)
    shutil.copytree(ROOT / "book", folder / "book", ignore=shutil.ignore_patterns("node_modules"))
    (folder / "book/node_modules").symlink_to(ROOT / "book/node_modules")


def run_tool(folder, *command):
    path = os.pathsep.join([str(folder / "bin"), str(TOOLS), os.environ["PATH"]])
    environment = os.environ | {"PATH": path}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def build(folder, text):
    write_book(folder, text)
    return run_tool(folder, "smalldocs", "render", "--strict")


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
    assert "solve()" not in text and "forty-two" not in text
    page.get_by_text("Answer").click()
    assert "forty-two" in page.inner_text("main")
    (link,) = page.locator("main a:has(code)").all()
    assert link.get_attribute("href") == "../last.html#qtomo.fidelity"
    with page.expect_download() as download:
        page.get_by_text("Download this notebook").click()
    assert download.value.path().read_bytes() == (tmp_path / "nbs/part/method.ipynb").read_bytes()
    assert page.locator(".katex-display").count() == 1
    assert page.evaluate("document.fonts.load('1em KaTeX_Main').then(fonts => fonts.length)")
    assert 400 < page.locator("img.plot").bounding_box()["width"] < 600  # drawn 5.5 inches wide
    page.set_viewport_size({"width": 1024, "height": 768})
    assert page.locator("#TOC").is_visible()
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_selector("table.stacked")
    assert page.locator("main table").evaluate("table => table.scrollWidth <= table.clientWidth")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert all(url.startswith(("file:", "data:")) for url in requests)


def test_faults_fail_the_build(tmp_path):
    text = "[a](gone.ipynb), [b](part/method.ipynb#gone), $\\nonsense x$ and $ \\alpha."
    result = build(tmp_path, text)
    assert result.returncode != 0
    for fault in "link gone.html", "no such heading", "bad TeX", "TeX outside a formula":
        assert fault in result.stderr


@pytest.mark.parametrize("quarto", ["stand-in", "real"])
def test_nbdev_builds_the_same_site_and_readme(tmp_path, quarto):
    write_book(tmp_path, "See [the method](part/method.ipynb) for $x^2$.")
    (tmp_path / "qtomo_nb").mkdir()  # for nbdev's index; the real package is found before it
    if quarto == "stand-in":
        (stub := tmp_path / "bin/quarto").parent.mkdir()
        stub.write_text(f"#!{sys.executable}\n" + (ROOT / "tests/quarto_stand_in.py").read_text())
        stub.chmod(0o755)
    elif not shutil.which("quarto"):
        pytest.skip("Quarto is not installed")
    sources = {path: path.read_bytes() for path in (tmp_path / "nbs").rglob("*.*")}
    for command in ["nbdev-readme"], ["nbdev-docs", "--n-workers", "0"]:
        result = run_tool(tmp_path, *command)
        assert result.returncode == 0, result.stdout + result.stderr
    assert {path: path.read_bytes() for path in (tmp_path / "nbs").rglob("*.*")} == sources
    assert "[the method](nbs/part/method.ipynb)" in (tmp_path / "README.md").read_text()
    page = (tmp_path / "_docs/pages/part/method.html").read_text()
    assert page.index("Front") < page.index("Last") and "qtomo_nb" in page
    assert "shown" in page and "katex-display" in page
    assert not re.search(r"https://cdn|define\(.jquery", page)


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


def test_sidebar_fills_a_place_that_was_kept():
    kept = "  # - pages/a.ipynb\n  # - pages/later.ipynb\n  - pages/b.ipynb\n"
    pages = [PurePosixPath("a.ipynb"), PurePosixPath("b.ipynb")]
    assert sidebar.updated(kept, pages) == kept.replace("# ", "", 1)


def test_sidebar_lists_each_notebook_once(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert sidebar.CONFIG.read_text() == sidebar.current_config(), "run `make export`"


def test_api_has_every_public_name_and_method_once():
    listed = [name for task in TASKS.values() for name in names_of(task)]
    assert sorted(listed) == sorted(qtomo.__all__) and listed[0] == "process_tomography"
    text = "\n".join(map(task_markdown, TASKS.values()))
    for name in qtomo.__all__:
        assert f"## `{name}`" in text
        if inspect.isclass(item := getattr(qtomo, name)) and not issubclass(item, Warning):
            for method, _ in inspect.getmembers(item, inspect.isroutine):
                assert method.startswith("_") or f"### `{name}.{method}`" in text


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("read_counts", "read_counts"),
        ("qtomo.gate", "gate"),
        ('gate("cnot")', "gate"),
        ("fit.bootstrap(statistic, seed=0)", "Fit.bootstrap"),
        ("gate", None),
        ("qtomo fit --out", None),
    ],
)
def test_which_code_in_prose_means_a_public_name(code, name):
    assert name_in(code) == name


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
