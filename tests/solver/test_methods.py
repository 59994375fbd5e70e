"""Newton against Hardy Cross, on the bundled networks."""

import pytest
from pytest import approx
from small import NETWORKS

import netsolve


@pytest.mark.parametrize("name", ["transfer", "cooling-water", "tank-farm", "fire-ring"])
def test_both_methods_agree_on_the_passive_examples(name):
    newton, loops = (netsolve.solve(netsolve.read(NETWORKS / f"{name}.toml"), m) for m in ("newton", "hardy-cross"))
    assert loops.links["flow"].to_dict() == approx(newton.links["flow"].to_dict(), abs=1e-8)
