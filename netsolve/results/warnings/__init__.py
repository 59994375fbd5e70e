"""What a checked answer leaves to worry about."""

import numpy as np

from netsolve.model.display import Display, as_written
from netsolve.results.frames import Frames
from netsolve.results.warnings import fittings, gas, nodes, pipes, pumps, rivals, valves
from netsolve.results.warnings.notice import Notice

__all__ = ["Notice", "notices_of"]

CHECKS = (
    nodes.supply,
    nodes.cavitation,
    gas.gas_limits,
    nodes.pressures,
    pumps.pump_duties,
    valves.valve_states,
    rivals.shared_flows,
    rivals.shared_drops,
    valves.viscous_valves,
    valves.loss_curves,
    fittings.fitting_ranges,
    fittings.laminar_fittings,
    fittings.boundaries,
    pipes.velocities,
    pipes.friction,
)


def notices_of(frames: Frames, shown: Display | None = None) -> list[Notice]:
    """The gravest kinds first."""
    model = frames.layout.model
    shown = shown or as_written(model)
    with np.errstate(invalid="ignore"):
        found = [notice for check in CHECKS for notice in check(frames, shown)]
    return found + [Notice(where, "ignored-input", text) for where, text in model.notices]
