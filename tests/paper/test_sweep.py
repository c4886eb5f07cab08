"""The sweep runner: workers, kills, clusters and stored files."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import joblib
import pytest

from qtomo_nb.paper import reproduce, sweep
from qtomo_nb.paper.samples import Row, Sample
from qtomo_nb.paper.store import read_rows

SAMPLES = [
    Sample(kind, 2, 0.1, seed, ("exact", "cba", "dykstra_cba"))
    for seed in range(4)
    for kind in ("channel", "povm")
]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "whole.csv"
    assert len(sweep.run_sweep(SAMPLES, path)) == 24
    return path.read_bytes()


def test_two_workers_write_the_same_file(expected, tmp_path):
    sweep.run_sweep(SAMPLES, path := tmp_path / "two.csv", n_jobs=2)
    assert path.read_bytes() == expected


def test_a_local_dask_cluster_writes_the_same_file(expected, tmp_path):
    from dask.distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster):
        with joblib.parallel_config(backend="dask"):
            sweep.run_sweep(SAMPLES, path := tmp_path / "dask.csv", n_jobs=-1)
        assert cluster.scheduler.n_tasks >= len(SAMPLES)
    assert path.read_bytes() == expected


def test_a_killed_sweep_neither_loses_nor_repeats_a_sample(expected, tmp_path, monkeypatch):
    path = tmp_path / "killed.csv"
    program = f"""
import time
from qtomo_nb.paper import sweep
from qtomo_nb.paper.samples import Sample, measure
sweep.measure = lambda sample: measure(sample) if sample.seed < 2 else time.sleep(600)
sweep.run_sweep({SAMPLES!r}, {str(path)!r})
"""
    with subprocess.Popen([sys.executable, "-c", program]) as child:
        while child.poll() is None and not (path.exists() and path.read_text().count("\n") == 13):
            time.sleep(0.05)
        child.kill()
    assert child.returncode == -signal.SIGKILL

    ran, measure = [], sweep.measure
    monkeypatch.setattr(sweep, "measure", lambda sample: ran.append(sample) or measure(sample))
    sweep.run_sweep(SAMPLES, path)
    assert ran == SAMPLES[4:] and path.read_bytes() == expected


@pytest.mark.parametrize("lost", [1, 3, 40, 300])
def test_a_torn_write_is_mended(expected, tmp_path, lost):
    (path := tmp_path / "torn.csv").write_bytes(expected[:-lost])
    sweep.run_sweep(SAMPLES, path)
    assert path.read_bytes() == expected


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [(b"format_version", b"notes", "no results file"), (b"\n1,povm,2", b"\n1,povm,two", "line 14")],
)
def test_a_damaged_file_is_refused_and_left_alone(expected, tmp_path, old, new, cause):
    (path := tmp_path / "damaged.csv").write_bytes(damaged := expected.replace(old, new, 1))
    with pytest.raises(ValueError, match=cause):
        sweep.run_sweep(SAMPLES, path)
    assert path.read_bytes() == damaged


def test_timings_are_never_taken_side_by_side(tmp_path):
    with pytest.raises(ValueError, match="n_jobs=1"):
        sweep.run_sweep(reproduce.timing_samples(1, 1), tmp_path / "times.csv", n_jobs=2)


def test_the_command_replaces_the_old_results(expected, tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(reproduce.SWEEPS, "precision", lambda: iter(SAMPLES))
    (path := tmp_path / "precision.csv").write_text("old")
    reproduce.main(["precision", "--folder", str(tmp_path), "--jobs", "1"])
    assert path.read_bytes() == expected and list(tmp_path.iterdir()) == [path]
    assert "0/8" in capsys.readouterr().err


def test_format_version_1_still_opens():
    assert read_rows(Path(__file__).parents[1] / "data" / "sweep_v1.csv") == [
        Row("channel", 2, 0.01, 7, "cba", 0.005, 0.0312, 1, True, None, None),
        Row("povm", 7, 1e-5, 0, "dykstra_tse", 2e-4, 0.04, 100, False, 12.5, 640),
    ]
