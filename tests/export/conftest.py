import pytest


@pytest.fixture(scope="session")
def files():
    """Reads every file under a folder, by its path there."""

    def read(folder):
        paths = (path for path in folder.rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}

    return read
