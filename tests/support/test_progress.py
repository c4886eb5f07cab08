"""Whatever can take long shows a bar in a terminal, and keeps it out of a log."""

import sys

import pytest

import qtomo_nb as qtomo
from qtomo_nb.support import warnings_and_limits as diagnostics

WORK = {
    "Diagnosis": lambda fit: fit.diagnose("cnot"),
    "Error bar": lambda fit: fit.unbiased(qtomo.purity, samples=4),
    "Fit test": lambda fit: fit.goodness_of_fit(),
    "Diamond distance": lambda fit: qtomo.diamond_distance(fit.estimate, "cnot"),
    "Shrinkage": lambda fit: qtomo.process_tomography(fit.counts, estimator="shrinkage"),
    "maximum likelihood": lambda fit: qtomo.process_tomography(fit.counts, estimator="mle"),
}


@pytest.mark.parametrize("terminal", [True, False])
@pytest.mark.parametrize("label", WORK)
def test_long_work_shows_progress_in_a_terminal(label, terminal, capsys, monkeypatch):
    fit = qtomo.process_tomography(qtomo.example("cnot"))
    monkeypatch.setattr(diagnostics, "_PATIENCE", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.delitem(sys.modules, "ipykernel.zmqshell", raising=False)
    WORK[label](fit)
    assert (label in capsys.readouterr().err) == terminal
