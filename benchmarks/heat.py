"""Hot water that cools through ten thousand pipes, solved by netsolve and by pandapipes' coupled mode."""

from pathlib import Path

import networkx as nx
import numpy as np
import streets
from outside import ask
from timing import Row, agreed, best_times

import netsolve

HOT, AMBIENT, U_VALUE, SUPPLY = 353.15, 283.15, 1.0, 8e5  # K, K, W/m²/K, Pa
SECTIONS = "1,4"  # of each of its pipes: as timed, and as compared
KELVINS, OF_RANGE = 0.1, 0.02  # by which they may differ; pandapipes leaves out the heat of friction, 0.05 K


def _network(grid: streets.Grid, mass: np.ndarray) -> netsolve.Network:
    net = netsolve.Network({"name": "water", "temperature": HOT}, {"friction": "swamee-jain", "ambient": AMBIENT})
    net.add_reservoir("0", pressure=SUPPLY)
    for i in range(1, mass.size):
        net.add_junction(str(i), demand=f"{float(mass[i])!r} kg/s")
    for k, (a, b, length, bore) in enumerate(zip(*(column.tolist() for column in grid[1:]), strict=True)):
        net.add_pipe(
            f"p{k}", str(a), str(b), length=length, diameter=bore, roughness=streets.ROUGHNESS, u_value=U_VALUE
        )
    return net


def measure(folder: Path, side: int, cross_streets: float) -> Row:
    """Each starts from its own network in memory, and ends with its frames of nodes and of links.

    pandapipes has no laminar friction here, so in a loop a slow pipe takes another share of the flow. Temperatures are
    therefore compared at the nodes that only turbulent streams have reached.
    """
    grid = streets.grid(side, cross_streets)
    mass = grid.demand * (1e3 if cross_streets else 200)  # either then loses about 2 bar
    given = {"hot": HOT, "ambient": AMBIENT, "u_value": U_VALUE, "supply": SUPPLY, "roughness": streets.ROUGHNESS}
    np.savez(folder / "heat.npz", mass=mass, **given, **grid._asdict())
    theirs, net = ask("pandapipes", "heat", folder / "heat.npz", SECTIONS), _network(grid, mass)

    def frames() -> tuple:
        result = netsolve.solve(net)
        return result.nodes, result.links

    result = netsolve.solve(net)
    nodes, pipes = result.nodes.loc[[str(i) for i in range(mass.size)]], result.pipes
    kelvins, pascals = (np.abs(nodes[column] - theirs[column]) for column in ("temperature", "pressure"))
    if cross_streets:
        slow = pipes[pipes["regime"] != "turbulent"]
        reached = nx.multi_source_dijkstra_path_length(result.graph, {*slow["from"], *slow["to"]})
        kelvins = kelvins.drop(list(reached))
    note = agreed(max(kelvins.max() / KELVINS, pascals.max() / (OF_RANGE * np.ptp(nodes["pressure"]))))
    note += f"; {kelvins.size:,} nodes within {kelvins.max():.2g} K, in a range of {np.ptp(nodes['temperature']):.0f} K"
    title = f"With heat, {grid.start.size:,} pipes, {'looped' if cross_streets else 'branched'}"
    return Row(title, "pandapipes", best_times(frames)[0], theirs["seconds"], note)
