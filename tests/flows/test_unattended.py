"""Retries, summaries and notifications, without Prefect."""

import errno
import os
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from datetime import timedelta

import duckdb
import pytest

from kakap.data_contracts import KakapError
from kakap.flows import notify as _notices
from kakap.flows import steps, summary
from kakap.flows.project import open_project
from kakap.flows.refresh import Refresh, may_pass
from kakap.flows.steps import Orders
from kakap.flows.summary import STOPPED, Summary, Work
from kakap.ingest.project_files import read_settings
from kakap.runtime.progress import interrupting_queries
from kakap.sql.history import read_history
from kakap.sql.snapshots import sole_writer

SCHEDULE = '[schedule]\nnotify = "slack-webhook/a"'
LAST_RUN = "SELECT outcome, message, rebuilt FROM runs ORDER BY rowid DESC LIMIT 1"


@pytest.fixture
def warehouse(warehouse_of):
    warehouse = warehouse_of("A")
    warehouse.configure(SCHEDULE)
    return warehouse


@pytest.fixture
def sent(monkeypatch):
    notices = []
    monkeypatch.setattr(_notices, "_send", lambda _, notice: notices.append(notice))
    return notices


def unattended(warehouse):
    return Refresh(open_project(warehouse.folder), Orders(briefs=False, is_unattended=True))


def failing(*errors):
    waiting = list(errors)

    def step(*_):
        if waiting:
            raise waiting.pop(0)

    return step


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ('cron = "0 25 * * *"', "bad hour"),
        ('cron = "0 2 * *"', "five fields"),
        ('cron = "0 2 31 2 *"', "bad day-of-month"),
        ('time_zone = "Jakarta"', "IANA"),
        ('notify = "fisheries"', "type and name"),
    ],
)
def test_a_bad_schedule_is_named_with_its_line(project, setting, complaint):
    project.configure(f"[schedule]\n\n{setting}")
    with pytest.raises(KakapError, match=rf"kakap\.toml, line 3: schedule\..*{complaint}"):
        read_settings(project.folder)


def test_a_fault_is_judged_by_its_causes(tmp_path):
    def wrapped(cause):
        error = KakapError("for the user")
        error.__cause__ = cause
        return error

    with sole_writer(tmp_path), pytest.raises(KakapError) as locked, sole_writer(tmp_path):
        pass
    passing = [locked.value, TimeoutError(), duckdb.IOException(), OSError(errno.ESTALE, "stale")]
    assert all(map(may_pass, [*passing, wrapped(wrapped(ConnectionRefusedError()))]))
    bug = KeyError()
    bug.__context__ = OSError()
    assert not any(map(may_pass, [bug, wrapped(ValueError()), wrapped(FileNotFoundError())]))


@pytest.mark.usefixtures("skip_results")
def test_a_retry_starts_from_a_new_draft(warehouse, sent, monkeypatch):
    fault = failing(OSError(errno.EIO, "I/O"), ConnectionError())

    def assess(run):
        try:
            fault()
        except OSError:
            (warehouse.dir / "draft" / "kakap.duckdb").write_bytes(b"torn")
            raise

    monkeypatch.setattr(steps.Run, "assess", assess)
    warehouse.deliver("B")
    with unattended(warehouse) as refresh, refresh.reporting(_notices.notify):
        for _ in range(2):
            with pytest.raises(OSError):  # noqa: PT011
                refresh.take("assess")
        refresh.take("publish")
    assert (warehouse.trips(), warehouse.litter(), sent) == ("AB", [], [])
    assert warehouse.project.rows("SELECT outcome FROM runs") == [("succeeded",)] * 2


@pytest.mark.usefixtures("skip_results")
@pytest.mark.parametrize(
    ("error", "message", "notices"),
    [
        (OSError("a disk"), "a disk", 1),
        (ValueError("a bug"), "a bug", 1),
        (KeyboardInterrupt(), STOPPED, 0),
    ],
)
def test_an_unattended_failure_shows_at_once(warehouse, sent, monkeypatch, error, message, notices):
    monkeypatch.setattr(steps.Run, "assess", failing(error))
    history = read_history(warehouse.dir)
    warehouse.deliver("B")
    with pytest.raises(type(error)), unattended(warehouse) as refresh:
        refresh.take_all()
    assert warehouse.project.rows(LAST_RUN) == [("failed", message, False)]
    assert (warehouse.analysts_trips(), warehouse.litter()) == ("A", [])
    assert read_history(warehouse.dir) == history
    assert [notice.body.rpartition(": ")[2] for notice in sent] == [message] * notices


@pytest.mark.usefixtures("skip_results")
def test_failed_briefs_fail_the_run_and_a_failed_notifier_hides_nothing(
    warehouse, kakap, monkeypatch
):
    monkeypatch.setattr(steps.Run, "write_briefs", failing(KakapError("no logo")))
    monkeypatch.setattr(_notices, "_send", failing(OSError("404 for 'https://chat/secret'")))
    warehouse.deliver("B")
    outcome = kakap("refresh", "--no-prefect", "--project", warehouse.folder)
    assert (outcome.code, warehouse.analysts_trips()) == (1, "AB")
    assert outcome.stderr.endswith("slack-webhook/a: 404 for '...'\nError: no logo\n")
    assert warehouse.project.rows(LAST_RUN) == [("failed", "no logo", True)]


def test_settings_that_cannot_be_read_are_told_of_through_the_last_good_ones(warehouse, sent):
    warehouse.refresh()
    warehouse.project.configure("nonsense")
    with pytest.raises(KakapError):
        warehouse.refresh()
    assert ["kakap.toml" in notice.body for notice in sent] == [True]


@pytest.mark.usefixtures("skip_fits")
def test_a_run_that_can_read_no_file_has_failed(project, sent):
    project.configure(SCHEDULE)
    project.write("a.csv", "trip_id,date\nA,03/04/2021\n")
    failure = project.refresh().failure
    assert "No file" in failure
    assert project.rows(LAST_RUN) == [("failed", failure, True)]
    assert failure in sent[0].body


def test_the_summary_counts_what_is_new_and_the_change_is_told(warehouse, sent, monkeypatch):
    def fit_stocks(draft, *_):
        with duckdb.connect(draft) as connection:
            connection.execute(
                "CREATE OR REPLACE TABLE stock_status AS SELECT 'x' AS species, 'trap' AS gear, "
                "'712' AS area, 2021 AS year, ? AS status",
                [statuses.pop(0)],
            )
        return Work(done=2, reused=5)

    statuses = ["not_assessed", "unhealthy_unsustainable"]
    monkeypatch.setattr(steps, "fit_stocks", fit_stocks)
    monkeypatch.setattr(steps.Run, "write_briefs", lambda _: signal.raise_signal(signal.SIGINT))
    # As if it were killed, and could say nothing at its end.
    monkeypatch.setattr(_notices, "_notices", lambda *_: ())
    for trip in "BC":
        warehouse.project.write(f"{trip}.csv", f"trip_id,date\n{trip},2021-03-10\nZ,never\n")
        with pytest.raises(KeyboardInterrupt):
            warehouse.project.refresh(briefs=True)
    warehouse.refresh()
    counts = "files_read, rows_accepted, rows_rejected, fits_made, fits_reused, statuses_changed"
    assert warehouse.project.rows(f"SELECT {counts} FROM runs OFFSET 2") == [
        (1, 1, 1, 2, 5, 1),
        (0, 0, 0, 0, 7, 0),
    ]
    [notice] = sent
    assert notice.body.startswith("x, trap, area 712: from not_assessed to unhealthy_unsustainable")


def test_first_statuses_are_no_change_and_a_long_list_is_cut():
    stocks = {(f"s{number:02}", "trap", "712"): "good" for number in range(30)}
    assert summary.status_changes({}, stocks) == ()
    first = summary.Tally(rebuilt=True, fits=Work(30, 0), had_statuses=False)
    assert Summary(tally=first).text == "Read no new file. Made 30 fits and reused 0."
    changes = summary.status_changes({("gone", "trap", "712"): "good"}, stocks)
    assert summary.change_lines(changes, 2) == [
        "gone, trap, area 712: from good to not_assessed",
        "s00, trap, area 712: from not_assessed to good",
        "and 29 more",
    ]


def test_a_quiet_spell_is_told_once_it_has_been_delivered(warehouse, sent, monkeypatch):
    project = open_project(warehouse.folder)
    today = Summary(tally=summary.Tally(rebuilt=False, fits=Work(0, 0)))

    def notify(days):
        later = replace(today, started_at=today.started_at + timedelta(days))
        return len(_notices.notify(project, later)), len(sent)

    assert notify(13) == (0, 0)
    with monkeypatch.context() as patch:
        patch.setattr(_notices, "_send", failing(OSError()))
        assert notify(15) == (1, 0)
    assert [notify(16), notify(17)] == [(0, 1), (0, 1)]
    assert "16 days ago" in sent[0].body
    (warehouse.dir / "told_quiet.txt").write_text("an earlier spell")
    assert notify(18) == (0, 2)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGALRM], ids=["stop", "timeout"])
def test_a_signal_ends_a_query_that_would_never_end(number):
    usual = signal.signal(number, signal.default_int_handler)
    timer = threading.Timer(0.1, os.kill, (os.getpid(), number))
    connection = duckdb.connect()
    with pytest.raises(KeyboardInterrupt), interrupting_queries(connection):  # noqa: PT012
        timer.start()
        connection.execute("SELECT max(hash(range)) FROM range(1e15::BIGINT)").fetchall()
    signal.signal(number, usual)
    connection.close()


def test_the_server_of_a_killed_refresh_ends_too():
    # All share the pipe of stdout, which therefore closes only when they have ended.
    sleeper = "import time; time.sleep(600); print('alive')"
    parent = (
        "import os, signal, subprocess, sys\n"
        "from kakap.flows.prefect_setup import ending_if_killed\n"
        f"with ending_if_killed(subprocess.Popen([sys.executable, '-c', {sleeper!r}]).pid):\n"
        "    print('prefect' in sys.modules, flush=True)\n"
        "    os.kill(os.getpid(), signal.SIGKILL)\n"
    )
    killed = subprocess.run([sys.executable, "-c", parent], capture_output=True)
    assert (killed.returncode, killed.stdout) == (-signal.SIGKILL, b"False\n")
