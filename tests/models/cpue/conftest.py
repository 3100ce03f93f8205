import pytest


@pytest.fixture
def failed():
    """The message of each check that an index failed."""
    return lambda index: {check.name: check.message for check in index.checks if not check.passed}
