"""pandapipes' Schutterwald gas network, solved by both programs."""

import numpy as np
from outside import ask
from timing import best_times

import netsolve


def measure() -> tuple[float, float, str]:
    """Seconds for netsolve and for pandapipes, and how their answers compare."""
    theirs = ask("pandapipes", "gas")
    molar_mass = theirs["normal_density"] * 8.314462618 * 273.15 / 101325
    net = netsolve.Network(
        {"phase": "gas", "molar_mass": molar_mass} | {key: theirs[key] for key in ("temperature", "viscosity", "z")}
    )
    for name, (height, demand, absolute, _) in theirs["nodes"].items():
        if name == str(theirs["source"]):
            net.add_reservoir(name, elevation=height, pressure=f"{absolute} Pa abs")
        else:
            net.add_junction(name, elevation=height, demand=demand)
    for n, (start, end, length, bore, roughness, k) in enumerate(theirs["pipes"]):
        net.add_pipe(
            str(n), f"{start:.0f}", f"{end:.0f}", length=max(length, 1e-6), diameter=bore, roughness=roughness, k=k
        )

    solver = netsolve.Solver(net)
    result = solver.solve()
    _, _, absolute, atmosphere = np.array([theirs["nodes"][name] for name in result.nodes.index]).T
    gap, drop = np.abs(result.nodes["absolute_pressure"] - absolute).max(), np.ptp(absolute)
    if not gap < 0.02 * drop:
        raise SystemExit(f"On Schutterwald the pressures differ by {gap:.0f} Pa")
    for n, factor in enumerate(theirs["friction"]):
        net.set(f"pipes.{n}.friction_factor", factor)
    rest = np.abs(netsolve.solve(net).nodes["absolute_pressure"] - absolute).max()
    comparison = (
        f"Absolute pressures differ by at most {gap:.2f} Pa in a range of {drop:.0f} Pa, and by {rest:.2f} Pa with "
        f"pandapipes' own friction factors. {(result.pipes['regime'] != 'turbulent').mean():.0%} of the pipes are not "
        f"turbulent. pandapipes' atmosphere varies by {np.ptp(atmosphere):.0f} Pa with height."
    )

    def to_frames() -> object:
        solved = solver.solve(warm=False)
        return solved.nodes, solved.pipes

    return best_times(to_frames)[0], theirs["seconds"], comparison


if __name__ == "__main__":
    ours, theirs, comparison = measure()
    print(
        f"netsolve {1e3 * ours:.1f} ms, pandapipes {1e3 * theirs:.1f} ms: {theirs / ours:.1f} times as"
        f" fast\n{comparison}"
    )
