"""The API reference, as Markdown, from the signatures and docstrings of the public names."""

import inspect
import math
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import griffe

import qtomo_nb


class Task(NamedTuple):
    """One page of the reference."""

    title: str
    summary: str
    leading: str  # the names that open the page, front doors first
    modules: str  # any other public name goes with the longest of these that it lies beneath


TASKS = {
    "fitting": Task(
        "From counts to an estimate",
        "Fit a gate, a state, a detector or a mid-circuit measurement.",
        "process_tomography state_tomography detector_tomography instrument_tomography Fit",
        "tomography estimation",
    ),
    "dynamics": Task(
        "Repeated gates and delays",
        "Fit a gate that is applied many times, or the Lindbladian of qubits that wait.",
        "repeated_gate_tomography lindblad_tomography",
        "tomography.dynamics estimation.dynamics",
    ),
    "series": Task(
        "Series, saving and wide registers",
        "Fit many experiments, compare two, keep one, or measure an observable of many qubits.",
        "fit_each compare load_fit expectation Fits Comparison",
        "tomography.series tomography.saving",
    ),
    "reading": Task(
        "Reading counts",
        "Bring in what the laboratory recorded.",
        "read_counts counts_from_qiskit counts_from_cirq example Counts",
        "data",
    ),
    "judging": Task(
        "Error bars and diagnosis",
        "What a fit returns when it is asked how sure it is, and what is wrong with the device.",
        "Measured UnbiasedFidelity Diagnosis Finding GoodnessOfFit Bootstrap",
        "uncertainty diagnosis",
    ),
    "figures_of_merit": Task(
        "Figures of merit",
        "Fidelities, distances and other numbers that describe an estimate.",
        "fidelity average_gate_fidelity trace_distance diamond_distance",
        "quantum.metrics",
    ),
    "plotting": Task(
        "Reports and plots",
        "Write a report of a fit, or draw one part of it.",
        "write_report",
        "report",
    ),
    "planning": Task(
        "Planning and simulating",
        "Choose the shots before an experiment, and make simulated data.",
        "plan_experiment Plan simulate_counts",
        "planning paper",
    ),
    "projecting": Task(
        "Projecting a matrix",
        "Find the physical object nearest to a matrix that you already have.",
        "project_channel project_povm project_state project_instrument project_lindbladian "
        "project_many Projection Projections",
        "projection",
    ),
    "objects": Task(
        "Channels, measurements and states",
        "Build them, convert them, and hand them to QuTiP, Qiskit or Cirq.",
        "Channel POVM State Lindbladian gate nearest_unitary",
        "quantum",
    ),
    "warnings": Task("Warnings", "What the package warns of, by class.", "", "support"),
}
PAGE = "reference/api"
ANCHOR = "qtomo."
LINE_WIDTH = 80


def _closeness(task: Task, name: str) -> float:
    if name in task.leading.split():
        return math.inf
    module = getattr(qtomo_nb, name).__module__.removeprefix("qtomo_nb.")
    return max(
        (len(prefix) for prefix in task.modules.split() if module.startswith(prefix)), default=0
    )


def names_of(task: Task) -> list[str]:
    """The leading names that exist, then the other functions, then the other classes."""
    names = [
        name
        for name in qtomo_nb.__all__
        if task is max(TASKS.values(), key=lambda other: _closeness(other, name))
    ]
    leading = [name for name in task.leading.split() if name in names]
    return leading + sorted(set(names) - set(leading), key=str.swapcase)


def signature(name: str, item: Any) -> str:
    """The call as a user writes it. The docstring gives the types in words."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for key, parameter in inspect.signature(item).parameters.items()
        if key != "self" and not key.startswith("_")
    ]
    call = name + str(inspect.Signature(parameters))
    if len(call) <= LINE_WIDTH:
        return call
    words = [str(parameter) for parameter in parameters]
    keywords = [i for i, p in enumerate(parameters) if p.kind is p.KEYWORD_ONLY]
    if keywords and not any(word.startswith("*") for word in words):
        words.insert(keywords[0], "*")
    return f"{name}(\n" + "".join(f"    {word},\n" for word in words) + ")"


def prose(text: str) -> str:
    """Keep the signs in a docstring from being read as markup."""
    pieces = re.split(r"(`+[^`]+`+)", text)
    pieces[::2] = [re.sub(r'([<|*_$^~@"\[\]])', r"\\\1", piece) for piece in pieces[::2]]
    return "".join(pieces)


def _entries(entries: list[Any]) -> Iterator[str]:
    """One item for each run of names that share their type and their description."""
    for (kind, text), run in groupby(entries, lambda entry: (entry.annotation, entry.description)):
        label = ", ".join(f"`{entry.name}`" for entry in run if getattr(entry, "name", ""))
        label += f" *{prose(str(kind))}*" if kind else ""
        yield "- " + "\\\n  ".join(filter(None, [label.strip(), prose(" ".join(text.split()))]))


def docstring(name: str, item: Any) -> Iterator[str]:
    if not (text := inspect.getdoc(item)):
        raise SystemExit(f"{name} is public, so it needs a docstring.")
    for section in griffe.Docstring(text).parse("numpy", warnings=False):
        title = f"**{(section.title or section.kind.value).capitalize()}**"
        if isinstance(section, griffe.DocstringSectionText):
            yield prose(section.value)
        elif isinstance(section, griffe.DocstringSectionAdmonition):
            yield from (title, prose(section.value.contents))
        elif isinstance(section, griffe.DocstringSectionExamples):
            yield title
            for kind, part in section.value:
                yield f"```python\n{part}\n```" if kind.value == "examples" else prose(part)
        else:
            yield from (title, "\n".join(_entries(section.value)))


def members(cls: type) -> Iterator[tuple[str, Any]]:
    """The public methods and properties that the package defines, inherited ones included."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("qtomo_nb")]
    for key, member in {k: v for base in own[::-1] for k, v in vars(base).items()}.items():
        if key.startswith("_") and key != "__call__":
            continue
        if isinstance(member, property | cached_property) or inspect.isroutine(member):
            yield key, getattr(cls, key)


def describe(name: str, item: Any, level: int = 2) -> Iterator[str]:
    yield f"{'#' * level} `{name}` {{#{ANCHOR}{name}}}"
    is_class = inspect.isclass(item)
    if callable(item) and not (is_class and issubclass(item, Warning)):
        call = signature(name.removesuffix(".__call__"), item)
        yield f"```python\n{'class ' * is_class}{call}\n```"
    yield from docstring(name, item)
    if level == 2:
        page = item.__module__.removeprefix("qtomo_nb.").replace(".", "/")
        yield f"[How it works](../../{page}.ipynb){{.source-link}}"
    if is_class:
        for key, member in members(item):
            yield from describe(f"{name}.{key}", member, level + 1)


def task_markdown(task: Task) -> str:
    entries = (describe(name, getattr(qtomo_nb, name)) for name in names_of(task))
    return "\n\n".join(part for entry in entries for part in entry)


def index_markdown() -> str:
    """Every public name with the first sentence of its docstring, task by task."""
    parts = []
    for page, task in TASKS.items():
        parts += [f"## {task.title}", ""]
        for name in names_of(task):
            summary = (inspect.getdoc(getattr(qtomo_nb, name)) or "").partition("\n\n")[0]
            parts.append(f"- [`{name}`](api/{page}.ipynb#{ANCHOR}{name}): {prose(summary)}")
        parts.append("")
    return "\n".join(parts)
