"""Units of heat, as data sheets write them: W/m2K, kJ/kg°C, Btu/(h·ft²·°F).

All that follows the first slash divides. Pint would multiply by the last factor, and read "mK" as a millikelvin.
"""

import re

from netsolve.physics.constants import FOOT, INCH, POUND
from netsolve.schema.unit_table import BTU, HOUR, KILOCALORIE, Unit, tightened

Powers = tuple[int, int, int, int]  # of time, mass, length and temperature, that divide an energy
KINDS: dict[Powers, str] = {
    (0, 0, 0, 0): "energy", (1, 0, 0, 0): "power", (0, 1, 0, 1): "heat_capacity", (1, 0, 1, 1): "conductivity",
    (1, 0, 2, 1): "heat_transfer", (1, 0, 0, 1): "conductance", (1, 0, 1, 0): "heat_per_length",
}  # fmt: skip
WATTS = {"W": 1.0, "kW": 1e3, "MW": 1e6, "mW": 1e-3, "w": 1.0, "kw": 1e3, "KW": 1e3, "Kw": 1e3}
JOULES = {
    "j": 1.0, "kj": 1e3, "mj": 1e6, "gj": 1e9, "cal": KILOCALORIE / 1e3, "kcal": KILOCALORIE, "mcal": 1e3 * KILOCALORIE,
    "gcal": 1e6 * KILOCALORIE, "btu": BTU,
}  # fmt: skip
TIME, MASS, LENGTH, TEMPERATURE = range(4)
DIVISORS = {
    **dict.fromkeys(("degc", "degk", "°c", "°k", "oc", "k", "c"), (TEMPERATURE, 1.0)),
    **dict.fromkeys(("degf", "degr", "°f", "°r", "of", "f", "r"), (TEMPERATURE, 5 / 9)),
    "kg": (MASS, 1.0), "g": (MASS, 1e-3), "lbm": (MASS, POUND), "lb": (MASS, POUND),
    "hr": (TIME, HOUR), "h": (TIME, HOUR), "sec": (TIME, 1.0), "s": (TIME, 1.0),
    "ft": (LENGTH, FOOT), "cm": (LENGTH, 1e-2), "m": (LENGTH, 1.0),
}  # fmt: skip
DIVISOR = re.compile(f"({'|'.join(sorted(DIVISORS, key=len, reverse=True))})(2?)")
ABOVE = re.compile(r"(?P<heat>[a-z]+?)(?P<inch>in)?", re.IGNORECASE)  # insulation is rated for an inch's thickness
JOINS = re.compile(r"[*·⋅./()-]")


def _with_slashes(text: str) -> str:
    """For "W m-2 K-1", and for "per"."""
    text = re.sub(r"[\s*·⋅.]+([A-Za-z°]+)\^?-([12])", lambda found: f"/{found[1]}{found[2].strip('1')}", text)
    return re.sub(r"(?i)sq\.?\s?(ft|m)", r"\g<1>2", re.sub(r"(?i)\s+per\s+", "/", text))


def heat_unit(text: str) -> Unit | None:
    """Its name is the text itself."""
    above, _, below = tightened(_with_slashes(text).replace("º", "°")).partition("/")
    if not (found := ABOVE.fullmatch(JOINS.sub("", above))):
        return None
    powers, heat = [0, 0, 0, 0], found["heat"]
    if heat in WATTS and below:
        factor, powers[TIME] = WATTS[heat], 1
    elif heat.casefold() in JOULES and heat not in ("mJ", "mcal"):
        factor = JOULES[heat.casefold()]
    else:
        return None
    if found["inch"]:
        factor, powers[LENGTH] = factor * INCH, -1
    for part in JOINS.split(below.casefold()):
        if DIVISOR.sub("", part):
            return None
        for word, squared in DIVISOR.findall(part):
            dimension, size = DIVISORS[word]
            powers[dimension] += 2 if squared else 1
            factor /= size**2 if squared else size
    kind = KINDS.get((powers[TIME], powers[MASS], powers[LENGTH], powers[TEMPERATURE]))
    return Unit(kind, text, factor) if kind else None
