import base64
import re
import shutil
from collections import defaultdict
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from unittest.mock import patch

import docx
import duckdb
import lxml.etree
import lxml.html
import numpy as np
import pypdfium2
import pytest
from docx.oxml.ns import qn

from kakap.assess.attempt import Refusal
from kakap.assess.status import combine, spr_class
from kakap.briefs import write as _subjects
from kakap.data_contracts import Settings
from kakap.data_contracts.catalog import PUBLISHED_TABLES
from kakap.data_contracts.reasons import Reason
from kakap.data_contracts.settings.operations import BriefSettings
from kakap.flows.briefs import Selection, draw_briefs
from kakap.runtime.progress import no_progress
from kakap.sql.tables import append_rows, frame_of
from kakap.sql.warehouse import create_format

TABLES = {table.name: table for table in PUBLISHED_TABLES}
LEAST_MARGIN_PT = 30


def squeezed(text):
    """Without spaces of any kind, since a PDF breaks its lines where it likes."""
    return re.sub(r"[\s\u200b\ufffe\x02]+", "", text)


@dataclass
class Reading:
    """A brief as a library that did not write it reads it."""

    text: str
    tables: dict
    alts: list
    figure_texts: list
    pages: list

    def __contains__(self, words):
        return squeezed(words) in squeezed(self.text)


def read_html(path):
    page = lxml.html.fromstring(path.read_text(encoding="utf-8"))
    tables = {
        table.get("id"): [[cell.text_content() for cell in row] for row in table.iter("tr")]
        for table in page.iter("table")
    }
    drawings = [base64.b64decode(image.get("src").split(",")[1]) for image in page.iter("img")]
    labels = [[one.text for one in lxml.etree.fromstring(svg).iter("{*}text")] for svg in drawings]
    alts = [image.get("alt") for image in page.iter("img")]
    return Reading(page.body.text_content(), tables, alts, labels, [])


def read_docx(path):
    document = docx.Document(path)
    tables = {
        caption.get(qn("w:val")): [
            [cell.text.replace("\n", " ") for cell in row.cells] for row in table.rows
        ]
        for table in document.tables
        for caption in table._tbl.iter(qn("w:tblCaption"))
    }
    paragraphs = [one.text for one in document.element.body.iter(qn("w:p"))]
    footer = [one.text for one in document.sections[0].footer.paragraphs]
    alts = [shape._inline.docPr.get("descr") for shape in document.inline_shapes]
    return Reading("\n".join([*paragraphs, *footer]), tables, alts, [], [])


def read_pdf(path):
    with pypdfium2.PdfDocument(path) as document:
        pages = [page.get_textpage().get_text_range() for page in document]
    return Reading("\n".join(pages), {}, [], [], pages)


@pytest.fixture(scope="session")
def read_brief():
    readers = {".html": read_html, ".docx": read_docx, ".pdf": read_pdf}
    return lambda path: readers[path.suffix](path)


def _collisions(boxes, slack):
    """Pairs of (left, bottom, right, top) that overlap both ways by more than the slack."""
    boxes = np.reshape(boxes, (-1, 4))
    shared = np.minimum(boxes[:, None, 2:], boxes[:, 2:]) - np.maximum(
        boxes[:, None, :2], boxes[:, :2]
    )
    return np.argwhere(np.triu((shared > slack).all(axis=2), k=1))


def _pdf_faults(path):
    with pypdfium2.PdfDocument(path) as document:
        for number, page in enumerate(document, start=1):
            text = page.get_textpage()
            boxes = [text.get_rect(i) for i in range(text.count_rects())]
            outside = [
                i
                for i, (left, _, right, _) in enumerate(boxes)
                if min(left, page.get_width() - right) < LEAST_MARGIN_PT
            ]
            for group in (*_collisions(boxes, slack=2), *([i] for i in outside)):
                yield number, [text.get_text_bounded(*boxes[i]) for i in group]


@pytest.fixture(scope="session")
def collisions():
    return _collisions


@pytest.fixture(scope="session")
def pdf_faults():
    return _pdf_faults


@contextmanager
def only_briefs(*stems):
    """Leaves out the other subjects, which would only cost time."""
    every = _subjects.subjects

    def some(*given, **named):
        return [
            one for one in every(*given, **named) if not stems or one.stem.split("/")[-1] in stems
        ]

    with patch.object(_subjects, "subjects", some):
        yield


@pytest.fixture(scope="session")
def sample_briefs(sample_project, tmp_path_factory):
    """The folder of the sample's national brief and one sheet, in every language and format."""
    folder = tmp_path_factory.mktemp("briefs")
    with only_briefs("national", "Lutjanus-malabaricus_712"):
        draw_briefs(sample_project.folder, Settings(), no_progress, Selection(folder=folder))
    return folder


class Planted:
    """A project whose published tables are written by hand, which is far quicker than a refresh."""

    def __init__(self, project, blank):
        self.blank = blank
        self.project, self.folder = project, project.folder
        self.briefs = project.folder / "briefs"
        self.rows = defaultdict(list)
        self.rows["runs"] = [
            {
                "run_id": "run_1",
                "finished_at": datetime(2024, 3, 5),
                "version": "0.1.0",
                "settings": Settings().model_dump_json(),
                "synthetic": False,
            }
        ]

    def add(self, table, **row):
        self.rows[table].append(row)

    def status(self, species, area, year, spr, trend, gear="dropline", **more):
        """A side that is a Reason is missing, for that reason."""
        has_spr, has_trend = not isinstance(spr, Reason), not isinstance(trend, Reason)
        level = spr_class(spr, Settings().status) if has_spr else Refusal(spr)
        status, reason = combine(trend if has_trend else Refusal(trend), level)
        row = {"species": species, "gear": gear, "area": area, "year": year, "status": status}
        if has_spr:
            row |= {"spr": spr, "spr_lower": spr - 0.05, "spr_upper": spr + 0.05}
        row["spr_class"] = level if has_spr else "not_assessed"
        row["trend"] = trend if has_trend else "not_assessed"
        self.add("stock_status", **{**row, "reason": reason, **more})

    def trip(self, trip_id, area, day=date(2023, 12, 1), **more):
        self.add("trips", trip_id=trip_id, area=area, landing_date=day, year=day.year, **more)

    def publish(self, without=()):
        path = self.folder / "warehouse" / "kakap.duckdb"
        path.parent.mkdir(exist_ok=True)
        shutil.copy(self.blank, path)
        with duckdb.connect(path) as connection:
            connection.begin()
            for name, rows in self.rows.items():
                append_rows(connection, TABLES[name], frame_of(TABLES[name], rows))
            for name in without:
                connection.execute(f'DROP TABLE "{name}"')
            connection.commit()

    def write(self, languages=("en",), formats=("html",), min_vessels=3, only=(), **selection):
        settings = Settings(
            briefs=BriefSettings(languages=languages, formats=formats),
            confidentiality={"min_vessels": min_vessels},
        )
        chosen = Selection(**selection) if selection else None
        with only_briefs(*only):
            return draw_briefs(self.folder, settings, no_progress, chosen)[0]


@pytest.fixture(scope="session")
def blank_warehouse(tmp_path_factory):
    """With every published table, empty, and with no column required."""
    path = tmp_path_factory.mktemp("blank") / "kakap.duckdb"
    with duckdb.connect(path) as connection:
        create_format(connection)
        connection.begin()
        for name, table in TABLES.items():
            connection.register("empty", frame_of(table, []))
            connection.execute(f'CREATE OR REPLACE TABLE "{name}" AS FROM empty')
        connection.commit()
    return path


@pytest.fixture
def planted(project, blank_warehouse):
    return Planted(project, blank_warehouse)
