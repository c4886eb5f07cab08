from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of measured data and published values, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("the measured data are not beside the checkout, in ../shared")
    return SHARED
