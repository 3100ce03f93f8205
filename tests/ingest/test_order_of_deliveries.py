"""However files arrive, the warehouse is that of loading them all at once, and holds the truth."""

import os
import random
import shutil
from collections import Counter
from itertools import count

from kakap.data_contracts import Settings
from kakap.data_contracts.published.data import DATA_TABLES
from kakap.ingest.clean import build_clean_layer
from kakap.ingest.inbox import inbox_files
from kakap.ingest.load import load_files
from kakap.sql.warehouse import connect_in_memory

SPECIES = {"5": "Lutjanus sebae", "6": "Pristipomoides typus"}


def new_trip(chance):
    month = chance.randint(1, 12)
    fish = [
        (
            chance.choice([*SPECIES]),
            chance.randint(40, 44),
            f"2021-{month:02}-0{chance.randint(1, 3)}",
        )
        for _ in range(chance.randint(1, 6))
    ]
    return {"landing": f"2021-{month:02}-05", "status": "Posted", "fish": fish}


def changed(trip, chance):
    return chance.choice(
        [
            trip,
            trip | {"status": "Cancel" if trip["status"] == "Posted" else "Posted"},
            trip | {"fish": trip["fish"][1:] or trip["fish"]},
            trip | {"fish": [(kind, cm + 1, day) for kind, cm, day in trip["fish"]]},
            trip | {"fish": [("6", *rest) for _, *rest in trip["fish"]]},
        ]
    )


def export_tables(trips, chance, boat):
    sizing = [[key, *fish] for key, trip in trips.items() for fish in trip["fish"]]
    pings = [
        [1, boat, f"{day} 04:00:00", round(-5 - chance.random(), 2), 113.5]
        for day in sorted({day for *_, day in sizing})
    ]
    return {
        "ifish_deepslope": [
            ["oid", "boat_id", "landing_date", "doc_status"],
            *([key, boat, trip["landing"], trip["status"]] for key, trip in trips.items()),
        ],
        "ifish_sizing": [
            ["landing_id", "fish_id", "cm", "codrs_picture_date"],
            *sizing,
            [1000 * boat + 99, 5, -9, None],
        ],
        "ifish_findmespot": [
            ["findmespot_id", "tracker_id", "date_time", "latitude", "longitude"],
            *pings,
        ],
    }


def delimited(rows, delimiter):
    return "\n".join(
        delimiter.join("" if cell is None else str(cell) for cell in row) for row in rows
    ).encode()


def history(chance, writers, boat):
    """One boat's files, oldest first, and the trips that they leave."""
    files = {
        "fish.txt": b"oid$fish_genus$fish_species\n5$Lutjanus$sebae\n6$Pristipomoides$typus",
        "stays.csv": f"vessel_id,tracker_id,start_date\n{boat},{boat},2020-01-01".encode(),
    }
    forms = [
        lambda name, tables: {
            f"{name}/{key}.txt": delimited(rows, "$") for key, rows in tables.items()
        },
        lambda name, tables: {f"{name}.xlsx": writers.xlsx(tables)},
        lambda name, tables: {f"{name}.sql.gz": writers.gzip(writers.copy_dump(tables))},
        lambda name, tables: {
            f"{name}.zip": writers.zip({k: delimited(v, "\t") for k, v in tables.items()})
        },
    ]
    truth, exports = {}, []
    for week in range(5):
        held = {key: changed(truth[key], chance) for key in truth if chance.random() < 0.6}
        held |= {str(1000 * boat + 10 * week + i + 100): new_trip(chance) for i in range(3)}
        truth |= held
        exports.append(export_tables(held, chance, boat))
        files |= chance.choice(forms)(f"{chance.randint(10, 99)} week {week}", exports[-1])
        # Any earlier delivery may come again: as it was, or saved in another form.
        files[f"copy {week}"] = files[chance.choice([*files])]
        files |= chance.choice(forms)(f"resaved {week}", chance.choice(exports))
    return {f"{boat}/{name}": content for name, content in files.items()}, truth


def published(connection, folder):
    build_clean_layer(connection, Settings(), folder)
    # Loads are numbered as they come, and either of two equal files may be the copy.
    tables = {
        table.name: connection.sql(
            f"SELECT COLUMNS(lambda c: c <> 'load_id') FROM {table.name} ORDER BY ALL"
        ).fetchall()
        for table in DATA_TABLES
    }
    return tables | {
        "accounts": connection.sql(
            "SELECT sum(COLUMNS('accepted|filtered|rejected')) FROM loads"
        ).fetchall(),
        "rejects": connection.sql(
            "SELECT line, rule, row_text FROM rejects ORDER BY ALL"
        ).fetchall(),
    }


def test_any_sequence_of_deliveries_gives_the_warehouse_of_all_at_once(new_project, writers):
    whole, piecemeal = new_project(), new_project()
    at_once, in_turn = connect_in_memory(), connect_in_memory()
    truth, runs = {}, count(1000)
    for seed in range(6):
        chance, boat = random.Random(seed), seed + 1
        files, trips = history(chance, writers, boat)
        truth |= trips
        times_s = {name: whole.write(name, files[name]).stat().st_mtime for name in files}
        for name in chance.sample([*files], len(files)):
            os.utime(piecemeal.write(name, files[name]), (times_s[name],) * 2)
            if chance.random() < 0.5:
                inbox = inbox_files(piecemeal.inbox)
                load_files(in_turn, inbox, Settings(), str(next(runs)))
                chance.choice([path for key, path in inbox.items() if key in files]).unlink()
        load_files(in_turn, inbox_files(piecemeal.inbox), Settings(), str(next(runs)))
        shutil.rmtree(piecemeal.inbox / str(boat))
    load_files(at_once, inbox_files(whole.inbox), Settings(), "once")

    expected, found = published(at_once, whole.folder), published(in_turn, piecemeal.folder)
    for table in DATA_TABLES:
        assert found[table.name] == expected[table.name], table.name
    assert Counter(row[:3] for row in found["fish"]) == Counter(
        (key, SPECIES[kind], cm)
        for key, trip in truth.items()
        for kind, cm, _ in trip["fish"]
        if trip["status"] == "Posted"
    )
    assert found["rejects"] == expected["rejects"]
    assert found["accounts"] == expected["accounts"]
