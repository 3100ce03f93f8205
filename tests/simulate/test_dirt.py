import polars as pl


def faults_found(fleet):
    trips, fish = fleet.trips, fleet.fish
    declared, true_area = trips["wpp1"].fill_null(""), fleet.truth.trips["area"]
    pinged_landings = trips.join(
        fleet.pings, left_on=["boat_id", "landing_date"], right_on=["boat_id", "date"], how="semi"
    )
    return {
        "incomplete_trip": (trips["data_status"] != "Complete").sum(),
        "trip_without_pings": len(trips) - len(pinged_landings),
        "blank_declared_area": (declared == "").sum(),
        "wrong_declared_area": ((declared != "") & (declared != true_area)).sum(),
        "draft_trip": (trips["doc_status"] == "Draft").sum(),
        "cancelled_trip": (trips["doc_status"] == "Cancel").sum(),
        "other_fishery_trip": (trips["fishery_type"] != "Snapper").sum(),
        "missing_photo_date": fish["date"].null_count(),
        "future_photo_date": (fish["date"] > fish["landing_date"]).sum(),
        "zero_length": (fish["cm"] == 0).sum(),
        "oversized_length": (fish["cm"] > 1.3 * fish["lmax"]).sum(),
        "unidentified_fish": fish["species"].null_count(),
        "poor_quality_fish": (fish["data_quality"] != "1").sum(),
        "fish_without_trip": fish["boat_id"].null_count(),
        "repeated_ping": len(fleet.pings) - fleet.pings.n_unique(),
        "no_fix_ping": (fleet.pings["latitude"] == -99999).sum(),
        "ping_jump": len(fleet.jumps),
    }


def test_every_kind_of_fault_is_planted_as_counted(small):
    assert faults_found(small) == dict(small.truth.dirt.rows())


def test_a_clean_fleet_has_no_fault(export):
    fleet = export(trips=200, species=3, areas=2, dirt=False)
    assert set(faults_found(fleet).values()) == {0}
    assert fleet.truth.dirt.is_empty()
    assert fleet.truth.trips.select(pl.all_horizontal("usable", "tracked").all()).item()


def test_tidy_files_lack_only_the_faults_they_cannot_mark(small, small_tidy):
    in_tidy = set(small_tidy.truth.dirt.rows())
    in_ifish = set(small.truth.dirt.rows())
    assert in_tidy < in_ifish
    assert {kind for kind, _ in in_ifish - in_tidy} == {
        "draft_trip",
        "cancelled_trip",
        "other_fishery_trip",
        "unidentified_fish",
        "poor_quality_fish",
    }
