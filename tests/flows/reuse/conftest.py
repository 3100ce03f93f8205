"""A small fishery in which every stock gets a status."""

import shutil

import numpy as np
import pytest

from kakap.data_contracts.catalog import RESULT_TABLES
from kakap.flows import steps
from kakap.sql import connect

SPECIES = ("Lutjanus malabaricus", "Etelis coruscans")
YEARS = range(2019, 2023)
SETTINGS = """
[cpue]
terms = ["area"]
alternatives = ["all_trips"]
retrospective_years = 1
min_positive_trips = 10
[spr]
resamples = 100
[lbb]
min_effective_draws = 100
compare_priors = "none"
[briefs]
languages = ["en"]
formats = ["html"]
"""


def length_classes(species, area, year, mean_cm):
    lengths_cm = np.arange(30, 86, 2)
    counts = np.rint(200 * np.exp(-0.5 * (np.log(lengths_cm / mean_cm) / 0.2) ** 2))
    return "".join(
        f"{species},{area},{year},{cm},{count:g}\n"
        for cm, count in zip(lengths_cm, counts, strict=True)
    )


class Fishery:
    def __init__(self, project):
        self.project, self.folder = project, project.folder
        self._has_new_rows = False

    def write_trips(self, gear, seed):
        self._has_new_rows = True
        rng = np.random.default_rng(seed)
        trips = [(f"{gear}{n}", YEARS[n % 4], ("712", "713")[n // 4 % 2]) for n in range(48)]
        rows = "".join(f"{trip},{year}-12-20,{gear},{area},2\n" for trip, year, area in trips)
        self.project.write(f"{gear}-trips.csv", f"trip_id,date,gear,area,effort\n{rows}")
        rows = "".join(
            f"{trip},{species},{rng.lognormal(3, 0.3):.2f}\n"
            for trip, *_ in trips
            for species in SPECIES
            if rng.random() < 0.85
        )
        self.project.write(f"{gear}-catches.csv", f"trip_id,species,catch\n{rows}")

    def write_lengths(self, species, area, last_mean_cm=50):
        self._has_new_rows = True
        rows = length_classes(species, area, YEARS[-2], 52)
        rows += length_classes(species, area, YEARS[-1], last_mean_cm)
        self.project.write(f"{species}-{area}.csv", f"species,area,year,length_cm,count\n{rows}")

    def configure(self, more=""):
        self.project.configure(SETTINGS + more)

    def refresh(self, briefs=False):
        """How many series and stocks were fitted."""
        work, fit_stocks = [], steps.fit_stocks

        def counted(*arguments):
            work.append(fit_stocks(*arguments))
            return work[0]

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(steps, "fit_stocks", counted)
            if not self._has_new_rows:
                # Half of the time, and no setting that these tests change would alter its tables.
                patch.setattr(steps.Run, "clean", lambda _: None)
            self.project.refresh(briefs=briefs)
        self._has_new_rows = False
        return sum(one.done for one in work)

    def forget_fits(self):
        """Any new file, even an empty one, makes the next refresh rebuild the results."""
        shutil.rmtree(self.folder / "warehouse" / "cache")
        self.project.write(f"{len(list(self.project.inbox.iterdir()))}.csv", "")

    def start_over(self):
        self._has_new_rows = True
        shutil.rmtree(self.folder / "warehouse")
        shutil.rmtree(self.folder / "briefs")

    def results(self):
        """Every value, to the last bit."""
        with connect(self.folder) as connection:
            return {one.name: connection.table(one.name).fetchall() for one in RESULT_TABLES}


@pytest.fixture(scope="package")
def refreshed(new_project):
    fishery = Fishery(new_project())
    for seed, gear in enumerate(("dropline", "longline")):
        fishery.write_trips(gear, seed)
    for species in SPECIES:
        fishery.write_lengths(species, "712")
    fishery.configure()
    assert fishery.refresh(briefs=True) == 4 + 2
    return fishery


@pytest.fixture
def fishery(refreshed, project):
    """A copy that a test may change."""
    shutil.copytree(refreshed.folder, project.folder, symlinks=True, dirs_exist_ok=True)
    for _ in project.inbox.iterdir():
        # Moves the project's clock past these files.
        project.write("clock", "").unlink()
    return Fishery(project)
