"""Properties of named liquids: water by IAPWS, strong glycerol by its own fits, the rest by CoolProp.

Temperatures are in K, pressures in Pa absolute.
A state that does not exist raises ValueError, with the cause and the remedy.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

from netsolve.errors import suggestion
from netsolve.fluids import glycerol, names
from netsolve.fluids.names import plain

WATER_NAMES = ("water", "h2o", "freshwater", "coolingwater", "demineralisedwater", "demineralizedwater")
WATER_CRITICAL_PRESSURE, WATER_CRITICAL_TEMPERATURE = 22.064e6, 647.096
WATER_HIGHEST_PRESSURE = 1e9
COLDEST_WATER = 235.0  # K; a colder solution takes supercooled water's vapour pressure from here
ROUNDING = 1e-9  # keeps a liquid at its freezing or boiling point on the liquid side
# Aqueous solutions, with CoolProp's code for each.
SOLUTIONS = {
    "ethylene glycol": "MEG", "propylene glycol": "MPG", "glycerol": "MGL", "glycerine": "MGL", "glycerin": "MGL",
    "seawater": "MITSW", "sodium chloride": "MNA", "calcium chloride": "MCA", "magnesium chloride": "MMG",
    "ethanol": "MEA", "methanol": "MMA", "ammonia": "MAM", "lithium bromide": "LiBr", "lithium chloride": "MLI",
    "potassium acetate": "MKA", "potassium carbonate": "MKC", "potassium formate": "MKF",
}  # fmt: skip
OTHER_SOLUTES = {
    "eg": "MEG", "monoethyleneglycol": "MEG", "pg": "MPG", "monopropyleneglycol": "MPG", "nacl": "MNA", "cacl2": "MCA",
    "mgcl2": "MMG",
}  # fmt: skip
SAME_BY_VOLUME = {"MEG": "AEG", "MPG": "APG"}
# Alcohols and ammonia raise the vapour pressure above water's. So may whatever is in CoolProp's samples.
VOLATILE_SOLUTES = ("MEA", "MMA", "MAM", "VMA", "IceEA", "Example")
# How the codes begin of the ready-mixed brines, and the water, that CoolProp lists among its heat-transfer liquids.
BRINES = ("AS", "HY", "TY", "ZS", "HC10", "HC20", "HC30", "HC40", "HC50", "NBS", "FoodWater")
WATER_MOLAR_MASS, GLYCEROL_MOLAR_MASS = 0.018015268, 0.092094  # kg/mol
STRONGEST_MAGNESIUM_CHLORIDE = 0.21  # beyond it CoolProp's viscosity runs away, to 17 Pa·s at 30 %
# Before these versions CoolProp's viscosity is out by a factor of 10 or 100.
VISCOSITY_MENDED_IN = {"MPG2": (8, 0), "PCL": (8, 1)}
NO_VISCOSITY = 1.0  # exp(0) Pa·s, which it answers before version 8.1 where it has no fit
SEAWATER_SALINITY = 0.035
GLYCEROL_NAMES = ("glycerol", "glycerine", "glycerin")
STRONGEST_COOLPROP_GLYCEROL = 0.6
ANY_PRESSURE = 1e5  # for asking CoolProp what does not depend on the pressure


class Thermal(NamedTuple):
    """In J/kg/K, W/m/K and K."""

    heat_capacity: float = math.nan
    conductivity: float = math.nan
    freezing_point: float = math.nan


class Liquid(NamedTuple):
    """In kg/m³, Pa·s, Pa and kg/mol. A property that is not known is NaN."""

    density: float
    viscosity: float
    vapour_pressure: float
    critical_pressure: float
    molar_mass: float = math.nan
    thermal: Callable[[], Thermal] = Thermal  # most networks never ask


def state_text(temperature: float, pressure: float) -> str:
    return f"{temperature - 273.15:.4g} °C and {pressure / 1e5:.4g} bara"


@lru_cache(maxsize=256)
def liquid(name: str, temperature: float, pressure: float, concentration: float | None = None) -> Liquid:
    """A liquid by name. `concentration` is a solution's, on its `names.basis_of`; "30 %" in the name gives it too."""
    return _liquid(name, temperature, pressure, concentration)


@lru_cache(maxsize=256)
def saturation_pressure(name: str, temperature: float, concentration: float | None = None) -> float:
    """A named liquid's vapour pressure, or NaN if it is not known. `liquid` accepts that very pressure."""
    return _liquid(name, temperature, None, concentration).vapour_pressure


def kept_liquid(name: str, temperature: float, pressure: float, concentration: float | None) -> Liquid:
    """As `liquid`, or at its vapour pressure if that is higher."""
    saturated = _liquid(name, temperature, None, concentration)
    return saturated if saturated.vapour_pressure >= pressure else _liquid(name, temperature, pressure, concentration)


def _liquid(name: str, temperature: float, pressure: float | None, concentration: float | None) -> Liquid:
    """Here and below, a `pressure` of None means the liquid's own vapour pressure."""
    name, share, basis = names.parsed(name)
    if share is not None:
        if concentration is not None:
            raise ValueError("The concentration is given twice. Take it out of the name.")
        concentration = share
    if plain(name) in WATER_NAMES and concentration is None:
        return _water(temperature, pressure)
    key = plain(name)
    solute = names.solute_in(name)
    if concentration is None and key.removeprefix("pure") in GLYCEROL_NAMES:
        return _glycerol(temperature, pressure, 1.0)
    if concentration and concentration > STRONGEST_COOLPROP_GLYCEROL and solute in GLYCEROL_NAMES:
        _on_basis(name, "MGL", basis)
        return _glycerol(temperature, pressure, concentration)
    pure, oils, solutions = coolprop_names()
    if concentration is None and key.removeprefix("pure") in pure:
        return _pure(pure[key.removeprefix("pure")], temperature, pressure)
    if concentration is None and key in oils:
        return (_aqueous if oils[key].startswith(BRINES) else _incompressible)(
            oils[key], oils[key], temperature, pressure
        )
    code = solutions.get(key) or solutions.get(solute) or OTHER_SOLUTES.get(solute)
    if code is None and (key in pure or key in oils or key in WATER_NAMES):
        remedy = "Leave out the concentration for the pure fluid, or give density and viscosity in place of the name."
        raise ValueError(f"{name} has no data as a solution in water. {remedy}")
    if code is None:
        raise ValueError(unknown_fluid(name))
    try:
        return _solution(name, _on_basis(name, code, basis), temperature, pressure, concentration)
    except ValueError as error:
        raise ValueError(f"{names.other_meaning(name)} {error}".strip()) from None


def _on_basis(name: str, code: str, basis: str) -> str:
    """The code of the fit whose concentration is on the basis that the name states."""
    code = SAME_BY_VOLUME.get(code, code) if basis == names.VOLUME else code
    if basis and basis != (fitted := names.basis_of(code)):
        raise ValueError(f"{name} is known only by {fitted}. Convert the concentration, and write 'by {fitted}'.")
    return code


def _solution(name: str, code: str, temperature: float, pressure: float | None, concentration: float | None) -> Liquid:
    if concentration is None and code != "MITSW":
        raise ValueError(
            f"{name} is known only as a solution in water. Add its share by {names.basis_of(code)}, such as "
            'concentration = "30 %", or give density and viscosity in place of the name.'
        )
    fraction = SEAWATER_SALINITY if concentration is None else concentration
    properties = _incompressible if code.startswith(VOLATILE_SOLUTES) else _aqueous
    return properties(name, f"{code}[{fraction}]", temperature, pressure)


def _aqueous(name: str, code: str, temperature: float, pressure: float | None) -> Liquid:
    """A solute that does not evaporate only lowers the vapour pressure, so water's errs on the safe side."""
    found = _incompressible(name, code, temperature, pressure)
    if math.isnan(found.vapour_pressure):
        found = found._replace(vapour_pressure=_water_vapour_pressure(max(temperature, COLDEST_WATER)))
        _liquid_pressure(name, temperature, pressure, found.vapour_pressure)
    return found


def unknown_fluid(name: str) -> str:
    pure, oils, _ = coolprop_names()
    hint = "`netsolve list fluids` shows them."
    if not names.LOOK_ALIKES.fullmatch(names.solute_in(name)):
        # A code that differs by a letter is another substance.
        words = [each for each in (*pure.values(), *oils.values(), *SOLUTIONS) if each[-3:].islower()]
        hint = suggestion(name, words, hint)
    return f"'{name}' is not a known fluid. {hint} Any other fluid is given by its properties."


def _water_vapour_pressure(temperature: float) -> float:
    from chemicals.iapws import iapws95_Psat

    return float(iapws95_Psat(temperature))


def _liquid_pressure(name: str, temperature: float, pressure: float | None, vapour_pressure: float) -> float:
    """The pressure at which to take the properties, just on the liquid side if saturated. Raises if it would boil."""
    least = vapour_pressure * (1 + ROUNDING)
    if pressure is None:
        return least if least > 0 else ANY_PRESSURE
    # The allowance is for a vapour pressure that has been turned into a gauge pressure and back.
    if vapour_pressure > pressure + ROUNDING * max(pressure, 1.0):
        raise ValueError(
            f"{name} is not liquid at {state_text(temperature, pressure)}: it boils below "
            f"{vapour_pressure / 1e5:.4g} bara. Give the fluid a higher pressure, a lower temperature, "
            'or phase = "gas".'
        )
    return least if least > pressure else pressure


def _require_between(name: str, temperature: float, freezing: float, critical: float) -> None:
    if not freezing <= temperature < critical:
        raise ValueError(
            f"{name} is not liquid at {temperature - 273.15:.4g} °C: it freezes at {freezing - 273.15:.4g} °C, and "
            f'is never liquid above {critical - 273.15:.4g} °C. Check the temperature, or for a gas add phase = "gas".'
        )


def _water(temperature: float, pressure: float | None) -> Liquid:
    """IAPWS-95 and the IAPWS viscosity, through `chemicals`: from 0 °C to the critical point, up to 10 000 bar."""
    from chemicals.iapws import iapws95_rho
    from chemicals.viscosity import mu_IAPWS

    _require_between("water", temperature + ROUNDING, 273.15, WATER_CRITICAL_TEMPERATURE)
    vapour_pressure = _water_vapour_pressure(temperature)
    pressure = _liquid_pressure("water", temperature, pressure, vapour_pressure)
    if pressure > WATER_HIGHEST_PRESSURE:
        raise ValueError("IAPWS has no data above 10 000 bar. Check the pressure.")
    density = iapws95_rho(temperature, pressure)
    viscosity, thermal = mu_IAPWS(temperature, density), partial(_thermal_of_water, temperature, pressure, density)
    return Liquid(density, viscosity, vapour_pressure, WATER_CRITICAL_PRESSURE, WATER_MOLAR_MASS, thermal)


def _thermal_of_water(temperature: float, pressure: float, density: float) -> Thermal:
    from chemicals.iapws import iapws95_properties
    from chemicals.thermal_conductivity import k_IAPWS

    return Thermal(iapws95_properties(temperature, pressure)[5], k_IAPWS(temperature, density), 273.15)


def _thermal_by_coolprop(fluid: str, given: str, temperature: float, pressure: float, freezing: float) -> Thermal:
    """Where it has no fit, it may answer 0."""
    found = (optional_property(code, given, temperature, "P", pressure, fluid) or math.nan for code in "CL")
    return Thermal(next(found), next(found), freezing if 0 < freezing < math.inf else math.nan)


def _glycerol(temperature: float, pressure: float | None, fraction: float) -> Liquid:
    if fraction > 1:
        raise ValueError("A concentration cannot be above 100 %. Give glycerol's share of the mass.")
    if not glycerol.COLDEST - ROUNDING <= temperature <= glycerol.HOTTEST + ROUNDING:
        raise ValueError(
            f"There is no data on {100 * fraction:g} % glycerol at {temperature - 273.15:.4g} °C, only from 0 to "
            "100 °C. Check the temperature, or give density and viscosity in place of the name."
        )
    vapour_pressure = glycerol.vapour_pressure(temperature, fraction, _water_vapour_pressure(temperature))
    _liquid_pressure("glycerol", temperature, pressure, vapour_pressure)
    return Liquid(
        glycerol.density(temperature, fraction),
        glycerol.viscosity(temperature, fraction),
        vapour_pressure,
        glycerol.CRITICAL_PRESSURE if fraction == 1 else math.nan,
        GLYCEROL_MOLAR_MASS if fraction == 1 else math.nan,
    )


def coolprop() -> Any:
    from CoolProp import CoolProp  # takes seconds, so only when a fluid needs it

    return CoolProp


@cache
def coolprop_names() -> tuple[dict[str, str], dict[str, str], dict[str, str]]:
    """CoolProp's pure fluids, heat-transfer liquids and solutions, each by its plain spellings."""
    library = coolprop()
    pure, oils, solutions = (
        library.get_global_param_string(kind).split(",")
        for kind in ("FluidsList", "incompressible_list_pure", "incompressible_list_solution")
    )
    aliases = {plain(alias): name for name in pure for alias in library.get_aliases(name)}
    return (
        aliases | {plain(name): name for name in pure} | {"steam": "Water", "compressedair": "Air"},
        {plain(name): name for name in oils},
        {plain(name): name for name in solutions} | {plain(name): code for name, code in SOLUTIONS.items()},
    )


def optional_property(*query: Any) -> float:
    """A CoolProp property, or NaN where it has no model."""
    try:
        return float(coolprop().PropsSI(*query))
    except ValueError:
        return math.nan


def _pure(name: str, temperature: float, pressure: float | None) -> Liquid:
    """CoolProp's equation of state and viscosity model, from the fluid's lowest temperature to its critical one."""
    freezing = optional_property("Tmin", name)
    _require_between(name, temperature, freezing, optional_property("Tcrit", name))
    vapour_pressure = optional_property("P", "T", temperature, "Q", 0, name)
    pressure = _liquid_pressure(name, temperature, pressure, vapour_pressure)
    density, viscosity = (optional_property(code, "T|liquid", temperature, "P", pressure, name) for code in "DV")
    critical, molar_mass = optional_property("pcrit", name), optional_property("M", name)
    thermal = partial(_thermal_by_coolprop, name, "T|liquid", temperature, pressure, freezing)
    return Liquid(density, viscosity, vapour_pressure, critical, molar_mass, thermal)


def _incompressible(name: str, code: str, temperature: float, pressure: float | None) -> Liquid:
    """CoolProp's fits for a heat-transfer liquid or a solution, over each fit's range. None has a critical pressure."""
    fluid = f"INCOMP::{code}"
    freezing = optional_property("T_freeze", "T", 300, "P", ANY_PRESSURE, fluid)
    if temperature < freezing < math.inf:
        raise ValueError(
            f"{name} is not liquid at {temperature - 273.15:.4g} °C: it freezes at {freezing - 273.15:.4g} °C. "
            "Raise the temperature or the concentration."
        )
    # Where it has no fit, CoolProp before version 8 answers 0.
    vapour_pressure = optional_property("P", "T", temperature, "Q", 0, fluid) or math.nan
    pressure = _liquid_pressure(name, temperature, pressure, vapour_pressure)
    try:
        density = coolprop().PropsSI("D", "T", temperature, "P", pressure, fluid)
    except ValueError as error:
        cause = str(error).split(" : PropsSI")[0].rstrip(".")
        raise ValueError(
            f"CoolProp has no data on {name} as a liquid at {state_text(temperature, pressure)} ({cause}). "
            "Give density and viscosity in place of the name."
        ) from None
    viscosity = optional_property("V", "T", temperature, "P", pressure, fluid)
    viscosity = viscosity if _is_sound(code, viscosity) else math.nan
    thermal = partial(_thermal_by_coolprop, fluid, "T", temperature, pressure, freezing)
    return Liquid(density, viscosity, vapour_pressure, math.nan, thermal=thermal)


def _is_sound(code: str, viscosity: float) -> bool:
    """Whether CoolProp's fit for this viscosity is free of the faults that are known."""
    fit, _, fraction = code.rstrip("]").partition("[")
    if fit == "MMG":
        return float(fraction) <= STRONGEST_MAGNESIUM_CHLORIDE
    version = tuple(map(int, coolprop().get_global_param_string("version").split(".")[:2]))
    return version >= VISCOSITY_MENDED_IN.get(fit, version) and viscosity != NO_VISCOSITY
