import textwrap
from typing import NamedTuple

import pytest

import netsolve
from netsolve.cli.main import main


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory):
    """The receipts of saved results stay out of the home folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def saved(tmp_path):
    """Put text in a file, and return its path."""

    def save(text, name="plant.toml", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(textwrap.dedent(text).encode(encoding))
        return path

    return save


@pytest.fixture
def toml(saved):
    return lambda text: netsolve.read(saved(text))


@pytest.fixture
def inp(saved):
    return lambda text: netsolve.read(saved(text, "town.inp"))


@pytest.fixture(params=["newton", "hardy-cross"])
def method(request):
    return request.param


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys, monkeypatch):
    """Run the command line in an 80-column terminal."""
    monkeypatch.setenv("COLUMNS", "80")

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
