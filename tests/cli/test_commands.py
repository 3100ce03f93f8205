import json
from pathlib import Path

import pytest

COUNTS = {20: 50, 24: 300, 28: 1000, 32: 700, 36: 450, 40: 250, 44: 120, 48: 50}


@pytest.fixture(scope="module")
def tidy_files(sample_project, tmp_path_factory):
    """The sample's own trips, catches and fish, as an analyst would export them."""
    folder = tmp_path_factory.mktemp("tidy")
    for name, query in {
        "trips": "SELECT trip_id, landing_date, gear, area, effort, gross_tonnage FROM trips",
        "catches": "SELECT trip_id, species, catch FROM catches",
        "lengths": "SELECT trip_id, species, length_cm, year, area FROM fish",
    }.items():
        sample_project.frame(query).write_csv(folder / f"{name}.csv")
    return folder


def test_init_makes_templates_that_kakap_recognises_and_overwrites_nothing(kakap, tmp_path):
    assert kakap("init", tmp_path).code == 0
    templates = list((tmp_path / "templates").iterdir())
    assert len(templates) == 9
    checked = kakap("check", *templates, "--format", "csv")
    assert [row["input_table"] for row in checked.csv_rows] == sorted(p.stem for p in templates)
    (tmp_path / "kakap.toml").write_text("# mine")
    kakap("init", tmp_path)
    assert (tmp_path / "kakap.toml").read_text() == "# mine"
    outcome = kakap("refresh", "--project", tmp_path, "--no-prefect")
    assert (outcome.code, "is empty" in outcome.stderr) == (0, True)


def test_a_section_pasted_below_the_new_settings_gets_a_remedy(kakap, tmp_path):
    kakap("init", tmp_path)
    with (tmp_path / "kakap.toml").open("a") as settings:
        settings.write('[trend]\ntest = "weighted"')
    assert "under the first such heading" in kakap("check", "--project", tmp_path).stderr


def test_refresh_names_bad_files_and_rows_and_fails_only_if_nothing_loads(kakap, project):
    project.write("book.xlsx", b"PK\x03\x04")
    command = ("refresh", "--project", project.folder, "--no-prefect", "--no-briefs")
    assert kakap(*command).code == 1
    project.write("trips.csv", "trip_id,date\nA,2021-03-10\nB,never\n")
    outcome = kakap(*command)
    assert outcome.code == 0
    assert "cannot read book.xlsx: the zip archive or workbook is damaged" in outcome.stderr
    assert "trips.csv: 1 row rejected (not_a_date), line 3: date 'never'" in outcome.stderr
    account = "2 rows in 1 file: 1 accepted, 0 repeated or replaced, 0 filtered, 1 rejected."
    assert account in " ".join(outcome.stdout.split())


def test_status_gives_each_stocks_latest_year_unless_told_otherwise(kakap, sample_project):
    command = ("status", "--project", sample_project.folder, "--species", "lutjanus malabaricus")
    latest = json.loads(kakap(*command, "--format", "json").stdout)
    assert {(row["species"], row["year"]) for row in latest} == {("Lutjanus malabaricus", 2021)}
    every_year = kakap(*command, "--area", "712", "--all-years", "--format", "csv").csv_rows
    assert {row["year"] for row in every_year} == {str(year) for year in range(2016, 2022)}
    screen = kakap(*command).stdout
    assert all(row["status"] in screen for row in latest)


def test_sql_keeps_ids_and_text_as_text(kakap, sample_project):
    query = (
        "SELECT max(trip_id) AS id, '=1+1' AS note, -2.5 AS loss, 'nan'::DOUBLE AS odd FROM trips"
    )
    command = ("sql", query, "--project", sample_project.folder, "--format")
    assert json.loads(kakap(*command, "json").stdout) == [
        {"id": "504404580791866899", "note": "=1+1", "loss": -2.5, "odd": None}
    ]
    assert kakap(*command, "csv").stdout.splitlines()[1] == "504404580791866899,'=1+1,-2.5,nan"
    assert "504404580791866899  =1+1" in kakap(*command, "table").stdout


@pytest.mark.parametrize("query", ["DELETE FROM trips", "SELEC 1", "FROM tripz", " "])
def test_sql_cannot_write_and_explains_a_mistake(kakap, sample_project, query):
    outcome = kakap("sql", query, "--project", sample_project.folder)
    assert (outcome.code, outcome.stdout) == (1, "")
    assert outcome.stderr.startswith("Error: ")
    assert "did not expect" not in outcome.stderr


def test_the_cpue_command_gives_the_rows_of_a_refresh(kakap, project, tidy_files, monkeypatch):
    monkeypatch.chdir(tidy_files)
    files = (Path("trips.csv"), Path("catches.csv"))
    project.copy(*files)
    project.configure(
        """
        [cpue]
        species = ["Lutjanus malabaricus"]
        gears = ["dropline"]
        alternatives = []
        retrospective_years = 0
        """
    )
    project.refresh()
    outcome = kakap(
        "cpue",
        *files,
        "--species",
        "Lutjanus malabaricus",
        "--gear",
        "Dropline",
        "--format",
        "json",
    )
    stored = project.frame("FROM cpue_index").filter(
        species="Lutjanus malabaricus", gear="dropline"
    )
    assert json.loads(outcome.stdout) == [pytest.approx(row) for row in stored.to_dicts()] != []


@pytest.mark.parametrize("method", ["spr", "lbb"])
def test_a_length_command_gives_the_numbers_of_a_refresh(
    kakap, sample_project, tidy_files, tmp_path, monkeypatch, method
):
    monkeypatch.chdir(tidy_files)
    outcome = kakap(
        *(method, "lengths.csv", "--stock", "Lutjanus malabaricus 712"),
        *("--plot", tmp_path / "fit.png", "--format", "json"),
    )
    rows = json.loads(outcome.stdout)
    assert list(rows[0]) == ["stock", "year", "method", "indicator", "estimate", "lower", "upper"]
    stored = sample_project.frame("FROM length_assessments").filter(
        species="Lutjanus malabaricus", area="712", method=method
    )
    assert [row["estimate"] for row in rows] == pytest.approx(stored["estimate"].to_list())
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert "rejected" not in outcome.stderr


@pytest.fixture(scope="module")
def spr_of_classes(tmp_path_factory):
    path = tmp_path_factory.mktemp("classes") / "classes.csv"
    rows = "".join(f"Lutjanus sebae,{cm},{n}\n" for cm, n in COUNTS.items())
    path.write_text(f"species,length_cm,count\n{rows}")
    return "spr", path, "--lmax", 70, "--l50", 28, "--lengths-are", "lower", "--format", "csv"


def test_flags_override_the_species_table_and_lower_bounds_move_half_a_class(kakap, spr_of_classes):
    outcome = kakap(*spr_of_classes)
    found = {row["indicator"]: float(row["estimate"]) for row in outcome.csv_rows}
    total = sum(COUNTS.values())
    assert found["immature"] == pytest.approx(350 / total)
    assert found["mean_length"] == pytest.approx(
        2 + sum(cm * n for cm, n in COUNTS.items()) / total
    )
    assert "Linf 63 cm" in outcome.stderr


def test_the_spr_settings_reach_the_limits_of_the_catch_indicators(kakap, spr_of_classes, tmp_path):
    settings, widths_cm = tmp_path / "kakap.toml", []
    for fish in (100, 400):
        settings.write_text(f"[spr]\nmax_effective_fish = {fish}")
        rows = kakap(*spr_of_classes, "--settings", settings).csv_rows
        [mean] = [row for row in rows if row["indicator"] == "mean_length"]
        widths_cm.append(float(mean["upper"]) - float(mean["lower"]))
    assert widths_cm[0] == pytest.approx(2 * widths_cm[1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("status", "There is no warehouse"),
        ("refresh --no-prefect", "has no inbox folder"),
        ("demo .", "is not empty"),
        ("init trips.csv", "trips.csv"),
        ("spr absent.csv", "absent.csv does not exist"),
        ("spr trips.csv", "is a table of trips, not of lengths"),
        ("spr lengths.csv --stock cod", "There is no stock 'cod'"),
        ("spr lengths.csv --lmax -3", "above 0"),
        ("spr lengths.csv --linf 60 --l50 70", "maturity is not below Linf"),
        ("spr lengths.csv --family Lutjanidea", "neither a family"),
        ("lbb lengths.csv --pile-up on", "needs --compat"),
        ("cpue catches.csv trips.csv --species x", "is a table of catches, not of trips"),
        ("cpue trips.csv catches.csv --species x", "Choose a gear"),
        (
            "cpue trips.csv catches.csv --species Lutjanus_seba --gear dropline",
            "mean Lutjanus sebae?",
        ),
        ("cpue trips.csv catches.csv --species x --gear dropline --terms depth", "mean depth_m?"),
    ],
)
def test_a_mistake_gets_a_message(kakap, tidy_files, monkeypatch, arguments, message):
    monkeypatch.chdir(tidy_files)
    outcome = kakap(*arguments.split())
    assert outcome.code != 0
    assert message in outcome.stderr
    assert "did not expect" not in outcome.stderr
