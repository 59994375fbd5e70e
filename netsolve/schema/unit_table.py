"""The size of each unit, and the ways in which engineers spell it."""

import re
from typing import Any, NamedTuple

from netsolve.physics.atmosphere import SEA_LEVEL
from netsolve.physics.constants import FOOT, HORSEPOWER, INCH, POUND, STANDARD_GRAVITY, WATER_DENSITY

GALLON, HOUR, DAY = 3.785411784e-3, 3600.0, 86400.0
STANDARD_ATMOSPHERE = SEA_LEVEL
PSI = POUND * STANDARD_GRAVITY / INCH**2
MM_OF_MERCURY = 13.5951 * STANDARD_GRAVITY
IMPERIAL_GALLON = 4.54609e-3
BTU, KILOCALORIE = 1055.056, 4186.8  # J
FAHRENHEIT = 5 / 9

# For each kind of quantity, SI per unit. The first is the SI unit.
FACTORS: dict[str, dict[str, float]] = {
    "length": {"m": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "um": 1e-6, "in": INCH, "ft": FOOT, "mile": 5280 * FOOT},
    "area": {"m2": 1, "mm2": 1e-6, "cm2": 1e-4, "in2": INCH**2, "ft2": FOOT**2},
    "volume": {"m3": 1, "L": 1e-3, "ft3": FOOT**3, "gal": GALLON, "bbl": 42 * GALLON},
    "flow": {
        "m3/s": 1, "m3/min": 1 / 60, "m3/h": 1 / HOUR, "m3/d": 1 / DAY, "L/s": 1e-3, "L/min": 1e-3 / 60,
        "L/h": 1e-3 / HOUR, "gpm": GALLON / 60, "gph": GALLON / HOUR, "cfs": FOOT**3, "cfm": FOOT**3 / 60,
        "MGD": 1e6 * GALLON / DAY, "IMGD": 4546.09 / DAY, "igpm": 4.54609e-3 / 60, "AFD": 43560 * FOOT**3 / DAY,
        "MLD": 1e3 / DAY, "bbl/d": 42 * GALLON / DAY, "bbl/h": 42 * GALLON / HOUR,
    },
    "mass_flow": {
        "kg/s": 1, "kg/min": 1 / 60, "kg/h": 1 / HOUR, "t/h": 1e3 / HOUR, "lb/s": POUND, "lb/min": POUND / 60,
        "lb/h": POUND / HOUR,
    },
    "molar_flow": {"mol/s": 1, "kmol/h": 1e3 / HOUR, "lbmol/h": 1e3 * POUND / HOUR},
    "pressure": {
        "Pa": 1, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "mbar": 100, "psi": PSI, "atm": STANDARD_ATMOSPHERE,
        "kgf/cm2": 1e4 * STANDARD_GRAVITY, "mH2O": 1e3 * STANDARD_GRAVITY, "mmH2O": STANDARD_GRAVITY,
        "inH2O": 1e3 * STANDARD_GRAVITY * INCH, "ftH2O": 1e3 * STANDARD_GRAVITY * FOOT,
        "torr": STANDARD_ATMOSPHERE / 760, "mmHg": MM_OF_MERCURY, "inHg": 25.4 * MM_OF_MERCURY,
    },
    "gradient": {"Pa/m": 1, "bar/100 m": 1e3, "kPa/100 m": 10, "psi/100 ft": PSI / (100 * FOOT)},
    "head_gradient": {"m/m": 1, "m/100 m": 0.01, "ft/100 ft": 0.01},
    "velocity": {"m/s": 1, "ft/s": FOOT},
    "acceleration": {"m/s2": 1, "ft/s2": FOOT},
    "power": {"W": 1, "kW": 1e3, "MW": 1e6, "hp": HORSEPOWER, "Btu/h": BTU / HOUR},
    "energy": {"J": 1, "kWh": 1e3 * HOUR, "MWh": 1e6 * HOUR},
    "time": {"s": 1, "min": 60, "h": HOUR, "d": DAY},
    "temperature": {"K": 1, "degC": 1, "degF": FAHRENHEIT, "degR": FAHRENHEIT},
    "density": {"kg/m3": 1, "g/cm3": 1e3, "kg/L": 1e3, "lb/ft3": POUND / FOOT**3},
    "viscosity": {"Pa*s": 1, "mPa*s": 1e-3, "cP": 1e-3},
    "kinematic_viscosity": {"m2/s": 1, "mm2/s": 1e-6, "cSt": 1e-6, "ft2/s": FOOT**2},
    "heat_capacity": {"J/kg/K": 1, "kJ/kg/K": 1e3, "Btu/lb/degF": BTU / POUND / FAHRENHEIT},
    "conductivity": {"W/m/K": 1, "Btu/h/ft/degF": BTU / HOUR / FOOT / FAHRENHEIT},
    "heat_transfer": {"W/m2/K": 1, "Btu/h/ft2/degF": BTU / HOUR / FOOT**2 / FAHRENHEIT},
    "conductance": {"W/K": 1, "kW/K": 1e3, "Btu/h/degF": BTU / HOUR / FAHRENHEIT},
    "heat_per_length": {"W/m": 1, "W/ft": 1 / FOOT, "Btu/h/ft": BTU / HOUR / FOOT},
    "molar_mass": {"kg/mol": 1, "g/mol": 1e-3, "kg/kmol": 1e-3},
    "angle": {"rad": 1, "deg": 0.017453292519943295},
    "k_factor": {"m3/s/Pa^0.5": 1, "L/min/bar^0.5": 1e-3 / 60 / 1e5**0.5, "gpm/psi^0.5": GALLON / 60 / PSI**0.5},
    # Volumes of gas at a reference state, which only the gas itself can turn into mass.
    "normal_flow": {"Nm3/s": 1, "Nm3/min": 1 / 60, "Nm3/h": 1 / HOUR, "Nm3/d": 1 / DAY, "NL/min": 1e-3 / 60,
    "NL/s": 1e-3},
    "standard_flow": {"Sm3/s": 1, "Sm3/min": 1 / 60, "Sm3/h": 1 / HOUR, "Sm3/d": 1 / DAY},
    "us_standard_flow": {
        "scfs": FOOT**3, "scfm": FOOT**3 / 60, "scfh": FOOT**3 / HOUR, "scfd": FOOT**3 / DAY,
        "Mscfd": 1e3 * FOOT**3 / DAY, "MMscfd": 1e6 * FOOT**3 / DAY,
    },
}  # fmt: skip
REFERENCE_STATES = {  # K, Pa
    "normal_flow": (273.15, STANDARD_ATMOSPHERE),
    "standard_flow": (288.15, STANDARD_ATMOSPHERE),
    "us_standard_flow": (519.67 * 5 / 9, 14.696 * PSI),
}
ZEROS = {"degC": 273.15, "degF": 459.67 * 5 / 9}
# Read, but not listed among the usual units.
RARER: dict[str, dict[str, float]] = {
    "length": {"thou": INCH / 1e3, "yd": 3 * FOOT},
    "pressure": {
        "at": 1e4 * STANDARD_GRAVITY, "cmHg": 10 * MM_OF_MERCURY, "mtorr": STANDARD_ATMOSPHERE / 760e3, "hPa": 100,
        "cmH2O": 10 * STANDARD_GRAVITY, "psf": PSI / 144, "osi": PSI / 16, "kN/m2": 1e3, "N/mm2": 1e6,
        "lbf/100ft2": PSI / 14400,
    },
    "power": {"metric hp": 75 * STANDARD_GRAVITY, "TR": 12000 * BTU / HOUR},
    "density": {"SG": WATER_DENSITY},
    # These scales are no multiples of a unit. The fluid's keys convert their readings.
    "api_gravity": {"API": 1},
    "saybolt_viscosity": {"SSU": 1},
}  # fmt: skip
OTHER_SPELLINGS = {
    "m": "metre meter metres meters mtr mtrs mhead mlc", "um": "μm micron microns",
    "mm": "millimetre millimeter millimetres millimeters", "thou": "mil mils", "yd": "yard yards",
    "in": """inch inches ins " ′′ ” ''""", "ft": "foot feet ' ′ ’ fthead fthd", "mile": "mi miles",
    "m2": "sqm", "mm2": "sqmm", "cm2": "sqcm", "in2": "sqin", "ft2": "sqft",
    "m3/h": "m3/hr cmh m3h m3ph", "m3/d": "m3/day cmd", "m3/s": "cms cumec cumecs", "m3/min": "cmm",
    "L/s": "lps L/sec", "L/min": "lpm L/m", "L/h": "L/hr lph", "gpm": "usgpm gal/min gal/m gpm(us)",
    "igpm": "ukgpm impgpm gpm(uk) gpm(imp)", "gph": "usgph", "MGD": "usmgd", "IMGD": "migd",
    "cfs": "ft3/s cusec cusecs", "cfm": "acfm", "MLD": "ML/d ML/day",
    "bbl/d": "bpd bbl/day bopd bwpd blpd bfpd bpsd bpcd", "bbl/h": "bph",
    "kg/h": "kg/hr kgph", "lb/h": "lb/hr pph", "t/h": "t/hr tph mtph",
    "bar": "bars bard", "psi": "psid lb/in2 lbs/in2 lbf/in2 lb/sqin lbs/sqin", "psf": "lb/ft2", "osi": "oz/in2",
    "lbf/100ft2": "lb/100ft2 lb/100sqft lbf/100sqft", "TR": "RT tonofrefrigeration tonsrefrigeration",
    "atm": "atms atmosphere atmospheres standard_atmosphere", "at": "technical_atmosphere",
    "kgf/cm2": "kg/cm2 kp/cm2 kg/sqcm ksc", "mH2O": "mWC mWG mWS mCE mca mAq mwater",
    "mmH2O": "mmWC mmWG mmWS mmCE mmca mmAq mmwater kg/m2", "cmH2O": "cmWC cmWG",
    "inH2O": """inWC inWG iwc iwg inAq inwater inchwater incheswater inchWC inchesWC "WC "WG "H2O""",
    "ftH2O": "ftWC ftWG ftwater feetwater",
    "mmHg": "mm_Hg millimeter_Hg", "inHg": """in_Hg inch_Hg inchHg inchesHg "Hg""", "cmHg": "cm_Hg centimeter_Hg",
    "mtorr": "millitorr micronHg micronsHg", "ft/s": "fps", "hp": "bhp horsepower",
    "s": "sec secs second seconds", "min": "mins minute minutes", "h": "hr hrs hour hours", "d": "day days",
    "K": "°K degK kelvin", "degC": "°C C oC celsius °celsius degreeC degreesC centigrade",
    "degF": "°F F oF fahrenheit degreeF degreesF", "degR": "°R rankine",
    "Pa*s": "Pas Pa-s Pa*sec Pa-sec kg/m*s kg/m-s kg/ms", "mPa*s": "mPas mPa-s", "cP": "cps cpoise centipoise",
    "cSt": "cs cks centistoke centistokes", "SSU": "SUS sayboltseconds",
    "SG": "spgr", "API": "°API oAPI degAPI degreesAPI", "lb/ft3": "pcf",
    "deg": "° degree degrees", "Nm3/h": "Nm3/hr ncmh", "Sm3/h": "Sm3/hr scmh", "Sm3/d": "Sm3/day scmd",
    "NL/min": "nlpm", "g/mol": "lb/lbmol", "kg/kmol": "kg/kgmol kg/kgmole",
}  # fmt: skip
# In another case these are other words, such as a valve's Cv.
IN_THIS_CASE = {"PS": "metric hp", "CV": "metric hp", "R": "degR"}
# Only the letter case tells these from another unit that someone might mean.
CASE_MATTERS = ("mPa", "mW", "mWh", "MPa*s", "MPas", "MPa-s", "mL/d", "mL/day", "ml/d", "ml/day")
# Whoever writes these means an absolute pressure, and whoever writes those may.
USUALLY_ABSOLUTE = ("torr", "mtorr")
OFTEN_ABSOLUTE = ("atm", "at", "mmHg", "cmHg", "inHg")


class Unit(NamedTuple):
    kind: str
    name: str
    factor: float
    zero: float = 0.0
    datum: str = ""  # of a pressure: "gauge", "absolute", "vacuum" or unsaid
    doubt: str = ""  # what else its spelling may have meant, and what to write instead

    def to_si(self, number: Any) -> Any:
        return number * self.factor + self.zero

    def from_si(self, value: Any) -> Any:
        return (value - self.zero) / self.factor


def _tabled() -> dict[str, Unit]:
    units = {
        name: Unit(kind, name, factor, ZEROS.get(name, 0.0))
        for table in (FACTORS, RARER)
        for kind in table
        for name, factor in table[kind].items()
    }
    others = {other: units[name] for name, spellings in OTHER_SPELLINGS.items() for other in spellings.split()}
    return {spelling.replace(" ", "").casefold(): unit for spelling, unit in (others | units).items()}


TABLED = _tabled()


def si_unit(kind: str) -> str:
    return next(iter(FACTORS[kind]))


def tightened(text: str) -> str:
    """Without spaces, the "of" in "inches of water", and the marks before a power."""
    return re.sub(r"(\*\*|\^)(?=[23])|\s+(of\s)?", "", text)


def tabled(text: str) -> Unit | None:
    """A point may be a product, as in "Pa.s", or end an abbreviation, as in "in. w.g."."""
    for tight in (tightened(re.sub(r"(?<=[A-Za-z])[·⋅.](?=[A-Za-z])", "*", text)), tightened(text).replace(".", "")):
        if tight in CASE_MATTERS:
            return None
        if unit := TABLED.get(IN_THIS_CASE.get(tight, tight).replace(" ", "").casefold()):
            return unit
    return None


def with_datum(unit: Unit, datum: str) -> Unit:
    """A unit of pressure, named as gauge, absolute or vacuum, or (for "") as neither."""
    name = re.sub(r"(?<=bar|psi)[ag]$| (abs|gauge|vacuum)$", "", unit.name)
    if datum == "vacuum":
        name += " vacuum"
    elif datum:
        name += datum[0] if name.endswith(("bar", "psi")) else " abs" if datum == "absolute" else " gauge"
    return unit._replace(name=name, datum=datum)
