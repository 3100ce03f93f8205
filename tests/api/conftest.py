import pandas as pd
import pytest

from kakap.simulate import FleetSpec, write_fleet


@pytest.fixture(scope="session")
def inbox(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet")
    fleet = FleetSpec(
        trips=300, species=3, areas=1, years=5, fish_per_trip=30, pings_per_day=1, dirt=False
    )
    write_fleet(fleet, folder, layout="tidy")
    return folder / "inbox"


@pytest.fixture(scope="session")
def trips(inbox):
    return pd.read_csv(inbox / "trips.csv")


@pytest.fixture(scope="session")
def lengths(inbox):
    return pd.read_csv(inbox / "lengths.csv")
