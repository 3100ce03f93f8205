"""The age-based rows of a refresh, from specimens whose truth is known."""

import numpy as np
import polars as pl
import pytest

from kakap.assess.ages import assess_specimens, read_specimens
from kakap.assess.files import Source, load_alone
from kakap.assess.life_history import read_figures
from kakap.data_contracts import AgeSettings, Settings
from kakap.data_contracts.published.results import DIAGNOSTICS
from kakap.sql.tables import frame_of

SETTINGS = Settings(ages=AgeSettings(resamples=100, temperature_c=15))
LINF_CM = {"F": 84.0, "M": 65.0}
SPECIES = "species,max_age,m_per_year,lmax_cm,linf_cm,k_per_year,lmat_cm,lmat95_cm\n" + "\n".join(
    ["studied,30,,,,,,", "given,,0.15,,84,0.16,52,63", "guessed,,0.15,95,,,,"]
)


def caught(species, area, year, f, fish, seed):
    random, classes = np.random.default_rng(seed), np.arange(80)
    fishing = f / (1 + np.exp(-2 * (classes - 3)))
    z = fishing + np.log(100) / 30
    catch = np.exp(z - z.cumsum()) * fishing / z * (1 - np.exp(-z))
    ages = random.choice(classes, fish, p=catch / catch.sum()) + random.random(fish)
    sexes, months = random.choice(["F", "M"], fish), random.integers(1, 13, fish)
    linf_cm = np.array([LINF_CM[sex] for sex in sexes])
    lengths = linf_cm * (1 - np.exp(-0.16 * (ages + 0.4))) * random.normal(1, 0.04, fish)
    weights, mature = 0.02 * lengths**3, lengths > random.logistic(0.6 * linf_cm, 1)
    columns = {"species": species, "area": area, "date": [f"{year}-{m:02}-10" for m in months]}
    return pl.DataFrame(
        columns
        | {"age": ages.round(2), "length_cm": lengths.round(1), "sex": sexes, "mature": mature}
        | {"weight_g": (weights * random.lognormal(0, 0.05, fish)).round()}
        | {"gonad_weight_g": (weights * np.where(mature & (months == 1), 0.05, 0.01)).round(2)}
    )


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ages")
    ages_only = [
        caught(species, None, 2020, 0.1, 300, 5).select("species", "age")
        for species in ("given", "guessed", "unlisted")
    ]
    samples = [
        caught("studied", "east", 2019, 0.1, 700, 1),
        caught("studied", "east", 2020, 0.4, 700, 2),
        caught("studied", "west", 2020, 0.1, 200, 3).drop("mature"),
        caught("studied", "west", 2021, 0.1, 20, 4).drop("mature"),
        caught("unaged", None, 2020, 0.1, 100, 6).drop("age", "gonad_weight_g"),
    ]
    pl.concat([*samples, *ages_only], how="diagonal_relaxed").write_csv(folder / "fish.csv")
    (folder / "species.csv").write_text(SPECIES)
    files = {folder / "fish.csv": ("specimens",), folder / "species.csv": ("species",)}
    with load_alone(
        [Source(path.name, path, of) for path, of in files.items()], SETTINGS, folder
    ) as connection:
        specimens, figures = read_specimens(connection), read_figures(connection)
    stocks = assess_specimens(specimens, figures, SETTINGS)
    estimated = [row for stock in stocks for row in stock.estimate_rows()]
    checked = frame_of(DIAGNOSTICS, (row for stock in stocks for row in stock.diagnostic_rows()))
    return pl.DataFrame(estimated, infer_schema_length=None), checked


def estimates(results, **key):
    return dict(results[0].filter(**key).select("indicator", "estimate").rows())


def message(results, **key):
    return results[1].filter(passed=False, **key)["message"].item()


def test_rows_have_the_shape_of_length_assessments(results):
    key = ["species", "area", "year", "method"]
    assert results[0].columns == [*key, "indicator", "estimate", "lower", "upper", "fish"]
    assert results[0].select(*key, "indicator").is_unique().all()
    assert results[1].select(*key, "check_name").is_unique().all()
    assert results[0]["estimate"].is_finite().all()
    told = (
        results[1]
        .filter(check_name="assessed")
        .group_by("species", "area")
        .agg(pl.n_unique("method"))
    )
    assert set(told["method"]) == {7}


def test_biology_pools_years_and_is_given_by_sex_and_area(results):
    assert set(results[0].filter(species="studied")["area"]) == {"all", "east", "west"}
    assert results[0].filter(method="growth")["year"].is_null().all()
    growth = estimates(results, species="studied", area="all", method="growth")
    assert (growth["linf_female"], growth["linf_male"]) == pytest.approx((84, 65), rel=0.02)
    assert growth["p_sexes"] < 1e-9 < 0.01 < growth["p_areas"]
    assert "p_areas" not in estimates(results, area="east", method="growth")
    maturity = estimates(results, area="east", method="maturity")
    assert (maturity["l50_female"], maturity["l50_male"]) == pytest.approx((50.4, 39), rel=0.02)


def test_the_gonad_index_leaves_out_fish_below_l50(results):
    index = estimates(results, area="east", method="gonad_index")
    assert (index["gsi_01_female"], index["gsi_07_female"]) == pytest.approx((0.05, 0.01), rel=0.1)


def test_each_year_has_its_own_fishing_under_every_m(results):
    light, heavy = (estimates(results, area="east", year=year) for year in (2019, 2020))
    assert (light["f"], heavy["f"]) == pytest.approx((0.1, 0.4), rel=0.2)
    assert light["m"] == pytest.approx(np.log(100) / 30)
    assert heavy["f_hoenig"] > heavy["f"] > heavy["f_then"] > heavy["f_pauly"]
    assert heavy["spr_hoenig"] < heavy["spr"] < heavy["spr_then"] < light["spr"]


def test_an_area_borrows_maturity_and_a_thin_year_stops_nothing(results):
    assert 0.3 < estimates(results, area="west", year=2020)["spr"] < 0.6
    thin = message(results, area="west", year=2021, method="age_catch_curve")
    assert thin == "Not assessed, because fewer than 50 fish have an age."


def test_spr_takes_given_figures_but_never_a_familys(results):
    assert 0.3 < estimates(results, species="given")["spr"] < 0.6
    assert "--t0" in message(results, species="given", check_name="t0_known")
    assert "spr" not in estimates(results, species="guessed")
    assert "--linf" in message(results, species="guessed", method="per_recruit")


def test_m_from_the_oldest_specimen_is_doubted_wherever_it_is_used(results):
    found = estimates(results, species="unlisted")
    assert found["m"] == pytest.approx(np.log(100) / found["max_age"])
    doubted = results[1].filter(
        check_name="longevity_known", passed=False, method="age_catch_curve"
    )
    assert "oldest specimen" in doubted.filter(species="unlisted")["message"].item()
    assert doubted.filter(species="given").is_empty()


def test_fish_without_ages_still_give_weight_and_maturity_at_length(results):
    found = estimates(results, species="unaged", area="unknown")
    assert {"b", "l50"} <= set(found)
    assert "no fish has an age" in message(results, species="unaged", check_name="assessed_at_age")
