"""Links in Markdown: from notebook to page, and from a public name in prose to its entry."""

import posixpath
import re
from collections.abc import Callable

from book.api import ANCHOR

MENTION = re.compile(r"(?P<package>qtomo\.)?(?P<name>[\w.]+)(?P<call>\(.*\))?")
CODE_BLOCK = re.compile(r"(^ *```.*?^ *```+ *$)", re.M | re.S)
LINK_TEXT = r"\[(?P<text>(?:[^\[\]]|\[[^\[\]]*\])*)\]"
LOCAL_LINK = re.compile(LINK_TEXT + r"\((?!#|\w+:)(?P<path>[^)#\s]+)(?P<anchor>#[^)\s]*)?\)")
# A heading or a link is matched too, so that the code inside it is passed over.
CODE_SPAN = re.compile(rf"^#+ .*$|{LINK_TEXT}\(|(?P<ticks>`+)(?P<code>[^`]+)(?P=ticks)", re.M)


def in_prose(change: Callable[[str], str], text: str) -> str:
    """Apply a change to all but the blocks of code."""
    pieces = CODE_BLOCK.split(text)
    pieces[::2] = map(change, pieces[::2])
    return "".join(pieces)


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


def link_pages(text: str, page: str, entries: dict[str, str]) -> str:
    """The text of `page` with its links for the site. `entries` maps public names to pages."""

    def link_name(span: re.Match[str]) -> str:
        if (name := name_in(span["code"] or "")) not in entries:
            return span[0]
        target = posixpath.relpath(entries[name], posixpath.dirname(page) or ".")
        return f"[{span[0]}]({target}.html#{ANCHOR}{name})"

    def change(prose: str) -> str:
        prose = re.sub(r"(\]\((?!\w+:)[^)#\s]+)\.ipynb(?=[#)])", r"\1.html", prose)
        return CODE_SPAN.sub(link_name, prose)

    return in_prose(change, text)
