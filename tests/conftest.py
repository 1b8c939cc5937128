import signal

import pytest

# A shell starts background jobs with SIGINT ignored. The processes that tests interrupt would
# inherit that, and never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
if hasattr(signal, "SIGHUP"):  # likewise under nohup
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.fixture(scope="session", autouse=True)
def _session_data_folder(tmp_path_factory):
    """Fixtures of a wider scope than `data_folder` must not see the user's originals either."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VRPPC_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        yield


@pytest.fixture(autouse=True)
def data_folder(tmp_path_factory, monkeypatch):
    """An empty stand-in for the user's data folder, which child processes inherit."""
    folder = tmp_path_factory.mktemp("data")
    monkeypatch.setenv("VRPPC_DATA_DIR", str(folder))
    return folder
