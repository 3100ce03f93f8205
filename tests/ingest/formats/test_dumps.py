import pytest

from kakap.data_contracts.errors import UnneededFileError
from kakap.ingest.formats import postgres_rows

FISH = "COPY public.fish (oid, name) FROM stdin;\n1\té\n\\.\n"
FISH_CELLS = [["oid", "name"], ["1", "é"]]
DECOYS = r"""\restrict abc
CREATE FUNCTION public.f() RETURNS void LANGUAGE plpgsql AS $_$ begin $$;
INSERT INTO decoy (a) VALUES (1);
COPY decoy (a) FROM stdin;
end $_$;
CREATE FUNCTION public.g() RETURNS void LANGUAGE sql
    BEGIN ATOMIC
 SELECT CASE WHEN true THEN 2 END;
 INSERT INTO decoy (a) VALUES (1);
END;
CREATE RULE r AS ON UPDATE TO t DO ( SELECT 1;
 INSERT INTO decoy (a) VALUES (6);
);
COMMENT ON TABLE "it's" IS 'it''s;
COPY decoy (a) FROM stdin;';
SELECT E'\';
INSERT INTO decoy (a) VALUES (1);', a$b$c; -- it's; COPY
/* a /* nested */ comment;
INSERT INTO decoy (a) VALUES (1); */
"""


def test_copy_rows_keep_their_lines_and_lose_their_escapes(writers, table_of):
    rows = ["1\t\\N", "2\ta\\tb\\nc\\r\\\\N", "\\N\t\\N", "3\t\\101\\x42\\303\\251\\q", "4\t\\\\."]
    copy = 'COPY "public"."Fish ""A""" (OID, "Cm x") FROM stdin;\n' + "\n".join(rows) + "\n\\."
    table = table_of(writers.script(copy))
    assert table.name == 'Fish "A"'
    assert table.top == [
        (4, ["oid", "Cm x"]),
        (5, ["1", ""]),
        (6, ["2", "a\tb\nc\r\\N"]),
        (8, ["3", "ABéq"]),
        (9, ["4", "\\."]),
    ]
    assert table.texts[1:3] == rows[:2]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_dump_survives_windows(writers, table_of, encoding, line_end):
    text = writers.script(FISH).decode().replace("\n", line_end)
    table = table_of(text.encode(encoding))
    assert (table.lines, table.cells) == ([4, 5], FISH_CELLS)


def test_client_encoding_is_honoured(table_of, refusal_of):
    def dump(declared, codec, name):
        return f"SET client_encoding = '{declared}';\n{FISH.replace('é', name)}".encode(codec)

    assert table_of(dump("WIN1251", "cp1251", "лящ")).cells[1] == ["1", "лящ"]
    undeclared = table_of(dump("SQL_ASCII", "cp1252", "é"))
    assert undeclared.cells == FISH_CELLS
    assert "Windows-1252" in undeclared.notes[0]
    assert "--encoding=UTF8" in refusal_of(dump("SJIS", "sjis", "魚"))


def test_inserts_in_all_their_forms(writers, parts_of):
    script = r"""CREATE TABLE public.a (
    oid bigint NOT NULL, -- a key, (of sorts
    "Cm x" numeric(10,2) DEFAULT 0,
    note text DEFAULT 'a,b)'::text,
    CONSTRAINT c CHECK ((oid >= 0))
);
INSERT INTO public.a VALUES (504404580790866828, -1.5e-07, 'it''s;
INSERT INTO decoy VALUES (1);');
INSERT INTO public.a OVERRIDING SYSTEM VALUE VALUES
	(2, NULL, 'C:\new'),
	(3, (-4), E'a\tb\'\u00e9') ON CONFLICT DO NOTHING;
SET standard_conforming_strings = off;
insert into b (y, x) values (true, 'a\\b\';'), (DEFAULT, '2021-03-14'::date);"""
    a, b = parts_of(writers.script(script))
    assert a.top == [
        (9, ["oid", "Cm x", "note"]),
        (10, ["504404580790866828", "-1.5e-07", "it's;\nINSERT INTO decoy VALUES (1);"]),
        (13, ["2", "", "C:\\new"]),
        (14, ["3", "-4", "a\tb'é"]),
    ]
    assert b.top == [(15, ["y", "x"]), (16, ["true", "a\\b';"]), (17, ["", "2021-03-14"])]


@pytest.mark.parametrize("block_bytes", [1, 7, 300, 1 << 20])
def test_only_real_statements_start_a_table(writers, parts_of, monkeypatch, block_bytes):
    monkeypatch.setattr(postgres_rows, "_BLOCK_BYTES", block_bytes)
    notes = "COPY notes (a) FROM stdin;\nCOPY decoy (a) FROM stdin;\nit's\n\\.\n"
    inserts = "INSERT INTO many (a) VALUES ('x;');\n" * 50
    parts = parts_of(writers.script(DECOYS + notes + inserts + FISH))
    assert {part.name: part.cells for part in parts} == {
        "notes": [["a"], ["COPY decoy (a) FROM stdin;"], ["it's"]],
        "many": [["a"], *[["x;"]] * 50],
        "fish": FISH_CELLS,
    }
    assert parts[2].lines == [77, 78]


def test_names_are_as_short_as_tells_tables_apart(writers, parts_of):
    script = FISH + FISH.replace("public", "old") + FISH.replace("fish", "boat")
    names = [part.name for part in parts_of(writers.script(script))]
    assert names == ["public.fish", "old.fish", "boat"]
    cluster = writers.script(f"\\connect one\n{FISH}\\connect two\n{FISH}")
    assert [part.name for part in parts_of(cluster)] == ["one.public.fish", "two.public.fish"]


def test_a_dump_that_is_cut_short_is_refused_whole(writers, refusal_of):
    whole = writers.script(FISH + FISH.replace("fish", "boat"))
    assert "dump complete" in refusal_of(whole[: whole.index(b"COPY public.boat")])
    assert "follow line 7" in refusal_of(whole[: whole.rindex(b"\\.")])
    assert "follow line 4" in refusal_of(whole.replace(b"\\.\n", b"", 1))
    assert "no end" in refusal_of(FISH + "INSERT INTO a (b) VALUES ('x")


@pytest.mark.parametrize("kind", ["copy_dump", "insert_dump"])
def test_a_long_line_stops_only_its_own_table(writers, parts_of, kind):
    tables = {"photo": [["oid", "jpeg"], [1, "ab" * 1_000_000]], "fish": FISH_CELLS}
    photo, fish = parts_of(getattr(writers, kind)(tables), max_line_characters=100)
    assert [cells for _, cells in photo.top] == [["oid", "jpeg"]]
    assert "max_line_characters" in str(photo.error)
    assert fish.cells == FISH_CELLS


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        ("INSERT INTO t VALUES (1);", "does not name the table's columns"),
        ("CREATE TABLE t (b int) INHERITS (p);\nINSERT INTO t VALUES (1, 2);", "does not name"),
        (
            "CREATE TABLE t (b int);\nALTER TABLE t ADD c int;\nINSERT INTO t VALUES (1);",
            "not name",
        ),
        ("INSERT INTO t (a) VALUES (1 + 1);", "line 4 is not of plain values"),
        ("INSERT INTO t (a) SELECT 1;", "line 4 is not of plain values"),
        ("COPY t (a) FROM stdin WITH csv;\n1\n\\.", "line 4 has options"),
        ("COPY t (a) FROM 'rows.txt';", "reads another file"),
    ],
)
def test_what_only_a_server_could_work_out_is_refused(writers, parts_of, statements, words):
    doubtful, fish = parts_of(writers.script(f"{statements}\n{FISH}"))
    assert words in str(doubtful.error)
    assert fish.cells == FISH_CELLS


def test_a_dump_without_rows_is_unneeded(writers, parts_of):
    (part,) = parts_of(writers.script("CREATE TABLE t (a int);"))
    assert isinstance(part.error, UnneededFileError)


def test_tables_are_counted(writers, refusal_of):
    content = writers.copy_dump(dict.fromkeys("abc", FISH_CELLS))
    assert "max_parts" in refusal_of(content, max_parts=2)
