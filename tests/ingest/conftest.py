"""Writers of each format, and a clean layer that the tests of a module can share.

Building one takes most of a second, however few its rows. A test that is written as `async def`
and takes `case` is one folder of its module's inbox. All of them run up to `await case.clean()`,
the layer is built once, and each goes on with a view of its own rows. A test of a rule that looks
at the whole fleet, or at settings other than layouts, takes `project` instead.
"""

import gzip
import inspect
import io
import re
import struct
import tarfile
import types
import warnings
import zipfile
import zlib
from datetime import date, datetime
from itertools import count
from textwrap import dedent
from xml.sax.saxutils import escape, quoteattr

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
import xlwt

from kakap.ingest.clean import build_clean_layer
from kakap.ingest.inbox import inbox_files
from kakap.ingest.load import load_files
from kakap.ingest.project_files import read_settings
from kakap.sql.warehouse import connect_in_memory

DATE_FORMATS = {date: "dd/mm/yyyy", datetime: "dd/mm/yyyy hh:mm"}
COPY_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r"})


class Writers:
    """Python values to the bytes of a file.

    `rows` has the header first, and None for a blank. `tables` is such rows, or a dict of them by
    name. `members` is a dict of contents by path, or tuples of path, content and perhaps time.
    """

    @staticmethod
    def xlsx(tables=(), *, edit=None, **options):
        """`edit` gets the XlsxWriter workbook before it is closed."""
        file = io.BytesIO()
        with xlsxwriter.Workbook(file, {"in_memory": True, **options}) as book:
            formats = {k: book.add_format({"num_format": v}) for k, v in DATE_FORMATS.items()}
            for name, rows in _by_name(tables).items():
                sheet = book.add_worksheet(name)
                for row, column, value in _filled_cells(rows):
                    write = sheet.write_string if isinstance(value, str) else sheet.write
                    write(row, column, value, formats.get(type(value)))
            if edit:
                edit(book)
        return file.getvalue()

    @staticmethod
    def xls(tables=(), *, edit=None, date_1904=False):
        """`edit` gets the xlwt workbook before it is saved."""
        book, file = xlwt.Workbook(), io.BytesIO()
        book.dates_1904 = date_1904
        styles = {k: xlwt.easyxf(num_format_str=v) for k, v in DATE_FORMATS.items()}
        for name, rows in _by_name(tables).items():
            sheet = book.add_sheet(name)
            for row, column, value in _filled_cells(rows):
                sheet.write(row, column, value, styles.get(type(value), xlwt.Style.default_style))
        if edit:
            edit(book)
        book.save(file)
        return file.getvalue()

    @staticmethod
    def spreadsheet_xml(tables):
        """In place of rows, a sheet may be given as the XML inside its Worksheet."""
        styles = "".join(
            f'<Style ss:ID="{name}"><NumberFormat ss:Format="{code}"/></Style>'
            for name, code in [("date", "Short Date"), ("datetime", "General Date"), ("id", "000")]
        )
        sheets = "".join(
            f"<Worksheet ss:Name={quoteattr(name)}>{_xml_table(rows)}</Worksheet>\n"
            for name, rows in _by_name(tables).items()
        )
        namespace = '"urn:schemas-microsoft-com:office:spreadsheet"'
        return (
            f'<?xml version="1.0"?>\n<Workbook xmlns={namespace} xmlns:ss={namespace}>\n'
            f"<Styles>{styles}</Styles>\n{sheets}</Workbook>"
        ).encode()

    @staticmethod
    def parquet(rows, **options):
        """Also takes an Arrow table."""
        if not isinstance(rows, pa.Table):
            columns = [pa.array([row[i] for row in rows[1:]]) for i in range(len(rows[0]))]
            rows = pa.table(columns, names=list(rows[0]))
        file = io.BytesIO()
        pq.write_table(rows, file, **options)
        return file.getvalue()

    @staticmethod
    def script(statements):
        """Between pg_dump's opening and closing comments. The statements start on line 4."""
        return (
            f"--\n-- PostgreSQL database dump\n--\n{statements}\n"
            "--\n-- PostgreSQL database dump complete\n--\n"
        ).encode()

    @classmethod
    def copy_dump(cls, tables):
        lines = []
        for name, (header, *rows) in _by_name(tables).items():
            lines.append(f'COPY public."{name}" ({", ".join(map(_quoted, header))}) FROM stdin;')
            lines += ["\t".join(map(_copy_value, row)) for row in rows]
            lines.append("\\.\n")
        return cls.script("\n".join(lines))

    @classmethod
    def insert_dump(cls, tables):
        lines = []
        for name, (header, *rows) in _by_name(tables).items():
            columns = ", ".join(f"{_quoted(column)} text" for column in header)
            lines.append(f'CREATE TABLE public."{name}" ({columns});')
            lines += [
                f'INSERT INTO public."{name}" VALUES ({", ".join(map(_literal, row))});'
                for row in rows
            ]
        return cls.script("\n".join(lines))

    @staticmethod
    def zip(members, method=zipfile.ZIP_DEFLATED):
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive, warnings.catch_warnings(action="ignore"):
            for path, content, *time in _members(members):
                entry = path if isinstance(path, zipfile.ZipInfo) else zipfile.ZipInfo(path, *time)
                archive.writestr(entry, content, method)
        return file.getvalue()

    @staticmethod
    def locked_zip(path, content, password):
        """One member under the classic zip cipher, which zipfile reads but cannot write."""
        content, name = _as_bytes(content), path.encode()
        checksum = zlib.crc32(content)
        data = _encrypted(bytes(11) + bytes([checksum >> 24]) + content, password.encode())
        sizes = (len(data), len(content), len(name), 0)
        fields = struct.pack("<5H3L2H", 20, 1, 0, 0, 33, checksum, *sizes)
        body = b"PK\x03\x04" + fields + name + data
        listing = b"PK\x01\x02\x14\x00" + fields + bytes(14) + name
        ending = struct.pack("<4s4H2LH", b"PK\x05\x06", 0, 0, 1, 1, len(listing), len(body), 0)
        return body + listing + ending

    @staticmethod
    def tar(members):
        file = io.BytesIO()
        with tarfile.open(fileobj=file, mode="w") as archive:
            for path, content in _members(members):
                entry = path if isinstance(path, tarfile.TarInfo) else tarfile.TarInfo(path)
                entry.size = len(content)
                archive.addfile(entry, io.BytesIO(content))
        return file.getvalue()

    @staticmethod
    def gzip(content):
        return gzip.compress(_as_bytes(content), mtime=0)


def _as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def _by_name(tables):
    return tables if isinstance(tables, dict) else {"data": tables}


def _members(members):
    listed = members.items() if isinstance(members, dict) else members
    return [(path, _as_bytes(content), *time) for path, content, *time in listed]


def _filled_cells(rows):
    for row, values in enumerate(rows):
        yield from ((row, column, v) for column, v in enumerate(values) if v is not None)


def _xml_table(rows):
    if isinstance(rows, str):
        return rows
    return f"<Table>{''.join(map(_xml_row, rows))}</Table>"


def _xml_row(values):
    return f"<Row>{''.join(map(_xml_cell, values))}</Row>\n"


def _xml_cell(value):
    if value is None:
        return "<Cell/>"
    kind, style = "String" if isinstance(value, str) else "Number", ""
    if isinstance(value, bool):
        kind, value = "Boolean", int(value)
    elif isinstance(value, date):
        kind, style = "DateTime", f' ss:StyleID="{type(value).__name__}"'
        value = value.strftime("%Y-%m-%dT%H:%M:%S.%f")[:-3]
    return f'<Cell{style}><Data ss:Type="{kind}">{escape(str(value))}</Data></Cell>'


def _quoted(name):
    return '"' + name.replace('"', '""') + '"'


def _copy_value(value):
    if isinstance(value, bool):
        return "t" if value else "f"
    return "\\N" if value is None else str(value).translate(COPY_ESCAPES)


def _literal(value):
    if isinstance(value, int | float):
        return str(value).lower()
    return "NULL" if value is None else "'" + str(value).replace("'", "''") + "'"


def _encrypted(plain, password):
    keys = [0x12345678, 0x23456789, 0x34567890]

    def stir(byte):
        keys[0] = zlib.crc32(bytes([byte]), keys[0] ^ 0xFFFFFFFF) ^ 0xFFFFFFFF
        keys[1] = ((keys[1] + keys[0] % 256) * 134775813 + 1) % 2**32
        keys[2] = zlib.crc32(bytes([keys[1] >> 24]), keys[2] ^ 0xFFFFFFFF) ^ 0xFFFFFFFF

    for byte in password:
        stir(byte)
    cipher = bytearray()
    for byte in plain:
        cipher.append(byte ^ ((keys[2] | 2) * ((keys[2] | 2) ^ 1) >> 8) % 256)
        stir(byte)
    return bytes(cipher)


@pytest.fixture(scope="session")
def writers():
    return Writers


@pytest.fixture
def loaded(project):
    """Like `project.clean`, for a test of the raw layer alone."""

    def load():
        files = inbox_files(project.inbox)
        load_files(connection, files, read_settings(project.folder), "test")
        return lambda query: connection.sql(query).fetchall()

    with connect_in_memory() as connection:
        yield load


class Case:
    """A lone capital letter, in a file's text or in a query, is an id that no other case has."""

    def __init__(self, name, project, connection):
        self._name, self._project, self._connection = name, project, connection
        self.inbox = project.inbox / name

    def own(self, text):
        return re.sub(r"\b(?=[A-Z]\b)", self._name, text)

    def write(self, name, content):
        content = self.own(content) if isinstance(content, str) else content
        return self._project.write(f"{self._name}/{name}", content)

    def add_layouts(self, text):
        """Before the first load. Their `files` must match no other case's."""
        with (self._project.folder / "kakap.toml").open("a") as file:
            file.write(dedent(self.own(text)) + "\n")

    @types.coroutine
    def load(self):
        yield "load"

    @types.coroutine
    def clean(self):
        yield "clean"
        return self._rows

    def _rows(self, query):
        of_loads = f"load_id IN (SELECT load_id FROM raw.loads WHERE file LIKE '{self._name}/%')"
        of_trips = (
            f"trip_id IS NULL OR trip_id LIKE '{self._name}%' "
            f"OR trip_id IN (SELECT trip_id FROM main.trips WHERE {of_loads})"
        )
        owned = {
            **dict.fromkeys(("loads", "rejects", "row_warnings", "filtered_rows"), of_loads),
            **dict.fromkeys(("trips", "fish", "length_frequencies", "specimens"), of_loads),
            **dict.fromkeys(("catches", "unknown_catches", "fishing_days"), of_trips),
            "trip_covariates": of_trips,
            "pings": f"vessel_id LIKE '{self._name}%'",
        }
        table = re.search(r"FROM (\w+)", query)[1]
        scoped = self.own(query)
        if table not in ("raw", "species"):
            scoped = f"WITH {table} AS (FROM main.{table} WHERE {owned[table]}) {scoped}"
        return [tuple(map(self._plain, row)) for row in self._connection.sql(scoped).fetchall()]

    def _plain(self, value):
        return re.sub(f"{self._name}/?", "", value) if isinstance(value, str) else value


@pytest.fixture(scope="module")
def _failures(request, new_project, writers):
    """Runs the module's cases side by side."""
    project, running, failures = new_project(), {}, {}
    with connect_in_memory() as connection:
        for number, item in enumerate(request.session.items):
            if item.path == request.path and inspect.iscoroutinefunction(item.function):
                given = {"case": Case(f"case{number:05}", project, connection), "writers": writers}
                given |= item.callspec.params if hasattr(item, "callspec") else {}
                wanted = inspect.signature(item.function).parameters
                running[item.nodeid] = item.function(**{name: given[name] for name in wanted})
        awaited, stage, runs = dict.fromkeys(running, "start"), "start", count(1000)
        while True:
            for key in [key for key in awaited if awaited[key] == stage]:
                try:
                    awaited[key] = running[key].send(None)
                except (Exception, pytest.fail.Exception) as end:
                    failures[key] = None if isinstance(end, StopIteration) else end
                    del awaited[key]
            if not awaited:
                return failures
            stage = "load" if "load" in awaited.values() else "clean"
            settings = read_settings(project.folder)
            load_files(connection, inbox_files(project.inbox), settings, str(next(runs)))
            if stage == "clean":
                # A cursor has working tables of its own.
                with connection.cursor() as cursor:
                    build_clean_layer(cursor, settings, project.folder)


@pytest.fixture
def case(request, _failures):
    return _failures[request.node.nodeid]


def pytest_pyfunc_call(pyfuncitem):
    """A case has run already, and only its outcome is left to report."""
    if not inspect.iscoroutinefunction(pyfuncitem.function):
        return None
    if failure := pyfuncitem.funcargs["case"]:
        raise failure
    return True
