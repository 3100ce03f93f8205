"""`kakap ages`."""

import json
from pathlib import Path

import polars as pl
import pytest

COMPOSITIONS = Path(__file__).parents[1] / "models" / "age" / "simulated" / "age_compositions.csv"
FEMALES = ("--linf", 84.2, "--k", 0.16, "--t0", -0.4, "--a50", 5.4, "--a95", 9.3)


@pytest.fixture
def ages(kakap, tmp_path):
    settings = tmp_path / "kakap.toml"

    def run(*arguments, setting=""):
        settings.write_text(f"[ages]\nresamples = 100\n{setting}")
        return kakap("ages", *arguments, "--settings", settings, "--format", "csv")

    return run


def estimates(outcome):
    return {row["indicator"]: float(row["estimate"]) for row in outcome.csv_rows}


def test_counts_at_age_give_f_and_ask_only_for_what_spr_needs(kakap):
    outcome = kakap("ages", COMPOSITIONS, "--stock", "SIM_heavy", "--m", 0.15, "--format", "json")
    rows = {row["indicator"]: row for row in json.loads(outcome.stdout)}
    assert list(rows["f"]) == ["stock", "year", "method", "indicator", "estimate", "lower", "upper"]
    assert (rows["f"]["stock"], rows["f"]["estimate"]) == (
        "sim_heavy",
        pytest.approx(0.4187, rel=0.01),
    )
    used, warning = outcome.stderr.splitlines()
    assert used == "sim_heavy: M is 0.15, as given."
    assert all(flag in warning for flag in ("--linf", "--a50"))


def test_flags_reproduce_the_papers_spr(ages, tmp_path):
    years = pl.col("age")
    fishing = 0.038 / (1 + (-1.6 * (years - 4.7)).exp())
    z = fishing + 0.10965
    catch = (z - z.cum_sum()).exp() * fishing / z * (1 - (-z).exp())
    trawl = pl.DataFrame({"stock": "ruby", "age": range(120)})
    trawl.with_columns(count=(2500 * catch).round(9)).write_csv(
        tmp_path / "trawl.csv", float_scientific=False
    )
    flags = ("--max-age", 42, "--temperature", 15, *FEMALES)
    outcome = ages(tmp_path / "trawl.csv", *flags, setting="stray_share = 0")
    found = estimates(outcome)
    expected = {"spr": 0.660, "b_b0": 0.629, "m": 0.110, "m_pauly": 0.305, "f_then": 0}
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-3)
    assert "show no F above 0" in outcome.stderr


def test_real_specimens_agree_with_r_and_are_drawn(ages, reference, tmp_path):
    plot = tmp_path / "fits.svg"
    outcome = ages(
        reference("age") / "specimens.csv", "--stock", "cabezon", "--k", 1, "--plot", plot
    )
    found = estimates(outcome)
    expected = {"linf_female": 80.0456, "k": 0.13889, "l50": 43.9472, "a50_female": 4.05169}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert "not using --k" in outcome.stderr
    assert plot.read_text().count("cabezon: ") == 5


def test_stocks_of_one_species_are_labelled_and_can_be_picked(ages, tmp_path):
    path = tmp_path / "two.csv"
    rows = pl.read_csv(COMPOSITIONS).filter(pl.col("stock") != "sim_line")
    rows.with_columns(species=pl.lit("Etelis radiosus")).write_csv(path)
    everything, picked = ages(path), ages(path, "--stock", "sim_heavy")
    assert {row["stock"] for row in everything.csv_rows} == {
        "Etelis radiosus",
        "sim_heavy",
        "sim_trawl",
    }
    assert picked.csv_rows == [row for row in everything.csv_rows if row["stock"] == "sim_heavy"]
    assert estimates(picked)["max_age"] == 41


@pytest.mark.parametrize(
    ("flags", "code", "complaint"),
    [
        (("--steepness", 0.1), 2, "above 0.2"),
        (("--a50", 5, "--a95", 4), 2, "--a95 must be above --a50"),
        (("--stock", "sim_trawler"), 1, "Did you mean sim_trawl?"),
    ],
)
def test_a_wrong_flag_is_explained(ages, flags, code, complaint):
    outcome = ages(COMPOSITIONS, "--m", 0.15, *flags)
    assert (outcome.code, outcome.stdout) == (code, "")
    assert complaint in outcome.stderr


def test_rejected_ages_and_half_a_maturity_curve_are_told(ages, tmp_path):
    counts = {age: round(900 * 0.75**age / (1 + 9 * 0.2**age)) for age in range(20)}
    rows = [f"plus,{age if age < 10 else '10+'},{fish}" for age, fish in counts.items()]
    rows += [*(f"slip,{age},{fish}" for age, fish in counts.items()), "slip,2019,1"]
    (tmp_path / "ages.csv").write_text("\n".join(["stock,age,n_fish", *rows]))
    outcome = ages(tmp_path / "ages.csv", "--m", 0.15, *FEMALES[:6], "--l50", 50)
    assert [row["stock"] for row in outcome.csv_rows if row["indicator"] == "f"] == ["slip"]
    told = " ".join(outcome.stderr.split())
    assert "not a group such as 10+" in told
    assert "aged fish were rejected. If they are the oldest" in told
    assert "--l95 is needed too" in told


@pytest.mark.parametrize(
    ("header", "indicator"),
    [("species,length_cm,mature,count", "l50"), ("length_cm,sex,weight_g", "b")],
)
def test_what_a_refresh_takes_for_lengths_is_read_as_specimens(ages, tmp_path, header, indicator):
    number = pl.int_range(120, eager=True)
    length = 20 + number / 3
    fish = pl.DataFrame({"length_cm": length, "mature": length + number % 9 > 44}).with_columns(
        species=pl.lit("x"), sex=pl.lit("F"), count=1, weight_g=length**3 * (20 + number % 3) / 1000
    )
    fish.select(header.split(",")).write_csv(tmp_path / "fish.csv")
    expected = {"l50": 40, "b": 3}[indicator]
    assert estimates(ages(tmp_path / "fish.csv"))[indicator] == pytest.approx(expected, rel=0.02)
