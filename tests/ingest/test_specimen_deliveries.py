"""Specimens that come again must not be doubled, and different batches must add up.

Each case is a stock of its own, so that one clean layer serves them all.
"""

import random
from collections import Counter
from datetime import date, timedelta

import pytest

from kakap.data_contracts import Settings
from kakap.ingest.clean import build_clean_layer
from kakap.ingest.inbox import inbox_files
from kakap.ingest.load import load_files
from kakap.sql.warehouse import connect_in_memory

FULL = "age,length_cm,weight_g,sex"


def weighed(count, seed):
    rng = random.Random(seed)
    lengths = [round(rng.gauss(45, 8), 1) for _ in range(count)]
    return [
        (rng.randint(1, 12), cm, round(0.015 * cm**3 * rng.uniform(0.9, 1.1)), rng.choice("FM"))
        for cm in lengths
    ]


def aged(count, seed):
    rng = random.Random(seed)
    return [(1 + int(rng.expovariate(0.3)),) for _ in range(count)]


def composition(fish):
    return sorted(Counter(age for (age,) in fish).items())


def labelled(fish, *labels):
    return [(*one, *labels) for one in fish]


def numbered(fish, first=1):
    return [(*one, i) for i, one in enumerate(fish, first)]


def weekly(fish, weeks):
    days = [date(2021, 3, 1) + timedelta(weeks=week) for week in range(len(fish) // 20)]
    return [(*one, days[i // 20]) for i, one in enumerate(fish) if i // 20 in weeks]


A, B, AGES = weighed(80, 1), weighed(60, 2), aged(240, 3)
REAGED = [(age + 1, *rest) for age, *rest in A]
MENDED = [(9, 50.0, 1900, "F"), *A[1:-1]]
DATED, WITH_IDS = f"{FULL},date", f"{FULL},specimen_id"

# The deliveries as file, header and rows; and how many fish there really are.
CASES = {
    "batches": ([("a", FULL, A), ("b", FULL, B)], 140),
    "batches_of_ages": ([("a", "age", AGES[:120]), ("b", "age", AGES[120:])], 240),
    "small_then_large": ([("a", "age", AGES[:30]), ("b", "age", AGES[30:])], 240),
    "sorted_batches": ([("a", "age", sorted(AGES[:120])), ("b", "age", sorted(AGES[120:]))], 240),
    "compositions": (
        [("a", "age,count", composition(AGES[:120])), ("b", "age,count", composition(AGES[120:]))],
        240,
    ),
    "twins": ([("a", FULL, A[:1] * 3)], 3),
    "saved_again": ([("a", FULL, A), ("b", FULL, sorted(A))], 80),
    "growing": ([("a", FULL, A[:20]), ("b", FULL, A[:50]), ("c", FULL, sorted(A))], 80),
    "growing_ages": ([("a", "age", AGES[:40]), ("b", "age", AGES)], 240),
    "growing_sorted": ([("a", "age", sorted(AGES[:200])), ("b", "age", sorted(AGES))], 240),
    "growing_composition": (
        [("a", "age,count", composition(AGES[:200])), ("b", "age,count", composition(AGES))],
        240,
    ),
    "merged": ([("a", FULL, A), ("b", FULL, B), ("c", FULL, A + B)], 140),
    "extract": ([("a", FULL, A), ("b", FULL, A[10:20])], 80),
    "edited": ([("a", FULL, A), ("a", FULL, MENDED)], 79),
    "mended_and_renamed": ([("a", FULL, A), ("b", FULL, MENDED)], 79),
    "aged_again": ([("a", FULL, A), ("b", FULL, REAGED)], 80),
    "column_added": ([("a", "age,length_cm", [one[:2] for one in A]), ("b", FULL, A)], 80),
    "area_added": ([("a", FULL, A), ("b", f"{FULL},area", labelled(A, 712))], 80),
    "year_mended": ([("a", DATED, labelled(A, f"{year}-03-01")) for year in (2012, 2021)], 80),
    "two_years": (
        [("a", f"{FULL},year", labelled(A, 2020)), ("b", f"{FULL},year", labelled(B, 2021))],
        140,
    ),
    "relabelled": ([(f"y{y}", f"{FULL},year", labelled(A, y)) for y in (2020, 2021)], 80),
    "aged_again_sorted": ([("a", FULL, A), ("b", FULL, sorted(REAGED))], 80),
    "column_added_sorted": (
        [("a", "age,length_cm", [one[:2] for one in A]), ("b", FULL, sorted(A))],
        80,
    ),
    "overlapping": ([("a", FULL, A[:50]), ("b", FULL, A[30:])], 80),
    "bare_ages_mended_by_id": (
        [("a", "age,specimen_id", numbered(AGES)), ("b", "age,specimen_id", numbered([(30,)] * 9))],
        240,
    ),
    "length_mended_by_id": (
        [
            ("a", "age,length_cm,specimen_id", numbered(one[:2] for one in A)),
            ("b", "age,length_cm,specimen_id", numbered((one[0], 20) for one in A[:5])),
        ],
        80,
    ),
    "year_mended_by_id": (
        [
            ("a", f"{WITH_IDS},year", labelled(numbered(A), 2020)),
            ("b", f"{WITH_IDS},year", labelled(numbered(A[:3]), 2021)),
        ],
        80,
    ),
    "second_sheet": (
        [
            (
                "a",
                "length_cm,weight_g,sex,mature,specimen_id",
                numbered(labelled([one[1:] for one in A], 1)),
            ),
            ("b", "age,length_cm,specimen_id", numbered(one[:2] for one in A)),
        ],
        80,
    ),
    "overwritten_weekly": ([("a", DATED, weekly(A, [week])) for week in range(4)], 80),
    "latest_weeks": ([("a", DATED, weekly(A, [0, 1, 2])), ("b", DATED, weekly(A, [2, 3]))], 80),
    "same_name_weeks": (
        [("a", DATED, weekly(A, [0, 1, 2])), ("a", DATED, weekly(A, [1, 2, 3]))],
        80,
    ),
    "mended_by_id": ([("a", WITH_IDS, numbered(A)), ("b", WITH_IDS, numbered(REAGED[:2]))], 80),
    "ids_from_one": ([("a", WITH_IDS, numbered(A)), ("b", WITH_IDS, numbered(B))], 140),
    "other_ids": ([("a", WITH_IDS, numbered(A[:5])), ("b", WITH_IDS, numbered(A[:5], 6))], 10),
    "id_twice": ([("a", WITH_IDS, numbered(A[:5]) + numbered(A[:2]))], 5),
}


def write(project, stock, name, header, rows):
    lines = [f"stock,{header}", *(",".join(map(str, (stock, *row))) for row in rows)]
    project.write(f"{stock}/{name}.csv", "\n".join(lines))


@pytest.fixture(scope="module")
def query(new_project):
    project, connection = new_project(), connect_in_memory()
    for turn in range(4):
        for stock, (files, _) in CASES.items():
            if turn < len(files):
                write(project, stock, *files[turn])
        load_files(connection, inbox_files(project.inbox), Settings(), "test")
    build_clean_layer(connection, Settings(), project.folder)
    return lambda query: connection.sql(query).fetchall()


@pytest.mark.parametrize("stock", CASES)
def test_each_fish_is_counted_once(query, stock):
    assert query(f"SELECT sum(count) FROM specimens WHERE stock = '{stock}'") == [
        (CASES[stock][1],)
    ]


@pytest.mark.parametrize(
    ("stock", "fish"),
    [
        ("edited", MENDED),
        ("aged_again", REAGED),
        ("mended_by_id", REAGED[:2] + A[2:]),
        ("second_sheet", A),
    ],
)
def test_the_newer_values_stand(query, stock, fish):
    assert sorted(query(f"SELECT {FULL} FROM specimens WHERE stock = '{stock}'")) == sorted(fish)


def test_what_is_in_doubt_is_noted(query):
    notes = dict(query("SELECT file, message FROM loads WHERE message IS NOT NULL"))
    assert "replaced 2 rows of it" in notes["mended_and_renamed/a.csv"]
    assert "if they are the same fish, withdraw one" in notes["small_then_large/a.csv"]
    assert "if they are other fish" in notes["growing_sorted/a.csv"]
    assert "replaced 80 rows of it" in notes["relabelled/y2020.csv"]
    assert "if they are other fish" in notes["bare_ages_mended_by_id/a.csv"]
    assert "if they are the same fish" in notes["ids_from_one/a.csv"]
    assert not {"batches/a.csv", "growing/a.csv", "edited/a.csv"} & notes.keys()
