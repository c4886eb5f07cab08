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

HERE = Path(__file__).parent
SITE = Path("_docs")
FRONT_PAGE = (
    '<!doctype html><meta charset="utf-8"><title>qtomo_nb</title>'
    '<meta http-equiv="refresh" content="0; url=pages/index.html">'
    '<a href="pages/index.html">qtomo_nb</a>\n'
)
# Left in prose when a delimiter is missing, so that KaTeX never saw the formula.
RAW_TEX = re.compile(r"\\[A-Za-z]{2,}|[_^]\{|\$")


class Markup(PreformattedString):
    """HTML that is written out as it stands. Parsing every formula would be slow."""


def typeset(pages: dict[Path, BeautifulSoup]) -> Iterator[str]:
    """Replace each formula by KaTeX's HTML, so that a page needs no script to show it."""
    found = [(path, tag) for path, page in pages.items() for tag in page.select(".math")]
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
        if RAW_TEX.search(text) and not text.find_parent(["code", "pre", "script", "style"]):
            yield f"{path}: TeX outside a formula: {text.strip()[:80]}"


def use_local_katex(path: Path, page: BeautifulSoup) -> None:
    """Swap the renderer's typesetter, which it loads from the network, for our stylesheet."""
    for tag in page.select('link[href*="katex"], script[src*="katex"], script[src*="mathjax"]'):
        tag.decompose()
    stylesheet = os.path.relpath(SITE / "site_libs/katex/katex.min.css", path.parent)
    page.select("head")[0].insert(1, page.new_tag("link", rel="stylesheet", href=stylesheet))


def broken_links(pages: dict[Path, BeautifulSoup]) -> Iterator[str]:
    anchors = {
        p.resolve(): {tag["id"] for tag in page.find_all(id=True)} for p, page in pages.items()
    }
    for path, page in pages.items():
        for tag in page.find_all(["a", "img", "link", "script"]):
            link = str(tag.get("href") or tag.get("src") or "")
            url = urlsplit(link)
            if url.netloc and tag.name != "a":
                yield f"{path}: needs the network for {link}"
            if url.scheme or not link:
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path.resolve()
            if not target.exists():
                yield f"{path}: broken link {link}"
            elif url.fragment and unquote(url.fragment) not in anchors.get(target, ()):
                yield f"{path}: broken link {link}: the page has no such heading"


def add_files() -> None:
    katex, copy = HERE / "node_modules/katex", SITE / "site_libs/katex"
    unused = shutil.ignore_patterns("*.ttf", "*.woff")
    shutil.copytree(katex / "dist/fonts", copy / "fonts", ignore=unused, dirs_exist_ok=True)
    shutil.copy(katex / "dist/katex.min.css", copy)
    shutil.copy(katex / "LICENSE", copy)
    (SITE / "index.html").write_text(FRONT_PAGE)
    index = (SITE / "search.json").read_text(encoding="utf-8")
    (SITE / "search.js").write_text(f"window.searchIndex = {index};", encoding="utf-8")


def main() -> None:
    add_files()
    pages = {
        path: BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
        for path in sorted((SITE / "pages").rglob("*.html"))
    }
    problems = list(typeset(pages))
    for path, page in pages.items():
        problems += raw_tex(path, page)
        use_local_katex(path, page)
        path.write_text(str(page), encoding="utf-8")
    problems += broken_links(pages)
    if problems:
        sys.exit("\n".join(dict.fromkeys(problems)))


if __name__ == "__main__":
    main()
