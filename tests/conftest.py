import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of measured data and published values, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("the measured data are not beside the checkout, in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def copy_project():
    """A function that copies the sources, without what tools have made of them, to a folder."""
    made = [".git", *(ROOT / ".gitignore").read_text().split()]
    at_root = {pattern.strip("/") for pattern in made if pattern.startswith("/")}
    anywhere = shutil.ignore_patterns(*(Path(p).name for p in made if not p.startswith("/")))

    def ignore(folder, names):
        return anywhere(folder, names) | (at_root if Path(folder) == ROOT else set())

    return lambda folder: shutil.copytree(ROOT, folder, ignore=ignore)


@pytest.fixture
def no_plots(monkeypatch):
    """Reports without their pictures, which take most of the time. tests/report draws them."""
    blank = {"title": "", "caption": "", "data": ""}
    monkeypatch.setattr("qtomo_nb.report.html.embed", lambda _: blank)


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, driven by Playwright."""
    from playwright.sync_api import sync_playwright

    names = "chromium", "chromium-browser", "google-chrome"
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)
