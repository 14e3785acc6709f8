import warnings

import pytest

from eda_floorplan.model.errors import FloorplanWarning


@pytest.fixture(autouse=True)
def told():
    """What the user has been told so far."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FloorplanWarning)
        yield lambda: "\n".join(str(warning.message) for warning in caught)


@pytest.fixture
def si2(package):
    package("lefdef")
    package("sc_leflib")
