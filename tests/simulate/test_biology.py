import numpy as np
import polars as pl
import pytest
from scipy.integrate import cumulative_trapezoid, trapezoid
from scipy.stats import truncnorm

# Lmax, b, K, the factor on M, and Lmat / Linf.
LIFE_HISTORIES = {
    "Lutjanus malabaricus": (94, 3.137, 0.23, 0.67, 0.59),
    "Aphareus rutilans": (125, 2.961, 0.23, 0.67, 0.59),
    "Epinephelus areolatus": (53, 3.048, 0.16, 0.71, 0.46),
}


def per_recruit(species, f_per_year):
    """Mature biomass, exploitable biomass and mean length caught.

    The simulation steps through ages; this integrates over length.
    """
    lmax, b, k, m_factor, lmat_linf = LIFE_HISTORIES[species]
    linf = 0.9 * lmax
    own_linf = linf * (1 + 0.06 * truncnorm.ppf((np.arange(40) + 0.5) / 40, -2, 2))[:, None]
    growth_left = (own_linf - 0.2 * linf) * np.geomspace(1, 1e-7, 3000)
    length = own_linf - growth_left
    years_per_cm = 1 / (k * growth_left)
    selected = 1 / (1 + 19 ** ((0.38 * linf - length) / (0.07 * linf)))
    z = m_factor * 1.733 * k * linf**1.44 / length**1.61 + f_per_year * selected
    density = np.exp(-cumulative_trapezoid(z * years_per_cm, length, initial=0)) * years_per_cm

    def total(value):
        return trapezoid(density * value, length).sum()

    return (
        total(length**b * (length >= lmat_linf * linf)),
        total(length**b * selected),
        total(length * selected) / total(selected),
    )


def cpue_by_trip(fleet):
    return (
        fleet.truth.trips.filter("usable")
        .join(fleet.truth.species.select("species", "trend", home="habitat"), how="cross")
        .join(fleet.catches, on=["trip_id", "species"], how="left")
        .with_columns(cpue=pl.col("catch").fill_null(0) / pl.col("effort"))
    )


def common_species(fleet):
    return fleet.catches.group_by("species").len().filter(pl.col("len") > 200)["species"]


def log_change(years, log_values):
    return np.polyfit(years, log_values, 1)[0] * (max(years) - min(years))


def nominal_and_true_changes(fleet):
    yearly = (
        cpue_by_trip(fleet)
        .group_by("species", "year")
        .agg(pl.col("cpue").mean())
        .join(fleet.truth.abundance, on=["species", "year"])
    )
    series = [yearly.filter(species=name) for name in common_species(fleet)]
    return np.array(
        [[log_change(s["year"], s[name].log()) for s in series] for name in ("cpue", "abundance")]
    )


@pytest.mark.parametrize("species", LIFE_HISTORIES)
def test_true_spr_and_depletion_follow_from_true_f(demo, species):
    unfished = per_recruit(species, 0)
    for stock in demo.truth.stocks.filter(species=species, year=2023).iter_rows(named=True):
        fished = per_recruit(species, stock["f_per_year"])
        assert stock["spr"] == pytest.approx(fished[0] / unfished[0], rel=0.01)
        assert stock["b_b0"] == pytest.approx(fished[1] / unfished[1], rel=0.01)


@pytest.mark.parametrize("species", LIFE_HISTORIES)
def test_written_lengths_follow_from_true_f(export, species):
    fleet = export(trips=3000, areas=2, years=1, fish_per_trip=60, pings_per_day=1)
    fish = fleet.sound_fish.filter(species=species).join(fleet.truth.trips, on="trip_id")
    for stock in fleet.truth.stocks.filter(species=species).iter_rows(named=True):
        expected_cm = per_recruit(species, stock["f_per_year"])[2]
        assert fish.filter(area=stock["area"])["cm"].mean() == pytest.approx(expected_cm, rel=0.025)


def test_the_demo_ends_with_every_pairing_of_trend_and_spr_class(demo):
    last_year = demo.truth.stocks.filter(year=2023).join(demo.truth.species, on="species")
    spr_class = np.digitize(last_year["spr"], [0.25, 0.40])
    assert len(set(zip(last_year["trend"], spr_class, strict=True))) == 9


def test_one_demo_species_is_too_rare_to_assess(demo):
    rare = demo.sound_fish.filter(species="Hyporthodus octofasciatus")
    by_year = rare.group_by(year=pl.col("landing_date").dt.year()).len()
    assert 2023 in by_year["year"]
    assert by_year["len"].max() < 50


def test_lengths_heap_on_multiples_of_five(demo):
    assert 0.28 < (demo.sound_fish["cm"] % 5 == 0).mean() < 0.36


def test_lengths_are_alike_within_a_trip(demo):
    fish = (
        demo.sound_fish.filter(species="Lutjanus malabaricus")
        .join(demo.truth.trips, on="trip_id")
        .with_columns(pl.col("cm") - pl.col("cm").mean().over("area", "year"))
        .with_columns(neighbour_cm=pl.col("cm").shift().over("trip_id"))
    )
    assert 0.08 < fish.select(pl.corr("cm", "neighbour_cm")).item() < 0.2


def test_species_of_one_habitat_are_caught_together(demo):
    species = demo.truth.species.join(common_species(demo).to_frame(), on="species")
    presence = demo.catches.pivot("species", index="trip_id", values="catch")
    correlation = np.corrcoef(presence[species["species"].to_list()].fill_null(0).to_numpy().T > 0)
    habitat = species["habitat"].to_numpy()
    same_habitat = habitat[:, None] == habitat
    assert correlation[same_habitat].min() > 0.4
    assert correlation[~same_habitat].max() < 0


def test_presence_follows_abundance(export):
    at_home = cpue_by_trip(export(effort_drift=0, pings_per_day=1)).filter(
        pl.col("habitat") == pl.col("home")
    )
    slopes = at_home.group_by("trend").agg(slope=pl.corr("year", (pl.col("cpue") > 0).cast(int)))
    slope = dict(slopes.rows())
    assert slope["rising"] > 0.05
    assert slope["falling"] < -0.05


def test_nominal_cpue_misleads_only_when_effort_drifts(demo, export):
    nominal, true = nominal_and_true_changes(demo)
    assert np.sum(nominal - true > 0.4) >= 6
    assert np.any((true < -0.5) & (nominal > 0))

    nominal, true = nominal_and_true_changes(export(effort_drift=0, pings_per_day=1))
    assert np.abs(nominal - true).mean() < 0.2


def test_allowing_for_habitat_area_and_tonnage_recovers_abundance(demo):
    at_home = cpue_by_trip(demo).filter(pl.col("habitat") == pl.col("home"))
    errors = []
    for name in common_species(demo):
        trips = at_home.filter(species=name).join(demo.truth.abundance, on=["species", "year"])
        design = np.column_stack(
            [
                (trips["year"] - 2016) / 7,
                trips["gross_tonnage"].log(),
                trips["area"].to_dummies().to_numpy(),
            ]
        )
        # Poisson scoring for the mean of CPUE / abundance, which should not change with year.
        ratio = (trips["cpue"] / trips["abundance"]).to_numpy()
        ratio, coefficients = ratio / ratio.mean(), np.zeros(design.shape[1])
        for _ in range(20):
            mean = np.exp(design @ coefficients)
            coefficients += np.linalg.solve(design.T * mean @ design, design.T @ (ratio - mean))
        errors.append(coefficients[0])
    assert abs(np.mean(errors)) < 0.08
    assert np.abs(errors).max() < 0.3
