"""Tables with wrong labels: the first finding must name the slip, and its remedy must work."""

import ast
import re

import numpy as np
import pytest

import qtomo_nb as qtomo
from qtomo_nb.support.linalg import gram, polar_part, random_complex

# An estimate from wrong labels is far from physical, and the fit says so too.
pytestmark = pytest.mark.filterwarnings("ignore:The .*estimate")
GATE = polar_part(random_complex((4, 4), 3))
NOISY = qtomo.Channel(0.97 * qtomo.Channel.from_unitary(GATE).choi + 0.03 * np.eye(16) / 16)
PROCESS, STATE = qtomo.process_tomography, qtomo.state_tomography


def table_of(obj, **options):
    return qtomo.simulate_counts(obj, shots=500, seed=0, **options).to_frame()


def swap(column, a, b):
    return lambda t: t.assign(**{column: t[column].str.translate(str.maketrans(a + b, b + a))})


def reverse(*columns):
    return lambda t: t.assign(**{column: t[column].str[::-1] for column in columns})


def flip(bases, qubits=(0, 1)):
    def bits(setting, outcome):
        flipped = (k in qubits and basis in bases for k, basis in enumerate(setting))
        return "".join(str(int(bit) ^ f) for bit, f in zip(outcome, flipped, strict=True))

    return lambda t: t.assign(outcome=list(map(bits, t.measurement, t.outcome)))


def follow(finding, tomography, table):
    """Fit again with the options that the finding's first remedy spells out."""
    remedy = finding.text.split("If so, ")[1].split(" The data")[0]
    spelled = re.findall(r"(\w+)=('\w+'|[\[{].*?[\]}](?=\.(?: |$)| and ))", remedy)
    options = {name: ast.literal_eval(value) for name, value in spelled}
    assert options
    counts = qtomo.read_counts(table, bit_order=options.pop("bit_order", "big"))
    return tomography(counts, **options)


ALL = reverse("preparation", "measurement", "outcome")
SLIPS = {
    "order": ("qubit order", [ALL]),
    "bits": ("flipped bits", [flip("XYZ")]),
    "one bit": ("flipped bits", [flip("XYZ", [1])]),
    "R measured": ("R and L", [flip("Y")]),
    "R prepared": ("R and L", [swap("preparation", "r", "l")]),
    "R on both sides": ("R and L", [flip("Y"), swap("preparation", "r", "l")]),
    "R in one arm": ("R and L", [flip("Y", [0])]),
    "bases X Y": ("X and Y", [swap("measurement", "X", "Y")]),
    "bases X Z": ("X and Z", [swap("measurement", "X", "Z")]),
    "states Y Z": ("Y and Z", [swap("preparation", "rl", "01")]),
    "two at once": ("qubit order, and R and L", [ALL, flip("Y")]),
}


@pytest.mark.parametrize("name", SLIPS)
def test_the_remedy_for_a_gate_works(name):
    label, edits = SLIPS[name]
    table = table_of(NOISY)
    truth = PROCESS(table).linear.choi
    for edit in edits:
        table = edit(table)
    fit = PROCESS(table)
    found = fit.diagnose(GATE)
    assert (found.findings[0].kind, found.findings[0].label) == ("convention", label)
    assert found.fidelity.value == fit.unbiased_fidelity(GATE).value < 0.9
    assert sum(line.infidelity for line in found.budget) == pytest.approx(1 - found.fidelity.value)
    assert np.allclose(follow(found.findings[0], PROCESS, table).linear.choi, truth)


@pytest.mark.parametrize("column", ["outcome", "measurement", "preparation"])
def test_one_column_in_the_other_order(column):
    first = PROCESS(reverse(column)(table_of(NOISY))).diagnose(GATE).findings[0]
    assert first.kind == "convention" and f"reverse the {column} labels" in first.text


def test_a_negative_spectrum_needs_no_target():
    table = flip("Y")(table_of(NOISY))
    first = PROCESS(table).diagnose().findings[0]
    assert first.label == "R and L" and "negative eigenvalue" in first.text
    assert np.linalg.eigvalsh(follow(first, PROCESS, table).linear.choi).min() > -0.05


def test_lone_projectors_are_redefined_by_their_kets():
    table = table_of(GATE[0], projectors="HVDR")
    mirrored = GATE[0].conj()
    first = STATE(table).diagnose(mirrored).findings[0]
    assert first.label == "R and L"
    assert follow(first, STATE, table).unbiased_fidelity(mirrored).value > 0.9


def test_a_wrong_bit_order_is_taken_back():
    counts = qtomo.read_counts(table_of(NOISY), bit_order="little")
    assert "bit_order='big'" in PROCESS(counts).diagnose(GATE).findings[0].text


def test_a_slip_in_the_users_own_operators_names_them():
    fit = PROCESS(table_of(NOISY), states={"r": [1, -1j], "l": [1, 1j]})
    assert "correct your states=" in fit.diagnose(GATE).findings[0].text


def test_detectors_and_heralds():
    effects = gram(np.eye(4)[:, :, None])
    for order, label in ([2, 3, 0, 1], "flipped bits"), ([0, 2, 1, 3], "order of outcome labels"):
        fit = qtomo.detector_tomography(table_of(qtomo.POVM(effects[order])))
        assert fit.diagnose("computational").findings[0].label == label
    swapped = [qtomo.Channel.from_kraus([np.diag(row)]) for row in np.eye(2)[::-1]]
    first = qtomo.instrument_tomography(table_of(swapped)).diagnose("computational").findings[0]
    assert first.kind == "convention" and "herald" in first.text


@pytest.mark.parametrize("seed", range(4))
def test_another_gate_is_not_blamed_on_the_labels(seed):
    other = polar_part(random_complex((4, 4), 10 + seed))
    assert PROCESS(table_of(NOISY)).diagnose(other).findings[0].kind == "rotation"
