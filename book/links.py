"""Links that no notebook writes by hand: to the API's entries, and to the notebook itself."""

import json
import os
import re
import shutil
from pathlib import Path

from bs4 import BeautifulSoup

from book.api import ANCHOR

MENTION = re.compile(r"(?P<package>qtomo\.)?(?P<name>[\w.]+)(?P<call>\(.*\))?")


def api_entries(pages: dict[Path, BeautifulSoup]) -> dict[str, Path]:
    """The page on which each public name, such as `Fit.bootstrap`, has its entry."""
    return {
        str(tag["id"]).removeprefix(ANCHOR): path
        for path, page in pages.items()
        for tag in page.select(f'[id^="{ANCHOR}"]')
    }


def name_in(code: str) -> str | None:
    """The public name that a span of code may mean. `fit.bootstrap()` means `Fit.bootstrap`."""
    if not (mention := MENTION.fullmatch(code)):
        return None
    name = mention["name"]
    if "." in name:
        return name[0].upper() + name[1:]
    # A plain word, such as `fidelity`, may well be an option or a column.
    is_word = name.isalpha() and name.islower()
    return None if is_word and not (mention["package"] or mention["call"]) else name


def link_names(path: Path, page: BeautifulSoup, entries: dict[str, Path]) -> None:
    for code in page.main.find_all("code") if page.main else ():
        name = name_in(code.get_text())
        if name in entries and not code.find_parent(re.compile(r"^(pre|a|summary|h\d)$")):
            target = Path(os.path.relpath(entries[name], path.parent)).as_posix()
            code.wrap(page.new_tag("a", href=f"{target}#{ANCHOR}{name}"))


def offer_notebook(path: Path, page: BeautifulSoup, notebook: Path) -> None:
    """Copy the notebook beside its page, and link to it under the title."""
    header = page.select_one("#title-block-header")
    if header and notebook.exists() and not header.select(".download"):
        shutil.copy(notebook, path.parent)
        text = json.dumps(notebook.read_text(encoding="utf-8"))  # for offline.html
        path.with_suffix(".ipynb.js").write_text(f"window.notebookText = {text};")
        link = page.new_tag("a", attrs={"class": "download", "href": notebook.name, "download": ""})
        link.string = "Download this notebook"
        header.append(link)
