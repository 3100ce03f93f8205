from contextlib import contextmanager

import pytest

from kakap.assess.files import load_alone

FIT_SECTIONS = {"cpue", "trend", "grounds", "spr", "lbb", "lbspr", "elefan", "catch_curve", "ages"}


@pytest.fixture(scope="module", autouse=True)
def each_input_loaded_once():
    """Loading is most of a command on small files, and many tests give the same ones."""
    connections = {}

    @contextmanager
    def load(sources, settings, project_dir, figures=None):
        key = (
            *(
                (one.name, one.tables, one.path.is_file() and one.path.read_bytes())
                for one in sources
            ),
            *(figures or {}).items(),
            settings.model_dump_json(exclude=FIT_SECTIONS),
        )
        if key not in connections:
            connections[key] = load_alone(sources, settings, project_dir, figures)
        # A command drops the rejects that are not of its stock.
        connections[key].begin()
        try:
            yield connections[key]
        finally:
            connections[key].rollback()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("kakap.calls.load_alone", load)
        yield
    for connection in connections.values():
        connection.close()
