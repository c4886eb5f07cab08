"""A notebook as a reader downloads it: alone in a folder, and shown by Jupyter, not by Quarto."""

import json
import re
from pathlib import Path

from book.links import LOCAL_LINK, in_prose
from book.notebooks import references

CALLOUT = re.compile(
    r"^:::+ *\{\.callout-(?P<kind>\w+)(?P<options>.*?)\}$(?P<text>.*?)^:::+$", re.M | re.S
)


def citation(key: str) -> tuple[str, str]:
    """The authors and the year."""
    work = references()[key]
    names = [author["family"] for author in work["author"]]
    authors = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
    return authors, str(work["issued"])


def _cite(match: re.Match[str]) -> str:
    keys = re.findall(r"@(\w+)", match[0])
    if not set(keys) <= references().keys():
        return match[0]
    if match[0].startswith("["):
        return f"({'; '.join(' '.join(citation(key)) for key in keys)})"
    return "{} ({})".format(*citation(keys[0]))


def _callout(match: re.Match[str]) -> str:
    named = re.search(r'title="(.*?)"', match["options"])
    title = named[1] if named else match["kind"].capitalize()
    state = "" if 'collapse="true"' in match["options"] else " open"
    return f"<details{state}><summary>{title}</summary>\n\n{match['text'].strip()}\n\n</details>"


def plain_markdown(text: str, equations: list[str]) -> str:
    """Links to other pages become their words, and Quarto's own markup becomes plain."""

    def number(label: str) -> int:
        return equations.index(label) + 1

    def change(prose: str) -> str:
        prose = LOCAL_LINK.sub(r"\g<text>", prose)
        prose = re.sub(r"\[@\w+(; *@\w+)*\]|(?<!\w)@\w+", _cite, prose)
        prose = re.sub(r"\$\$ *\{#(eq-[\w-]+)\}", lambda m: rf"\tag{{{number(m[1])}}}$$", prose)
        prose = re.sub(r"@(eq-[\w-]*\w)", lambda m: f"equation {number(m[1])}", prose)
        prose = re.sub(r"@fig-[\w-]*\w", "the figure", prose)
        return re.sub(r"(?m)^(#+ .*?) *\{#([\w.-]+)\}$", r'\1 <a id="\2"></a>', prose)

    return CALLOUT.sub(_callout, in_prose(change, text))


def standalone(path: Path) -> str:
    text = path.read_text(encoding="utf-8")
    notebook, equations = json.loads(text), re.findall(r"\{#(eq-[\w-]+)\}", text)
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = plain_markdown("".join(cell["source"]), equations)
        for output in cell.get("outputs", []):
            if "text/markdown" in (data := output.get("data", {})):
                data["text/markdown"] = plain_markdown("".join(data["text/markdown"]), equations)
    return json.dumps(notebook, indent=1, ensure_ascii=False)
