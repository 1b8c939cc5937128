import io
import time

from vrppc_cli.report.live import watching
from vrppc_cli.results import Progress

PROGRESS = Progress(stage="tree", iteration=3, seconds=2, lower_bound=90, incumbent=100, nodes=7)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_shows_the_plan_and_the_bound(monkeypatch):
    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    with watching(None) as listener:
        time.sleep(0.11)  # past the pause between two redrawings
        listener(PROGRESS)
    assert "best plan 100.000  bound 90.000  gap 10.00%  nodes 7" in terminal.getvalue()


def test_elsewhere_only_a_log_is_shown(monkeypatch):
    monkeypatch.setattr("sys.stderr", io.StringIO())
    with watching(None) as listener:
        assert listener is None
    lines = []
    with watching(lines.append) as listener:
        listener(PROGRESS)
    assert lines[1].split()[-3:] == ["100.000", "10.00", "7"]
