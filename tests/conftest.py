import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest

import netsolve
from netsolve import compiled
from netsolve.cli.main import main

# The tests here run twice, compiled and uncompiled, unless they are marked `compiled_only`. The rest run compiled.
BOTH_WAYS = ("physics", "elements", "model", "solver", "results", "studies", "io/test_inp.py", "test_docs.py")


def pytest_generate_tests(metafunc):
    listed = any(metafunc.definition.path.is_relative_to(Path(__file__).parent / each) for each in BOTH_WAYS)
    if listed and not metafunc.definition.get_closest_marker("compiled_only"):
        metafunc.parametrize("kernels", ["always", "never"], ids=["compiled", "uncompiled"], indirect=True)


@pytest.fixture
def compiling(monkeypatch):
    """Start again as if NETSOLVE_COMPILE had this value, in this process and in those that it starts."""

    def start(policy):
        monkeypatch.setenv("NETSOLVE_COMPILE", policy)
        monkeypatch.setattr(compiled, "_tally", compiled._Tally(policy))
        return compiled._tally

    return start


@pytest.fixture(autouse=True)
def kernels(request, compiling):
    compiling(getattr(request, "param", "always"))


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
