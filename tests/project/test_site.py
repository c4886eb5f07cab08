"""The scripts that write the book's pages. What needs Quarto or a browser is in tests/site/."""

import inspect
import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import nbformat
import pytest
from small_book import ROOT, plotted_cell, write_book, write_notebook

import qtomo_nb as qtomo
from book import api, check, sidebar
from book.api import TASKS, names_of, task_markdown
from book.download import standalone
from book.links import LOCAL_LINK, link_pages, name_in
from book.notebooks import notebook_paths
from book.pages import write_pages
from book.readme import readme_files

NOTEBOOKS = {
    path.relative_to(ROOT / "nbs").with_suffix("").as_posix(): path
    for path in notebook_paths(ROOT / "nbs")
}


@pytest.fixture
def book(tmp_path, monkeypatch):
    write_book(tmp_path)
    monkeypatch.chdir(tmp_path)
    write_pages(stage := tmp_path / "_proc")
    return stage


def cells_of(path, kind):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == kind]


def test_a_page_follows_the_directives(book):
    text = (book / "part/method.markdown").read_text()
    assert "shown = 1" in text and ".exported" in text and "(../last.html)" in text
    assert not any(word in text for word in ("#|", "line = 2", "concealed", "draw()"))
    assert "width=550" in text and 'fig-alt="Teal, all over"' in text
    answer = text[text.index("It is") :]
    assert text.count("callout") == 1 and answer.index("solve()") < answer.index(":::\n")


def test_only_what_changed_is_written_again(book):
    def times():
        return {path.name: path.stat().st_ctime_ns for path in book.rglob("*.*")}

    before = times()
    write_notebook(Path("nbs/last.ipynb"), "# Last", "Another end.")
    write_pages(book)
    assert [name for name, time in times().items() if time != before[name]] == ["last.markdown"]
    Path("nbs/last.ipynb").unlink()
    write_pages(book)
    assert "last.markdown" not in times() and "last" not in (book / "navigation.yml").read_text()


def test_a_download_has_no_dangling_link_and_none_of_quartos_markup(book):
    path = Path("nbs/part/method.ipynb")
    notebook = nbformat.reads(standalone(path), as_version=4)
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert "By equation 1 and the figure, as in Qi and Sun (2006). See the [last] page." in text
    assert "\\tag{1}$$" in text and "<summary>Answer</summary>" in text
    assert not any(mark in text for mark in (":::", "{#", "@", "]("))
    assert [c.source for c in notebook.cells if c.cell_type == "code"] == cells_of(path, "code")


def test_links_between_notebooks_lead_to_files():
    """`make docs` checks the headings too."""
    generated = {ROOT / f"nbs/{api.PAGE}/{key}.ipynb" for key in TASKS}
    broken = [
        f"{name}: {link['path']}"
        for name, path in NOTEBOOKS.items()
        for text in cells_of(path, "markdown")
        for link in LOCAL_LINK.finditer(re.sub(r"(?s)\$+.*?\$+|`+.*?`+", "", text))
        if not (target := (path.parent / link["path"]).resolve()).exists()
        and target not in generated
    ]
    assert not broken


def test_answers_are_prose():
    answers = [
        (name, code)
        for name, path in NOTEBOOKS.items()
        for code in cells_of(path, "code")
        if "code-summary: Answer" in code
    ]
    assert answers and not [name for name, code in answers if re.search(r"Answer\n# ", code)]


def test_faults_of_a_rendered_page_are_found(tmp_path):
    good = '<h2 id="top">A</h2><span class="math inline">\\alpha</span><code>$x</code>'
    (tmp_path / "a.html").write_text(good + '<a href="#top"></a><a href="https://example.org"></a>')
    assert not list(check.faults(tmp_path))
    bad = '<a href="gone.html"></a><a href="a.html#gone"></a><p>$ \\alpha</p><p>?@eq-lost</p>'
    (tmp_path / "b.html").write_text(bad)
    found = "\n".join(check.faults(tmp_path))
    for fault in "link gone.html", "no such heading", "TeX outside a formula", "?@eq-lost":
        assert fault in found


def listed(order, names):
    """The pages of each sidebar, with the titles of its sections."""

    def walk(contents):
        for item in contents:
            yield item.get("section") or item["text"]
            yield from walk(item.get("contents", []))

    bars = sidebar.navigation(order, {name: name for name in names})["website"]["sidebar"]
    return {bar["title"]: list(walk(bar["contents"])) for bar in bars}


def test_a_new_notebook_is_placed_by_its_folder():
    order = {
        "Course": ["course/one", "solver/dual", "course/gone", "course/*", "course/last"],
        "Source": {"Solvers": ["solver/front", "solver/*"]},
    }
    names = "course/last course/new course/one novel/x solver/big solver/big/y solver/dual"
    assert listed(order, [*names.split(), "solver/front", "index"]) == {
        "Course": ["course/one", "solver/dual", "course/new", "course/last"],
        "Solvers": ["solver/front", "solver/dual", "Big", "solver/big", "solver/big/y"],
        "Novel": ["novel/x"],
    }


def test_a_page_comes_after_those_that_it_imports():
    imports = {"api": {"solver", "numpy"}, "base": set(), "solver": {"base"}}
    assert sidebar.reading_order(imports) == ["base", "solver", "api"]


def test_the_sidebars_have_every_notebook_and_name_no_other(monkeypatch):
    monkeypatch.chdir(ROOT)
    order, names = sidebar.read_order(), [*NOTEBOOKS, *(f"{api.PAGE}/{key}" for key in TASKS)]
    assert {name for name in sidebar.names_in(order) if "*" not in name} <= set(names)
    bars = listed(order, names)
    assert set(names) - {name for bar in bars.values() for name in bar} == {"index"}
    assert all(len(bar) == len(set(bar)) for bar in bars.values())


def test_public_names_are_linked_in_prose_only():
    entries = {"read_counts": "api/reading"}
    untouched = "\n## `read_counts`\n[`read_counts`](#x)\n```\n`read_counts` [a](b.ipynb)\n```"
    assert link_pages("Call `read_counts`." + untouched, "course/a", entries) == (
        "Call [`read_counts`](../api/reading.html#qtomo.read_counts)." + untouched
    )


def test_api_has_every_public_name_and_method_once():
    listed = [name for task in TASKS.values() for name in names_of(task)]
    assert sorted(listed) == sorted(qtomo.__all__) and listed[0] == "process_tomography"
    text = "\n".join(map(task_markdown, TASKS.values()))
    for name in qtomo.__all__:
        assert f"## `{name}`" in text
        if inspect.isclass(item := getattr(qtomo, name)) and not issubclass(item, Warning):
            inherited = dir(Mapping) + dir(Sequence)  # such as `get`, which is Python's own
            for method in dict(inspect.getmembers(item, inspect.isroutine)).keys() - inherited:
                assert method.startswith("_") or f"### `{name}.{method}`" in text


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("read_counts", "read_counts"),
        ("qtomo.gate", "gate"),
        ('gate("cnot")', "gate"),
        ("fit.bootstrap(statistic, seed=0)", "Fit.bootstrap"),
        ("gate", None),
        ("qtomo fit --out", None),
    ],
)
def test_which_code_in_prose_means_a_public_name(code, name):
    assert name_in(code) == name


def test_readme_links_start_from_the_root(tmp_path, monkeypatch):
    links = "[a](part/a.ipynb#top) [b](../LICENSE) [c](#limits) [d](https://example.org/d)"
    write_notebook(tmp_path / "nbs/index.ipynb", "# Front", links, plotted_cell())
    monkeypatch.chdir(tmp_path)
    files = readme_files()
    text = files[Path("README.md")].decode()
    assert "[a](nbs/part/a.ipynb#top) [b](LICENSE) [c](#limits) [d](https://example.org/d)" in text
    assert '<img src="book/readme_1.png"' in text
    assert "draw()" not in text
    assert files[Path("book/readme_1.png")].startswith(b"\x89PNG")
