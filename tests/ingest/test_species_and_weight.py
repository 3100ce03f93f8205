import pytest


def landed(project, *fish):
    """Lands fish given as "species,length,type", and builds the clean layer."""
    project.write("trips.csv", "trip_id,date\nA,2021-03-10\n")
    rows = "".join(f"A,{row}\n" for row in fish)
    project.write("lengths.csv", f"trip_id,species,length_cm,length_type\n{rows}")
    return project.clean()


async def test_weight_uses_the_length_that_a_and_b_were_fitted_on(case):
    # The programme's trade limit for this species: 500 g is 31.18 cm FL and 34.92 cm TL.
    fish = ("Pristipomoides multidens,34.92,TL", "Pristipomoides multidens,31.18,FL")
    query = await landed(case, *fish)
    rows = query("SELECT length_cm, weight_kg FROM fish")
    assert rows == [pytest.approx((34.92, 0.5), rel=1e-3)] * 2


def test_the_length_basis_can_be_ignored(project):
    project.configure("[lengths]\nuse_basis_factor = false")
    query = landed(project, "Pristipomoides multidens,34.92,TL")
    assert query("SELECT weight_kg FROM fish")[0][0] == pytest.approx(0.7, rel=0.01)


async def test_a_length_needs_a_factor_and_must_be_at_most_1_3_lmax(case):
    query = await landed(
        case,
        "Pristipomoides typus,110.5,",
        "Pristipomoides typus,110.6,",
        "Pristipomoides typus,40,FL",
        "Pristipomoides multidens,40,SL",
    )
    assert query("SELECT line, rule FROM rejects") == [
        (3, "too_long"),
        (4, "no_length_factor"),
        (5, "no_length_factor"),
    ]


async def test_spellings_of_one_species_are_merged_and_a_slip_gets_a_suggestion(case):
    query = await landed(
        case, "LUTJANUS  TIMORENSIS,40,", "lutjanus_timoriensis,40,", "Lutjanus malabricus,40,"
    )
    assert query("SELECT species, fish FROM catches") == [("Lutjanus timorensis", 2)]
    assert "did you mean Lutjanus malabaricus?" in query("SELECT message FROM rejects")[0][0]


async def test_a_species_without_figures_is_present_but_has_no_weight(case):
    query = await landed(case, "Pristipomoides zonatus,30,", "Gadus morhua,30,")
    assert query("SELECT species, catch, fish FROM catches") == [
        ("Gadus morhua", None, 1),
        ("Pristipomoides zonatus", None, 1),
    ]


def test_the_projects_figures_override_the_built_in_ones_field_by_field(project):
    project.write(
        "species.csv",
        """
        species,family,lmax_cm,a,b
        Lutjanus sebae,,80,,
        Pristipomoides multidens,,,0.01,3
        Epinephelus novus,Serranidae,100,,
        """,
    )
    query = landed(project, "Pristipomoides multidens,50,")
    figures = query(
        "SELECT species, linf_cm, lmat_cm, k_per_year, b FROM species WHERE source = 'project'"
    )
    assert {name: rest for name, *rest in figures} == {
        "Epinephelus novus": [90, pytest.approx(0.46 * 90), 0.16, None],
        "Lutjanus sebae": [72, pytest.approx(0.59 * 72), 0.23, 3.208],
        "Pristipomoides multidens": [90, pytest.approx(0.59 * 90), 0.23, 3],
    }
    assert query("SELECT weight_kg FROM fish") == [(pytest.approx(1.25),)]


async def test_a_misspelt_family_is_rejected_and_a_real_one_is_not(case):
    families = ["Lutjanidea", "Lutianidae", "snapper.", "Sciaenidae", "LUTJANIDAE", "Snappers"]
    rows = "".join(f"Fish {number},{family},50\n" for number, family in enumerate(families))
    case.write("species.csv", f"species,family,lmax_cm\n{rows}")
    query = await landed(case, "Fish 3,40,")
    assert query("SELECT line FROM rejects WHERE rule = 'unknown_family'") == [(2,), (3,), (4,)]
    groups = query("SELECT family_group FROM species WHERE source = 'project' ORDER BY species")
    assert groups == [("others",), ("snappers",), ("snappers",)]


async def test_a_given_catch_wins_over_the_weighed_fish(case):
    case.write("catches.csv", "trip_id,species,catch\nA,Lutjanus sebae,120\n")
    query = await landed(case, "Lutjanus sebae,40,")
    assert query("SELECT catch, fish, source FROM catches") == [(120, 1, "given")]
