"""`qtomo project` on the unital, causal and Lindbladian sets, and in a metric."""

import json

import numpy as np
import pytest

import qtomo_nb as qtomo
from qtomo_nb.cli import main
from qtomo_nb.support.linalg import random_hermitian

PAIR = np.eye(16) / 16 + random_hermitian((16, 16), seed=0) / 50
UNEVEN = np.eye(36) / 36 + random_hermitian((36, 36), seed=1) / 200
METRIC = np.diag(np.arange(1.0, 257))


@pytest.fixture
def project(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("w.npy", METRIC)

    def run(matrix, flags):
        np.save("in.npy", matrix)
        return main(["project", "in.npy", "--out", "out.npy", *flags.split()]), capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("matrix", "flags", "options", "words"),
    [
        (PAIR, "--unital", {"unital": True}, "unital"),
        (PAIR, "--causal", {"causal": True}, "causal"),
        (UNEVEN, "--causal --steps 3 2", {"causal": True, "dims": ([3, 2], [3, 2])}, "causal"),
        (PAIR, "--metric w.npy", {"metric": METRIC}, "metric"),
    ],
)
def test_the_flags_choose_the_set(project, matrix, flags, options, words):
    status, printed = project(matrix, f"--kind channel {flags}")
    assert status == 0 and words in printed.out
    assert ("Frobenius" in printed.out) != ("metric" in options)
    assert np.allclose(np.load("out.npy"), qtomo.project_channel(matrix, **options), atol=1e-12)


def test_a_lindbladian_is_a_superoperator_on_both_sides(project):
    backwards = -np.asarray(qtomo.Lindbladian.from_operators(np.diag([1, 0]), [[[0, 1], [0, 0]]]))
    status, printed = project(backwards, "--kind lindbladian --json")
    summary, expected = json.loads(printed.out), qtomo.project_lindbladian(backwards)
    assert status == 0 and np.allclose(np.load("out.npy"), expected.value.superoperator())
    assert summary["kind"] == "lindbladian"
    assert summary["linear"]["least_eigenvalue"] == pytest.approx(-0.5)
    text = project(backwards, "--kind lindbladian")[1].out
    assert "1-qubit Lindbladian" in text and "dissipator" in text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--kind state --unital", "only to --kind channel"),
        ("--kind channel --steps 6", "--steps needs --causal"),
        ("--kind channel --causal", "--steps"),
        ("--kind channel --unital --method cba", "cannot serve --unital"),
        ("--kind lindbladian --lossy", "--lossy is for a channel or a state"),
        ("--kind channel --metric w.npy", "metric must have a row for each"),
    ],
)
def test_flags_that_cannot_apply_are_refused(project, tmp_path, flags, cause):
    status, printed = project(UNEVEN, flags)
    assert status != 0 and cause in printed.err and not (tmp_path / "out.npy").exists()
