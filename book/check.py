"""The faults of a rendered site that Quarto lets pass."""

import re
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

# What is left in prose when a delimiter is missing, or a reference names nothing.
STRAY = {
    "TeX outside a formula": re.compile(r"\\[A-Za-z]{2,}|[_^]\{|\$"),
    "markup that Quarto did not understand": re.compile(r":::|\?@\w|\{#\w|^[a-z]+\d{4}\?$"),
}


class Page(HTMLParser):
    """The anchors, the links and the prose of a page whose maths is still TeX."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: set[str] = set()
        self.links: list[str] = []
        self.prose: list[str] = []
        self.verbatim: str | None = None  # the tag whose end we are waiting for
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        found = {key: value or "" for key, value in attrs}
        self.anchors.add(found.get("id", ""))
        if link := found.get("href") or found.get("src"):
            self.links.append(link)
        if tag in ("code", "pre", "script", "style") or "math" in found.get("class", "").split():
            self.verbatim = self.verbatim or tag

    def handle_endtag(self, tag: str) -> None:
        if tag == self.verbatim:
            self.verbatim = None

    def handle_data(self, data: str) -> None:
        if not self.verbatim:
            self.prose.append(data)


def faults(site: Path) -> Iterator[str]:
    pages = {path.resolve(): Page(path) for path in sorted(site.rglob("*.html"))}
    for path, page in pages.items():
        name = path.relative_to(site.resolve())
        for fault, pattern in STRAY.items():
            yield from (
                f"{name}: {fault}: {t.strip()[:80]}" for t in page.prose if pattern.search(t)
            )
        for link in dict.fromkeys(page.links):
            url = urlsplit(link)
            if url.scheme or url.netloc:
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            if not target.exists():
                yield f"{name}: broken link {link}"
            elif target in pages and unquote(url.fragment) not in pages[target].anchors:
                yield f"{name}: broken link {link}: the page has no such heading"
