"""From tidy files to fishing_grounds."""

import numpy as np
import pytest

# Position, catch rate and vessels. Only the first has lengths, and its gear's twin no positions.
SPOTS = {"712": ("-5.5,112", 4, 4), "718": ("-8,136", 12, 1)}


@pytest.fixture(scope="module")
def fishery(new_project):
    trips, catches = [], ["2021-712-0-dropline,Rare fish,1"]
    for year in (2020, 2021, 2022):
        for area, (position, cpue, vessels) in SPOTS.items():
            for number in range(8 if area == "712" else 6):
                for gear, place in (("dropline", position), ("trap", ",")):
                    trip_id, vessel = f"{year}-{area}-{number}-{gear}", number % vessels
                    trips.append(f"{trip_id},{year}-06-01,{gear},{area},1,{place},{area}v{vessel}")
                    catch = cpue * (year - 2019) * (0.95, 1.05)[number % 2]
                    catches.append(f"{trip_id},Red fish,{catch}")
    counts = np.rint(900 * np.exp(-np.abs(np.arange(25, 80) - 35) / 9))
    classes = [f"Red fish,{cm},{count},2021,712" for cm, count in enumerate(counts, start=25)]
    project = new_project()
    header = "trip_id,date,gear,area,effort,latitude,longitude,vessel_id"
    project.write("trips.csv", "\n".join([header, *trips]))
    project.write("catches.csv", "\n".join(["trip_id,species,catch", *catches]))
    project.write("classes.csv", "\n".join(["species,length_cm,count,year,area", *classes]))
    project.write("species.csv", "species,family,lmax_cm,m_per_year\nRed fish,Lutjanidae,100,0.2")
    project.configure("[grounds]\nyear = 2021\n[cpue]\nalternatives = []")
    project.refresh()
    return project


def test_each_ground_has_its_place_its_catch_rate_and_its_vessels(fishery):
    grounds = fishery.frame("FROM fishing_grounds ORDER BY rank")
    assert grounds["species", "gear", "area", "year", "held_terms", "trips", "vessels"].rows() == [
        ("Red fish", "dropline", "712", 2021, "area", 24, 4),
        ("Red fish", "dropline", "718", 2021, "area", 18, 1),
    ]
    assert grounds["latitude", "longitude"].to_numpy() == pytest.approx(
        np.array([(-5.5, 112), (-8, 136)]), abs=1e-4
    )
    assert grounds["standardized"].to_list() == pytest.approx([8, 24], rel=0.01)


def test_spr_is_that_of_the_area_and_year_or_has_a_reason(fishery):
    columns = "spr, spr_lower, spr_upper, spr_class"
    measured, unmeasured = fishery.rows(
        f"SELECT {columns}, reason FROM fishing_grounds ORDER BY rank"
    )
    [status] = fishery.rows(
        f"SELECT {columns} FROM stock_status WHERE gear = 'dropline' AND spr IS NOT NULL"
    )
    assert measured == (*status, None)
    assert unmeasured[:4] == (None, None, None, "not_assessed")
    assert unmeasured[4].startswith("No SPR for 2021, because no fish were measured")


def test_a_gear_without_positions_is_noted(fishery):
    assert fishery.rows(
        "SELECT gear, passed, message FROM diagnostics WHERE check_name = 'fishing_grounds' "
        "ORDER BY gear"
    ) == [
        ("dropline", True, "Found 2 grounds."),
        ("trap", False, "No fishing grounds, because none of the trips has a position."),
    ]
