"""WNTR's side of the benchmarks. It runs in its own environment, and prints JSON."""

import json
import sys
import tempfile
import time
import warnings
from pathlib import Path

import wntr


def frames(path):
    """Read a file, and solve it at time zero with the EPANET that WNTR ships, which is its quicker simulator."""
    times = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as folder:
            before = time.perf_counter()
            network = wntr.network.WaterNetworkModel(path)
            network.options.time.duration, network.options.hydraulic.accuracy = 0, 1e-4
            network.options.time.report_start, network.options.quality.parameter = 0, "NONE"
            results = wntr.sim.EpanetSimulator(network).run_sim(f"{folder}/run")
            times.append(time.perf_counter() - before)
    return {"seconds": min(times), "head": results.node["head"].iloc[0].astype(float).to_dict()}


def library():
    """The folder of networks that comes with WNTR."""
    return str(Path(wntr.__file__).parent / "library" / "networks")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps({"frames": frames, "library": library}[sys.argv[1]](*sys.argv[2:])))
