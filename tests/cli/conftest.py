import pytest


@pytest.fixture(scope="module", autouse=True)
def _shared_inputs(each_input_loaded_once):
    """For every test of a command."""
