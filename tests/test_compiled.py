"""When kernels are compiled. The clock is one that the tests move, so nothing here depends on the machine's speed."""

import itertools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numba.core import caching
from numpy.testing import assert_allclose
from small import NETWORKS, PIPE, network

import netsolve
from netsolve import compiled, kernel_cache
from netsolve.physics import friction

TICK = 0.01  # s, between readings of the clock
EXAMPLES = sorted(NETWORKS.glob("*.toml"))


def cooling_water():
    return netsolve.read(NETWORKS / "cooling-water.toml")


def flows(net, method="newton"):
    return netsolve.solve(net, method).links["flow"].to_numpy()


def loops():
    nodes = {"R": 50.0} | {name: {"demand": 0.002} for name in "ABCD"}
    ends = ("RA", "AB", "BC", "CD", "DA", "BD", "RC")
    return network(nodes, *(("pipe", a + b, a, b) for a, b in ends))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_both_ways_agree_on_the_examples(path, compiling):
    results = []
    for policy in ("always", "never"):
        compiling(policy)
        results.append(netsolve.solve(netsolve.read(path)))
    first, second = results
    assert_allclose(first.links["flow"], second.links["flow"], rtol=1e-9, atol=1e-13)
    assert_allclose(first.nodes["pressure"], second.nodes["pressure"], rtol=1e-9, atol=1e-6)
    assert list(first.warnings["code"]) == list(second.warnings["code"])


@pytest.mark.parametrize("method", friction.METHODS)
def test_both_ways_agree_on_friction_from_rest_to_the_largest_numbers(method, compiling):
    reynolds, found = np.append(0.0, np.geomspace(1e-100, 1e100, 801)), []
    for policy in ("always", "never"):
        compiling(policy)
        found.append(netsolve.friction_factor(reynolds, [[0.0], [1e-3], [0.9]], method))
    assert_allclose(*found, rtol=1e-12)


def test_uncompiled_arithmetic_gives_infinity_as_compiled_does(compiling):
    compiling("never")
    assert compiled.kernel(lambda x, y: (1.0 / x, y**2))(0.0, 1e200) == (np.inf, np.inf)


@pytest.fixture
def fresh(compiling, monkeypatch, tmp_path):
    """Start a process's tally anew, with or without a cache. Returns it, and the kernels run uncompiled."""
    ticks, uncompiled, run = itertools.count(), [], compiled._run_uncompiled
    monkeypatch.setattr(compiled, "time", SimpleNamespace(thread_time=lambda: TICK * next(ticks)))
    monkeypatch.setattr(compiled, "_run_uncompiled", lambda *both: uncompiled.append(both[0]) or run(*both))
    monkeypatch.setattr(kernel_cache, "_ledger", lambda: tmp_path / "new" / "seconds")

    def start(cached=lambda _: False, policy="auto"):
        monkeypatch.setattr(kernel_cache, "is_cached", cached)
        uncompiled.clear()
        return compiling(policy), uncompiled

    return start


@pytest.mark.parametrize("cached, limit", [(True, compiled.WORTH_LOADING), (False, compiled.WORTH_COMPILING)])
def test_a_solver_that_is_called_often_switches_by_itself(fresh, cached, limit):
    tally, uncompiled = fresh(lambda _: cached)
    solver = netsolve.Solver(loops())
    found = [solver.solve(warm=False).links["flow"].to_numpy() for _ in range(150)]
    assert limit < tally.seconds < limit + 3 * TICK
    assert_allclose(found[-1], found[0], rtol=1e-9)
    uncompiled.clear()
    solver.solve(warm=False)
    assert uncompiled == []


def test_a_large_job_never_starts_uncompiled(fresh):
    count = 2000
    _, uncompiled = fresh(lambda _: True)
    line = network({"0": 50.0, str(count): 10.0}, *(("pipe", f"P{n}", str(n), str(n + 1), PIPE) for n in range(count)))
    assert flows(line).min() > 0 and uncompiled == []
    _, uncompiled = fresh()
    assert netsolve.friction_factor(np.full(10**6, 800.0)).max() == 0.08 and uncompiled == []


def test_one_long_call_starts_again_compiled_from_where_it_began(fresh, method, monkeypatch):
    fresh(policy="always")
    expected = netsolve.solve(loops(), method)
    overtaken = []
    monkeypatch.setattr(compiled._Overtaken, "__init__", lambda self: overtaken.append(self))
    for readings in range(1, 12):
        tally, _ = fresh()
        tally.seconds = compiled.WORTH_COMPILING - (readings + 0.5) * TICK
        found = netsolve.solve(loops(), method)
        assert found.iterations == expected.iterations
        assert_allclose(found.links["flow"], expected.links["flow"], rtol=1e-9)
    assert len(overtaken) > 3


def test_threads_may_be_in_a_kernel_when_the_switch_comes(fresh):
    expected = flows(cooling_water())
    tally, _ = fresh()
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(flows, [cooling_water() for _ in range(100)]))
    assert tally.compiling
    assert_allclose(found, [expected] * 100, rtol=1e-9, atol=1e-13)


def test_a_sweep_switches_part_way_and_loses_no_case(fresh):
    cases = pd.DataFrame({"pipes.RA.length": np.linspace(100, 900, 400)})
    expected = netsolve.sweep(loops(), cases, ["links.flow"])
    tally, _ = fresh()
    found = netsolve.sweep(loops(), cases, ["links.flow"], workers=2)
    assert tally.compiling
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9, atol=1e-13)


def test_a_kernel_that_is_not_in_the_cache_waits_until_compiling_pays(fresh):
    tally, uncompiled = fresh(lambda function: function is not friction._darcy_factors.__wrapped__)
    compiled.expect_work(2 * compiled.WORTH_LOADING)
    flows(loops())
    assert uncompiled == []
    netsolve.friction_factor(1e5)
    assert len(uncompiled) == 1 and not tally.compiling


def test_a_job_of_a_few_seconds_is_compiled_if_it_is_run_again_and_again(fresh):
    def process(seconds):
        tally, _ = fresh()
        tally.seconds = seconds
        tally.expect(0.0)
        tally.record()
        return tally.compiling

    assert not any(process(0.4) for _ in range(100))
    assert [process(4.5) for _ in range(5)] == [False] * 5
    assert not process(0.4) and process(4.5)
    assert kernel_cache.seconds_on_record() == 0


def test_a_ledger_that_is_spoilt_or_cannot_be_written_counts_as_nothing(tmp_path, monkeypatch):
    (tmp_path / "file").write_bytes(b"\xff")
    for path in (tmp_path / "file", tmp_path / "file" / "seconds"):
        monkeypatch.setattr(kernel_cache, "_ledger", lambda path=path: path)
        assert kernel_cache.seconds_on_record() == 0
    kernel_cache.record_seconds(3.0)
    assert kernel_cache.seconds_on_record() == 0


def test_never_means_never_and_another_word_is_reported(fresh, caplog):
    tally, uncompiled = fresh(lambda _: True, "never")
    compiled.expect_work(1e6)
    assert netsolve.friction_factor(800) == 0.08 and len(uncompiled) == 1 and not caplog.text
    tally, _ = fresh(policy="yes")
    assert "NETSOLVE_COMPILE=yes is ignored" in caplog.text and not tally.compiling


def test_the_cache_is_looked_for_where_numba_keeps_it(tmp_path, monkeypatch):
    function = friction._darcy_factors.__wrapped__
    source, sources = function.__code__.co_filename, Path(function.__code__.co_filename).parent
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(os, "access", lambda *_: True)
    assert kernel_cache._numbas_folder(sources) == sources / "__pycache__"
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert kernel_cache._numbas_folder(sources) == Path(caching.UserWideCacheLocator(function, source).get_cache_path())


def test_a_later_process_finds_what_an_earlier_one_compiled(tmp_path):
    def process(policy):
        script = (
            "import sys, netsolve; netsolve.compiled.expect_work(1.0); netsolve.friction_factor(1e5);"
            "print('numba' in sys.modules)"
        )
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NETSOLVE_COMPILE": policy}
        done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
        return done.stdout.strip(), "compiling" in done.stderr

    assert process("") == ("False", False)
    assert len(list(tmp_path.glob("uncompiled-seconds-*"))) == 1
    assert [process("always"), process("")] == [("True", True), ("True", False)]
