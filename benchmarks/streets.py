"""Generated water networks on a square grid, fed from one corner."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

SUPPLY_HEAD, ROUGHNESS = 80.0, 1e-4  # m


class Grid(NamedTuple):
    """SI arrays. Node 0 is the reservoir."""

    demand: np.ndarray
    start: np.ndarray
    end: np.ndarray
    length: np.ndarray
    diameter: np.ndarray


def grid(side: int, cross_streets: float = 1.0) -> Grid:
    """Every street along the rows, the first one across them, and this share of the others."""
    rng, node = np.random.default_rng(side), np.arange(side * side).reshape(side, side)
    across = rng.random((side - 1, side)) < cross_streets
    across[:, 0] = True
    start = np.concatenate([node[:, :-1].ravel(), node[:-1][across]])
    end = np.concatenate([node[:, 1:].ravel(), node[1:][across]])
    from_corner = start // side + start % side
    diameter = rng.choice([0.15, 0.2, 0.25], start.size) + 0.5 / (1 + from_corner / 5)
    demand = rng.uniform(0, 0.8, node.size) / max(node.size, 2000)
    return Grid(demand, start, end, rng.uniform(50, 150, start.size), diameter)


def saved(streets: Grid, path: Path, over_time: bool = False) -> Path:
    """As an .inp file. Over time it has a daily pattern, and a tank in the far corner."""
    demand, start, end, length, diameter = (column.tolist() for column in streets)
    with path.open("w") as file:
        file.write(f"[OPTIONS]\nUNITS LPS\nHEADLOSS D-W\n[RESERVOIRS]\n0 {SUPPLY_HEAD}\n[JUNCTIONS]\n")
        file.writelines(f"{i} 0 {1e3 * flow:.6g}\n" for i, flow in enumerate(demand) if i)
        file.write(f"[TANKS]\ntank {SUPPLY_HEAD - 12} 6 0 14 30 0\n" * over_time + "[PIPES]\n")
        file.writelines(
            f"p{k} {start[k]} {end[k]} {length[k]:.2f} {1e3 * diameter[k]:.2f} {1e3 * ROUGHNESS}\n"
            for k in range(len(start))
        )
        if over_time:
            day = " ".join(f"{1 + 0.5 * np.sin(hour * np.pi / 12):.3f}" for hour in range(24))
            file.write(f"riser {len(demand) - 1} tank 100 200 0.1\n[PATTERNS]\n1 {day}\n[TIMES]\nDURATION 72\n")
    return path
