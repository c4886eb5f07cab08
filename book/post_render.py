"""Make the rendered site work offline, and fail on bad TeX or a broken link."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup
from bs4.element import PreformattedString

from book.links import api_entries, link_names, offer_notebook
from book.notebooks import NOTEBOOKS

HERE = Path(__file__).parent
KATEX = HERE / "node_modules/katex"
FRONT_PAGE = (
    '<!doctype html><meta charset="utf-8"><title>qtomo_nb</title>'
    '<meta http-equiv="refresh" content="0; url=pages/index.html">'
    '<a href="pages/index.html">qtomo_nb</a>\n'
)
# Left in prose when a delimiter is missing, so that KaTeX never saw the formula.
RAW_TEX = re.compile(r"\\[A-Za-z]{2,}|[_^]\{|\$")
# Quarto loads these from the network for pages with maths or HTML outputs. Ours use none of them.
UNUSED_SCRIPT = re.compile(r"polyfill|require(js|\.js|\.min\.js)|jquery", re.I)


class Markup(PreformattedString):
    """HTML that is written out as it stands. Parsing every formula would be slow."""


def typeset(pages: dict[Path, BeautifulSoup]) -> Iterator[str]:
    """Replace each formula by KaTeX's HTML, so that a page needs no script to show it."""
    found = [
        (path, tag)
        for path, page in pages.items()
        for tag in page.select(".math")
        if not tag.select(".katex")
    ]
    formulas = [
        (re.sub(r"^\\[(\[]|\\[)\]]$", "", tag.get_text().strip()), "display" in tag["class"])
        for _, tag in found
    ]
    results = subprocess.check_output(
        ["node", HERE / "typeset.js"], input=json.dumps(formulas), encoding="utf-8"
    )
    for (path, tag), result in zip(found, json.loads(results), strict=True):
        if "error" in result:
            yield f"{path}: bad TeX: {result['error']}"
        else:
            tag.string = ""
            tag.append(Markup(result["html"]))


def raw_tex(path: Path, page: BeautifulSoup) -> Iterator[str]:
    for text in page.main.strings if page.main else ():
        if RAW_TEX.search(text) and not text.find_parent(
            ["code", "pre", "script", "style", "math"]
        ):
            yield f"{path}: TeX outside a formula: {text.strip()[:80]}"


def drop_unused_scripts(page: BeautifulSoup) -> None:
    for tag in page.find_all("script"):
        source = str(tag.get("src", ""))
        remote = urlsplit(source).netloc and UNUSED_SCRIPT.search(source)
        if remote or tag.get_text().strip().startswith("define('jquery'"):
            tag.decompose()


def use_local_katex(path: Path, page: BeautifulSoup, site: Path) -> None:
    """Swap the renderer's typesetter, which it loads from the network, for our stylesheet."""
    for tag in page.select('link[href*="katex"], script[src*="katex"], script[src*="mathjax"]'):
        tag.decompose()
    stylesheet = os.path.relpath(site / "site_libs/katex/katex.min.css", path.parent)
    page.select("head")[0].insert(1, page.new_tag("link", rel="stylesheet", href=stylesheet))


def broken_links(pages: dict[Path, BeautifulSoup], offline: bool) -> Iterator[str]:
    anchors = {
        p.resolve(): {tag["id"] for tag in page.find_all(id=True)} for p, page in pages.items()
    }
    for path, page in pages.items():
        for tag in page.find_all(["a", "img", "link", "script"]):
            link = str(tag.get("href") or tag.get("src") or "")
            url = urlsplit(link)
            if offline and url.netloc and tag.name != "a":
                yield f"{path}: needs the network for {link}"
            if url.scheme or url.netloc or not link:
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path.resolve()
            if not target.exists():
                yield f"{path}: broken link {link}"
            elif url.fragment and unquote(url.fragment) not in anchors.get(target, ()):
                yield f"{path}: broken link {link}: the page has no such heading"


def copy_katex(folder: Path) -> None:
    unused = shutil.ignore_patterns("*.ttf", "*.woff")
    shutil.copytree(KATEX / "dist/fonts", folder / "fonts", ignore=unused, dirs_exist_ok=True)
    shutil.copy(KATEX / "dist/katex.min.css", folder)
    shutil.copy(KATEX / "LICENSE", folder)


def typeset_offline(pages: dict[Path, BeautifulSoup], site: Path) -> Iterator[str]:
    copy_katex(site / "site_libs/katex")
    yield from typeset(pages)
    for path, page in pages.items():
        yield from raw_tex(path, page)
        use_local_katex(path, page, site)


def main(project: str = ".") -> None:
    site = Path(project, "_docs")
    (site / "index.html").write_text(FRONT_PAGE)
    index = (site / "search.json").read_text(encoding="utf-8")
    (site / "search.js").write_text(f"window.searchIndex = {index};", encoding="utf-8")
    pages = {
        path: BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
        for path in sorted((site / "pages").rglob("*.html"))
    }
    if not (offline := KATEX.is_dir()):
        print("The maths will need the network. Run `npm install` in book/ to typeset it here.")
    problems = list(typeset_offline(pages, site)) if offline else []
    entries = api_entries(pages)
    for path, page in pages.items():
        drop_unused_scripts(page)
        link_names(path, page, entries)
        offer_notebook(
            path, page, NOTEBOOKS / path.relative_to(site / "pages").with_suffix(".ipynb")
        )
        path.write_text(str(page), encoding="utf-8")
    problems += broken_links(pages, offline)
    if problems:
        sys.exit("\n".join(dict.fromkeys(problems)))


if __name__ == "__main__":
    main(*sys.argv[1:])
