"""The whole site, as `make docs` left it, opened from disk."""

import re
from pathlib import Path

import nbformat
import pytest
import yaml

from book.sidebar import names_in

ROOT = Path(__file__).resolve().parents[2]
SITE = ROOT / "_docs"
PHONE, DESKTOP = {"width": 390, "height": 800}, {"width": 1366, "height": 768}
ORDER = yaml.safe_load((ROOT / "nbs/sidebar.yml").read_text(encoding="utf-8"))
READING = sorted(
    {"index", "reference/limits", "reference/api/fitting"}
    | {
        path.relative_to(ROOT / "nbs").with_suffix("").as_posix()
        for name in names_in([ORDER["Course"], ORDER["How to"]])
        for path in (ROOT / "nbs").glob(f"{name}.ipynb")
    }
)

# Whatever is cut off, or too small to read, once every answer is open.
FAULTS = """async () => {
  document.querySelectorAll("details").forEach((folded) => (folded.open = true));
  document.querySelectorAll(".callout-collapse").forEach((folded) => folded.classList.add("show"));
  await document.fonts.ready;
  dispatchEvent(new Event("toggle"));
  const all = (selector) => [...document.querySelectorAll(selector)];
  const boxes = "html, .math.display, main table, .callout-body, main pre.sourceCode";
  const cut = all(boxes).filter((box) => box.scrollWidth > box.clientWidth + 1);
  const small = all("img.plot").filter((img) => img.width < 0.55 * img.getAttribute("width"));
  return [...cut, ...small].map((box) => `${box.tagName}: ${box.alt ?? box.innerText}`);
}"""


# Text whose brightness is too near that of what lies behind it.
FAINT = """() => {
  const parts = (colour) => colour.match(/[\\d.]+/g).map(Number);
  const brightness = ([red, green, blue]) => (0.3 * red + 0.59 * green + 0.11 * blue) / 255;
  const behind = (element) => {
    const colour = parts(getComputedStyle(element).backgroundColor);
    return (colour[3] ?? 1) > 0.5 ? brightness(colour) : behind(element.parentElement);
  };
  const hasText = (element) => [...element.childNodes].some((node) => node.nodeValue?.trim());
  const faint = (element) =>
    Math.abs(brightness(parts(getComputedStyle(element).color)) - behind(element)) < 0.3;
  const all = [...document.querySelectorAll("main :not(style, script, .katex *)")];
  return all.filter(hasText).filter(faint).map((element) => element.textContent.slice(0, 60));
}"""


@pytest.fixture
def open_page(browser):
    """Open a page, and fail the test if it asks the network for anything or a script fails."""
    context, complaints = browser.new_context(offline=True), []

    def open_page(name, size=DESKTOP, theme="light"):
        page = context.new_page()
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("requestfailed", lambda request: complaints.append(request.url))
        page.set_viewport_size(size)
        page.emulate_media(color_scheme=theme)
        page.goto((SITE / f"{name}.html").as_uri())
        return page

    yield open_page
    context.close()
    assert not complaints


@pytest.mark.parametrize("name", READING)
def test_nothing_is_cut_off_or_lost_in_the_dark(open_page, name):
    page = open_page(name, PHONE, "dark")
    assert page.evaluate(FAULTS) == []
    assert page.evaluate(FAINT) == []
    page.set_viewport_size(DESKTOP)
    assert page.evaluate(FAULTS) == []


def test_no_page_loads_anything_from_the_network():
    remote = re.compile(r'<(script|link|img)[^>]* (src|href)="(https?:)?//|@import[^;]*https?:')
    paths = [*SITE.rglob("*.html"), *SITE.rglob("*.css")]
    assert len(paths) > len(READING)
    assert [path for path in paths if remote.search(path.read_text(encoding="utf-8"))] == []


def search(page, query):
    page.click("#quarto-search")
    page.locator(".aa-Input").fill(query)
    first = page.locator(".search-result-doc").first
    first.wait_for()
    return first


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("SPAM", "course/real_laboratory"),
        ("CPTP", "projection/constraints"),
        ("chi matrix", "course/what_is_tomography"),
        ("χ matrix", "course/what_is_tomography"),
        ("MLE", "estimation/mle/full_rank"),
        ("CBA", "projection/cba"),
        ("Newton", "projection/newton"),
        ("Lindblad", "course/repeated_gates"),
        ("error bars", "uncertainty/measured"),
        ("process_tomography", "reference/api/fitting"),
    ],
)
def test_search_puts_the_right_page_first(open_page, query, name):
    page = open_page("course/notation")
    search(page, query).click()
    page.wait_for_url(lambda url: "notation" not in url)
    assert f"/{name}.html" in page.url


@pytest.mark.parametrize("size", [PHONE, DESKTOP], ids=["phone", "desktop"])
def test_search_results_are_in_full_view(open_page, size):
    first = search(open_page("course/notation", size), "fidelity")
    assert first.evaluate("""(result) => {
      const { left, right, top, bottom } = result.getBoundingClientRect();
      const seen = (x) => result.contains(document.elementFromPoint(x, (top + bottom) / 2));
      return right - left > 300 && seen(left + 3) && seen(right - 3);
    }""")


def brightness(page, colour):
    value = page.evaluate(f"getComputedStyle(document.body).{colour}")
    return sum(map(int, re.findall(r"\d+", value)[:3])) / 765


def test_theme_follows_the_system_and_then_the_reader(open_page):
    page = open_page("course/what_is_tomography", theme="dark")
    assert brightness(page, "backgroundColor") < 0.2 and brightness(page, "color") > 0.8
    page.click(".quarto-color-scheme-toggle")
    page.click(".nav-page-next a")
    page.wait_for_url("**/unphysical.html")
    assert brightness(page, "backgroundColor") > 0.9 and brightness(page, "color") < 0.3


def test_a_tutorial_downloads_from_disk(open_page):
    page = open_page("tutorials/first_fit")
    with page.expect_download() as download:
        page.get_by_text("Download this notebook").click()
    cells = nbformat.read(download.value.path(), as_version=4).cells
    assert cells[0].source.startswith("# A first fit")
    assert not any(".ipynb" in cell.source for cell in cells)
