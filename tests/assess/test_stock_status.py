"""From tidy files to stock_status, on a fishery built to reach every cell of the table."""

from types import SimpleNamespace

import duckdb
import numpy as np
import polars as pl
import pytest

from kakap.assess import cpue as _cpue
from kakap.assess import lbb
from kakap.assess.cpue_tables import readings_of, trend_row
from kakap.assess.status import status_rows
from kakap.cli.project_reports import print_statuses
from kakap.data_contracts import Settings
from kakap.sql.tables import read_status

YEARS = range(2016, 2022)
# Yearly CPUE. "Late fall" rises for four years and ends far down.
SERIES = {
    "Rising fish": [10, 12.2, 13.9, 16.1, 17.8, 20],
    "Steady fish": [10, 10.5, 9.6, 9.7, 10.4, 10],
    "Falling fish": [20, 17.8, 16.1, 13.9, 12.2, 10],
    "Late fall": [10, 12.1, 13.9, 16, 6, 5],
}
F_BY_AREA = {"light": 0.04, "middling": 0.17, "heavy": 0.7}


def length_classes(f_per_year):
    """A year-round catch at equilibrium: Linf 90, K 0.23, M 0.2, full selection from 35 cm."""
    ages = np.arange(0, 40, 0.01)
    lengths_cm = 90 * (1 - np.exp(-0.23 * ages))
    selected = 1 / (1 + np.exp(-(lengths_cm - 32)))
    caught = selected * np.exp(-np.cumsum(0.2 + f_per_year * selected) * 0.01)
    counts = np.bincount(np.rint(lengths_cm).astype(int), caught)
    return [(cm, count) for cm, count in enumerate(np.rint(5000 * counts / counts.sum())) if count]


MEASURED_CM = [cm for cm, count in length_classes(0.7) for _ in range(int(count) // 20)]


def true_spr(f_per_year):
    ages = np.arange(0, 40, 0.01)
    lengths_cm = 90 * (1 - np.exp(-0.23 * ages))
    fished = np.exp(-np.cumsum(f_per_year / (1 + np.exp(32 - lengths_cm))) * 0.01)
    return np.average(
        fished, weights=np.exp(-0.2 * ages) * (lengths_cm > 0.59 * 90) * lengths_cm**3
    )


def write_fishery(project, measured_years=(2018, 2019, 2021), series=SERIES):
    trips, catches, classes = [], [], []
    for step, year in enumerate(YEARS):
        for area, f_per_year in F_BY_AREA.items():
            for number, luck in enumerate([0.8, 1, 1.25]):
                trip_id = f"{year}{area}{number}"
                trips.append(f"{trip_id},{year}-06-01,dropline,{area},2")
                catches += [
                    f"{trip_id},{name},{2 * luck * cpue[step]}" for name, cpue in series.items()
                ]
            classes += [
                f"{name},{cm},{count},{year},{area}"
                for name in series
                if year in measured_years
                for cm, count in length_classes(f_per_year)
            ]
    catches.append("2021light0,Rare fish,1")
    classes += [
        "Rare fish,40,49,2021,light",
        "Rising fish,40,60,2021,",
        "Nameless fish,40,60,2021,light",
    ]
    figures = [f"{name},Lutjanidae,100,0.2" for name in (*SERIES, "Rare fish")]
    project.write("trips.csv", "\n".join(["trip_id,date,gear,area,effort", *trips]))
    project.write("catches.csv", "\n".join(["trip_id,species,catch", *catches]))
    project.write("classes.csv", "\n".join(["species,length_cm,count,year,area", *classes]))
    project.write("species.csv", "\n".join(["species,family,lmax_cm,m_per_year", *figures]))


@pytest.fixture(scope="module")
def fishery(new_project):
    project = new_project()
    write_fishery(project)
    project.refresh()
    return project


def status_of(project, species, area, year):
    [row] = (
        project.frame("FROM stock_status").filter(species=species, area=area, year=year).to_dicts()
    )
    return row


@pytest.mark.parametrize(
    ("species", "statuses"),
    [
        ("Rising fish", ["healthy", "possibly_recovering", "poor_recovering"]),
        ("Steady fish", ["healthy", "unhealthy_suboptimal", "unhealthy_suboptimal"]),
        ("Falling fish", ["pressure_rising", "unhealthy_unsustainable", "unhealthy_unsustainable"]),
    ],
)
def test_every_cell_is_reached_from_files(fishery, species, statuses):
    rows = [status_of(fishery, species, area, 2021) for area in F_BY_AREA]
    assert [row["spr_class"] for row in rows] == ["high", "moderate", "low"]
    assert [row["status"] for row in rows] == statuses


def test_a_status_knows_only_the_years_up_to_its_own(fishery):
    assert status_of(fishery, "Late fall", "heavy", 2019)["trend"] == "increasing"
    assert status_of(fishery, "Late fall", "heavy", 2021)["trend"] != "increasing"


@pytest.mark.parametrize(
    ("species", "area", "year", "words"),
    [
        ("Steady fish", "heavy", 2018, ["No CPUE trend", "low SPR alone"]),
        ("Falling fish", "heavy", 2020, ["no fish were measured", "falling CPUE alone"]),
        ("Rare fish", "light", 2021, ["fewer than 30 usable trips", "fewer than 50 fish"]),
        ("Rising fish", "unknown", 2021, ["have no area"]),
        ("Nameless fish", "light", 2021, ["no trip records a catch", "no Lmax"]),
    ],
)
def test_what_cannot_be_assessed_says_why(fishery, species, area, year, words):
    row = status_of(fishery, species, area, year)
    assert row["status"] == "not_assessed"
    assert all(phrase in row["reason"] for phrase in words)


def test_every_lbb_fit_stores_its_convergence(fishery):
    draws = fishery.rows(
        "SELECT value FROM length_assessments LEFT JOIN (FROM diagnostics WHERE check_name = "
        "'effective_draws') USING (species, area, year, method) WHERE indicator = 'b_b0'"
    )
    assert len(draws) == len(SERIES) * len(F_BY_AREA) * 3
    assert min(draws)[0] >= 1000


def test_every_method_has_a_result_or_a_reason_for_every_stock_year(fishery):
    verdicts = fishery.frame("FROM diagnostics WHERE check_name = 'assessed'")
    years = fishery.frame("FROM stock_advice").select("species", "area", "year")
    for method in ("spr", "lbb", "lbspr", "catch_curve"):
        own = verdicts.filter(method=method)
        assert set(own.select(years.columns).rows()) == set(years.rows())
        assert own["passed"].sum() == len(SERIES) * len(F_BY_AREA) * 3
    assert (
        "the lengths have no dates" in verdicts.filter(method="elefan", area="light")["message"][0]
    )
    assert fishery.rows("FROM diagnostics WHERE NOT passed AND message IS NULL") == []


def test_the_priors_are_compared_in_the_latest_year(fishery):
    compared = fishery.frame("FROM length_assessments").filter(method="lbb_priors")
    assert set(compared["year"]) == {2021}
    assert compared["indicator"].str.starts_with("b_b0").sum() == 4 * len(SERIES) * len(F_BY_AREA)


def test_the_advice_names_the_cut_that_the_truth_needs(fishery):
    advice = fishery.frame("FROM stock_advice").filter(species="Steady fish", year=2021)
    heavy, light = (advice.filter(area=area).row(0, named=True) for area in ("heavy", "light"))
    assert (heavy["methods_agree"], heavy["lbb_class"]) == (True, "low")
    assert heavy["exploitation"] == "over_exploited"
    assert true_spr(F_BY_AREA["heavy"] * (1 - heavy["f_cut_to_target"])) == pytest.approx(
        0.4, abs=0.05
    )
    assert (light["f_cut_to_target"], light["min_size_to_target"]) == (0, None)


def test_a_crashing_fit_costs_only_its_own_stock(project, monkeypatch):
    fit_index = _cpue.fit_index

    def fragile_index(trips, catches, species, settings):
        if species == "Steady fish":
            raise np.linalg.LinAlgError("singular matrix")
        return fit_index(trips, catches, species, settings)

    monkeypatch.setattr(_cpue, "fit_index", fragile_index)
    monkeypatch.setattr(lbb, "estimate_lbb", lambda *_, **__: 1 / 0)
    write_fishery(project, [2021], {name: SERIES[name] for name in ("Rising fish", "Steady fish")})
    project.configure("[cpue]\nalternatives = []\nretrospective_years = 0")
    project.refresh()
    assert "singular matrix" in status_of(project, "Steady fish", "light", 2021)["reason"]
    survivor = status_of(project, "Rising fish", "light", 2021)
    assert (survivor["status"], survivor["b_b0"]) == ("healthy", None)


@pytest.fixture(scope="module")
def listed(new_project):
    """The fishery with a list of species to index. Its only lengths are of another species."""
    project = new_project()
    write_fishery(project)
    project.configure('[cpue]\nspecies = ["rising fish", "Faling fish"]\nalternatives = []')
    fish = [f"A,Lutjanus sebae,{cm}" for cm in MEASURED_CM]
    project.write("measured_trip.csv", "trip_id,date,area\nA,2021-06-01,712\n")
    project.write("lengths.csv", "\n".join(["trip_id,species,length_cm", *fish]))
    project.write(
        "classes.csv", "species,length_cm,count,year,area\nLutjanus sebae,40,900,2021,712\n"
    )
    project.refresh()
    return project


def test_a_setting_lists_the_species_to_index(listed):
    assert listed.rows("SELECT DISTINCT species FROM cpue_index") == [("Rising fish",)]
    [(message,)] = listed.rows(
        "SELECT message FROM diagnostics WHERE check_name = 'listed_name_absent'"
    )
    assert "Did you mean Falling fish?" in message


def test_classes_and_measured_fish_are_never_pooled(listed):
    assert listed.rows("SELECT DISTINCT fish FROM length_assessments") == [(len(MEASURED_CM),)]


def test_every_status_has_odds_that_sum_to_one(fishery):
    key = ["species", "gear", "area", "year"]
    statuses, odds = fishery.frame("FROM stock_status"), fishery.frame("FROM status_odds")
    assessed = statuses.filter(pl.col("status") != "not_assessed")
    totals = odds.group_by(key).agg(pl.col("probability").sum(), pl.col("status").n_unique())
    assert totals["status"].to_list() == [6] * len(assessed)
    assert totals["probability"].to_list() == pytest.approx([1] * len(assessed))
    assert len(assessed.join(odds, on=[*key, "status", "probability"])) == len(assessed)
    assert statuses["probability"].count() == len(assessed)
    assert assessed["probability"].min() > 0


def test_the_odds_of_a_high_spr_agree_with_its_limits(fishery):
    rows = fishery.rows(
        "SELECT spr_lower, spr_upper, sum(odds.probability) FROM stock_status "
        "JOIN status_odds AS odds USING (species, gear, area, year) "
        "WHERE odds.status IN ('healthy', 'pressure_rising') "
        "GROUP BY species, area, year, spr_lower, spr_upper"
    )
    spans = [lower < 0.4 <= upper for lower, upper, _ in rows]
    assert spans == [0.025 < chance < 0.975 for *_, chance in rows]
    assert set(spans) == {True, False}


def test_cpue_that_holds_up_over_a_low_spr_is_named(fishery):
    latest = fishery.frame("FROM stock_status").filter(year=2021)
    named = latest.filter(pl.col("cautions").str.contains("possible_hyperstability"))
    assert set(named["area"]) == {"heavy"}
    assert set(named["species"]) == {"Rising fish", "Steady fish", "Late fall"}
    assert named.equals(latest.filter(pl.col("reason").str.contains("Possible hyperstability")))


def test_a_stable_trend_says_what_it_could_miss(fishery):
    early, late = (status_of(fishery, "Steady fish", "light", year) for year in (2019, 2021))
    assert early["detectable_change"] > 1.5 * late["detectable_change"] > 0
    assert f"less than {np.ceil(100 * late['detectable_change']):.0f}% a year" in late["reason"]
    [whole] = fishery.frame("FROM cpue_trend").filter(species="Steady fish").to_dicts()
    assert whole["detectable_change"] == late["detectable_change"]
    assert whole["yearly_change_lower"] < 0 < whole["yearly_change_upper"]


def test_the_terminal_and_the_brief_show_chance_and_warnings(fishery, kakap, tmp_path):
    row = status_of(fishery, "Steady fish", "heavy", 2021)
    filters = ("--species", "Steady fish", "--area", "heavy")
    screen = " ".join(kakap("status", "--project", fishery.folder, *filters).stdout.split())
    only_a_page = ("--lang", "en", "--to", "html", "--out", tmp_path)
    kakap("brief", "--project", fishery.folder, *filters, *only_a_page)
    page = (tmp_path / "stocks" / "Steady-fish_heavy-en.html").read_text(encoding="utf-8")
    assert f"chance {row['probability']:.0%}" in screen
    assert f"this status is right is {row['probability']:.0%}" in page
    for text in (screen, page):
        assert f"{np.ceil(100 * row['detectable_change']):.0f}% a year" in text
        assert "possible hyperstability" in text.lower()


def test_a_snapshot_from_before_the_odds_is_still_shown(fishery, capsys):
    older = fishery.frame(
        "SELECT * EXCLUDE (probability, weighted_trend, detectable_change) FROM stock_status"
    )
    with duckdb.connect() as connection:
        connection.register("stock_status", older)
        print_statuses(read_status(connection))
    screen = capsys.readouterr().out
    assert "unhealthy_suboptimal" in screen
    assert "chance" not in screen


@pytest.mark.parametrize(
    ("test", "verdict", "cautions", "words"),
    [
        ("paper", "decreasing", "trend_hangs_on_filter, trend_tests_disagree", "weighted trend"),
        ("weighted", "stable", None, "could go unseen"),
    ],
)
def test_the_setting_chooses_the_test_in_force(test, verdict, cautions, words):
    # A steady fall with one late leap, which the Cook filter drops.
    years = pl.DataFrame({"year": YEARS, "normalized": [1.3, 1.21, 1.1, 0.99, 0.9, 1.6]})
    index = SimpleNamespace(years=years, log_covariance=0.01 * np.eye(6), checks=())
    series = _cpue.Series("Fish", "dropline", dict.fromkeys(YEARS, ""), index)
    settings = Settings(trend={"test": test})
    fished = pl.DataFrame([{**series.key, "area": "712", "year": 2021}])
    [(row, _)] = status_rows(fished, [readings_of(series, settings)], {}, settings.status)
    assert (row["trend"], row["weighted_trend"], row["cautions"]) == (verdict, "stable", cautions)
    assert words in str(row["reason"])
    whole = trend_row(series, settings.trend)
    assert (whole["trend"], whole["paper_trend"]) == (verdict, "decreasing")
