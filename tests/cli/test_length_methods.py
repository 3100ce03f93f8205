"""The one-file commands of the length-based methods, from a file to the printed rows."""

import json
from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import stats

from kakap.models.length import LengthSample, estimate_lbb, merge_samples

LOBSTER_MM = ("--linf", 143, "--k", 0.38, "--l50", 64.2, "--unit", "mm")


def lobster_counts(day_of_year, fishing=0.83):
    """A month's catch by 5 mm class: Linf 143 mm, K 0.38, M 0.74, hatched each New Year."""
    ages = np.arange(0, 12, 1 / 120)
    means_mm = 143 * (1 - np.exp(-0.38 * ages))
    selected = 1 / (1 + 19 ** ((60 - means_mm) / 10))
    caught = selected * np.exp(-np.cumsum(0.74 + fishing * selected) / 120)
    cohorts = slice(day_of_year * 120 // 365 + 1, None, 120)
    below = stats.norm.cdf(
        np.arange(30, 160, 5)[:, None], means_mm[cohorts], 0.05 * means_mm[cohorts]
    )
    return np.diff(below @ caught[cohorts], axis=0)


def write_lobsters(path, header="carapace_length_mm", years=((2021, 0.83),)):
    rng = np.random.default_rng(0)
    rows = [
        ("lobster", day, 32.5 + 5 * place, count)
        for year, fishing in years
        for day in (date(year, month, 15) for month in range(1, 13))
        for place, count in enumerate(
            rng.poisson(2500 * lobster_counts(day.timetuple().tm_yday, fishing))
        )
    ]
    pl.DataFrame(rows, ["stock", "date", header, "count"], orient="row").write_csv(path)
    return path


@pytest.fixture(scope="module")
def lobsters(tmp_path_factory):
    return write_lobsters(tmp_path_factory.mktemp("lobsters") / "lobsters.csv")


@pytest.fixture(scope="module")
def bare(lobsters):
    """The same fish, under a header that names no unit."""
    return write_lobsters(lobsters.with_name("bare.csv"), header="length")


@pytest.fixture(scope="module")
def two_years(tmp_path_factory):
    path = tmp_path_factory.mktemp("lobsters") / "two.csv"
    return write_lobsters(path, years=((2021, 0.3), (2022, 1.6)))


@pytest.fixture
def few_resamples(tmp_path):
    """For tests that do not look at ELEFAN's limits, which take most of its time."""
    (path := tmp_path / "quick.toml").write_text("[elefan]\nresamples = 40")
    return "--settings", path


@pytest.fixture
def estimates(kakap):
    """Runs a command, and gives its estimates by indicator, or by the named columns."""

    def run(*arguments, by=("indicator",)):
        outcome = kakap(*arguments, "--format", "json")
        assert outcome.code == 0, outcome.stderr
        rows = json.loads(outcome.stdout)
        found = {tuple(row[name] for name in by): row["estimate"] for row in rows}
        assert len(found) == len(rows)
        return {key[0] if len(key) == 1 else key: value for key, value in found.items()}

    return run


def test_elefan_finds_a_lobsters_growth_in_mm_and_draws_it(
    estimates, lobsters, few_resamples, tmp_path
):
    flags = ("--unit", "mm", "--linf", 143, "--plot", tmp_path / "a.svg")
    found = estimates("elefan", lobsters, *flags, *few_resamples)
    assert found["linf"] == pytest.approx(143)
    assert found["k"] == pytest.approx(0.38, rel=0.1)
    assert "Length (mm)" in (tmp_path / "a.svg").read_text()


def test_the_catch_curve_finds_a_lobsters_mortality(estimates, lobsters, tmp_path):
    found = estimates("catch-curve", lobsters, *LOBSTER_MM, "--plot", tmp_path / "a.svg")
    assert found["m"] == pytest.approx(0.74, abs=0.005)
    assert [found["z"], found["e"]] == pytest.approx([1.57, 0.53], rel=0.1)
    assert "Left out" in (tmp_path / "a.svg").read_text()


def test_a_dated_series_is_pooled_unless_its_years_are_asked_for(estimates, two_years):
    by = ("year", "indicator")
    pooled = estimates("catch-curve", two_years, *LOBSTER_MM, by=by)
    each = estimates("catch-curve", two_years, *LOBSTER_MM, "--years", "each", by=by)
    assert each[2021, "z"] < pooled[None, "z"] < each[2022, "z"]


@pytest.mark.parametrize("command", ["spr", "lbb", "lbspr", "catch-curve"])
def test_mm_changes_the_lengths_printed_and_nothing_else(estimates, lobsters, bare, command):
    in_mm = estimates(command, bare, *LOBSTER_MM, "--m", 0.74)
    in_cm = estimates(command, lobsters, "--linf", 14.3, "--k", 0.38, "--l50", 6.42, "--m", 0.74)
    lengths = {"linf", "lc", "lopt", "lc_opt", "sl50", "sl95", "min_size_to_target"}
    lengths |= {name for name in in_cm if name.endswith("_length")}
    factors = dict.fromkeys(lengths, 10) | {"selection_slope": 0.1}
    assert in_mm == pytest.approx({name: cm * factors.get(name, 1) for name, cm in in_cm.items()})


@pytest.mark.parametrize(
    "command", ["spr", "lbb", "lbb --compat", "lbspr", "lbspr --compat", "catch-curve"]
)
def test_linf_in_mm_against_lengths_in_cm_is_refused(kakap, lobsters, command):
    outcome = kakap(*command.split(), lobsters, *LOBSTER_MM[:-2])
    assert outcome.code == 1
    assert "wrong unit" in outcome.stderr


def test_elefans_growth_feeds_another_method(estimates, lobsters, few_resamples):
    growth = estimates("elefan", lobsters, *few_resamples)
    typed = ("--linf", growth["linf"], "--mk", growth["m_k"])
    fed = estimates("lbspr", lobsters, "--l50", 6.42, "--growth", "elefan", *few_resamples)
    assert fed["spr"] == pytest.approx(
        estimates("lbspr", lobsters, "--l50", 6.42, *typed)["spr"], rel=0.02
    )


def test_a_refresh_can_assess_an_unlisted_species_with_elefans_growth(project, lobsters):
    project.copy(lobsters)
    project.write("species.csv", "species,lmat_mm\nlobster,64.2\n")
    project.configure('[lengths]\ngrowth = "elefan"\n[lbb]\ncompare_priors = "none"')
    project.refresh()
    linf = project.frame("FROM length_assessments").filter(method="elefan", indicator="linf")
    assert linf.select("year", "estimate").rows() == [(None, pytest.approx(14.3, rel=0.15))]
    checks = project.frame("FROM diagnostics").filter(method="lbspr", passed=True)
    assert {"assessed", "growth_reliable"} <= set(checks["check_name"])


def test_a_reef_fishs_figures_are_not_lent_to_a_lobster(project):
    project.write(
        "species.csv",
        """
        species,family,linf_cm,m_per_year,m_k
        Alpha,Palinuridae,14,,
        Beta,,14,0.74,
        Gamma,,14,0.74,2
        Delta,Sciaenidae,60,,
        """,
    )
    query = "SELECT has_family_figures, m_k_prior, k_per_year FROM species WHERE source = 'project'"
    assert project.clean()(f"{query} ORDER BY species") == [
        (False, None, 0.21),
        (False, None, 0.21),
        (True, 0.88, 0.21),
        (False, 2, 0.37),
    ]


def test_doubtful_flags_get_a_warning_each(kakap, lobsters):
    flags = ("--linf", 30, "--k", 0.38, "--m", 0.74, "--mk", 1, "--l95", 7)
    warnings = kakap("lbspr", lobsters, *flags).stderr
    for words in ("--m over --k", "--l95 is not used", "longest fish is only", "Nothing is known"):
        assert words in warnings


def test_years_in_unlike_classes_are_pooled_without_a_comb(kakap, two_years, tmp_path):
    rows = pl.read_csv(two_years).rename({"carapace_length_mm": "length_mm"})
    coarse_mm = pl.col("length_mm") // 15 * 15 + 7.5
    coarse = pl.when(pl.col("date") < "2022").then(coarse_mm).otherwise("length_mm")
    rows.with_columns(length_mm=coarse).write_csv(tmp_path / "mixed.csv")
    outcome = kakap("lbspr", tmp_path / "mixed.csv", *LOBSTER_MM, "--mk", 1.95, "--years", "pooled")
    assert outcome.code == 0
    assert "wrong length class" not in outcome.stderr


def test_only_lbb_fits_a_gillnets_catch_and_it_gives_no_class(kakap, lobsters, tmp_path):
    (tmp_path / "kakap.toml").write_text('[lbb]\ngaussian_species = ["Lobster"]')
    flags = ("--settings", tmp_path / "kakap.toml", "--format", "json")
    outcome = kakap("advice", lobsters, *LOBSTER_MM, *flags)
    [advice] = json.loads(outcome.stdout)
    assert {advice[f"{method}_class"] for method in ("spr", "lbspr", "lbb")} == {"not_assessed"}
    assert "(SPR, LB-SPR, Catch curve): not assessed, because its selection" in outcome.stderr


def test_elefan_needs_dates(kakap, lobsters, tmp_path):
    pl.read_csv(lobsters).drop("date").write_csv(tmp_path / "undated.csv")
    assert "because the lengths have no dates" in kakap("elefan", tmp_path / "undated.csv").stderr


def test_the_four_runs_of_lbb_are_those_with_each_prior_alone(estimates, lobsters):
    found = estimates("lbb", lobsters, "--linf", 14.3, "--mk", 1.9, "--compare-priors")
    rows = pl.read_csv(lobsters)
    sample = LengthSample(rows["carapace_length_mm"] / 10, rows["count"])
    for name, linf_cm, m_k in (
        ("no_priors", None, None),
        ("linf_prior", 14.3, None),
        ("m_k_prior", None, 1.9),
        ("both_priors", 14.3, 1.9),
    ):
        alone = estimate_lbb(sample, linf_cm=linf_cm, m_k=m_k).indicators["b_b0"]
        assert found[f"b_b0_{name}"] == pytest.approx(alone.estimate)


def test_merged_years_share_their_fish(estimates, two_years):
    found = estimates("lbb", two_years, "--linf", 14.3, "--merge-years", by=("year", "indicator"))
    years = pl.read_csv(two_years).with_columns(pl.col("date").str.head(4)).partition_by("date")
    samples = [LengthSample(rows["carapace_length_mm"] / 10, rows["count"]) for rows in years]
    both = estimate_lbb(merge_samples(*samples), linf_cm=14.3).indicators["b_b0"].estimate
    assert [found[2021, "b_b0"], found[2022, "b_b0"]] == pytest.approx([both, both])


def test_a_dome_explains_missing_large_fish_and_smoothing_keeps_a_change(estimates, two_years):
    by = ("year", "indicator")
    plain = estimates("lbspr", two_years, *LOBSTER_MM, "--smooth", by=by)
    domed = estimates("lbspr", two_years, *LOBSTER_MM, "--dome", "80,110", by=by)
    assert domed[2022, "spr"] > 1.1 * plain[2022, "spr"]
    assert plain[2021, "spr_smooth"] > 1.5 * plain[2022, "spr_smooth"]


def test_advice_puts_the_three_methods_side_by_side(kakap, two_years, tmp_path):
    command = ("advice", two_years, *LOBSTER_MM, "--mk", 0.74 / 0.38)
    light, heavy = json.loads(kakap(*command, "--format", "json").stdout)
    assert (light["exploitation"], light["f_cut_to_target"]) == ("not_fully_exploited", 0)
    assert (heavy["exploitation"], heavy["target_method"]) == ("over_exploited", "lbspr")
    words = kakap(*command, "--plot", tmp_path / "a.png").stdout
    assert f"cut fishing mortality by {heavy['f_cut_to_target']:.0%}" in words
    assert f"{10 * heavy['min_size_to_target']:.4g} mm" in words


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("catch-curve --linf 14.3", "give --k"),
        ("lbspr", "give --lmax or --linf"),
        ("lbspr --linf 14.3 --l50 7 --l95 6", "--l95 must be above --l50"),
        ("lbspr --dome 9,8", "the smaller first"),
        ("lbspr --dome 8,9 --compat", "no dome"),
        ("lbb --summary", "needs --compat"),
        ("elefan --moving-average 4", "odd number"),
        ("elefan --k 0.3 --k-range 0.1,1", "both fixed and searched"),
        ("catch-curve --first-length 9 --last-length 8", "must be above --first-length"),
    ],
)
def test_a_mistake_gets_a_message(kakap, lobsters, arguments, message):
    command, *flags = arguments.split()
    outcome = kakap(command, lobsters, *flags)
    assert outcome.code != 0
    assert message in " ".join(outcome.stderr.split())


def test_the_reference_catch_curve_and_best_score_come_out_of_the_commands(
    kakap, estimates, reference, few_resamples
):
    folder = reference("growth-mortality")
    alba = (folder / "lengths.csv", "--stock", "alba")
    best = pl.read_csv(folder / "expected_elefan_ga.csv").filter(stock="alba")["rn"].max()
    ranges = ("--linf-range", "8,15", "--k-range", "0.5,4")
    assert estimates("elefan", *alba, *ranges, *few_resamples)["rn"] >= best
    limb = ("--linf", 11.5, "--k", 1.9, "--first-length", 5.5, "--last-length", 9.5)
    outcome = kakap("catch-curve", *alba, *limb, "--format", "csv")
    expected = pl.read_csv(folder / "expected_catch_curve.csv").row(0, named=True)
    z = [float(outcome.csv_rows[0][name]) for name in ("estimate", "lower", "upper")]
    assert z == pytest.approx([expected["z"], expected["lower"], expected["upper"]], abs=1e-6)
    assert "rejected" not in outcome.stderr


def test_the_lbspr_packages_results_come_out_of_the_command(estimates, reference):
    path = reference("native") / "lbspr" / "LRaw_MultiYrHead.csv"
    life = ("--linf", 100, "--mk", 1.5, "--l50", 66, "--l95", 70)
    found = estimates(
        "lbspr", path, *life, "--compat", "--class-width", 5, by=("year", "indicator")
    )
    expected = pl.read_csv(reference("lbspr") / "expected.csv", null_values="NA")
    for year, spr in expected.filter(stock="example_raw", model="GTG").select("year", "SPR").rows():
        assert found[year, "spr"] == pytest.approx(spr, abs=0.001)


def test_lbbs_gaussian_case_and_summary_come_out_of_the_command(estimates, reference):
    folder = reference("simulated/lbb")
    found = estimates(
        *("lbb", folder / "lengths.csv", "--stock", "sim_gillnet", "--lengths-are", "lower"),
        *("--linf", 80, "--compat", "--selection", "gaussian", "--summary"),
        by=("year", "indicator"),
    )
    summaries = pl.read_csv(folder / "expected_summary.csv", null_values="NA")
    expected = summaries.filter(stock="sim_gillnet", run="long").row(0, named=True)
    assert found[None, "lopt"] == pytest.approx(expected["Lopt"], rel=0.03)
    assert found[expected["last_year"], "b_bmsy"] == pytest.approx(expected["B_Bmsy"], rel=0.08)
