import os
from pathlib import Path

import pytest

REFERENCE_DIR = Path(
    os.environ.get("KAKAP_REFERENCE_DIR", Path(__file__).parents[2] / "shared" / "reference")
)


@pytest.fixture(scope="session")
def reference():
    """Finds a set of other people's data and results, which may not ship with Kakap."""

    def find(name):
        path = REFERENCE_DIR / name
        if not path.exists():
            pytest.skip(f"reference data '{name}' is absent; KAKAP_REFERENCE_DIR says where it is")
        return path

    return find
