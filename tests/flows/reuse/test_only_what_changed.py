"""A refresh repeats only what has changed, and gives what a rebuild would."""

import re
import zlib
from types import SimpleNamespace

import loky
import pytest

from kakap.assess import cpue
from kakap.data_contracts import Settings
from kakap.flows.briefs import Selection, draw_briefs, update_briefs
from kakap.ingest.project_files import read_settings
from kakap.models.length import spr
from kakap.runtime import cache, jobs
from kakap.runtime.progress import no_progress

SNAPPER = "Lutjanus malabaricus"
SHEETS = ["stocks/Etelis-coruscans_712-en.html", "stocks/Lutjanus-malabaricus_712-en.html"]


def briefs(fishery, read=lambda path: path.stat().st_mtime_ns):
    folder = fishery.folder / "briefs"
    return {path.relative_to(folder).as_posix(): read(path) for path in folder.rglob("*.html")}


def redrawn(fishery):
    before = briefs(fishery)
    update_briefs(fishery.folder, read_settings(fishery.folder), no_progress)
    return sorted(name for name, time in briefs(fishery).items() if time != before.get(name))


def kept_fits(fishery):
    """Each entry, and whether it is a whole job's, which holds the rows of published tables."""
    paths = sorted((fishery.folder / "warehouse" / "cache").glob("fits-*"))
    packed = (path.read_bytes()[32:].partition(b"\n")[2] for path in paths)
    return {
        path: b"diagnostics" in zlib.decompress(one)
        for path, one in zip(paths, packed, strict=True)
    }


def unstamped(path):
    return re.sub(r"\d{8}_\d{6}_\d{6}|refreshed on [^.]+", "", path.read_text(encoding="utf-8"))


@pytest.fixture
def one_pool(monkeypatch, quick_pythons):
    """The processes that did the fits stay for the briefs, as starting them takes seconds."""
    pools, start_pool = [], loky.ProcessPoolExecutor

    def lend(*arguments, **options):
        pools.append(pools[0] if pools else start_pool(*arguments, **options))
        return SimpleNamespace(submit=pools[0].submit, shutdown=lambda **_: None)

    monkeypatch.setattr(loky, "ProcessPoolExecutor", lend)
    yield pools
    for pool in pools[:1]:
        pool.shutdown()


def test_a_correction_refits_one_year_of_one_stock_and_equals_a_rebuild_by_two_workers(
    fishery, monkeypatch, one_pool
):
    before = fishery.results(), briefs(fishery)
    fitted, group_lengths = [], spr.group_lengths
    monkeypatch.setattr(spr, "group_lengths", lambda *a: fitted.append(a) or group_lengths(*a))
    fishery.write_lengths(SNAPPER, "712", last_mean_cm=44)
    assert (fishery.refresh(briefs=True), len(fitted)) == (1, 1)
    changed = {name for name, time in briefs(fishery).items() if time != before[1][name]}
    assert changed == {"national-en.html", "areas/712-en.html", SHEETS[1]}
    results, pages = fishery.results(), briefs(fishery, unstamped)
    assert results != before[0]

    fishery.start_over()
    fishery.configure("[compute]\nworkers = 2")
    assert (fishery.refresh(briefs=True), len(fitted)) == (6, 1)
    assert len(one_pool) == 2
    assert fishery.results() == results
    assert briefs(fishery, unstamped) == pages


@pytest.mark.parametrize(
    ("setting", "fits"),
    [("[trend]\ntest = 'weighted'", 4), ("[status]\nhigh_spr = 0.5", 2)],
)
def test_a_setting_refits_only_what_reads_it(fishery, refreshed, setting, fits):
    fishery.configure(f"{setting}\n[project]\nkeep_snapshots = 2")
    assert fishery.refresh() == fits
    assert fishery.results() != refreshed.results()


def test_new_code_refits_everything_and_drops_the_old_fits(fishery, monkeypatch):
    old = kept_fits(fishery)
    for module in (cache, jobs):
        monkeypatch.setattr(module, "code_version", lambda: "next")
    assert fishery.refresh() == 6
    assert not old.keys() & kept_fits(fishery)


def test_a_damaged_fit_is_made_again(fishery, refreshed):
    first, second, third, *_ = (path for path, is_job in kept_fits(fishery).items() if is_job)
    first.write_bytes(first.read_bytes()[:-1])
    second.write_bytes(third.read_bytes())
    fishery.configure("[vessel_yield]\nmin_year_share = 0.5")
    assert fishery.refresh() == 2
    assert fishery.results()["stock_status"] == refreshed.results()["stock_status"]


def test_new_trips_refit_their_gear_and_an_accident_is_not_kept(fishery, monkeypatch):
    def out_of_memory(*_, **__):
        raise MemoryError

    fishery.write_trips("longline", seed=9)
    with monkeypatch.context() as patch:
        patch.setattr(cpue, "fit_index", out_of_memory)
        assert fishery.refresh() == 2
    assert fishery.refresh() == 2


def test_a_brief_is_redrawn_only_if_it_is_missing_edited_or_would_differ(fishery):
    assert redrawn(fishery) == []
    extra = Settings(briefs={"languages": ["id"], "formats": ["html"]})
    outdated, _ = draw_briefs(fishery.folder, extra, no_progress, Selection(species=SNAPPER))
    assert redrawn(fishery) == []
    assert [path.exists() for path in outdated] == [False, False]
    (fishery.folder / "briefs" / SHEETS[0]).unlink()
    (fishery.folder / "briefs" / SHEETS[1]).write_text("edited")
    assert redrawn(fishery) == SHEETS

    (fishery.folder / "own").mkdir()
    fishery.configure('templates = "own"')
    (fishery.folder / "own" / "brief.html").write_text('{% include "contact.txt" %}')
    for text in ("Ours", "Ours again"):
        (fishery.folder / "own" / "contact.txt").write_text(text)
        redrawn(fishery)
        assert set(briefs(fishery, unstamped).values()) == {text}
