"""Run the book's scripts for nbdev's commands, which start Quarto in a copy of nbs/."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

BOOK = Path(__file__).resolve().parent


def run(script: str, *arguments: Path) -> None:
    command = [sys.executable, "-m", f"book.{script}", *map(str, arguments)]
    if failure := subprocess.run(command, cwd=BOOK.parent).returncode:
        sys.exit(failure)


def before(stage: Path) -> None:
    (stage / "book").mkdir(exist_ok=True)
    for path in [*BOOK.glob("*.css"), *BOOK.glob("*.html")]:
        shutil.copy(path, stage / "book")
    run("pre_render", stage)


def after(stage: Path) -> None:
    outputs = os.environ.get("QUARTO_PROJECT_OUTPUT_FILES", "").splitlines()
    if "README.md" not in (Path(output).name for output in outputs):
        return run("post_render", stage)
    # Quarto's README links to the site's pages and figures. Ours links to the repository's.
    run("readme")
    for folder in stage, stage / "_docs":  # it depends on Quarto's version
        if (folder / "README.md").exists():
            shutil.copy(BOOK.parent / "README.md", folder)
            shutil.rmtree(folder / "index_files", ignore_errors=True)


if __name__ == "__main__":
    {"before": before, "after": after}[sys.argv[1]](Path.cwd())
