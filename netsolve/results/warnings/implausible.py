"""Values that no plant has, and the slip of units that usually lies behind each. All limits are SI."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from netsolve.compiled import Flags, Floats
from netsolve.elements.boundary import Boundary
from netsolve.elements.equipment import Equipment
from netsolve.elements.junction import Junction
from netsolve.elements.kind import Element
from netsolve.elements.notices import Notice
from netsolve.elements.pipe import Pipe
from netsolve.elements.pump import Pump
from netsolve.elements.reservoir import Reservoir
from netsolve.elements.tank import Tank
from netsolve.elements.valves import Valve
from netsolve.errors import listing
from netsolve.fluids.medium import named_liquid
from netsolve.model.display import Display
from netsolve.results.frames import Frames
from netsolve.schema.numerals import rounded
from netsolve.schema.quantities import Quantity, Relative

CODE = "doubtful-input"
CHECK_UNIT = "Check its unit; a plain number in Python is SI."
LIQUID_DENSITIES = (250.0, 14_000.0)  # from below liquid ethylene to above mercury
LIQUID_VISCOSITIES, GAS_VISCOSITIES = (1e-5, 1e4), (1e-6, 2e-4)
WATERY_DENSITIES, WATER_IN_CENTIPOISE = (955.0, 1030.0), (0.28, 1.8)
FURTHEST_FROM_NAMED = {"density": 3.0, "viscosity": 300.0}  # as a factor
COLDEST_USUAL_GAS = 150.0
GRAVITIES, ATMOSPHERES = (9.0, 10.5), (4e4, 2e5)
ELEVATIONS = (-12_000.0, 9_000.0)
NARROWEST, WIDEST, TUNNEL = 4e-4, 10.0, 3.0  # bores
SHORTEST_TUNNEL, SLOWEST_IN_TUNNEL = 25.0, 0.01  # in bores, and m/s
LONGEST = 5e6
ROUGHEST, ROUGHEST_SHARE = 0.02, 0.2  # outside a tunnel, and of the bore
SLIPPED_ROUGHNESS = (1e-8, 1e-7)  # steel's, in metres, taken for mm. What is finer still is meant as smooth
WALL_COEFFICIENTS = {"hazen-williams": ("C", 20.0, 200.0), "chezy-manning": ("n", 0.004, 0.1)}
FASTEST_LIQUID, HIGHEST_PRESSURE, HIGHEST_HEAD = 60.0, 5e8, 10_000.0
LEAST_LIQUID_PRESSURE, LEAST_GAS_PRESSURE = 100.0, 12.0  # a figure in bar, taken for pascals, is below these
WIDEST_TANK, DEEPEST_TANK = 200.0, 300.0
LEAST_EFFICIENCY = 0.01
PRESSURE_KEYS: dict[type[Element], str] = {
    Reservoir: "pressure", Tank: "pressure", Boundary: "pressure", Junction: "min_pressure", Valve: "setting",
    Equipment: "pressure_drop",
}  # fmt: skip


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]


def _grouped(names: list[str], wrong: Flags, text: Callable[[int], str]) -> Iterator[Notice]:
    """One slip in a column's unit makes every row wrong, so one notice names the first and counts the rest."""
    if wrong.any():
        first, *others = np.flatnonzero(wrong).tolist()
        more = f" The same goes for {listing((names[i] for i in others), 3)}." if others else ""
        yield Notice(names[first], CODE, text(first) + more)


def _meant(frames: Frames, wrong: Flags) -> Flags:
    """Models made for EPANET have dummies of absurd size by custom. There only a slip in most rows is one."""
    if frames.layout.habits.dummy_elements and 2 * np.count_nonzero(wrong) <= wrong.size:
        return np.zeros_like(wrong)
    return wrong


def fluid(frames: Frames, shown: Display) -> Iterator[Notice]:
    for key, value, why in (_gas_slips if frames.gas else _liquid_slips)(frames):
        yield Notice("[fluid]", CODE, f"Its {key} of {shown.text(key, value)} {why}. {CHECK_UNIT}")
    temperature = frames.layout.model.fluid.temperature or 0.0
    celsius = temperature - 273.15
    if _within(celsius, (273, 374)) and math.isclose(celsius % 1, 0.15, abs_tol=1e-6):
        yield Notice("[fluid]", CODE, f"Its temperature of {celsius:.2f} °C looks like one in kelvin. Check its unit.")


def _gas_slips(frames: Frames) -> Iterator[tuple[str, float, str]]:
    model, viscosity = frames.layout.model, frames.layout.medium.viscosity
    if "viscosity" in model.fluid.given and not _within(viscosity, GAS_VISCOSITIES):
        yield "viscosity", viscosity, "is that of no gas"
    temperature = model.fluid.temperature or math.inf
    if temperature < COLDEST_USUAL_GAS and "temperature" not in model.units:
        yield "temperature", temperature, f"is cryogenic, and {temperature:g} °C may be meant"


def _liquid_slips(frames: Frames) -> Iterator[tuple[str, float, str]]:
    model, liquid = frames.layout.model, frames.layout.medium.liquid
    given = model.fluid
    if given.name is None:
        if not _within(liquid.density, LIQUID_DENSITIES):
            yield "density", liquid.density, "is that of no usual liquid"
        elif given.viscosity and not _within(liquid.viscosity, LIQUID_VISCOSITIES):
            yield "viscosity", liquid.viscosity, "is that of no liquid in a pipe"
        elif (
            _within(liquid.density, WATERY_DENSITIES)
            and _within(liquid.viscosity, WATER_IN_CENTIPOISE)
            and isinstance(given.viscosity, float)
            and "viscosity" not in model.units
        ):
            yield "viscosity", liquid.viscosity, "is a thousand times that of water, whose density it has"
    elif given.stated_density or given.viscosity:
        named = named_liquid(given, liquid.atmosphere)
        for key, factor in FURTHEST_FROM_NAMED.items():
            ratio = getattr(liquid, key) / getattr(named, key)
            if ratio > factor or ratio < 1 / factor:
                yield key, getattr(liquid, key), f"is {rounded(ratio, 2)} times that of {given.name}"
                return


def site(frames: Frames, shown: Display) -> Iterator[Notice]:
    layout, medium = frames.layout, frames.layout.medium
    if not _within(medium.gravity, GRAVITIES):
        yield Notice("[options]", CODE, f"Its gravity of {medium.gravity:g} m/s2 is not the Earth's. {CHECK_UNIT}")
    if "atmospheric_pressure" in layout.model.options.given and not _within(medium.atmosphere, ATMOSPHERES):
        text = f"Its atmospheric_pressure of {rounded(medium.atmosphere)} Pa is that of no site. {CHECK_UNIT}"
        yield Notice("[options]", CODE, text)
    yield from _grouped(
        layout.nodes,
        _meant(frames, (layout.elevation < ELEVATIONS[0]) | (layout.elevation > ELEVATIONS[1])),
        lambda i: f"Its elevation of {shown.text('elevation', layout.elevation[i])} is that of no site. {CHECK_UNIT}",
    )


def conduits(frames: Frames, shown: Display) -> Iterator[Notice]:
    layout = frames.layout
    bore, length = layout.bores.diameter, layout.bores.length
    wide = bore >= WIDEST
    # A tunnel is long and carries much, unlike 4 inches taken for 4 metres.
    if not layout.habits.dummy_elements and (tunnel := bore >= TUNNEL).any():
        speed = _speeds(frames)
        wide |= tunnel & ((length < SHORTEST_TUNNEL * bore) | ((speed > 0) & (speed < SLOWEST_IN_TUNNEL)))
    yield from _grouped(
        layout.links,
        _meant(frames, wide | (bore < NARROWEST)),
        lambda k: f"Its bore of {rounded(bore[k])} m is that of no line in a plant. {CHECK_UNIT}",
    )
    yield from _grouped(
        layout.links,
        _meant(frames, length > LONGEST),
        lambda k: f"Its length of {rounded(length[k] / 1e3)} km is that of no pipeline. {CHECK_UNIT}",
    )
    yield from _walls(frames, shown)


def _speeds(frames: Frames) -> Floats:
    """In each link's bore, at the density of its `from` end if it is a gas."""
    layout = frames.layout
    volume = frames.links.flow / frames.nodes.column("density")[layout.start] if frames.gas else frames.links.flow
    return np.abs(volume) / layout.bores.area


def _walls(frames: Frames, shown: Display) -> Iterator[Notice]:
    layout, rows = frames.layout, frames.layout.spans[Pipe]
    names, bore, roughness = layout.links[rows], layout.bores.diameter[rows], layout.bores.roughness[rows]
    formula = layout.model.options.headloss
    if formula in WALL_COEFFICIENTS:
        letter, least, most = WALL_COEFFICIENTS[formula]
        yield from _grouped(
            names,
            _meant(frames, (roughness > 0) & ((roughness < least) | (roughness > most))),
            lambda k: (
                f"Its roughness of {roughness[k]:g} is no {letter} of {formula}, which lies between {least:g} and"
                f" {most:g}. Check it, and the headloss in [options]."
            ),
        )
        return
    rough = ((roughness > ROUGHEST) & (bore < TUNNEL)) | ((roughness > ROUGHEST_SHARE * bore) & (bore >= NARROWEST))
    smooth = (roughness > SLIPPED_ROUGHNESS[0]) & (roughness < SLIPPED_ROUGHNESS[1])
    yield from _grouped(
        names,
        _meant(frames, rough | smooth),
        lambda k: (
            f"Its roughness of {shown.text('roughness', roughness[k])}, in a bore of {shown.text('diameter', bore[k])},"
            f" is that of no wall: new steel has {shown.text('roughness', 4.5e-5, 2)}. {CHECK_UNIT}"
        ),
    )


def ratings(frames: Frames, shown: Display) -> Iterator[Notice]:
    found: dict[str, list[tuple[str, str]]] = {}
    for name, slip, text in () if frames.layout.habits.dummy_elements else _odd_ratings(frames, shown):
        found.setdefault(slip, []).append((name, text))
    for (name, text), *others in found.values():
        more = f" The same goes for {listing((other for other, _ in others), 3)}." if others else ""
        yield Notice(name, CODE, text + more)


def _odd_ratings(frames: Frames, shown: Display) -> Iterator[tuple[str, str, str]]:
    """Each with its element, and the kind of slip."""
    layout = frames.layout
    for name, key, pascals in _given_pressures(frames):
        if 0 < abs(pascals) < (LEAST_GAS_PRESSURE if frames.gas else LEAST_LIQUID_PRESSURE):
            yield name, "low", f"Its {key} is only {pascals:g} Pa, and bar or psi may be meant. {CHECK_UNIT}"
        elif pascals > HIGHEST_PRESSURE:
            yield name, "high", f"Its {key} of {rounded(pascals / 1e5)} bar is that of no plant. {CHECK_UNIT}"
    for i, tank in layout.each(Tank):
        for key, size, most in (("diameter", tank.diameter or 0, WIDEST_TANK), ("level", tank.level, DEEPEST_TANK)):
            if size > most:
                yield layout.nodes[i], key, f"Its {key} of {rounded(size)} m is that of no tank. {CHECK_UNIT}"
    for k, pump in layout.each(Pump):
        if pump.efficiency and pump.efficiency <= LEAST_EFFICIENCY:
            percent = 100 * pump.efficiency
            yield layout.links[k], "efficiency", f"Its efficiency is {percent:g} %. Write {100 * percent:g} % if meant."
        if isinstance(pump.head, float) and pump.head > HIGHEST_HEAD:
            text = f"Its head of {shown.text('head', pump.head)} is that of no pump. {CHECK_UNIT}"
            yield layout.links[k], "head", text


def _given_pressures(frames: Frames) -> Iterator[tuple[str, str, float]]:
    model = frames.layout.model
    for kind, key in PRESSURE_KEYS.items():
        for name, record in [pair for pair in model.of(kind).items() if key in vars(pair[1])]:
            value, field = record.given[key], record.table.field_for(key, record.given)
            if isinstance(field, Quantity) and field.kind == "pressure" and not isinstance(value, Relative):
                yield name, key, value


def outcome(frames: Frames, shown: Display) -> Iterator[Notice]:
    """A flow in m³/h that is taken for m³/s looks ordinary until it has to pass a pipe."""
    if frames.gas:
        return
    rows = frames.layout.spans[Pipe]
    speed = _speeds(frames)[rows]
    yield from _grouped(
        frames.layout.links[rows],
        (speed > FASTEST_LIQUID) & (frames.layout.bores.diameter[rows] >= NARROWEST),
        lambda k: (
            f"Its velocity of {shown.text('velocity', speed[k])} is that of no liquid line. Check the units of its"
            " bore, and of the flows and pressures; a plain number in Python is SI."
        ),
    )
