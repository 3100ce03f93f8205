from contextlib import contextmanager

import pytest

from kakap.assess.files import load_alone

FIT_SECTIONS = {"cpue", "trend", "grounds", "spr", "lbb", "lbspr", "elefan", "catch_curve", "ages"}


@pytest.fixture(scope="module", autouse=True)
def each_input_loaded_once():
    """Loading is most of a command on small files, and many tests give the same ones."""
    connections = {}

    @contextmanager
    def load(tables_by_path, settings, project_dir, figures=None):
        key = (
            *((path, path.is_file() and path.read_bytes()) for path in tables_by_path),
            *tables_by_path.values(),
            *(figures or {}).items(),
            settings.model_dump_json(exclude=FIT_SECTIONS),
        )
        if key not in connections:
            connections[key] = load_alone(tables_by_path, settings, project_dir, figures)
        # A command drops the rejects that are not of its stock.
        connections[key].begin()
        try:
            yield connections[key]
        finally:
            connections[key].rollback()

    with pytest.MonkeyPatch.context() as patch:
        for module in ("_one_index", "_length_file", "_ages_report"):
            patch.setattr(f"kakap.cli.{module}.load_alone", load)
        yield
    for connection in connections.values():
        connection.close()
