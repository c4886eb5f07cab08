"""report.html, in a real browser."""

import json

import numpy as np
import pytest
from random_objects import random_kraus

import qtomo_nb as qtomo
from qtomo_nb.cli import main

LABELS = ["<b>x</b>", "$\\oops$ {{ 7 * 7 }}", "暗 &amp;"]


def detector(folder):
    kraus = random_kraus(2, 2, seed=1)
    povm = qtomo.POVM(kraus.conj().swapaxes(1, 2) @ kraus, labels=LABELS)
    np.save(folder / "<u>.npy", povm.effects)
    return qtomo.simulate_counts(povm, shots=200, seed=2), ["--target", folder / "<u>.npy"]


def gate(folder):
    channel = qtomo.Channel.from_unitary(qtomo.gate("sy"))
    return qtomo.simulate_counts(channel, shots=200, seed=3), ["--target", "sy", "--bootstrap", 5]


def qutrit_to_qubit(folder):
    channel = qtomo.Channel.from_kraus(random_kraus(3, 2, seed=4))
    kets = {name: random_kraus(1, 3, ord(name), rank=1).ravel() for name in "abcdefghij"}
    states = json.dumps({name: ket.astype(str).tolist() for name, ket in kets.items()})
    np.save(folder / "choi.npy", channel.choi)
    counts = qtomo.simulate_counts(channel, shots=200, seed=5, states=kets)
    return counts, ["--states", states, "--target", folder / "choi.npy", "--estimator", "mle"]


def incomplete_state(folder):
    counts = qtomo.simulate_counts([1, 0, 0, 1], shots=200, seed=6, settings=5)
    return counts, ["--allow-incomplete", "--target", "bell"]


@pytest.mark.parametrize("experiment", [detector, gate, qutrit_to_qubit, incomplete_state])
def test_the_report_is_whole_self_contained_and_literal(browser, tmp_path, capsys, experiment):
    counts, options = experiment(tmp_path)
    path = tmp_path / "<i>run & 1.csv"
    counts.to_csv(path)
    assert main(["fit", *map(str, [path, *options, "--out", tmp_path])]) == 0
    printed = capsys.readouterr()
    assert printed.err == ""

    page, requests, complaints = browser.new_page(viewport={"width": 390, "height": 800}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))  # such as a blocked fetch
    address = (tmp_path / "report.html").as_uri()
    page.goto(address)
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert not complaints
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 5 and min(widths) > 300
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    text = page.inner_text("body")
    assert page.locator("b, i, u, script").count() == 0
    for literal in path.name, *counts.outcomes, qtomo.__version__, "qtomo fit", "Conventions":
        assert literal in text
    headline = printed.out.splitlines()[0].split()
    assert page.locator(".card").first.inner_text().split()[: len(headline)] == headline
    assert ("Incomplete design" in text) == (experiment is incomplete_state)
