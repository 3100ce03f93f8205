"""The recipes and the data-quality views, against the sample's own files and planted cases."""

import csv
from collections import Counter, defaultdict
from datetime import date, datetime
from statistics import mean
from types import SimpleNamespace

import pytest

from kakap.sql import connect

SNAPPER = "Lutjanus malabaricus"
SILENT = "Vessels whose tracker fell silent"
LEFT_OUT = "Why a trip was left out"
FILES = "From a status back to the files behind it"


@pytest.fixture(scope="module")
def truth(ifish_sample):
    """The sample as its files give it, read without Kakap."""

    def read(name, delimiter="$"):
        with (ifish_sample / name).open() as file:
            return list(csv.DictReader(file, delimiter=delimiter))

    trips = {row["trip_id"]: row for row in read("expected_trips.csv", ",")}
    landings = {row["oid"]: row for row in read("export/ifish_deepslope.txt")}
    for trip_id, trip in trips.items():
        trip["month"] = landings[trip_id]["landing_date"][:7]
        trip["declared"] = landings[trip_id]["wpp1"]
    species = {row["oid"]: row for row in read("export/ifish_fish.txt")}
    fish = [
        {
            **trips[row["landing_id"]],
            "species": "{fish_genus} {fish_species}".format(**species[row["fish_id"]]),
            "cm": float(row["cm"]),
        }
        for row in read("export/ifish_sizing.txt")
        if row["landing_id"] in trips and row["fish_id"] in species
        if row["data_quality"] == "1" and 0 < float(row["cm"]) < 600
    ]
    catches = read("expected_catches.csv", ",")
    return SimpleNamespace(trips=trips, landings=landings, fish=fish, catches=catches)


@pytest.fixture(scope="module")
def planted(new_project):
    project = new_project()
    project.write(
        "trips.csv",
        """
        trip_id,date,vessel_id,gear,area,effort,complete
        caught,2020-01-10,steady,dropline,712,2,
        other,2020-01-20,steady,dropline,712,4,
        unread,2020-01-22,quiet,dropline,712,1,
        unweighed,2020-01-24,never,dropline,712,1,
        idle,2020-01-25,,dropline,712,0,
        late,2020-03-10,quiet,dropline,712,5,
        7,2020-13-45,quiet,dropline,712,1,
        """,
    )
    project.write("more/trips.csv", "trip_id,date,vessel_id,effort\ninland,2020-02-03,ashore,1\n")
    project.write(
        "catches.csv",
        f"""
        trip_id,species,catch
        caught,{SNAPPER},12
        other,Lutjanus sebae,8
        unread,{SNAPPER},lots
        idle,{SNAPPER},100
        late,{SNAPPER},10
        """,
    )
    project.write(
        "lengths.csv",
        f"""
        trip_id,species,length_cm,photo_time
        caught,{SNAPPER},30,2020-01-08 12:00
        caught,{SNAPPER},80,2020-01-09 12:00
        unweighed,Novus piscis,30,2020-01-23 12:00
        inland,Lutjanus sebae,40,2020-02-02 12:00
        """,
    )
    project.write("late.csv", f"trip_id,species,length_cm\nlate,{SNAPPER},85\n")
    project.write(
        "pings.csv",
        """
        vessel_id,time,latitude,longitude
        steady,2020-01-08T04:00:00Z,-5.2,113.5
        quiet,2020-01-21T04:00:00Z,-5.2,113.5
        ashore,2020-02-02T04:00:00Z,-0.5,114.0
        retired,2019-01-01T04:00:00Z,-5.2,113.5
        """,
    )
    project.refresh()
    return project


@pytest.fixture(scope="module")
def ask(recipes, sample_project, planted):
    """Runs a recipe, with other values where its reader would put them."""

    def run(project, title, *changes):
        sql = recipes[title]
        for old, new in changes:
            assert old in sql.splitlines()[0]
            sql = sql.replace(old, new, 1)
        return (sample if project is sample_project else plant).execute(sql).fetchall()

    with connect(sample_project.folder) as sample, connect(planted.folder) as plant:
        yield run


def test_monthly_cpue_is_the_mean_over_all_trips(ask, sample_project, truth):
    kg = {row["trip_id"]: float(row["catch"]) for row in truth.catches if row["species"] == SNAPPER}
    doubted = sample_project.rows(
        f"SELECT trip_id FROM unknown_catches WHERE species = '{SNAPPER}'"
    )
    rates = defaultdict(list)
    for trip_id, trip in truth.trips.items():
        if (trip_id,) not in doubted:
            rates[trip["gear"], trip["month"]].append(kg.get(trip_id, 0) / float(trip["effort"]))
    rows = ask(sample_project, "Monthly nominal CPUE")
    assert {row[:2]: row[2] for row in rows if row[3]} == pytest.approx(
        {key: mean(values) for key, values in rates.items()}, abs=1e-4
    )


def test_monthly_cpue_counts_zeros_but_not_unknown_catches_or_excluded_trips(ask, planted):
    assert ask(planted, "Monthly nominal CPUE")[:2] == [
        ("dropline", "2020-01", (12 / 2 + 0 + 0) / 3, 3, 2, 1),
        ("dropline", "2020-03", 10 / 5, 1, 0, 0),
    ]
    unweighed = ask(planted, "Monthly nominal CPUE", (SNAPPER, "Novus piscis"))
    assert unweighed[0] == ("dropline", "2020-01", 0, 3, 3, 1)


def test_catch_by_species_and_year(ask, sample_project, truth):
    kg, totals = Counter(), Counter()
    for row in truth.catches:
        year = int(truth.trips[row["trip_id"]]["year"])
        kg[year, row["species"]] += float(row["catch"])
        totals[year] += float(row["catch"])
    rows = ask(sample_project, "Catch by species and year")
    assert {row[:2]: row[2] for row in rows} == pytest.approx(dict(kg), abs=1e-3)
    assert [row[3] for row in rows] == pytest.approx(
        [kg[row[:2]] / totals[row[0]] for row in rows], abs=1e-6
    )


def test_length_frequency(ask, sample_project, truth):
    rows = ask(sample_project, "Length frequency by area and year")
    assert {row[:3]: row[3] for row in rows} == Counter(
        (fish["area"], int(fish["year"]), fish["cm"] // 5 * 5)
        for fish in truth.fish
        if fish["species"] == SNAPPER
    )


def test_share_below_maturity(ask, planted):
    shares = {r[0]: r[3:] for r in ask(planted, "Share of fish below the length at maturity")}
    assert shares[SNAPPER] == (3, pytest.approx(1 / 3))
    assert shares["Novus piscis"] == (1, None)


def test_silent_trackers(ask, planted, sample_project):
    assert ask(planted, SILENT) == [
        ("never", None, date(2020, 1, 24), 1),
        ("quiet", datetime(2020, 1, 21, 4), date(2020, 3, 10), 1),
    ]
    assert ask(sample_project, SILENT) == []


def test_trips_without_pings(ask, sample_project, truth):
    rows = ask(sample_project, "Trips with fishing days that have no ping")
    assert {row[1]: row[4] for row in rows} == {
        trip_id: int(trip["effort"])
        for trip_id, trip in truth.trips.items()
        if not trip["latitude"]
    }


def test_trips_outside_their_declared_area(ask, sample_project, truth):
    rows = ask(sample_project, "Trips tracked outside their declared area")
    assert {row[0]: row[3:5] for row in rows} == {
        trip_id: (trip["declared"], trip["area"])
        for trip_id, trip in truth.trips.items()
        if trip["declared"] not in ("", trip["area"])
    }


def test_months_without_a_trip(ask, planted):
    assert ask(planted, "Months without a trip") == [
        ("712", "dropline", 2020, [2]),
        ("unknown", "unknown", 2020, [3]),
    ]


@pytest.mark.parametrize(
    ("trip_id", "stage", "reason"),
    [
        ("7", "rejected", "trips.csv, line 8: "),
        ("idle", "kept out of CPUE", "its effort is 0"),
        ("unread", "catch unknown", "its catch row was rejected"),
        ("caught", "no index", "none is recorded"),
        ("2020", "not found", "no readable row"),
    ],
)
def test_why_a_planted_trip_was_left_out(ask, planted, trip_id, stage, reason):
    first = ask(planted, LEFT_OUT, ("1535446533341", trip_id))[0]
    assert (first[0], first[1][: len(reason)]) == (stage, reason)


def test_unposted_trips_are_found_by_their_id(ask, sample_project, truth):
    unposted = [
        (line, row)
        for line, row in enumerate(truth.landings.values(), 2)
        if row["doc_status"] != "Posted"
    ]
    assert len(unposted) == 4
    for line, row in unposted:
        assert ask(sample_project, LEFT_OUT, ("1535446533341", row["oid"])) == [
            ("filtered", f"ifish_deepslope.txt, line {line}: trip not posted ({row['doc_status']})")
        ]


def test_the_trips_called_used_give_the_nominal_cpue_of_the_index(ask, sample_project, truth):
    trips = [t for t in truth.trips.values() if (t["gear"], t["year"]) == ("dropline", "2016")]
    stages = {
        trip["trip_id"]: ask(sample_project, LEFT_OUT, ("1535446533341", trip["trip_id"]))[-1][0]
        for trip in trips
    }
    assert set(stages.values()) == {"used", "not selected"}
    kg = {row["trip_id"]: float(row["catch"]) for row in truth.catches if row["species"] == SNAPPER}
    used = [trip for trip in trips if stages[trip["trip_id"]] == "used"]
    [(nominal,)] = sample_project.rows(
        "SELECT nominal FROM cpue_index "
        f"WHERE (species, gear, year) = ('{SNAPPER}', 'dropline', 2016)"
    )
    rates = [kg.get(trip["trip_id"], 0) / float(trip["effort"]) for trip in used]
    assert nominal == pytest.approx(mean(rates), abs=1e-4)


def test_what_to_mend(ask, planted):
    rows = ask(planted, "What to mend in each file")
    assert [(row[0], *row[3:5]) for row in rows] == [("catches.csv", 1, 4), ("trips.csv", 1, 8)]
    assert "lots" in rows[0][5]


def test_the_files_behind_a_status(ask, sample_project, planted, truth):
    counts = {row[:2]: row[3] for row in ask(sample_project, FILES)}
    stock = (SNAPPER, "712", "2020")
    assert {key: count for key, count in counts.items() if count} == {
        ("SPR: lengths", "ifish_sizing.txt"): sum(
            (fish["species"], fish["area"], fish["year"]) == stock for fish in truth.fish
        ),
        ("trend: fish", "ifish_sizing.txt"): sum(f["gear"] == "dropline" for f in truth.fish),
        ("trend: trips", "ifish_deepslope.txt"): sum(
            trip["gear"] == "dropline" for trip in truth.trips.values()
        ),
    }
    assert [(*row[:2], row[3]) for row in ask(planted, FILES)] == [
        ("SPR: lengths", "late.csv", 1),
        ("SPR: lengths", "lengths.csv", 2),
        ("untraced: catches", "catches.csv", None),
        ("untraced: pings", "pings.csv", None),
    ]
    assert ask(planted, FILES, ("712", "999")) == []


def test_changed_statuses(ask, sample_project):
    rows = sample_project.rows("SELECT species, gear, area, year, status FROM stock_status")
    status = {row[:4]: row[4] for row in rows}
    changes = {
        (*stock, year, was, now)
        for (*stock, year), now in status.items()
        if (was := status.get((*stock, year - 1), now)) != now
    }
    assert changes
    assert set(ask(sample_project, "Statuses that changed since the year before")) == changes


def test_failed_checks(ask, planted):
    title = "The failed checks behind a status"
    checks = {row[:2] for row in ask(planted, title)}
    assert {("data", "trips_out_of_cpue"), ("spr", "assessed")} <= checks
    assert ("data", "area_disagreements") not in checks
    assert "spr" not in {row[0] for row in ask(planted, title, ("712", "718"))}


def test_coverage(sample_project, planted, truth):
    rows = sample_project.rows(
        "SELECT area, gear, strftime(month, '%Y-%m'), trips, fish FROM quality_coverage WHERE trips"
    )
    for column, records in ((3, truth.trips.values()), (4, truth.fish)):
        counts = Counter((one["area"], one["gear"], one["month"]) for one in records)
        assert {row[:3]: row[column] for row in rows} == counts
    assert [row[4:10] for row in planted.rows("FROM quality_coverage WHERE area = '712'")] == [
        (5, 3, 4, 1, 2, 3),
        (0, 0, 0, 0, 0, 0),
        (1, 1, 1, 0, 1, 1),
    ]


def test_days_located(sample_project, planted, truth):
    days, located = Counter(), Counter()
    for trip in truth.trips.values():
        key = (trip["area"], trip["gear"], int(trip["year"]))
        days[key] += int(trip["effort"])
        located[key] += int(trip["effort"]) * bool(trip["latitude"])
    assert {row[:3]: row[3:7] for row in sample_project.rows("FROM quality_days_located")} == {
        key: (n, located[key], located[key] / n, n - located[key]) for key, n in days.items()
    }
    assert planted.rows(
        "SELECT area, fishing_days, located_days, no_pings, on_land FROM quality_days_located"
    ) == [("712", 3, 1, 2, 0), ("unknown", 1, 0, 0, 1)]


def test_area_agreement(sample_project, truth):
    pairs = Counter(
        (t["declared"] or None, t["area"] if t["latitude"] else None, t["gear"], int(t["year"]))
        for t in truth.trips.values()
    )
    expected = set()
    for (declared, tracked, *group), trips in pairs.items():
        peers = sum(n for (d, t, *g), n in pairs.items() if t and (d, g) == (declared, group))
        verdict = (declared == tracked, trips / peers) if declared and tracked else (None, None)
        expected.add((declared or "unknown", tracked or "unknown", *group, trips, *verdict))
    assert {row[:7] for row in sample_project.rows("FROM quality_area_agreement")} == expected
