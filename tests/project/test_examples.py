"""Every public function has an example in its docstring, and each example prints what it shows."""

import doctest
import inspect

import matplotlib.pyplot as plt
import numpy as np
import pytest

import qtomo_nb as qtomo
from book.api import members

PUBLIC = {name: getattr(qtomo, name) for name in qtomo.__all__}
MEMBERS = {
    f"{name}.{key}": member
    for name, item in PUBLIC.items()
    if inspect.isclass(item)
    for key, member in members(item)
}
DOCSTRINGS = {name: inspect.getdoc(item) or "" for name, item in (PUBLIC | MEMBERS).items()}
# An inherited method has one docstring under several names, and runs once.
EXAMPLES = {text: name for name, text in DOCSTRINGS.items() if ">>>" in text}


@pytest.mark.parametrize("name", EXAMPLES.values())
def test_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    names, report = {"qtomo": qtomo, "np": np}, []
    example = doctest.DocTestParser().get_doctest(DOCSTRINGS[name], names, name, None, 0)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    result = doctest.DocTestRunner(verbose=False, optionflags=flags).run(example, out=report.append)
    plt.close("all")
    assert result.attempted and not result.failed, "".join(report)


def test_every_public_function_has_an_example():
    functions = [name for name, item in PUBLIC.items() if not inspect.isclass(item)]
    assert not (bare := [name for name in functions if ">>>" not in DOCSTRINGS[name]]), bare
