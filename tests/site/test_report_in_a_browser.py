"""report.html in a real browser."""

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
    # The detector's target has no labels, so its effects must be paired with the outcomes.
    assert "were matched" in printed.err if experiment is detector else printed.err == ""

    page, requests, complaints = browser.new_page(viewport={"width": 390, "height": 800}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))  # such as a blocked fetch
    address = (tmp_path / "report.html").as_uri()
    page.goto(address)
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert not complaints
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) >= 4 and min(widths) > 300
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    text = page.inner_text("body")
    assert page.locator("b, i, u, script").count() == 0
    for literal in path.name, *counts.outcomes, qtomo.__version__, "qtomo fit", "Conventions":
        assert literal in text
    headline = printed.out.splitlines()[0].split()
    assert page.locator(".card").first.inner_text().split()[: len(headline)] == headline
    assert ("Incomplete design" in text) == (experiment is incomplete_state)


def noisy(unitary, noise=0.03):
    choi = qtomo.Channel.from_unitary(unitary).choi
    return qtomo.Channel((1 - noise) * choi + noise * np.eye(len(choi)) / len(choi))


def simulated(obj, **options):
    return qtomo.simulate_counts(obj, shots=4000, seed=1, **options)


def lossy():
    filter_ = qtomo.Channel.from_kraus([qtomo.gate("h") @ np.diag([0.9, 0.7])])
    fit = qtomo.process_tomography(simulated(filter_, lossy=True), lossy=True)
    return fit, "h", ["Process fidelity to h, given success", "Success probability"]


def instrument():
    branches = [
        qtomo.Channel.from_kraus([np.diag(row) ** 0.5]) for row in ([0.97, 0.1], [0.03, 0.9])
    ]
    fit = qtomo.instrument_tomography(simulated(branches), estimator="shrinkage")
    return fit, "computational", ["misread", "Heralds"]


def reference():
    readout = [[0.98, 0.07], [0.02, 0.93]]
    gate_, empty = (simulated(noisy(u), readout=readout) for u in (qtomo.gate("sy"), np.eye(2)))
    return (
        qtomo.process_tomography(gate_, reference=empty),
        "sy",
        ["(systematic)", "corrected for SPAM errors"],
    )


def projectors():
    counts = simulated([1, 0, 0, 0.8j], projectors=[a + b for a in "HVDR" for b in "HVDR"])
    fit = qtomo.state_tomography(counts, estimator="mle", rank=1)
    return fit, [1, 0, 0, 1j], ["16 projectors", "rank 1"]


def averages():
    fit = qtomo.process_tomography(simulated(noisy(qtomo.gate("t")), averages=True))
    return fit, None, ["nearest unitary", "averages"]


def counter():
    silent = 0.99 * 0.6 ** np.arange(25)
    truth = qtomo.POVM([np.diag(silent), np.diag(1 - silent)])
    counts = simulated(truth, mean_photons=np.linspace(0, 8, 20))
    return qtomo.detector_tomography(counts), None, ["Efficiency", "Dark count"]


@pytest.mark.parametrize("kind", [lossy, instrument, reference, projectors, averages, counter])
def test_each_kind_of_fit_gets_a_page_that_fits_a_phone(browser, tmp_path, kind):
    fit, target, expected = kind()
    path = qtomo.write_report(fit, tmp_path / "new", target=target)
    assert np.array_equal(np.load(path.with_name("estimate.npy")), fit.estimate)
    summary = json.loads(path.with_name("summary.json").read_text())

    page = browser.new_page(viewport={"width": 360, "height": 800})
    page.goto(path.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    text = page.inner_text("body")
    assert all(words in text for words in expected) and "None" not in text
    for finding in summary["diagnosis"]["findings"]:
        assert text.index(finding["text"]) < text.index("The physical estimate\n")
    assert page.locator(".budget tr").count() == len(summary["diagnosis"]["budget"])


def test_the_dark_theme_has_light_text_on_dark_paper(browser, tmp_path):
    path = qtomo.write_report(qtomo.state_tomography(simulated([1, 1j])), tmp_path)
    for theme, sign in ("light", 1), ("dark", -1):
        page = browser.new_page(color_scheme=theme)
        page.goto(path.as_uri())
        style = "getComputedStyle(document.body).{}.match(/\\d+/g).map(Number)".format
        paper, ink = (np.mean(page.evaluate(style(name))) for name in ("backgroundColor", "color"))
        assert sign * (paper - ink) > 150
