"""What Quarto runs before and after it renders for nbdev-docs, nbdev-preview or nbdev-readme."""

import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def before(stage: Path) -> None:
    from book.pages import write_pages

    write_pages(stage)
    if os.getenv("QUARTO_PREVIEW"):  # it renders a page on request, but only over an older one
        for page in stage.rglob("*.markdown"):
            output = stage / "_docs" / page.relative_to(stage).with_suffix(".html")
            if not output.exists():
                output.parent.mkdir(parents=True, exist_ok=True)
                output.touch()


def after(stage: Path) -> None:
    from book import check, offline, readme

    site = stage / "_docs"
    outputs = [stage / name for name in os.getenv("QUARTO_PROJECT_OUTPUT_FILES", "").splitlines()]
    if any(path.name == "README.md" for path in outputs):
        # Quarto's README links to the site's pages and figures. Ours links to the repository's.
        readme.main()
        shutil.copy("README.md", stage)
        shutil.rmtree(site, ignore_errors=True)  # or the preview would take it for the site
        return
    faults = list(check.faults(site)) if os.getenv("QUARTO_PROJECT_RENDER_ALL") else []
    faults += offline.finish(site, [path for path in outputs if path.suffix == ".html"])
    for fault in faults:
        print(fault, file=sys.stderr)
    if faults and not os.getenv("QUARTO_PREVIEW"):  # a page being written may well have some
        sys.exit(1)


if __name__ == "__main__":
    python = ROOT / ".venv/bin/python"
    if not find_spec("nbdev") and python.exists() and Path(sys.executable) != python:
        os.execv(python, [str(python), *sys.argv])  # .venv was not activated
    folder = Path.cwd()
    os.chdir(ROOT)
    sys.path[0] = str(ROOT)
    {"before": before, "after": after}[sys.argv[1]](folder)
