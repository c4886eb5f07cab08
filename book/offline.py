"""Make Quarto's pages work from disk, with no server and no network."""

import html
import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from book.download import standalone
from book.notebooks import NOTEBOOKS

HERE = Path(__file__).parent
KATEX = HERE / "node_modules/katex"
FORMULA = re.compile(r'<span class="math (inline|display)">([^<]*)</span>')
# A line may break after a formula, so the punctuation that follows one moves inside it.
PUNCTUATION = re.compile(r'(<span class="math inline">[^<]*)</span>([,.:;)]+)(?=\s|<)')
# Quarto typesets in the browser, with scripts from the network. We have typeset already.
TYPESETTER = re.compile(
    r"<script[^>]*(katex|polyfill)[^>]*></script>|<link[^>]*katex[^>]*>"
    r"|<script>(?:(?!</script>).)*?katex\.render.*?</script>",
    re.S,
)


def has_katex() -> bool:
    """Fetch KaTeX the first time, if npm is there to do it."""
    if not KATEX.is_dir() and (npm := shutil.which("npm")):
        quiet = "--no-package-lock --no-audit --no-fund --ignore-scripts --loglevel=error"
        subprocess.run([npm, "install", *quiet.split()], cwd=HERE)
    return KATEX.is_dir() and shutil.which("node") is not None


def typeset(pages: dict[Path, str], site: Path) -> Iterator[str]:
    """Replace each formula by KaTeX's HTML, and yield a message for each that is bad."""
    pages |= {path: PUNCTUATION.sub(r"\1\\text{\2}</span>", text) for path, text in pages.items()}
    formulas = list({found: None for text in pages.values() for found in FORMULA.findall(text)})
    request = json.dumps([(html.unescape(tex), kind == "display") for kind, tex in formulas])
    reply = subprocess.check_output(["node", HERE / "typeset.js"], input=request, encoding="utf-8")
    results = dict(zip(formulas, json.loads(reply), strict=True))

    def replace(match: re.Match[str]) -> str:
        return f'<span class="math {match[1]}">{results[match.groups()].get("html", "")}</span>'

    folder = site / "site_libs/katex"
    unused = shutil.ignore_patterns("*.ttf", "*.woff")
    shutil.copytree(KATEX / "dist/fonts", folder / "fonts", ignore=unused, dirs_exist_ok=True)
    for name in "dist/katex.min.css", "LICENSE":
        shutil.copy(KATEX / name, folder)
    for path, text in pages.items():
        if found := FORMULA.findall(text):
            errors = (results[formula].get("error") for formula in found)
            yield from (f"{path}: bad TeX: {error}" for error in errors if error)
            style = Path(os.path.relpath(folder / "katex.min.css", path.parent)).as_posix()
            text = FORMULA.sub(replace, TYPESETTER.sub("", text))
            pages[path] = text.replace(
                "<title>", f'<link rel="stylesheet" href="{style}"><title>', 1
            )


def join_scripts(folder: Path) -> None:
    """A page on disk may not load modules, so Quarto's two become one plain script."""
    main, tabsets = folder / "quarto.js", folder / "tabsets/tabsets.js"
    text, imports = re.subn(r"(?m)^import .*tabsets.*$", "", main.read_text(encoding="utf-8"))
    if imports:
        inner = tabsets.read_text(encoding="utf-8").replace("export function", "function")
        joined = f"const tabsets = (() => {{\n{inner}\nreturn {{ init }};\n}})();\n{text}"
        main.write_text(f"(() => {{\n{joined}\n}})();\n", encoding="utf-8")


def without_server(text: str) -> str:
    text = re.sub(r'<script src="[^"]*/(tabsets|axe-check)\.js" type="module"></script>', "", text)
    text = text.replace('quarto.js" type="module"', 'quarto.js" defer')
    # Quarto would forget the reader's choice of theme at each new page.
    return text.replace("return window.location.protocol === 'file:';", "return false;")


def offer_notebook(path: Path, text: str, notebook: Path) -> str:
    """Put the notebook beside its page, and link to it under the title."""
    if not notebook.exists():
        return text
    copy = standalone(notebook)
    path.with_suffix(".ipynb").write_text(copy, encoding="utf-8")
    path.with_suffix(".ipynb.js").write_text(f"window.notebookText = {json.dumps(copy)};")
    link = f'<a class="download" href="{notebook.name}" download>Download this notebook</a>'
    return re.sub(r'(?s)(id="title-block-header".*?)(</header>)', rf"\1{link}\2", text, count=1)


def finish(site: Path, paths: list[Path]) -> list[str]:
    """Finish the pages that Quarto has just written, and return the faults in their maths."""
    index = (site / "search.json").read_text(encoding="utf-8")
    (site / "search.js").write_text(f"window.searchIndex = {index};", encoding="utf-8")
    join_scripts(site / "site_libs/quarto-html")
    pages = {path: path.read_text(encoding="utf-8") for path in paths}
    faults = []
    if has_katex():
        faults = list(typeset(pages, site))
    else:
        print("The maths will need the network. With Node.js on the PATH, it is typeset here.")
    for path, text in pages.items():
        notebook = NOTEBOOKS / path.relative_to(site).with_suffix(".ipynb")
        path.write_text(offer_notebook(path, without_server(text), notebook), encoding="utf-8")
    return faults
