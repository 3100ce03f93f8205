"""Refreshes the same projects with two commits, and compares all that the older one publishes.

    python benchmarks/compare_commits.py OLD [NEW] [--briefs] [--work DIR] [--only CASE]

Without NEW it runs the working tree, as this interpreter has it installed. Rows may come in any
order, text must be the same, and numbers may differ by 1e-6, absolutely or relatively. NEW may
add tables, columns, settings and files. The exit code is 1 if anything differs.
"""

import argparse
import base64
import difflib
import html
import json
import math
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import duckdb
from filelock import FileLock

ROOT = Path(__file__).resolve().parents[1]
REFERENCE_DIR = Path(os.environ.get("KAKAP_REFERENCE_DIR", ROOT.parent / "shared" / "reference"))
SOURCES = {
    "ifish-2024": (ROOT / "tests" / "data" / "ifish-2024" / "export", ["*"]),
    "iphc_longline": (REFERENCE_DIR / "iphc_longline", ["trips.csv", "catches.csv"]),
    "ccfrp_hook_and_line": (REFERENCE_DIR / "ccfrp_hook_and_line", ["trips.csv", "catches.csv"]),
}
CASES = ("demo", *SOURCES)
# The terms of the surveys' cases in R. One survey shows its grounds, and the other withholds them.
SETTINGS = {
    "iphc_longline": '[cpue]\nterms = ["area", "month", "depth_m", "soak_hours"]\n',
    "ccfrp_hook_and_line": '[cpue]\nterms = ["area", "month", "depth_m", "site"]\n'
    "[confidentiality]\nmin_vessels = 0\n",
}
# These say when a refresh ran and with what, and not what it found.
EXEMPT = {
    "runs": ("run_id", "started_at", "finished_at", "version", "format_version"),
    "loads": ("run_id",),
    "csv/provenance.csv": ("run_id", "finished_at", "version", "exported_by_version"),
}
TOLERANCE = 1e-6
FIRST_FILE_TIME_S = 1_700_000_000
EXAMPLES = 3
# Bounds the search for each row's match, which takes the square of their number.
MOST_SEARCHED = 500

Row = tuple[Any, ...]


@dataclass(frozen=True)
class Difference:
    where: str
    what: str
    examples: Sequence[str] = ()


# Running the two commits


def run(*command: str | Path, cwd: Path = ROOT) -> str:
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        raise ChildProcessError(f"{' '.join(map(str, command))} failed:\n{done.stderr[-3000:]}")
    return done.stdout.strip()


def once(folder: Path, make: Callable[[Path], object]) -> Path:
    """Makes the folder unless an earlier run finished it. Several runs may share --work."""
    done = folder.with_name(f"{folder.name}.done")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_name(f"{folder.name}.lock")):
        if not (done.exists() and folder.exists()):
            done.unlink(missing_ok=True)
            shutil.rmtree(folder, ignore_errors=True)
            make(folder)
            done.touch()
    return folder


@dataclass(frozen=True)
class Side:
    """A Kakap, and the folder for its results."""

    python: Path
    folder: Path

    def kakap(self, *arguments: str | Path) -> None:
        # Not from the repository, whose folders would hide modules of the same names.
        run(self.python, "-m", "kakap.cli", *arguments, cwd=self.folder)

    def results(self, case: str, source: Path, *, briefs: bool) -> Path:
        """A folder with the refreshed `project`, and its `briefs` and `export` if asked for."""

        def refresh(project: Path) -> None:
            shutil.copytree(source, project)
            self.kakap("refresh", "--project", project, "--no-prefect", "--no-briefs")

        project = ("--project", once(self.folder / case / "project", refresh))
        if briefs:
            as_html = ("--lang", "en,id", "--to", "html", "--out")
            once(
                self.folder / case / "briefs",
                lambda to: self.kakap("brief", *project, *as_html, to),
            )
            once(self.folder / case / "export", lambda to: self.kakap("export", *project, to))
        return self.folder / case


def side_of(revision: str, work: Path) -> Side:
    commit = run("git", "rev-parse", "--verify", f"{revision}^{{commit}}")
    python = Path("Scripts/python.exe" if os.name == "nt" else "bin/python")

    def install(venv: Path) -> None:
        print(f"Installing {commit[:7]}...", flush=True)
        with tempfile.TemporaryDirectory() as source:
            run("git", "archive", "--output", Path(source, "source.tar"), commit)
            with tarfile.open(Path(source, "source.tar")) as tar:
                tar.extractall(source, filter="data")
            run(sys.executable, "-m", "venv", venv)
            pins = ["--constraint", "constraints.txt"] * Path(source, "constraints.txt").exists()
            # uv is several times faster, but may be absent, and does not read pip's settings.
            uv = (sys.executable, "-m", "uv", "pip", "install", "--python", venv / python)
            try:
                run(*uv, *pins, ".", cwd=Path(source))
            except ChildProcessError:
                run(venv / python, "-m", "pip", "install", *pins, ".", cwd=Path(source))

    folder = work / commit[:12]
    return Side(once(folder / "venv", install) / python, folder)


def write_input(case: str, old: Side, folder: Path) -> None:
    """The project that each side copies, with its bytes and file times."""
    if case == "demo":
        old.kakap("demo", folder, "--no-prefect")
        for name in ("warehouse", "briefs"):
            shutil.rmtree(folder / name, ignore_errors=True)
    else:
        source, patterns = SOURCES[case]
        (folder / "inbox").mkdir(parents=True)
        for path in (path for pattern in patterns for path in source.glob(pattern)):
            shutil.copyfile(path, folder / "inbox" / path.name)
        (folder / "kakap.toml").write_text(SETTINGS.get(case, ""), encoding="utf-8")
    for place, path in enumerate(sorted(folder.rglob("*"))):
        os.utime(path, (FIRST_FILE_TIME_S + place,) * 2)


# Rows


def same(old: Any, new: Any) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        both_nan = math.isnan(old) and math.isnan(new)
        return both_nan or math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return bool(old == new)


def in_order(row: Row) -> list[tuple[bool, bool, Any]]:
    """A key for sorting, with blanks and NaN last."""
    return [(one is None, one != one, 0 if one is None or one != one else one) for one in row]


def unmatched(old: list[Row], new: list[Row], is_float: list[bool]) -> tuple[list[Row], list[Row]]:
    """The rows of each side that have no partner within the tolerance."""
    groups: dict[Row, tuple[list[Row], list[Row]]] = defaultdict(lambda: ([], []))
    for side, rows in enumerate((old, new)):
        for row in sorted(rows, key=in_order):
            exact = tuple(one for one, loose in zip(row, is_float, strict=True) if not loose)
            groups[exact][side].append(row)
    only_old, only_new = [], []
    for olds, news in groups.values():
        # Sorting nearly always pairs them, but numbers that almost tie can swap places.
        news.reverse()
        for row in olds:
            nearby = range(len(news) - 1, max(-1, len(news) - 1 - MOST_SEARCHED), -1)
            match = next((at for at in nearby if all(map(same, row, news[at]))), None)
            if match is None:
                only_old.append(row)
            else:
                del news[match]
        only_new += reversed(news)
    return only_old, only_new


def compare_rows(
    db: duckdb.DuckDBPyConnection, where: str, old: str, new: str, skip: Sequence[str] = ()
) -> Iterator[Difference]:
    """Of two tables or queries, in every column of the old one."""
    old_types, new_types = (
        {name: kind for name, kind, *_ in db.sql(f"DESCRIBE FROM {one}").fetchall()}
        for one in (old, new)
    )
    for name, kind in old_types.items():
        if new_types.get(name) != kind:
            yield Difference(where, f"{name} was {kind} and is {new_types.get(name, 'gone')}")
    skip = (*skip, *EXEMPT.get(where, ()))
    names = [one for one in old_types if one not in skip and new_types.get(one) == old_types[one]]
    if not names:
        return
    select = "SELECT " + ", ".join(f'"{name}"' for name in names)
    # DuckDB takes away the rows that are exactly equal, which leaves few for Python.
    olds, news = (
        db.sql(f"{select} FROM {first} EXCEPT ALL {select} FROM {second}").fetchall()
        for first, second in ((old, new), (new, old))
    )
    olds, news = unmatched(olds, news, [old_types[one] in ("DOUBLE", "FLOAT") for one in names])
    if olds or news:
        [(total,)] = db.sql(f"SELECT count(*) FROM {old}").fetchall()
        what = f"{len(olds)} of {total} old rows and {len(news)} new rows have no match"
        if len(olds) == len(news) and (columns := changed_columns(names, olds, news)):
            what += f"; see {', '.join(columns)}"
        yield Difference(where, what, [*examples(names, olds, news)])


def changed_columns(names: list[str], olds: list[Row], news: list[Row]) -> list[str]:
    def values(rows: list[Row], at: int) -> list[Any]:
        return sorted((row[at] for row in rows), key=lambda one: in_order((one,)))

    return [
        name
        for at, name in enumerate(names)
        if not all(map(same, values(olds, at), values(news, at)))
    ]


def examples(names: list[str], olds: list[Row], news: list[Row]) -> Iterator[str]:
    """Some old rows, each with what differs in the new row that is most like it."""

    def cells(row: Row) -> str:
        shown = (f"{name}={one}" for name, one in zip(names, row, strict=True) if one is not None)
        return ", ".join(shown)[:160]

    news = news[: 20 * MOST_SEARCHED]
    for row in olds[:EXAMPLES]:
        yield f"old: {cells(row)}"
        if news:
            news.remove(like := max(news, key=lambda other: sum(map(same, row, other))))
            for name, was, now in zip(names, row, like, strict=True):
                if not same(was, now):
                    yield f"  {name}: {around_change(repr(was), repr(now))}"
    for row in news[: max(0, EXAMPLES - len(olds))]:
        yield f"new: {cells(row)}"


def around_change(old: str, new: str) -> str:
    unlike = (at for at, (one, other) in enumerate(zip(old, new, strict=False)) if one != other)
    start = max(0, next(unlike, min(len(old), len(new))) - 40)
    old, new = (("..." if start else "") + one[start : start + 120] for one in (old, new))
    return f"{old}  ->  {new}"


# Tables, exports and briefs


def compare_tables(db: duckdb.DuckDBPyConnection) -> Iterator[Difference]:
    old, new = (published_tables(db, side) for side in ("old", "new"))
    for name in old:
        if name not in new:
            yield Difference(name, "is gone")
        else:
            skip = ["settings"] if name == "runs" else []
            yield from compare_rows(db, name, f'old."{name}"', f'new."{name}"', skip)
    if "runs" in new:
        yield from compare_settings("runs.settings", settings_of(db, "old"), settings_of(db, "new"))


def published_tables(db: duckdb.DuckDBPyConnection, side: str) -> list[str]:
    query = (
        "SELECT table_name FROM information_schema.tables "
        "WHERE table_catalog = ? AND table_schema = 'main' ORDER BY 1"
    )
    return [name for (name,) in db.execute(query, [side]).fetchall()]


def settings_of(db: duckdb.DuckDBPyConnection, side: str) -> dict[Row, Any]:
    [(text,)] = db.sql(f"SELECT settings FROM {side}.runs").fetchall()
    return {
        (part, key): one for part, keys in json.loads(text).items() for key, one in keys.items()
    }


def compare_settings(where: str, old: dict[Row, Any], new: dict[Row, Any]) -> Iterator[Difference]:
    """Apart from other rows, because a new setting is no difference."""
    changes = [
        f"{'.'.join(key)}: {value!r}  ->  {new.get(key, 'gone')!r}"
        for key, value in old.items()
        if new.get(key, ...) != value
    ]
    if changes:
        yield Difference(where, f"{len(changes)} settings differ", changes[:EXAMPLES])


def pairs(old: Path, new: Path, pattern: str) -> Iterator[tuple[str, Path, Path]]:
    for path in sorted(old.rglob(pattern)):
        name = path.relative_to(old).as_posix()
        yield name, path, new / name


def compare_exports(db: duckdb.DuckDBPyConnection, old: Path, new: Path) -> Iterator[Difference]:
    for name, old_file, new_file in pairs(old, new, "*.csv"):
        if not new_file.exists():
            yield Difference(name, "is gone")
            continue
        for table, path in (("old_csv", old_file), ("new_csv", new_file)):
            rows = "read_csv(?, header = true, delim = ',', quote = '\"', all_varchar = true)"
            db.execute(f"CREATE OR REPLACE TEMP TABLE {table} AS FROM {rows}", [str(path)])
        if name == "csv/settings.csv":
            was, now = (
                {
                    row[:2]: row[2]
                    for row in db.sql(f"SELECT section, setting, value FROM {one}").fetchall()
                }
                for one in ("old_csv", "new_csv")
            )
            yield from compare_settings(name, was, now)
        else:
            for column in decimal_columns(db):
                for table in ("old_csv", "new_csv"):
                    db.execute(f'ALTER TABLE {table} ALTER "{column}" TYPE DOUBLE')
            yield from compare_rows(db, name, "old_csv", "new_csv")


def decimal_columns(db: duckdb.DuckDBPyConnection) -> list[str]:
    """Whole numbers stay text, since they may be ids."""
    query = """
        SELECT name
        FROM (
            FROM (UNPIVOT old_csv ON COLUMNS(*) INTO NAME name VALUE cell) SELECT *, 'old' AS side
            UNION ALL
            FROM (UNPIVOT new_csv ON COLUMNS(*) INTO NAME name VALUE cell) SELECT *, 'new'
        )
        GROUP BY name
        HAVING count(DISTINCT side) = 2 AND bool_or(regexp_matches(cell, '[.e]'))
            AND bool_and(try_cast(cell AS DOUBLE) IS NOT NULL)
    """
    return [name for (name,) in db.sql(query).fetchall()]


def stamps_of(db: duckdb.DuckDBPyConnection, side: str) -> re.Pattern[str]:
    """The run id, version and day of a refresh. A brief has the day in the project's time zone."""
    [(run_id, version, at)] = db.sql(
        f"SELECT run_id, version, finished_at FROM {side}.runs"
    ).fetchall()
    days = (at + timedelta(days=shift) for shift in (-1, 0, 1))
    dates = (rf"\b{day.day} \w+ {day.year}\b" for day in days)
    return re.compile("|".join([re.escape(run_id), re.escape(f"Kakap {version}"), *dates]))


def lines_of(brief: Path, stamps: re.Pattern[str]) -> list[str]:
    """A line for each paragraph, row of a table, alt text, and figure's labels."""

    def figure(tag: re.Match[str]) -> str:
        drawn = re.search(r'src="data:image/svg\+xml;base64,([^"]*)"', tag[0])
        svg = base64.b64decode(drawn[1]).decode() if drawn else ""
        labels = " | ".join(re.findall(r"<text\b[^>]*>(.*?)</text>", svg, re.DOTALL))
        return "".join(f"<p>{one}</p>" for one in (*re.findall(r'alt="([^"]*)"', tag[0]), labels))

    page = re.sub(r"<style.*?</style>", "", brief.read_text(encoding="utf-8"), flags=re.DOTALL)
    page = " ".join(re.sub(r"<img\b[^>]*>", figure, page).split())
    page = re.sub(r"</(p|h\d|tr|title|figcaption|footer)>", "\n", re.sub(r"</t[dh]>", " | ", page))
    text = stamps.sub("(stamp)", html.unescape(re.sub(r"<[^>]*>", "", page)))
    return [" ".join(line.split()) for line in text.split("\n") if line.strip()]


def compare_briefs(db: duckdb.DuckDBPyConnection, old: Path, new: Path) -> Iterator[Difference]:
    """One difference for each language, since a changed phrase recurs in many briefs."""
    old_stamps, new_stamps = stamps_of(db, "old"), stamps_of(db, "new")
    for language in ("en", "id"):
        files, changes = set(), {}
        for name, old_file, new_file in pairs(old, new, f"*-{language}.html"):
            was = lines_of(old_file, old_stamps)
            now = lines_of(new_file, new_stamps) if new_file.exists() else ["(no such brief)"]
            for kind, a, b, c, d in difflib.SequenceMatcher(None, was, now).get_opcodes():
                if kind != "equal":
                    files.add(name)
                    changes.setdefault(
                        around_change(" / ".join(was[a:b]), " / ".join(now[c:d])), name
                    )
        if changes:
            shown = [f"{name}: {change}" for change, name in changes.items()][: 2 * EXAMPLES]
            what = f"{len(files)} briefs differ, in {len(changes)} ways"
            yield Difference(f"briefs, {language}", what, shown)


def compare(old: Path, new: Path, *, briefs: bool) -> tuple[str, list[Difference]]:
    """What was compared, and how it differs."""
    with duckdb.connect() as db:
        for side, folder in (("old", old), ("new", new)):
            path = str(folder / "project" / "warehouse" / "kakap.duckdb").replace("'", "''")
            db.execute(f"ATTACH '{path}' AS {side} (READ_ONLY)")
        scope, differences = f"{len(published_tables(db, 'old'))} tables", [*compare_tables(db)]
        if briefs:
            scope += f", {len([*old.glob('briefs/**/*.html')])} briefs"
            scope += f", {len([*old.glob('export/**/*.csv')])} CSV files"
            differences += compare_briefs(db, old / "briefs", new / "briefs")
            differences += compare_exports(db, old / "export", new / "export")
    return scope, differences


# The command


def compare_case(case: str, old: Side, new: Side, work: Path, *, briefs: bool) -> list[Difference]:
    source = once(work / "input" / case, lambda folder: write_input(case, old, folder))
    times = [time.monotonic()]
    folders = []
    for side in (old, new):
        folders.append(side.results(case, source, briefs=briefs))
        times.append(time.monotonic())
    scope, differences = compare(*folders, briefs=briefs)
    print(
        f"{case}: {'DIFFERENT' if differences else 'equal'} ({scope}). "
        f"Old {times[1] - times[0]:.0f} s, new {times[2] - times[1]:.0f} s, "
        f"comparing {time.monotonic() - times[2]:.0f} s."
    )
    width = max((len(one.where) for one in differences), default=0)
    for one in differences:
        print(f"  {one.where:<{width}}  {one.what}")
        print("".join(f"      {line}\n" for line in one.examples), end="")
    sys.stdout.flush()
    return differences


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("old", metavar="OLD", help="a commit")
    parser.add_argument("new", metavar="NEW", nargs="?", help="a commit; else the working tree")
    parser.add_argument("--briefs", action="store_true", help="also the HTML briefs and CSV export")
    parser.add_argument(
        "--work", type=Path, metavar="DIR", help="keep and reuse each commit's results"
    )
    parser.add_argument("--only", action="append", choices=CASES, help="this case; may be repeated")
    return parser.parse_args()


def main() -> int:
    asked = parse_arguments()
    with ExitStack() as stack:
        work = (asked.work or Path(stack.enter_context(tempfile.TemporaryDirectory()))).resolve()
        old = side_of(asked.old, work)
        if asked.new:
            new = side_of(asked.new, work)
        else:
            new = Side(Path(sys.executable), Path(tempfile.mkdtemp(prefix="tree-", dir=work)))
            print(f"The working tree is {Path(find_spec('kakap.cli').origin).parents[1]}.")
        exempt = (f"{table} ({', '.join(names)})" for table, names in EXEMPT.items())
        print(f"Exempt: {'; '.join(exempt)}; a brief's run id, version and day of refresh.")
        compared, differences = 0, []
        for case in asked.only or CASES:
            if case in SOURCES and not SOURCES[case][0].exists():
                print(f"{case}: skipped, since it is absent; KAKAP_REFERENCE_DIR says where it is.")
                continue
            differences += compare_case(case, old, new, work, briefs=asked.briefs)
            compared += 1
        if differences and asked.work:
            print(f"The results are in {old.folder} and {new.folder}.")
        elif not asked.new:
            shutil.rmtree(new.folder)
    if not compared:
        sys.exit("Nothing was compared.")
    return 1 if differences else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ChildProcessError as error:
        sys.exit(str(error))
