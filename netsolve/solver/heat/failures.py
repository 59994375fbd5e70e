"""Why a network has no temperatures, in words that name the key or the source."""

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.elements.arrays import Rows
from netsolve.elements.layout import Layout
from netsolve.elements.temperatures import Temperatures
from netsolve.errors import InputError, SolveError, listing
from netsolve.model.display import as_written
from netsolve.physics.properties import CONDUCTIVITY, HEAT_CAPACITY
from netsolve.solver.heat.streams import Streams

HOTTEST = 3000.0  # K; no liquid in a pipe
BALANCED = 1e-3  # of all the heat that passes
MAIN_SHARE = 0.05  # of the largest gain: a smaller one is not named


class NoTemperatures(SolveError):
    """The flows have an answer, and their heat has none."""


def require_properties(layout: Layout, table: Floats, exchanges: Rows) -> None:
    model = layout.model
    lacks = f"There is no data on that of {model.fluid.name}. " if model.fluid.name else ""
    if np.isnan(table[0, HEAT_CAPACITY]):
        text = f'Temperatures cannot be solved for without its heat_capacity. {lacks}Add it, such as "2.1 kJ/kg/K".'
        raise InputError(model.problem("fluid", "", "", text))
    if np.isnan(table[0, CONDUCTIVITY]) and (filmed := np.flatnonzero(exchanges["inner_area"])).size:
        text = f"The film inside {layout.link_label(filmed[0])} needs its conductivity. {lacks}"
        raise InputError(model.problem("fluid", "", "", f'{text}Add it, such as "0.13 W/m/K", or give a u_value.'))


def require_source_temperatures(streams: Streams) -> None:
    layout = streams.layout
    if layout.model.fluid.temperature is not None:
        return
    supplies = streams.supply > 0
    supplies[streams.inlet[streams.moving & (streams.inlet >= layout.free)]] = True
    text = "Liquid enters here, and has no temperature. Add one here, or to [fluid]."
    if lacking := [i for i in np.flatnonzero(supplies).tolist() if layout.node_records[i].temperature is None]:
        raise InputError(
            *(layout.model.problem(layout.node_records[i].plural, layout.nodes[i], "", text) for i in lacking)
        )


def no_steady_state(streams: Streams, enthalpy: Floats, loop: Flags) -> SolveError:
    """After a march from these enthalpies."""
    layout, shown = streams.layout, as_written(streams.layout.model)
    gains = streams.links.mass_flow * (streams.found.outlet - enthalpy[streams.inlet]) * loop[streams.outlet]
    net = gains.sum()
    is_balanced = abs(net) <= BALANCED * np.abs(gains).sum()
    weights = np.abs(gains) if is_balanced else gains * np.sign(net)
    main = np.flatnonzero((weights >= MAIN_SHARE * weights.max()) & loop[streams.outlet] & streams.moving)
    sources = main[np.argsort(-weights[main])][:5].tolist()
    named = listing(map(layout.link_label, sources))
    if is_balanced:
        cause = (
            f"Gains and losses of heat cancel in the closed loop through {named}, and nothing fixes its temperature."
        )
    elif net > 0:
        cause = (
            f"A closed loop gains {shown.text('heat', net)} on balance, from {named}, and would heat up without end."
        )
    else:
        cause = f"A closed loop loses {shown.text('heat', -net)} on balance, by {named}, and would cool without end."
    remedy = (
        "Give an exchanger in it an outlet_temperature or a ua in place of a duty, or its pipes a way to lose heat."
    )
    return NoTemperatures(f"No steady state exists. {cause} {remedy}", [layout.links[k] for k in sources])


def refuse_impossible(layout: Layout, found: Temperatures) -> None:
    """A set duty in a trickle gives a temperature that nothing has."""
    leaving = found.leaving
    for wrong, sign, words in (
        (leaving <= 0, -1, "cool it below absolute zero"),
        (leaving > HOTTEST, 1, "boil it away"),
    ):
        if wrong.any():
            k, shown = int(np.argmax(np.where(wrong, sign * found.heat, -np.inf))), as_written(layout.model)
            raise NoTemperatures(
                f"No steady state exists. With {shown.text('mass_flow', abs(found.mass_flow[k]))} of liquid, the heat"
                f" of {layout.link_label(k)} would {words}. Give it more flow or less duty.",
                [layout.links[k]],
            )


def unconverged(layout: Layout, change: Floats, iterations: int) -> SolveError:
    """`change` is that of each link's mass flow in the last iteration."""
    links = np.argsort(-np.abs(change))[:3].tolist()
    return NoTemperatures(
        f"Flows and temperatures did not settle in {iterations} rounds. They change most in"
        f" {listing(map(layout.link_label, links))}. Buoyancy may have no steady state there: check the heights, or"
        " stop the reverse flow with a check valve.",
        [layout.links[k] for k in links],
    )
