"""The whole way from a file to an answer."""

from pathlib import Path

import numpy as np
import pandas as pd
import streets
import toolkit
from against_epanet import checked_gap
from outside import ask
from timing import Row, agreed, best_times

import netsolve

WATER_WEIGHT = 998.2 * 9.81  # N/m³, as pandapipes has it at 20 °C


def _frames(path: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    result = netsolve.solve(netsolve.read(path))
    return result.nodes, result.links


def against_wntr(path: Path) -> Row:
    theirs, head = ask("wntr", "frames", path), _frames(path)[0]["head"].dropna()
    note = agreed(np.abs(head - pd.Series(theirs["head"])[head.index]).max() / (0.01 + 1e-4 * np.ptp(head)))
    ours = best_times(lambda: _frames(path), rounds=5)[0]
    return Row(f"File to DataFrames, {path.stem}", "WNTR", ours, theirs["seconds"], note)


def grid_against_epanet(folder: Path) -> Row:
    path = streets.saved(streets.grid(100), folder / "grid.inp")
    note = agreed(checked_gap(path, netsolve.solve(netsolve.read(path))))

    def theirs() -> None:
        with toolkit.opened(path) as project:
            toolkit.solve_cold(project)

    return Row("File to answer, 100 × 100 grid", "EPANET", *best_times(lambda: _frames(path), theirs, rounds=3), note)


def grid_against_pandapipes(folder: Path) -> Row:
    """pandapipes starts from arrays, and we from the file.

    Its water and its transition from laminar flow are not EPANET's, so heads may differ by 2 % of their range.
    """
    grid = streets.grid(100)
    path = streets.saved(grid, folder / "grid.inp")
    np.savez(
        folder / "grid.npz", supply=streets.SUPPLY_HEAD * WATER_WEIGHT, roughness=streets.ROUGHNESS, **grid._asdict()
    )
    theirs, head = ask("pandapipes", "grid", folder / "grid.npz"), _frames(path)[0]["head"]
    head = head[[str(i) for i in range(head.size)]].to_numpy()
    note = agreed(np.abs(head - np.array(theirs["pressure"]) / WATER_WEIGHT).max() / (0.02 * np.ptp(head)))
    ours = best_times(lambda: _frames(path), rounds=5)[0]
    return Row("File to answer, 100 × 100 grid", "pandapipes", ours, theirs["seconds"], note)
