"""What the front doors do with bad, odd and oversized input."""

import tracemalloc

import numpy as np
import pytest

import qtomo_nb as qtomo
from qtomo_nb.support import warnings_and_limits as diagnostics
from qtomo_nb.support.linalg import random_complex

CHOI = qtomo.noisy_channel(1, p=0.1, seed=0)


@pytest.mark.parametrize(
    ("front_door", "value", "options", "cause"),
    [
        (qtomo.project_channel, CHOI * np.nan, {}, "NaN or infinity"),
        (qtomo.project_state, [[np.inf, 0], [0, 1]], {}, "NaN or infinity"),
        (qtomo.project_povm, [[[np.nan]]], {}, "NaN or infinity"),
        (qtomo.project_channel, np.zeros((0, 0)), {}, "empty"),
        (qtomo.project_povm, [], {}, "empty"),
        (qtomo.project_instrument, [], {}, "empty"),
        (qtomo.project_channel, np.ones((4, 3)), {}, "square"),
        (qtomo.project_state, np.ones((2, 3)), {}, "square"),
        (qtomo.project_channel, np.eye(6), {}, "dims"),
        (qtomo.project_channel, np.eye(6), {"dims": (2, 2)}, "size 4, not 6"),
        (qtomo.project_povm, [np.eye(2), np.eye(3)], {}, "ragged"),
        (qtomo.project_instrument, [np.eye(4), np.eye(9)], {}, "ragged"),
        (qtomo.project_channel, "cnot", {}, "numbers"),
        (qtomo.project_channel, CHOI, {"method": "tse"}, "'tse'.*exact, cba, tss, .*hip, sdp"),
        (qtomo.project_povm, [np.eye(2)], {"method": "hip"}, "'hip'.*exact, cba, tse, .*sdp"),
        (qtomo.project_channel, CHOI, {"tol": 0}, "tol"),
        (qtomo.project_channel, CHOI, {"tol": np.nan}, "tol"),
        (qtomo.project_channel, CHOI, {"max_iter": 2.5}, "max_iter"),
        (qtomo.project_channel, CHOI, {"options": qtomo.HIPOptions()}, "only to method='hip'"),
        (qtomo.project_channel, 1e200 * CHOI, {}, "too large"),
    ],
)
def test_bad_input_names_its_cause(front_door, value, options, cause):
    with pytest.raises(ValueError, match=cause):
        front_door(value, **options)


@pytest.mark.filterwarnings("error")
def test_only_the_hermitian_part_counts():
    noise = random_complex((4, 4), seed=1)
    skew, expected = noise - noise.conj().T, qtomo.project_channel(CHOI)
    with pytest.warns(UserWarning, match="not Hermitian") as caught:
        result = qtomo.project_channel(CHOI + 0.01 * skew)
    assert caught[0].filename == __file__
    np.testing.assert_allclose(result, expected, atol=1e-12)
    assert result.distance == pytest.approx(np.linalg.norm(result.value.choi - CHOI - 0.01 * skew))
    np.testing.assert_allclose(qtomo.project_channel(CHOI + 1e-16 * skew), expected, atol=1e-12)


@pytest.mark.parametrize("dtype", [int, np.float32, np.complex64])
def test_any_numeric_type_and_memory_order(dtype):
    matrix = np.array([[2, 1], [1, -1]])
    result = qtomo.project_state(np.asfortranarray(matrix, dtype))
    top = np.linalg.eigh(matrix)[1][:, -1]
    np.testing.assert_allclose(result, np.outer(top, top), atol=1e-14)


def test_a_povm_keeps_its_labels():
    povm = qtomo.POVM(qtomo.noisy_povm(1, p=0.1, seed=0), labels=["dark", "bright"])
    assert tuple(qtomo.project_povm(povm).value.labels) == ("dark", "bright")


@pytest.mark.parametrize(("qubits", "method"), [(8, "exact"), (6, "sdp"), (7, "hip"), (7, "tss")])
@pytest.mark.parametrize("dtype", [float, complex])
def test_what_cannot_fit_is_refused_before_anything_is_copied(monkeypatch, qubits, method, dtype):
    monkeypatch.setattr(diagnostics, "memory_limit", lambda: 16e9)
    weightless = np.broadcast_to(dtype(0), (4**qubits, 4**qubits))
    tracemalloc.start()
    with pytest.raises(ValueError, match=r"needs about [\d,.]+ GB of memory"):
        qtomo.project_channel(weightless, method=method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


@pytest.mark.parametrize("progress", [True, False, None])
def test_progress_shows_on_request_and_stays_out_of_logs(capsys, progress):
    qtomo.project_channel(CHOI, progress=progress)
    captured = capsys.readouterr()
    assert not captured.out and ("Projecting" in captured.err) == bool(progress)
