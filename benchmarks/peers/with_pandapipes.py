"""pandapipes' side of the benchmarks. It runs in its own environment, and prints JSON."""

import json
import sys
import time

import numpy as np
import pandapipes
from pandapipes.component_models.component_toolbox import p_correction_height_air
from pandapipes.networks import schutterwald


def least_time(work, rounds=8):
    work()  # it compiles on its first call
    times = []
    for _ in range(rounds):
        before = time.perf_counter()
        work()
        times.append(time.perf_counter() - before)
    return min(times)


def gas():
    net = schutterwald()
    seconds = least_time(lambda: pandapipes.pipeflow(net, friction_model="colebrook"))
    temperature, fluid, pipes = float(net.ext_grid["t_k"].iloc[0]), net.fluid, net.pipe[net.pipe["in_service"]]
    atmosphere = p_correction_height_air(net.junction["height_m"])
    sinks = net.sink[net.sink["in_service"]]
    demand = (sinks["mdot_kg_per_s"] * sinks["scaling"]).groupby(sinks["junction"]).sum()
    absolute = net.res_junction["p_bar"] + atmosphere
    bores = pipes["inner_diameter_mm"] / 1e3 if "inner_diameter_mm" in pipes else pipes["diameter_m"]
    return {
        "seconds": seconds,
        "temperature": temperature,
        "normal_density": float(fluid.get_density(273.15)),
        "viscosity": float(fluid.get_viscosity(temperature)),
        "z": float(fluid.get_compressibility(absolute.mean())),
        "friction": net.res_pipe["lambda"][pipes.index].fillna(0).clip(upper=1e4).tolist(),
        "source": int(net.ext_grid["junction"].iloc[0]),
        "nodes": {
            int(i): [net.junction["height_m"][i], demand.get(i, 0.0), 1e5 * absolute[i], 1e5 * atmosphere[i]]
            for i in net.junction.index
        },
        "pipes": np.column_stack(
            [
                pipes["from_junction"],
                pipes["to_junction"],
                1e3 * pipes["length_km"],
                bores,
                pipes["k_mm"] / 1e3,
                pipes["loss_coefficient"],
            ]
        ).tolist(),
    }


def grid(path):
    """Build and solve the water grid that a .npz file describes, with the calls that make many elements at once."""
    data, solved = dict(np.load(path)), []

    def work():
        net = pandapipes.create_empty_network(fluid="water")
        pandapipes.create_junctions(net, len(data["demand"]), pn_bar=5, tfluid_k=293.15)
        pandapipes.create_ext_grid(net, 0, p_bar=float(data["supply"]) / 1e5, t_k=293.15)
        pandapipes.create_sinks(
            net, np.arange(1, len(data["demand"])), data["demand"][1:] * float(net.fluid.get_density(293.15))
        )
        pandapipes.create_pipes_from_parameters(
            net, data["start"], data["end"], data["length"] / 1e3, data["diameter"] * 1e3, k_mm=data["roughness"] * 1e3
        )
        pandapipes.pipeflow(net, friction_model="swamee-jain", max_iter_hyd=100)
        solved[:] = (1e5 * net.res_junction["p_bar"]).tolist()

    return {"seconds": least_time(work, 5), "pressure": solved}


def heat(path, sections):
    """Solve that grid with flows and temperatures coupled. The first of `sections` is timed, and the last compared."""
    data, seconds = dict(np.load(path)), []
    for count in map(int, sections.split(",")):
        net = pandapipes.create_empty_network(fluid="water")
        pandapipes.create_junctions(net, len(data["demand"]), pn_bar=5, tfluid_k=float(data["hot"]))
        pandapipes.create_ext_grid(net, 0, p_bar=float(data["supply"]) / 1e5, t_k=float(data["hot"]))
        pandapipes.create_sinks(net, np.arange(1, len(data["demand"])), data["mass"][1:])
        pandapipes.create_pipes_from_parameters(
            net, data["start"], data["end"], data["length"] / 1e3, data["diameter"] * 1e3, k_mm=data["roughness"] * 1e3,
            u_w_per_m2k=float(data["u_value"]), text_k=float(data["ambient"]), sections=count,
        )  # fmt: skip

        def work(net=net):
            pandapipes.pipeflow(net, mode="bidirectional", friction_model="swamee-jain", iter=200)

        seconds.append(work() if seconds else least_time(work, 4))
    found = net.res_junction
    return {"seconds": seconds[0], "pressure": (1e5 * found["p_bar"]).tolist(), "temperature": found["t_k"].tolist()}


if __name__ == "__main__":
    print(json.dumps({"gas": gas, "grid": grid, "heat": heat}[sys.argv[1]](*sys.argv[2:])))
