"""Keep the sidebar in step with the notebooks, and its order as it was written."""

import re
from pathlib import PurePosixPath

from book.notebooks import NOTEBOOKS, notebook_paths

CONFIG = NOTEBOOKS / "sidebar.yml"
ENTRY = re.compile(r"(?P<indent> +)(?:- |  href: )pages/(?P<page>[\w/]+\.ipynb)")


def page_of(line: str) -> PurePosixPath | None:
    return PurePosixPath(entry["page"]) if (entry := ENTRY.fullmatch(line)) else None


def updated(config: str, pages: list[PurePosixPath]) -> str:
    """List each page once. A new one follows the last of its folder, or else the last of all."""
    lines: list[str] = []
    unlisted = set(pages)
    for line in config.splitlines():
        if page_of(planned := line.replace("# ", "", 1)) in unlisted:  # a place was kept for it
            line = planned
        if (page := page_of(line)) is None or page in unlisted:
            lines.append(line)
            unlisted -= {page}
    for page in sorted(unlisted):
        folders = {
            row: listed.parent for row, line in enumerate(lines) if (listed := page_of(line))
        }
        last = max(folders, key=lambda row: (folders[row] == page.parent, row))
        lines.insert(last + 1, ENTRY.sub(rf"\g<indent>- pages/{page}", lines[last]))
    return "\n".join(lines) + "\n"


def current_config() -> str:
    pages = [PurePosixPath(path.relative_to(NOTEBOOKS)) for path in notebook_paths()]
    return updated(CONFIG.read_text(encoding="utf-8"), pages)


if __name__ == "__main__":
    CONFIG.write_text(current_config(), encoding="utf-8")
