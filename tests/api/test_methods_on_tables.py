import inspect
import io
import pickle

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from typer.main import get_command

import kakap as api
from kakap.cli.app import build_app

SPECIES = "Lutjanus malabaricus"
METHODS = ("cpue", "spr", "lbb", "lbspr", "elefan", "catch_curve", "advice", "ages")
KINDS_OF_FRAME = {
    "polars": pl.from_pandas,
    "lazy": lambda frame: pl.from_pandas(frame).lazy(),
    "duckdb": lambda frame: duckdb.connect().from_df(frame),
    "indexed": lambda frame: frame.set_index("year").astype("float32"),
    "loosely_typed": lambda frame: frame.astype({"year": "category", "length_cm": object}),
}

pytestmark = pytest.mark.usefixtures("each_input_loaded_once")


@pytest.fixture(scope="module")
def index(trips, lengths):
    return api.cpue(trips, lengths, species=SPECIES, gear="dropline", fixed_terms=["gross_tonnage"])


@pytest.fixture(scope="module")
def fish(lengths):
    own = lengths[lengths.species == SPECIES]
    return pd.DataFrame({"year": own.photo_time.str[:4].astype(int), "length_cm": own.length_cm})


@pytest.fixture(scope="module")
def fish_file(fish, tmp_path_factory):
    fish.to_csv(path := tmp_path_factory.mktemp("fish") / "lengths.csv", index=False)
    return path


@pytest.fixture(scope="module")
def spr(fish):
    return api.spr(fish, lmax=94, family="Lutjanidae")


def assert_same_rows(result, outcome):
    assert outcome.code == 0, outcome.stderr
    rows = result.to_polars()
    assert len(rows)
    assert_frame_equal(rows, pl.read_csv(io.StringIO(outcome.stdout), schema=rows.schema))
    assert outcome.stdout.partition("\n")[0].split(",") == list(result.to_pandas().columns)


def test_the_index_of_frames_is_that_of_the_command_on_files(kakap, inbox, index):
    files = inbox / "trips.csv", inbox / "lengths.csv"
    flags = "--species", SPECIES, "--gear", "dropline", "--fixed-terms", "gross_tonnage"
    outcome = kakap("cpue", *files, *flags, "--format", "csv")
    assert_same_rows(index, outcome)
    assert outcome.stderr.splitlines() == index.notes


def test_a_gear_that_the_data_leave_open_is_an_error_and_no_mistyped_command(kakap, inbox):
    outcome = kakap("cpue", inbox / "trips.csv", inbox / "lengths.csv", "--species", SPECIES)
    assert (outcome.code, "Choose a gear with --gear" in outcome.stderr) == (1, True)


@pytest.mark.parametrize("method", ["spr", "advice"])
def test_the_rows_of_lengths_are_the_commands(kakap, fish, fish_file, method):
    flags = "--lmax", 94, "--family", "Lutjanidae", "--years", "pooled", "--format", "csv"
    result = getattr(api, method)(fish, lmax=94, family="Lutjanidae", years="pooled")
    assert_same_rows(result, kakap(method, fish_file, *flags))


@pytest.mark.parametrize("method", METHODS)
def test_arguments_are_named_as_the_flags(method):
    command = get_command(build_app()).commands[method.replace("_", "-")]
    flags = {one.opts[0] for one in command.params if one.param_type_name == "option"}
    parameters = inspect.signature(getattr(api, method)).parameters.values()
    names = {one.name for one in parameters if one.kind is one.KEYWORD_ONLY}
    assert {f"--{name.replace('_', '-')}" for name in names} == flags - {"--format"}


def test_the_models_are_those_behind_the_published_numbers(index):
    models = index.table("models")
    assert index.positive.nobs == models.filter(component="lognormal")["trips"].item()
    assert "gross_tonnage" in str(index.positive.summary())
    assert len(index.positive.get_influence().cooks_distance[0]) == index.positive.nobs
    assert index.binomial.aic == pytest.approx(models.filter(component="binomial")["aic"].item())
    trend = index.table("trend").row(0, named=True)
    assert (index.trend, index.trend_line.params["year"]) == (
        trend["trend"],
        pytest.approx(trend["slope"]),
    )
    assert {"trip_selection", "index_cv"} <= {check.name for check in index.checks}


def test_every_kind_of_frame_is_read_alike(fish):
    few = {kind: fish.head(20).assign(year=2016 + n) for n, kind in enumerate(KINDS_OF_FRAME)}
    frames = (convert(few[kind]) for kind, convert in KINDS_OF_FRAME.items())
    read = api.read(*frames)["length_frequencies"]
    assert read.select("year", "length_cm").rows() == [
        row for frame in few.values() for row in frame.itertuples(index=False)
    ]


def test_a_bad_cell_in_a_frame_is_rejected_by_line_and_the_script_is_warned(fish):
    mixed = fish.reset_index(drop=True).astype({"length_cm": object})
    mixed.loc[3, "length_cm"] = "broken"
    with pytest.warns(UserWarning, match="rejected 1 row"):
        result = api.spr(mixed, lmax=94, years="pooled")
    assert result.rejects.select("file", "line", "rule").rows() == [("lengths", 5, "not_a_number")]


def test_one_estimate_is_of_the_latest_year_and_never_of_an_earlier_one(fish, spr):
    rows = spr.to_polars().filter(indicator="spr")
    assert spr.estimate("spr") == rows.sort("year")["estimate"][-1]
    thin = pd.concat([fish[fish.year == 2016], pd.DataFrame({"year": [2030], "length_cm": [40]})])
    result = api.spr(thin, lmax=94, family="Lutjanidae")
    assert result.estimate("spr", year=2016) == rows.filter(year=2016)["estimate"].item()
    with pytest.raises(api.NotAssessedError, match="fewer than 50 fish"):
        result.estimate("spr")


def test_a_grouped_frame_must_name_its_counts(fish, spr):
    grouped = fish.groupby(["year", "length_cm"], as_index=False).size()
    with pytest.raises(api.KakapError, match="'size' of lengths seems to count fish"):
        api.spr(grouped, lmax=94)
    counted = api.spr(grouped.rename(columns={"size": "count"}), lmax=94, family="Lutjanidae")
    assert counted.estimate("spr") == pytest.approx(spr.estimate("spr"))


def test_a_category_of_numbers_is_a_factor(trips, lengths):
    zoned = trips.assign(zone=pd.Categorical(np.arange(len(trips)) % 3))
    index = api.cpue(zoned, lengths, species=SPECIES, gear="dropline", fixed_terms="zone")
    assert {"zone[1]", "zone[2]"} <= set(index.positive.params.index)


def test_an_indicator_of_two_meanings_needs_its_method(reference):
    specimens = reference("simulated/age") / "specimens.csv"
    result = api.ages(specimens, max_age=40, settings={"ages": {"resamples": 100}})
    own = result.to_polars().filter(method="maturity", indicator="a50").row(0, named=True)
    assert result.estimate("a50", stock=own["stock"], method="maturity") == own["estimate"]
    with pytest.raises(api.KakapError, match="Choose a method"):
        result.estimate("a50", stock=own["stock"])


def test_results_can_be_kept_or_sent_to_another_process(index, spr):
    status = api.status(index.trend, spr.estimate("spr"))
    assert pl.Series([status]).item() == status
    for result in (index, spr, status):
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_nothing_assessed_is_an_error_with_its_reason(fish):
    with pytest.raises(api.NotAssessedError, match="fewer than 500 fish were measured"):
        api.lbspr(fish.head(400), lmax=94, settings={"lengths": {"min_fish": 500}})


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda: api.spr([30, 31]), "lengths must be a path, or a polars, pandas or DuckDB frame"),
        (lambda: api.spr("absent.csv"), "absent.csv does not exist"),
        (lambda: api.spr("a.csv", Lmax=9), "Did you mean lmax"),
        (lambda: api.spr("a.csv", lmax="94"), "lmax must be a number above 0, not '94'"),
        (lambda: api.spr("a.csv", lmax=np.nan), "lmax must be a number above 0"),
        (lambda: api.spr("a.csv", unit="{in}"), "unit must be one of cm, mm, not '{in}'"),
        (lambda: api.spr("a.csv", settings={"spr": {"resample": 1}}), "did you mean spr.resamples"),
        (lambda: api.spr("a.csv", settings="absent.toml"), "absent.toml: No such file"),
        (lambda: api.lbspr("a.csv", l50=40, l95=30), "l95 must be above l50"),
        (lambda: api.lbb("a.csv", pile_up="on"), "pile_up needs compat"),
        (lambda: api.elefan("a.csv", k_range=(2, 1)), "the smaller first"),
        (lambda: api.cpue("a.csv", "b.csv"), "'species'"),
        (lambda: api.status("falling", 0.2), "increasing, stable, decreasing, not 'falling'"),
        (lambda: api.status("stable", 20), "a fraction from 0 to 1, not 20"),
    ],
)
def test_every_mistake_is_a_kakap_error_that_says_what_to_mend(call, complaint):
    with pytest.raises(api.KakapError) as raised:
        call()
    assert complaint in str(raised.value)


def test_a_figure_is_saved_or_says_why_not(index, tmp_path):
    index.plot(tmp_path / "index.svg")
    assert SPECIES in (tmp_path / "index.svg").read_text()
    with pytest.raises(api.KakapError, match="No such file"):
        index.plot(tmp_path / "absent" / "index.png")


def test_a_name_stays_text_in_a_notebook(fish):
    page = api.spr(fish.assign(species="<b>x</b>"), lmax=94, years="pooled")._repr_html_()
    assert ("&lt;b&gt;x" in page, "<b>x" in page) == (True, False)


@pytest.mark.parametrize(
    ("trend", "spr", "status"),
    [
        ("decreasing", 0.2, "unhealthy_unsustainable"),
        ("increasing", 0.25, "poor_recovering"),
        ("stable", np.float64(0.4), "healthy"),
        ("not_assessed", 0.5, "not_assessed"),
        ("stable", np.nan, "not_assessed"),
        ("stable", None, "not_assessed"),
    ],
)
def test_the_status_is_that_of_the_combined_table(trend, spr, status):
    found = api.status(trend=trend, spr=spr)
    assert (found, found.status, found.to_polars()["status"].item()) == (status,) * 3
    assert ("because none was given" in found.reason) == (status == "not_assessed")
