"""The prompt, in a real terminal."""

import os
import select
import signal
import subprocess
import sys

import pytest

from kakap.data_contracts.published.results import STOCK_STATUS

pty = pytest.importorskip("pty", reason="Windows has no pseudo-terminals")
pytest.importorskip("readline")

_PATIENCE_S = 60


class Terminal:
    def __init__(self, project_dir, home):
        self._screen, child = pty.openpty()
        self.process = subprocess.Popen(
            [sys.executable, "-m", "kakap.cli", "sql", "--project", project_dir],
            stdin=child,
            stdout=child,
            stderr=child,
            cwd=home,
            env={**os.environ, "HOME": str(home), "TERM": "dumb", "COLUMNS": "100"},
        )
        os.close(child)

    def type(self, keys, until="kakap> "):
        """What appears, up to that text."""
        os.write(self._screen, keys.encode())
        shown = b""
        while not shown.endswith(until.encode()):
            assert select.select([self._screen], [], [], _PATIENCE_S)[0], shown
            shown += os.read(self._screen, 1)
        return shown.decode()

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self._screen)


@pytest.fixture
def terminal(sample_project, tmp_path):
    (tmp_path / ".kakap_history").write_text("SELECT 1000 + 234;\n")
    terminal = Terminal(sample_project.folder, tmp_path)
    yield terminal
    terminal.close()


def test_a_session_survives_errors_and_ctrl_c(terminal, tmp_path):
    assert ".help" in terminal.type("")
    assert "1234" in terminal.type("\x10\n")  # Ctrl-P is the up arrow.
    terminal.type("SELECT count(*)\n", until="...> ")
    assert "335" in terminal.type("FROM fishing_d\t;\n")
    assert "Did you mean trips?" in terminal.type("FROM tripz;\n")
    assert "Year of landing." in terminal.type(".desc\t trips\n")
    wide = terminal.type("FROM stock_status LIMIT 1;\n")
    assert f"{STOCK_STATUS.columns[-1].name}. Select" in " ".join(wide.split())
    assert max(map(len, wide.splitlines())) <= 100

    endless = "SELECT 7000 + 1; SELECT sum(hash(range)) FROM range(10000000000000);\n"
    terminal.type(endless, until="7001")
    terminal.process.send_signal(signal.SIGINT)
    assert "Cancelled." in terminal.type("")
    assert "92" in terminal.type("SELECT count(*) FROM trips;\n")

    terminal.type("\x04", until="\n")
    assert terminal.process.wait(_PATIENCE_S) == 0
    assert "SELECT count(*) FROM fishing_days" in (tmp_path / ".kakap_history").read_text()
