import pytest

from kakap.data_contracts import Settings
from kakap.ingest.clean import build_clean_layer, data_checks
from kakap.ingest.inbox import inbox_files
from kakap.ingest.load import load_files
from kakap.sql.warehouse import connect_in_memory


@pytest.fixture(scope="module")
def warehouse(new_project):
    project = new_project()
    project.write(
        "trips.csv",
        """
        trip_id,date,gear,effort
        A,2021-03-10,,1
        B,2021-03-10,,
        C,2021-03-10,trap,0
        D,soon,trap,1
        {0},2021-03-10,trap,1
        """,
    )
    fish = [f"{trip},fish {name},40,2021-03-09" for trip in "AB" for name in "abcdef"]
    fish.append("0{0},fish a,40,2021-03-09")
    project.write("fish.csv", "\n".join(["trip_id,species,length_cm,photo_time", *fish]))
    project.write(
        "pings.csv",
        """
        vessel_id,tracker_id,time,latitude,longitude
        KM Ali,,2021-03-09 04:00:00,-5,112
        ,77,2021-03-09 04:00:00,-5,112
        """,
    )
    with connect_in_memory() as connection:
        load_files(connection, inbox_files(project.inbox), Settings(), "test")
        build_clean_layer(connection, Settings(), project.folder)
        yield connection


@pytest.mark.parametrize(
    ("table", "column", "expected"),
    [
        ("trips", "cpue_exclusion", ("zero_effort", "its effort is 0")),
        (
            "filtered_rows",
            "reason",
            ("tracker_not_deployed", "tracker not deployed on any vessel at that time"),
        ),
        (
            "unknown_catches",
            "reason",
            ("row_under_similar_id", "a row under the id '0{0}' may be its own"),
        ),
    ],
)
def test_a_reason_has_its_code_beside_it(warehouse, table, column, expected):
    query = f"SELECT {column}_code, {column} FROM {table} WHERE {column} IS NOT NULL"
    assert warehouse.sql(query).fetchall() == [expected]


def test_a_rejected_trips_code_is_its_rule(warehouse):
    left_out = warehouse.sql("SELECT trip_id, reason_code, reason FROM left_out_trips").fetchall()
    rejected = "SELECT 'D', rule, message FROM rejects WHERE rule = 'not_a_date'"
    assert left_out == warehouse.sql(rejected).fetchall()


def test_the_checks_of_the_data_are_reasons_that_withhold_the_vessel(warehouse):
    failed = {row["check_name"]: row["message"] for row in data_checks(warehouse) if row["value"]}
    assert list(map(str, failed.values())) == [
        "No trip has a depth. Give depth_m, or a grid under [depth].",
        "Effort is given on some trips and counted in fishing days on others (unknown gear); "
        "it must be days on all.",
        "1 vessels have pings but no trip, such as 'KM Ali'; "
        "a layout can give a track its vessel_id.",
        "1 pings belong to no vessel; their trackers need deployments that do not overlap.",
        "6 measured species have no length-weight figures, and so no CPUE: "
        "Fish a, Fish b, Fish c, Fish d, Fish e, ....",
        "1 of 4 trips are kept out of CPUE; trips.cpue_exclusion says why.",
    ]
    assert "such as [withheld]; a layout" in str(failed["pings_without_trips"].withheld())
