"""Build the site in _docs/, as nbdev-docs does, but with a Quarto on each core."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import yaml

from book import check, offline
from book.notebooks import NOTEBOOKS
from book.pages import write_pages

STAGE, SITE = Path("_proc"), Path("_docs")
MOST_WORKERS = 8  # each takes about half a gigabyte
LEAST_PAGES = 10  # for a worker to be worth its start


def render(pages: list[str], folder: Path) -> Path:
    """Render some pages in a copy of the project, since two Quartos cannot share a folder."""
    shutil.copytree(STAGE, folder, ignore=shutil.ignore_patterns("_docs", ".quarto", "*.ipynb"))
    shutil.copy(STAGE / "index.ipynb", folder)
    config = yaml.safe_load((NOTEBOOKS / "_quarto.yml").read_text(encoding="utf-8"))
    config["project"] = {"type": "website", "output-dir": SITE.name, "render": pages}
    (folder / "_quarto.yml").write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
    result = subprocess.run(["quarto", "render"], cwd=folder, capture_output=True, text=True)
    if result.returncode:
        raise SystemExit(result.stdout + result.stderr)
    return folder / SITE.name


def merge(parts: list[Path]) -> None:
    shutil.rmtree(SITE, ignore_errors=True)
    index: list[Any] = []
    for part in reversed(parts):  # the first has the front page, and the others a stand-in
        index += json.loads((part / "search.json").read_text(encoding="utf-8"))
        shutil.copytree(part, SITE, dirs_exist_ok=True)
    (SITE / "search.json").write_text(json.dumps(index), encoding="utf-8")


def main() -> None:
    write_pages(STAGE)
    # nbdev-preview can then start from this site, without rendering it again.
    shutil.rmtree(STAGE / SITE, ignore_errors=True)
    for path in STAGE, STAGE / "index.ipynb":
        path.touch()
    pages = sorted(path.relative_to(STAGE).as_posix() for path in STAGE.rglob("*.markdown"))
    # A leading slash keeps Quarto from matching the same name in every folder.
    pages = [f"/{page}" for page in ["index.ipynb", *pages]]
    workers = max(1, min(os.cpu_count() or 1, MOST_WORKERS, len(pages) // LEAST_PAGES))
    print(f"Rendering {len(pages)} pages with Quarto, {workers} at a time", flush=True)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(workers) as pool:
        shares = [pages[first::workers] for first in range(workers)]
        merge(list(pool.map(render, shares, [Path(scratch, str(k)) for k in range(workers)])))
    faults = list(check.faults(SITE)) + offline.finish(SITE, sorted(SITE.rglob("*.html")))
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
