import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from facewire.capture import models
from facewire.codec import SetupError

CONTENT = b"weights" * 50
WEIGHTS = models.Weights("tiny.task", "", len(CONTENT), (hashlib.sha256(CONTENT).hexdigest(),))


@pytest.fixture(autouse=True)
def origin(tmp_path, monkeypatch):
    """A folder with one small weights file, which a loopback server offers in Google's place."""
    folder = tmp_path / "origin"
    folder.mkdir()
    (folder / WEIGHTS.file_name).write_bytes(CONTENT)
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(models, "BASE_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setattr(models, "ALL_WEIGHTS", (WEIGHTS,))
        monkeypatch.setattr(models, "cache_folder", lambda: tmp_path / "cache")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv(models.FOLDER_VARIABLE, raising=False)
        yield folder
        server.shutdown()


def test_weights_are_downloaded_only_on_request_and_only_once(cli):
    with pytest.raises(SetupError, match=r"missing.*facewire models"):
        models.load(WEIGHTS)
    assert cli("models")[0] == 0
    assert models.load(WEIGHTS) == CONTENT
    assert "already" in cli("models")[1]


def test_weights_are_copied_from_a_folder(cli, origin, tmp_path):
    assert cli("models", "--from", tmp_path)[0] == 1
    assert cli("models", "--from", origin)[0] == 0
    assert models.missing() == []


def test_the_chosen_folder_serves_as_it_is(origin, monkeypatch):
    monkeypatch.setenv(models.FOLDER_VARIABLE, str(origin))
    assert models.load(WEIGHTS) == CONTENT


def test_damaged_weights_are_never_kept_or_used(cli, origin, monkeypatch):
    (origin / WEIGHTS.file_name).write_bytes(CONTENT[::-1])
    for words in (["models"], ["models", "--from", origin]):
        status, _, err = cli(*words)
        assert (status, "damaged" in err, models.cache_folder().exists()) == (1, True, False)
    monkeypatch.setenv(models.FOLDER_VARIABLE, str(origin))
    with pytest.raises(SetupError, match="damaged"):
        models.load(WEIGHTS)


def test_a_failed_download_names_the_other_way(cli, origin):
    (origin / WEIGHTS.file_name).unlink()
    status, _, err = cli("models")
    assert status == 1
    assert "--from FOLDER" in err
