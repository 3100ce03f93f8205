import io
from dataclasses import dataclass

import pytest

from kakap.data_contracts.errors import UnneededFileError, UnreadableFileError
from kakap.data_contracts.settings.input import InputLimits
from kakap.ingest.formats.content import Content
from kakap.ingest.formats.detect import read_parts


@dataclass
class ReadPart:
    """A part read to its end, with its header among the rows."""

    name: str | None
    error: UnreadableFileError | None
    top: list = ()
    lines: list = ()
    cells: list = ()
    texts: list = ()
    notes: tuple = ()


def _read_whole(part, delimiter):
    read = ReadPart(": ".join(filter(None, (part.member, part.sheet))) or None, part.error)
    if part.error is None:
        grid = next((one for one in part.grids if one.delimiter == delimiter), part.grids[0])
        try:
            read.top, read.notes = grid.top(), grid.notes
            frames = list(grid.rows(-1, len(read.top[0][1])))
        except UnreadableFileError as error:
            read.error = error
        else:
            read.lines, read.cells, read.texts = (
                [value for frame in frames for value in frame[name].to_list()]
                for name in ("line", "cells", "row_text")
            )
            assert read.lines == sorted(set(read.lines))
    return read


@pytest.fixture(scope="session")
def parts_of():
    def read(content, delimiter=",", encoding=None, **limits):
        file = Content.of(io.BytesIO(content.encode() if isinstance(content, str) else content))
        parts = read_parts(file, InputLimits(**limits), encoding)
        return [_read_whole(part, delimiter) for part in parts]

    return read


@pytest.fixture(scope="session")
def table_of(parts_of):
    """The only part of a file that can be read."""

    def read(content, **options):
        (part,) = parts_of(content, **options)
        assert part.error is None
        return part

    return read


@pytest.fixture(scope="session")
def refusal_of(parts_of):
    """The message for a file of one part that is faulty, and not merely unneeded."""

    def read(content, **options):
        (part,) = parts_of(content, **options)
        assert isinstance(part.error, UnreadableFileError)
        assert not isinstance(part.error, UnneededFileError)
        return str(part.error)

    return read
