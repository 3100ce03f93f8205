"""Reads a warehouse with whichever DuckDB is on the path: queries on stdin, JSON on stdout."""

import json
import sys
import zlib

import duckdb

COMMENTS = """
    SELECT table_name, '', comment FROM duckdb_tables()
    WHERE database_name = ? AND schema_name = 'main'
    UNION ALL
    SELECT table_name, column_name, comment FROM duckdb_columns()
    WHERE database_name = ? AND schema_name = 'main' AND NOT internal
    ORDER BY ALL
"""


def rounded(rows):
    return [[f"{v:.9g}" if isinstance(v, float) else str(v) for v in row] for row in rows]


def read(connection, database):
    comments = connection.execute(COMMENTS, [database] * 2).fetchall()
    tables = {}
    for name in (name for name, column, _ in comments if not column):
        rows = connection.execute(f'FROM "{database}".main."{name}"').fetchall()
        tables[name] = [len(rows), zlib.crc32(repr(rows).encode())]
    return {"comments": rounded(comments), "tables": tables}


def report(path, queries):
    with duckdb.connect(path, read_only=True) as connection:
        opened = read(connection, connection.sql("SELECT current_database()").fetchall()[0][0])
        answers = {name: rounded(connection.sql(sql).fetchall()) for name, sql in queries.items()}
    with duckdb.connect() as connection:
        # The analyst's own table must not be taken for the warehouse's.
        connection.execute(f"CREATE TABLE trips (id INT); ATTACH '{path}' AS other (READ_ONLY)")
        attached = read(connection, "other")
    return {"opened": opened, "attached": attached, "answers": answers}


if __name__ == "__main__":
    print(json.dumps([duckdb.__version__, report(sys.argv[1], json.load(sys.stdin))]))
