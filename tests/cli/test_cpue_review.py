import json
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure

from kakap.commands import VIEWS
from kakap.data_contracts import CpueSettings, KakapError
from kakap.data_contracts.published.cpue_review import FISHING_GROUNDS, REVIEW_TABLES
from kakap.data_contracts.published.results import CPUE_INDEX
from kakap.plots.words import agreement

TARGET = "Snapper $x^$"
YEARS = [2015, 2016, 2018, 2019, 2020]
QUICK = '[cpue]\nalternatives = ["all_trips", "area_weighted"]\nretrospective_years = 1\n'
BARE = "[cpue]\nalternatives = []\nretrospective_years = 0\n"


@pytest.fixture(scope="module")
def inbox(new_project):
    """A falling stock in two areas, with no fishing in 2017. `never` is never caught with it."""
    random, count = np.random.default_rng(3), 500
    trip, year = np.arange(count).astype(str), random.choice(YEARS, count)
    is_east, is_deep = random.random((2, count)) < 0.5
    caught = random.random(count) < np.where(is_deep, 0.8, 0.2)
    amount = np.exp(random.normal(3 + is_east - 0.2 * (year - 2015) + 0.35 * (year == 2018), 0.3))
    trips = {
        "trip_id": trip,
        "date": [f"{one}-03-10" for one in year],
        "gear": "dropline",
        "area": np.where(is_east, "East $1$", "West"),
        "depth_m": random.uniform(50, 200, count),
        "effort": random.integers(2, 4, count),
    }
    on_trips = {TARGET: caught, "deep": is_deep, "never": ~caught & (random.random(count) < 0.1)}
    catches = pl.concat(
        pl.DataFrame({"trip_id": trip[on], "species": name, "catch": amount[on]})
        for name, on in on_trips.items()
    )
    project = new_project()
    project.write("trips.csv", pl.DataFrame(trips).write_csv())
    project.write("catches.csv", catches.write_csv())
    return project.inbox


@pytest.fixture
def cpue(kakap, inbox, tmp_path):
    def run(*flags, settings=QUICK):
        (tmp_path / "kakap.toml").write_text(settings)
        files = inbox / "trips.csv", inbox / "catches.csv"
        return kakap(
            "cpue", *files, "--species", TARGET, "--settings", tmp_path / "kakap.toml", *flags
        )

    return run


@pytest.fixture
def pages(monkeypatch):
    """The figures that would have been saved; rendering them takes most of the time."""
    kept = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: kept.append(figure))
    return kept


def test_the_page_shows_every_part_and_never_bridges_a_gap(cpue, pages):
    flags = ("--plot", "page.png", "--show", "alternatives", "--format", "json")
    outcome = cpue(*flags, settings=QUICK + '[trend]\ntest = "weighted"')
    rows = json.loads(outcome.stdout)
    assert [(row["alternative"], row["trend"]) for row in rows] == [
        ("all_trips", "decreasing"),
        ("area_weighted", "decreasing"),
    ]
    assert "alternatives: the trend's verdict holds in 2 of 2\n" in outcome.stderr
    [page] = pages
    panels = {axes.get_title().split("\n")[0]: axes for axes in page.axes}
    by_year = ["Standardized and nominal", "As recent years are dropped", "+ area", "area"]
    for title in (*by_year, "all_trips", "Weighted total", "East $1$ (50.0%)"):
        years, values = panels[title].lines[0].get_xydata().T
        assert years[np.isnan(values)].tolist() == [2017], title
    paper, weighted = (f"p = {rows[0][name]:.3f}" for name in ("p_value", "weighted_p_value"))
    assert panels["all_trips"].get_title().split(", ")[1] == weighted != paper
    assert {"Q-Q", "By year", "By area"} < set(panels)
    species = panels["The other species"]
    assert [label.get_text() for label in species.get_yticklabels()] == ["never", "deep"]
    assert species.texts[0].get_text().startswith("no finite estimate: 0 of its")
    assert not page.texts


def test_a_page_with_little_to_draw_says_why_and_keeps_names_as_text(cpue, tmp_path, monkeypatch):
    monkeypatch.setattr("kakap.index.is_synthetic", lambda _: True)
    path = tmp_path / "page.svg"
    flags = ("--selection", "none", "--terms", "", "--show", "selection", "--plot", path)
    outcome = cpue(*flags, settings=BARE)
    assert (outcome.code, outcome.stdout) == (0, "")
    assert "no rows. Kept all trips: the settings ask for no selection." in outcome.stderr
    assert ElementTree.parse(path).getroot().tag.endswith("svg")
    for text in (
        f"{TARGET}, dropline",
        "SYNTHETIC DATA",
        "Kept all trips",
        "No term but year",
        "No shorter series",
        "no alternatives",
    ):
        assert text in path.read_text()


def test_the_index_alone_takes_the_flags_and_is_not_reviewed(cpue, monkeypatch):
    monkeypatch.setattr("kakap.assess.cpue.review_fit", lambda *_: pytest.fail("reviewed"))
    outcome = cpue("--family", "delta_gamma", "--terms", "area", "--log-effort")
    assert outcome.stdout.split()[:3] == ["year", "nominal", "standardized"]
    assert "binomial: year + log(effort)" in outcome.stderr
    assert "gamma: year + log(effort) + area" in outcome.stderr
    assert "alternatives" not in outcome.stderr


@pytest.mark.parametrize(
    ("flags", "changed"),
    [
        ("", {}),
        ("--selection pca --family tweedie", {"selection": "pca", "family": "tweedie"}),
        ("--weights equal --smooth-terms a,b", {"weights": "equal", "smooth_terms": ("a", "b")}),
        ("--no-vessel-effects --log-effort", {"vessel_effects": False, "log_effort": True}),
    ],
)
def test_a_flag_wins_over_its_setting_and_leaves_the_others(cpue, monkeypatch, flags, changed):
    seen = []

    def stop_at_loading(sources, settings, *_):
        seen.append(settings.cpue)
        raise KakapError("stop")

    monkeypatch.setattr("kakap.calls.load_alone", stop_at_loading)
    cpue(*flags.split(), settings='[cpue]\nweights = "proportional"\nvessel_effects = true')
    assert seen == [CpueSettings(**{"weights": "proportional", "vessel_effects": True, **changed})]


def test_the_views_name_published_columns_and_a_wrong_one_lists_them(cpue):
    tables = {table.name: table for table in (CPUE_INDEX, FISHING_GROUNDS, *REVIEW_TABLES)}
    assert set(tables) <= {view.table for view in VIEWS.values()}
    for view in VIEWS.values():
        if view.table in tables:
            assert set(view.columns.split()) <= {one.name for one in tables[view.table].columns}
    outcome = cpue("--show", "everything")
    assert (outcome.code, "'index', 'selection'" in outcome.stderr) == (2, True)


@pytest.mark.parametrize(
    ("trend", "agrees", "words"),
    [
        ("stable", [True, False, None], "differs in 1 of 2: b (decreasing); 1 more not compared"),
        ("stable", [None] * 3, "none can be compared"),
        ("not_assessed", [None] * 3, "the index has no trend"),
    ],
)
def test_only_alternatives_with_a_verdict_count_for_or_against(trend, agrees, words):
    rows = {"alternative": list("abc"), "trend": ["stable", "decreasing", "not_assessed"]}
    tables = {
        "cpue_trend": pl.DataFrame({"trend": [trend]}),
        "cpue_alternatives": pl.DataFrame(rows).with_columns(
            agrees=pl.Series(agrees, dtype=pl.Boolean)
        ),
    }
    assert words in agreement(tables)


def test_grounds_need_positions_and_no_review(cpue, kakap, inbox, tmp_path):
    assert "No fishing grounds, because" in cpue("--show", "grounds").stderr

    trips = pl.read_csv(inbox / "trips.csv").with_columns(latitude=-5.5, longitude=112.25)
    trips.write_csv(tmp_path / "located.csv")
    files = tmp_path / "located.csv", inbox / "catches.csv"
    outcome = kakap("cpue", *files, "--species", TARGET, "--show", "grounds", "--format", "json")
    [ground] = json.loads(outcome.stdout)
    assert (ground["latitude"], ground["longitude"], ground["year"]) == (-5.5, 112.25, 2020)
    assert ground["lower"] < ground["standardized"] < ground["upper"]
    assert "alternatives:" not in outcome.stderr
