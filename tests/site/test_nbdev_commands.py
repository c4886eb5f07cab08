"""nbdev's own commands and `make docs`, with Quarto, on a book of three pages."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest
from small_book import ROOT, write_book, write_notebook

ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}


def write_project(folder, *front_text):
    write_book(folder, *front_text)
    shutil.copytree(ROOT / "book", folder / "book", ignore=shutil.ignore_patterns("node_modules"))
    (folder / "book/node_modules").symlink_to(ROOT / "book/node_modules")
    (folder / "qtomo_nb").mkdir()  # for nbdev's index; the real package is found before it


def run(folder, *command):
    return subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    write_project(folder := tmp_path_factory.mktemp("book"))
    sources = {path: path.read_bytes() for path in (folder / "nbs").rglob("*.*")}
    for command in ["nbdev-docs", "--n-workers", "0"], ["nbdev-readme"]:
        result = run(folder, *command)
        assert result.returncode == 0, result.stdout + result.stderr
    assert {path: path.read_bytes() for path in (folder / "nbs").rglob("*.*")} == sources
    return folder


def test_readme_links_to_the_notebooks(project):
    assert "[the method](nbs/part/method.ipynb#multipliers)" in (project / "README.md").read_text()


def test_page_has_its_references_figure_and_folded_answer(project, browser):
    page = browser.new_page()
    page.goto((project / "_docs/index.html").as_uri())
    page.get_by_role("link", name="the method").click()
    text = re.sub(r"\s+", " ", page.inner_text("main"))
    assert "By Equation 1 and Figure 1, as in Qi and Sun (2006)" in text
    assert "shown = 1" in text and "\\sum" not in text and "forty-two" not in text
    assert page.locator("img.plot").bounding_box()["width"] == 550
    page.locator(".callout-header").click()
    page.get_by_text("forty-two").wait_for(state="visible")


@contextmanager
def preview(folder):
    """A function that gets a page from a running nbdev-preview."""
    with socket.socket() as spare:
        spare.bind(("127.0.0.1", 0))
        port = spare.getsockname()[1]
    command = ["nbdev-preview", "--no-browser", "--n-workers", "0", "--port", str(port)]
    server = subprocess.Popen(command, cwd=folder, env=ENVIRONMENT, start_new_session=True)

    def wait_for(page, words):
        deadline = time.monotonic() + 180
        while server.poll() is None and time.monotonic() < deadline:
            url = f"http://127.0.0.1:{port}/{page}"
            with suppress(OSError), build_opener(ProxyHandler({})).open(url, timeout=90) as reply:
                if words in reply.read().decode():
                    return
            time.sleep(0.5)
        pytest.fail(f"the preview never showed {words!r}")

    try:
        yield wait_for
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGTERM)
        server.wait()


def test_preview_renders_only_what_changed(project):
    other = (project / "_docs/part/method.html").stat().st_mtime_ns
    write_notebook(project / "nbs/last.ipynb", "# Last", "Edited before the start.")
    write_notebook(project / "nbs/part/new.ipynb", "# New", "Added before the start.")
    with preview(project) as wait_for:
        wait_for("part/new.html", "Added before the start.")
        wait_for("last.html", "Edited before the start.")
        write_notebook(project / "nbs/last.ipynb", "# Last", "Edited while it runs.")
        wait_for("last.html", "Edited while it runs.")
    assert (project / "_proc/_docs/part/method.html").stat().st_mtime_ns == other


def test_faults_fail_the_build(tmp_path):
    write_project(tmp_path, "[a](gone.ipynb), [b](last.ipynb#gone), $\\nonsense x$ and $ \\alpha.")
    result = run(tmp_path, sys.executable, "-m", "book.build")
    assert result.returncode != 0
    for fault in "link gone.html", "no such heading", "bad TeX", "TeX outside a formula":
        assert fault in result.stderr
