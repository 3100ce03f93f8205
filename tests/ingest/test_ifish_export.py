import polars as pl
import pytest
from polars.testing import assert_frame_equal

from kakap.sql import connect

TEXT_COLUMNS = {"trip_id": pl.String, "area": pl.String}


def test_the_sample_gives_its_expected_trips(sample_project, ifish_sample):
    expected = pl.read_csv(ifish_sample / "expected_trips.csv", schema_overrides=TEXT_COLUMNS)
    trips = sample_project.frame("FROM trips").select(expected.columns)
    assert_frame_equal(
        trips.sort("trip_id"), expected.sort("trip_id"), check_dtypes=False, rel_tol=0, abs_tol=1e-5
    )


def test_the_sample_gives_its_expected_catches(sample_project, ifish_sample):
    expected = pl.read_csv(
        ifish_sample / "expected_catches.csv", schema_overrides={"trip_id": pl.String}
    )
    catches = sample_project.frame("SELECT trip_id, species, catch FROM catches")
    key = ["trip_id", "species"]
    assert_frame_equal(catches.sort(key), expected.sort(key), rel_tol=0, abs_tol=1e-4)


def test_every_line_of_the_sample_is_accounted_for(sample_project):
    loads = sample_project.rows(
        "SELECT file, rows_read, accepted + repeated + filtered + rejected FROM loads"
    )
    assert len(loads) == 6
    for file, rows_read, accounted in loads:
        lines = (sample_project.inbox / file).read_text().splitlines()
        assert rows_read == accounted == len(lines) - 1


def test_each_reject_points_at_its_own_line(sample_project):
    lines = (sample_project.inbox / "ifish_sizing.txt").read_text().splitlines()
    rejects = sample_project.rows(
        "SELECT line, row_text, rule FROM rejects WHERE file = 'ifish_sizing.txt'"
    )
    assert {rule for *_, rule in rejects} == {"too_long", "out_of_range", "unknown_trip"}
    assert all(lines[line - 1] == row_text for line, row_text, _ in rejects)


def test_the_2019_dialect_gives_the_same_catches(project, sample_project):
    for path in sample_project.inbox.iterdir():
        rows = [line.split("$") for line in path.read_text().splitlines()]
        text = "\n".join("\t".join(f'"{cell}"' for cell in row) for row in rows)
        project.write(path.name, text.replace("fishing_gear1", "fishing_gear"))
    query = (
        "SELECT trip_id, species, catch, effort, latitude "
        "FROM catches JOIN trips USING (trip_id) ORDER BY ALL"
    )
    assert project.clean()(query) == sample_project.rows(query)


def write_export(project):
    project.write(
        "fish.txt",
        """
        oid$fish_genus$fish_species$is_family_id$lmax$var_a$var_b$length_basis$conversion_factor_tl2fl
        504404580790866804$Lutjanus$malabaricus$0$0$0$0$$0
        504404580790866805$Lutjanus$sebae$0$50$0.01$3$TL$0
        504404580790866806$$$1$0$0$0$$0
        """,
    )
    project.write(
        "boats.txt",
        """
        oid$boat_name$fishing_gear1$gt_estimate$program_type$captain
        7$KM Rahasia$DropOneLargeNatural$0$Snapper$Kapten Rahasia
        8$KM Rahasia$Longline$twelve$Snapper$Kapten Rahasia
        9$KM$Rahasia$Longline$12$Snapper$Kapten Rahasia
        """,
    )
    project.write(
        "trips.txt",
        """
        oid$boat_id$landing_date$wpp1$wpp2$fishery_type$doc_status$data_status$notes
        1$7$2020-03-10$0$JPDA$$Posted$Complete$a "quote and #
        2$7$2020-04-10$712$$Snapper$Posted$Incomplete$
        3$0$2020-05-10$712$$Tuna$Posted
        """,
    )
    project.write(
        "sizing.txt",
        """
        oid$landing_id$fish_id$cm$codrs_picture_date
        1$1$504404580790866804$50$2020-03-08
        1$1$504404580790866804$50$2020-03-08
        2$1$504404580790866805$40$2020-03-08
        3$1$504404580790866805$66$2020-03-08
        4$1$504404580790866806$40$2020-03-08
        5$1$504404580790866807$40$2020-03-08
        6$2$504404580790866804$50$2020-04-08
        7$3$504404580790866804$50$2020-05-08
        """,
    )
    return project


@pytest.fixture
def export(project):
    return write_export(project)


@pytest.fixture(scope="module")
def query(new_project):
    return write_export(new_project()).clean()


def test_blanks_are_filled_from_the_boat_and_zero_means_unknown(query):
    trips = query("SELECT trip_id, gear, area, gross_tonnage, cpue_exclusion FROM trips ORDER BY 1")
    assert trips == [
        ("1", "dropline", "573", None, None),
        ("2", "dropline", "712", None, "its catch is marked as incomplete"),
    ]


def test_neighbouring_18_digit_ids_stay_apart_and_export_figures_win(query):
    catches = dict(query("SELECT species, catch FROM catches WHERE trip_id = '1'"))
    assert catches == {
        "Lutjanus malabaricus": pytest.approx(0.008528 * 50**3.137 / 1000),
        "Lutjanus sebae": pytest.approx(0.01 * 40**3 / 1000),
    }
    assert query("SELECT line, rule FROM rejects WHERE file = 'sizing.txt'") == [
        (5, "too_long"),
        (7, "unknown_species"),
    ]
    assert query(
        "SELECT accepted, repeated, filtered, rejected FROM loads WHERE file = 'sizing.txt'"
    ) == [(3, 1, 2, 2)]


def test_another_fishery_can_be_let_in(export):
    export.configure('[input]\nfishery_types = ["snapper", "tuna"]')
    assert export.clean()("SELECT count(*) FROM trips") == [(3,)]


def test_personal_columns_and_credentials_are_stored_nowhere(export):
    export.write("ifish_tracker.txt", "oid$tracker_id$feed_id$auth_code\n1$2$Rahasia$Rahasia\n")
    export.refresh()
    assert export.rows("SELECT line FROM rejects WHERE file = 'boats.txt'") == [(3,), (4,)]
    assert export.rows("SELECT outcome FROM loads WHERE file LIKE '%tracker%'") == [("ignored",)]
    with connect(export.folder) as connection:
        tables = connection.sql("SELECT schema_name, table_name FROM duckdb_tables()").fetchall()
        for schema, table in tables:
            assert "Rahasia" not in str(connection.sql(f"FROM {schema}.{table}").fetchall())


def test_a_line_break_in_the_notes_rejects_the_trip_and_stores_no_text(export):
    header = "oid$boat_id$landing_date$doc_status$notes$supplier$partner_id$data_status"
    export.write(
        "trips.txt", f"{header}\n1$7$2020-03-10$Posted$ask\nRahasia$Rahasia$Rahasia$Incomplete\n"
    )
    query = export.clean()
    assert query("FROM trips") == []
    assert "Rahasia" not in str(query("FROM raw.ifish_deepslope"))


def test_a_miscoded_family_or_a_stale_lmat_does_not_override(project):
    project.write(
        "fish.txt",
        "oid$fish_genus$fish_species$fish_family$lmax$lmat\n1$Lutjanus$sebae$miscoded$130$69\n",
    )
    project.write("species.csv", "species,lmax_cm\nLutjanus sebae,90\n")
    figures = project.clean()("SELECT family_group, lmat_cm FROM species WHERE source = 'project'")
    assert figures == [("snappers", pytest.approx(0.59 * 81))]
