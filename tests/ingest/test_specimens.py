"""Specimens as people write them, and the figures of a species that go with them."""

from pathlib import Path

import duckdb
import pytest

from kakap.data_contracts import Settings
from kakap.data_contracts.errors import UnreadableFileError
from kakap.data_contracts.settings.input import Layout
from kakap.flows.rollback import forget
from kakap.ingest.clean import build_clean_layer
from kakap.ingest.inbox import file_hash
from kakap.ingest.load import load_files
from kakap.ingest.recognition import recognise
from kakap.runtime.progress import no_progress
from kakap.sql.warehouse import connect_in_memory


def column(read_table, header, cells):
    return read_table(f"stock,length_cm,age,{header}\n" + "".join(f"x,30,2,{c}\n" for c in cells))


@pytest.mark.parametrize(
    ("header", "table"),
    [
        ("stock,age,count", "specimens"),
        ("Spesies,Panjang (mm),Umur,Jumlah", "length_frequencies"),
        ("Spesies,Panjang (mm),Umur", "specimens"),
        ("species,length_cm,mature", "specimens"),
        ("species,length_cm,count,mature", "length_frequencies"),
        ("species,length_cm,sex,weight_g,gonad_weight_g", "length_frequencies"),
        ("trip_id,species,length_cm,age", "lengths"),
        ("species,max_age", "species"),
        ("species,linf,age", None),
    ],
)
def test_specimens_take_no_other_tables_header(header, table):
    cells = header.split(",")
    found = recognise(cells, Layout()) or recognise(cells, Layout(), with_spares=True)
    assert (found and found.table.name) == table


def test_lbbs_file_stays_its_own_beside_maturities(read_table):
    assert read_table("Stock,Year,Length,CatchNo,mature\nx,2020,300,4,1")["length_cm"][0] == 30


@pytest.mark.parametrize(
    ("header", "ages", "cells", "count"),
    [
        ("n_fish", "11234", "97431", 9),
        ("Numbers", "12345", "97431", 9),
        ("n", "12345", "97431", 9),
        ("number", "11234", "12345", None),
        ("depth", "11234", "97431", None),
        ("n", "11234", "97431", "refused"),
        ("catch", "12345", "97431", "refused"),
        ("banyak", "12345", "97431", "refused"),
    ],
)
def test_numbers_at_age_are_never_taken_for_single_fish(read_table, header, ages, cells, count):
    text = f"stock,age,{header}\n" + "".join(map("x,{},{}\n".format, ages, cells))
    if count == "refused":
        with pytest.raises(UnreadableFileError, match="rename it count"):
            read_table(text)
    else:
        assert read_table(text)["count"][0] == count


def test_a_length_of_0_is_blank(read_table):
    rows = read_table("stock,age,length_cm\nx,3,0")
    assert rows.select("age", "length_cm", "fault_rule").row(0) == (3, None, None)


@pytest.mark.parametrize(
    ("cells", "sexes", "warnings"),
    [
        (["f", "Male", "U", "juvenile", "I", "J"], ["F", "M", None, None, None, None], 0),
        (["B", "j", "Betina", "JANTAN", "-"], ["F", "M", "F", "M", None], 0),
        (["1", "2", "J"], [None] * 3, 3),
    ],
)
def test_sex(read_table, cells, sexes, warnings):
    rows = column(read_table, "Jenis Kelamin", cells)
    assert rows["sex"].to_list() == sexes
    assert (rows["blanked_message"].count(), rows["fault_rule"].count()) == (warnings, 0)


@pytest.mark.parametrize(
    ("cells", "mature", "warnings"),
    [
        (["1", "0", "Yes", "no", "?"], [True, False, True, False, None], 0),
        (["Mature", "immature", "matang", "Belum  Matang", "M", "I"], [True, False] * 3, 0),
        (["1", "2", "4", "0"], [None] * 4, 4),
        (["I", "II", "V"], [None] * 3, 3),
    ],
)
def test_maturity_is_never_read_from_a_stage(read_table, cells, mature, warnings):
    rows = column(read_table, "maturity", cells)
    assert rows["mature"].to_list() == mature
    assert (rows["blanked_message"].count(), rows["fault_rule"].count()) == (warnings, 0)


def test_units_and_a_file_that_names_no_stock(read_table):
    rows = read_table("Umur (bulan);FL (mm);Berat (kg);Berat Gonad (gr)\n18;453;1,5;20,5\n")
    found = rows.select("stock", "age", "length_cm", "length_type", "weight_g", "gonad_weight_g")
    assert found.row(0) == ("file", pytest.approx(1.5), 45.3, "FL", 1500, 20.5)


def test_a_layout_makes_specimens_of_fish_without_ages(read_table):
    text = "trip_id,species,length_cm,weight_g\nA,x,30,400\n"
    assert read_table(text, layouts=[Layout(table="specimens")])["weight_g"].to_list() == [400]


async def test_faulty_specimens_are_rejected_and_lengths_stay_as_measured(case):
    case.write(
        "fish.csv",
        """
        species,age,length_cm,length_type,weight_g,gonad_weight_g,specimen_id
        LUTJANUS_SEBAE,1.262,40,FL,900,9,1
        Lutjanus sebae,NaN,41,fork,-,,
        Lutjanus sebae,3,45,TL,,,
        Lutjanus sebae,-1,40,FL,,,
        Lutjanus sebae,2019,40,FL,,,
        Lutjanus sebae,3,40,FL,0.9,9,
        Lutjanus sebae,3,400,FL,,,
        Lutjanus sebea,3,40,FL,,,
        Lutjanus sebae,,,,,,
        Lutjanus sebae,4,40,FL,900,9,1
        Total,14,,,,,
        """,
    )
    case.write(
        "mm.csv", "species,age,length\n" + "Aprion virescens,3,450\n" * 2 + "Aprion virescens,0,95"
    )
    query = await case.clean()
    assert query(
        "SELECT species, age, length_cm, length_type, count FROM specimens ORDER BY line"
    ) == [
        ("Lutjanus sebae", 1.262, 40, "FL", 1),
        ("Lutjanus sebae", None, 41, "FL", 1),
        ("Lutjanus sebae", 3, None, "FL", 1),
    ]
    assert query("SELECT line, rule FROM row_warnings") == [(4, "mixed_length_types")]
    assert [rule for (rule,) in query("SELECT rule FROM rejects ORDER BY file, line")] == [
        *("out_of_range", "out_of_range", "gonad_too_heavy", "too_long", "unknown_species"),
        *("missing_value", "conflicting_duplicate", "total_row"),
        *("too_long", "too_long", "length_in_mm"),
    ]


def test_the_reference_specimens_load_whole(project, reference):
    project.copy(*(reference("age") / f"{name}.csv" for name in ("specimens", "age_compositions")))
    query = project.clean()
    assert query("SELECT rows_read, accepted FROM loads ORDER BY 1") == [(89, 89), (1596, 1596)]
    assert query("FROM row_warnings") == []


@pytest.mark.usefixtures("skip_fits")
def test_a_file_that_format_2_could_not_read_is_read_now_and_can_be_forgotten(project):
    path = project.write("ages.csv", "stock,age\nx,3\n")
    (project.folder / "warehouse").mkdir()
    with duckdb.connect(project.folder / "warehouse" / "kakap.duckdb") as connection:
        connection.execute((Path(__file__).parents[1] / "sql" / "format_2.sql").read_text())
        connection.execute(
            "INSERT INTO raw.loads (load_id, file, hash, reader_key, outcome, rows_read, run_id) "
            "VALUES (3, 'ages.csv', ?, '2 key', 'unreadable', 0, 'first')",
            [file_hash(path)],
        )
    project.refresh()
    assert project.rows("SELECT species, age FROM specimens") == [("x", 3)]
    forget(project.folder, "ages.csv", "all", no_progress)
    assert project.rows("FROM raw.specimens") == project.rows("FROM specimens") == []


async def test_the_species_table_says_what_was_assumed(case):
    case.write(
        "species.csv",
        """
        species,Linf (mm),l50_mm,l95_mm,k,m,max_age
        given,1430,770,850,0.38,0.7,8
        partly,1430,,900,,0.7,?
        below_default,1430,,100,,,
        swapped,1430,850,770,,,
        swapped,1430,850,760,,,
        """,
    )
    case.write("tmax.csv", "species,tmax\nswapped,12")
    query = await case.clean()
    assert query(
        "SELECT species, linf_cm, lmat95_cm, max_age, assumed FROM species "
        "WHERE source = 'project' OR species = 'Lutjanus sebae' ORDER BY lower(species)"
    ) == [
        ("below_default", 143, None, None, "lmat_cm,k_per_year,m_k"),
        ("given", 143, 85, 8, None),
        ("Lutjanus sebae", pytest.approx(86.4), None, None, "linf_cm,lmat_cm,k_per_year,m_k"),
        ("partly", 143, 90, None, "lmat_cm,k_per_year,m_k"),
        ("swapped", 143, None, 12, "k_per_year,m_k"),
    ]
    assert query("FROM rejects") == []
    assert query("SELECT line FROM row_warnings WHERE rule = 'unreadable_cell'") == [(3,), (5,)]


def test_flags_reach_specimens_and_their_lmat_drops_a_tables_lmat95(project):
    project.write("ages.csv", "stock,age\nx,3\ny,3\n")
    project.write("species.csv", "species,lmat_cm,lmat95_cm\nx,20,40\n")
    connection = connect_in_memory()
    load_files(connection, {path.name: path for path in project.inbox.iterdir()}, Settings(), "")
    build_clean_layer(connection, Settings(), project.folder, figures={"lmat_cm": 30, "max_age": 9})
    figures = "SELECT lmat_cm, lmat95_cm, max_age FROM species WHERE species IN ('x', 'y')"
    assert connection.sql(figures).fetchall() == [(30, None, 9)] * 2
