"""What `size_lines` costs and takes on the public benchmarks, and what derivatives take. It prints two tables."""

import argparse
import math
import os
import random
import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

os.environ["NETSOLVE_COMPILE"] = "always"  # before netsolve is imported

import numpy as np
import toolkit
from epanet import toolkit as en
from scipy.optimize import differential_evolution
from timing import best_times

import netsolve

INCH = 25.4
PLANTS = 7  # random ones of each size
SHORT_BY = 0.005  # m, or m/s: the two engines' constants differ by about this
ITALIAN = dict(
    zip(
        (100, 125, 150, 200, 250, 300, 350, 400, 450, 500, 600, 700, 800),
        (27.7, 38.0, 40.5, 55.4, 75.0, 92.4, 123.1, 141.9, 169.3, 191.5, 246.0, 319.6, 391.1),
        strict=True,
    )
)
TWO_LOOPS = {1: 2, 2: 5, 3: 8, 4: 11, 6: 16, 8: 23, 10: 32, 12: 50, 14: 60, 16: 90, 18: 130, 20: 170, 22: 300, 24: 550}
BALERMA = dict(
    zip(
        (113, 126.6, 144.6, 162.8, 180.8, 226.2, 285, 361.8, 452.2, 581.8),
        (7.22, 9.1, 11.92, 14.84, 18.38, 28.6, 45.39, 76.32, 124.64, 215.85),
        strict=True,
    )
)


class Problem(NamedTuple):
    title: str
    prices: dict[float, float]  # of a metre, by bore in mm
    least_head: float  # m
    fastest: float = math.inf
    record: float | None = None  # or else its file holds a published design, which is priced


# Alperovits and Shamir's; Fujiwara and Khang's; two of Bragalli, D'Ambrosio, Lee, Lodi and Toth's; Reca and Martínez's.
PROBLEMS = {
    "TLN": Problem("Two loops", {INCH * size: price for size, price in TWO_LOOPS.items()}, 30, record=419_000),
    "HAN": Problem("Hanoi", {INCH * size: 1.1 * size**1.5 for size in (12, 16, 20, 24, 30, 40)}, 30, record=6_081_128),
    "PES": Problem("Pescara", ITALIAN, 20, 2.0),
    "MOD": Problem("Modena", ITALIAN, 20, 2.0),
    "Balerma": Problem("Balerma", BALERMA, 20),
}


class Judge:
    """EPANET, on a file in metric units whose links are all pipes."""

    def __init__(self, project: Any, problem: Problem) -> None:
        self.project, self.problem = project, problem
        self.links = range(1, en.getcount(project, en.LINKCOUNT) + 1)
        self.junctions = range(1, en.getcount(project, en.NODECOUNT) - en.getcount(project, en.TANKCOUNT) + 1)
        self.names = [en.getlinkid(project, k) for k in self.links]
        self.lengths = self._of_links(en.LENGTH)
        self.bores, self.prices = np.array(list(problem.prices.items())).T
        self.as_filed = self.nearest(self._of_links(en.DIAMETER))

    def _of_links(self, what: int) -> np.ndarray:
        return np.array([en.getlinkvalue(self.project, k, what) for k in self.links])

    def nearest(self, bores: np.ndarray) -> np.ndarray:
        return np.abs(self.bores - bores[:, None]).argmin(axis=1)

    def cost(self, chosen: np.ndarray) -> float:
        return float(self.lengths @ self.prices[chosen])

    def shortfall(self, chosen: np.ndarray) -> float:
        for k, bore in zip(self.links, self.bores[chosen].tolist(), strict=True):
            en.setlinkvalue(self.project, k, en.DIAMETER, bore)
        toolkit.solve_cold(self.project)
        heads = np.array([en.getnodevalue(self.project, i, en.PRESSURE) for i in self.junctions])
        misses = np.append(self.problem.least_head - heads, self._of_links(en.VELOCITY) - self.problem.fastest)
        return float(np.maximum(misses - SHORT_BY, 0).sum())

    def evolved(self, seconds: float) -> float:
        """The least cost that SciPy's differential evolution finds in that time."""
        dearest, best, ends = self.lengths.sum() * self.prices.max(), math.inf, time.perf_counter() + seconds

        def penalised(genes: np.ndarray) -> float:
            nonlocal best
            cost, shortfall = self.cost(chosen := genes.astype(int)), self.shortfall(chosen)
            best = best if shortfall else min(best, cost)
            return cost + dearest * shortfall

        first = np.random.default_rng(0).integers(self.bores.size, size=(100, len(self.links)))
        differential_evolution(
            penalised, [(0, self.bores.size - 1)] * len(self.links), strategy="rand1bin", maxiter=10**9, tol=0,
            seed=0, init=first, integrality=[True] * len(self.links), polish=False,
            callback=lambda *_, **__: time.perf_counter() > ends,
        )  # fmt: skip
        return best


def sized(path: Path, problem: Problem) -> str:
    """It starts with every pipe at the largest size, so that nothing of the file's own design is left."""
    net, costs = netsolve.read(path), {bore / 1e3: price for bore, price in problem.prices.items()}
    frames = net.to_frames()
    net.update({f"pipes.{name}.diameter": max(costs) for name in frames["pipes"].index})
    net.update({f"junctions.{name}.min_pressure": f"{problem.least_head} m" for name in frames["junctions"].index})
    net.update({"options.max_velocity": problem.fastest} if problem.fastest < math.inf else {})
    netsolve.solve(net)
    before = time.perf_counter()
    design = netsolve.size_lines(net, costs=costs)
    seconds = time.perf_counter() - before
    with toolkit.opened(path) as project:
        judge = Judge(project, problem)
        chosen = judge.nearest(1e3 * design.table.loc[judge.names, "diameter"].to_numpy())
        if judge.shortfall(chosen) or not math.isclose(judge.cost(chosen), design.cost, rel_tol=1e-6):
            raise SystemExit(f"EPANET does not confirm the design of {problem.title}.")
        record, peer = problem.record or judge.cost(judge.as_filed), judge.evolved(seconds)
    theirs = f"{peer / record:.3f}" if peer < math.inf else "none that keeps the limits"
    cells = problem.title, len(chosen), f"{design.cost:,.0f}", f"{record:,.0f}", f"{design.cost / record:.4f}"
    return " | ".join(map(str, [*cells, f"{seconds:.0f} s", theirs])).replace(",", " ")


def branched_plant(pipes: int, scenarios: int, seed: int) -> netsolve.Network:
    rng, nodes = random.Random(seed), ["supply"]
    net = netsolve.Network(options={"max_velocity": 2.5, "fitting_method": "crane"})
    net.add_reservoir("supply", elevation=50.0)
    for n in range(pipes):
        net.add_junction(f"J{n}", elevation=rng.uniform(0, 12), demand=rng.uniform(5e-4, 3e-3), min_pressure=2.5e5)
        keys = {"length": rng.uniform(10, 100), "size": "DN80 sch 40", "material": "carbon steel"}
        net.add_pipe(f"L{n}", rng.choice(nodes[-8:]), f"J{n}", fittings={"elbow_90": 3}, **keys)
        nodes.append(f"J{n}")
    for n in range(scenarios):
        net.add_scenario(f"peak-{n}", {f"junctions.J{rng.randrange(pipes)}.demand": 0.01})
    return net


def timed(net: netsolve.Network, work: Any) -> list[float]:
    """The work's seconds, and those of one solve."""
    return best_times(partial(work, net), partial(netsolve.solve, net), rounds=3, at_least=0.3)


def print_row(title: str, ours: float, solve: float) -> None:
    print(f"| {title} | {1e3 * ours:.0f} ms | {1e3 * solve:.1f} ms | {round(ours / solve, 1):g} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=f"with any of {', '.join(PROBLEMS)} and Net6, as .inp")
    folder = parser.parse_args().folder
    print("| Work | Time | One `solve` | In solves |\n|---|--:|--:|--:|")
    if (folder / "Net6.inp").exists():
        work = partial(netsolve.sensitivities, outputs="nodes.JUNCTION-1000.head", inputs="pipes.*.diameter")
        print_row("One head by all 3 829 diameters of Net6", *timed(netsolve.read(folder / "Net6.inp"), work))
    for pipes, scenarios in ((30, 0), (200, 0), (30, 2), (60, 2)):
        times = sorted(timed(branched_plant(pipes, scenarios, seed), netsolve.size_lines) for seed in range(PLANTS))
        title = f"Sizing {pipes} branched lines, {scenarios or 'no'} scenarios"
        print_row(f"{title}: the median", *times[PLANTS // 2])
        print_row(f"{title}: the slowest", *times[-1])
    print("\n| Network | Pipes | Cost | Reference | Ratio | Time | Peer's ratio |\n|---|--:|--:|--:|--:|--:|--:|")
    for name, problem in PROBLEMS.items():
        if (path := folder / f"{name}.inp").exists():
            print(f"| {sized(path, problem)} |", flush=True)


if __name__ == "__main__":
    main()
