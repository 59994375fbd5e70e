"""Amounts, and amounts in a time or a volume, as the trades abbreviate them.

Their prefixes are not SI's. Before a customary unit M is the Roman thousand and MM a million, and "mt" is a metric ton.
"""

import re

from netsolve.physics.constants import FOOT, POUND
from netsolve.schema.unit_table import BTU, DAY, GALLON, IMPERIAL_GALLON, Unit, tabled, tightened

YEAR = 365.25 * DAY
# The kind, the size in SI and the spellings. The first spelling has only one meaning.
AMOUNTS = (
    ("volume", 1.0, "m3 am3 cum cbm cubicmetre cubicmeter"),
    ("volume", 1e3, "e3m3"),
    ("volume", 1e-3, "L lt ltr lit litre liter"),
    ("volume", 1.0, "kL"),
    ("volume", 1e3, "megalitre megaliter"),
    ("volume", 1e-6, "cm3 cc millilitre milliliter"),
    ("volume", FOOT**3, "ft3 cf acf aft3 cuft cubicfoot cubicfeet"),
    ("volume", 43560 * FOOT**3, "acre-ft acre-foot acre-feet acreft ac-ft"),
    ("volume", GALLON, "gal gallon usgal usgallon usg"),
    ("volume", IMPERIAL_GALLON, "impgal igal ukgal ukgallon impgallon imperialgallon"),
    ("volume", 42 * GALLON, "bbl barrel stb"),
    ("mass", 1.0, "kg kilogram kilo"),
    ("mass", 1e-3, "g gm gram"),
    ("mass", 1e3, "t te tonne mt metricton metrictonne"),
    ("mass", 1e6, "kt kte ktonne"),
    ("mass", POUND, "lb lbm pound #"),
    ("mass", 2000 * POUND, "shortton uston"),
    ("mass", 2240 * POUND, "longton"),
    ("moles", 1.0, "mol mole gmol gmole"),
    ("moles", 1e3, "kmol kmole kgmol kgmole kg-mol kg-mole"),
    ("moles", 1e3 * POUND, "lbmol lbmole lb-mol lb-mole"),
    ("normal", 1.0, "Nm3 ncm m3n m3(n)"),
    ("normal", 1e-3, "NL"),
    ("standard", 1.0, "Sm3 scm stdm3 m3(std)"),
    ("us_standard", FOOT**3, "scf sft3 stdft3"),
    ("energy", BTU, "Btu"),
    ("length", FOOT, "ft feet foot"),
    ("length", 1.0, "m metre meter"),
)
SIZES = {word.casefold(): Unit(kind, words.split()[0], size) for kind, size, words in AMOUNTS for word in words.split()}
MULTIPLIED = re.compile(r"(k|mm|m)(bbl|barrel|stb|lb|lbm|gal|gallon|scf|cf|btu|nm3|sm3|scm)s?", re.IGNORECASE)
TIMES = {"sd": DAY, "cd": DAY, "mn": 60.0} | dict.fromkeys(("a", "y", "yr", "year", "annum"), YEAR)
FLOWS = {
    "volume": "flow", "mass": "mass_flow", "moles": "molar_flow", "normal": "normal_flow", "standard": "standard_flow",
    "us_standard": "us_standard_flow", "energy": "power", "length": "velocity",
}  # fmt: skip
INITIALS = {
    "gpd": "gal/d", "gps": "gal/s", "kgpd": "kg/d", "igpd": "impgal/d", "igph": "impgal/h", "lpd": "L/d",
    "kld": "kL/d", "klph": "kL/h", "tpd": "t/d", "mtpd": "t/d", "tpa": "t/a", "tpy": "t/a", "ktpa": "kt/a",
    "stph": "shortton/h", "stpd": "shortton/d", "kpph": "klb/h", "mpph": "Mlb/h", "bpm": "bbl/min", "b/d": "bbl/d",
    "fpm": "ft/min", "ppg": "lb/gal", "mbh": "kBtu/h", "btuh": "Btu/h",
}  # fmt: skip
BARRELS_A_DAY = re.compile(r"(k|mm|m)(?:b[owlf]?p[sc]?d|b/?d)", re.IGNORECASE)
CUBIC_INITIALS = re.compile(r"((?:k|mm|m)?(?:s?cf|scm)|acf)([mhd])", re.IGNORECASE)
KGPD_MEANINGS = "It was read as kilograms a day, and may mean thousands of gallons. Write kg/d or kgal/d."
CALENDAR_YEAR = "It was spread over all 8766 hours of a year, and a plant runs for fewer. Give the flow in an hour."


def trade_unit(text: str) -> Unit | None:
    """Its name is the text itself, unless that has two meanings."""
    tight = tightened(re.sub(r"(?i)\s+per\s+", "/", text)).replace(".", "")
    above, slash, below = _written_out(tight).partition("/")
    seconds = _seconds_in(below)
    if (amount := _amount(above, seconds, tight)) is None:
        return None
    doubt = KGPD_MEANINGS if tight.casefold() == "kgpd" else amount.doubt
    if not slash:
        unit = amount if amount.kind in ("volume", "energy") else None
    elif seconds:
        name = f"{amount.name}/{below}"
        unit = Unit(FLOWS[amount.kind], name, amount.factor / seconds)
        if seconds == YEAR and amount.kind != "volume":
            doubt = f"{doubt} {CALENDAR_YEAR}".strip()
    elif amount.kind == "mass" and (volume := _plain_amount(below) or _millilitre(below)) and volume.kind == "volume":
        unit = Unit("density", f"{amount.name}/{volume.name}", amount.factor / volume.factor)
    else:
        unit = None
    return unit and unit._replace(name=unit.name if doubt else text, doubt=doubt)


def _written_out(tight: str) -> str:
    if found := BARRELS_A_DAY.fullmatch(tight):
        return f"{found[1]}bbl/d"
    if found := CUBIC_INITIALS.fullmatch(tight):
        return f"{found[1]}/{found[2].lower().replace('m', 'min')}"
    return INITIALS.get(tight.casefold(), tight)


def _seconds_in(word: str) -> float | None:
    unit = tabled(word)
    return unit.factor if unit and unit.kind == "time" else TIMES.get(word.casefold())


def _plain_amount(word: str) -> Unit | None:
    folded = word.casefold()
    return SIZES.get(folded) or (SIZES.get(folded.removesuffix("s")) if len(folded) > 2 else None)


def _millilitre(word: str) -> Unit | None:
    return SIZES["cm3"] if word.casefold() == "ml" else None


def _amount(word: str, seconds: float | None, whole: str) -> Unit | None:
    if word.casefold() == "ml":
        return _milli_or_megalitres(word, seconds, whole)
    if word == "Mt" and seconds == YEAR:
        return Unit("mass", "megatonne", 1e9)
    if word == "Mt" or (word.casefold() == "mt" and seconds == YEAR):
        return _doubted("t", "It was read as metric tons, and may mean millions of them. Write t or kt.")
    if word.casefold() in ("ton", "tons"):
        return _doubted("shortton", "It was read as US tons of 2000 lb. Write t for 1000 kg, short ton or long ton.")
    if word.casefold() in ("gr", "grs"):
        return _doubted("g", "It was read as grams, and may mean grains. Write g, or use lb.")
    if found := MULTIPLIED.fullmatch("Mgal" if word == "MG" else word):
        return _multiple(found[1], found[2].casefold())
    return _plain_amount(word)


def _doubted(word: str, doubt: str) -> Unit:
    unit = SIZES[word]
    return unit._replace(name=unit.name.replace("shortton", "short ton"), doubt=doubt)


def _milli_or_megalitres(word: str, seconds: float | None, whole: str) -> Unit:
    """Waterworks count megalitres by the day, and laboratories millilitres by the minute."""
    daily = seconds is not None and seconds >= DAY
    if word == "mL" or (word == "ml" and not daily):
        return SIZES["cm3"]
    in_capitals = seconds is not None and whole.isupper()
    if word == "ml" or (not daily and (in_capitals or seconds in (1, 60))):
        return _doubted("megalitre", "It was read as megalitres, and may mean millilitres. Write MLD, m3/h or mL.")
    return SIZES["megalitre"]


def _multiple(prefix: str, word: str) -> Unit:
    # Thousands of cubic feet are how gas is sold, at the standard state.
    one = SIZES["scf" if word == "cf" and prefix.casefold() != "k" else word]
    thousand = one._replace(name=f"k{one.name}", factor=1e3 * one.factor)
    million = one._replace(name=f"MM{one.name}", factor=1e6 * one.factor)
    if prefix.casefold() != "m":
        return million if len(prefix) == 2 else thousand
    remedy = f"Write {thousand.name} for thousands or {million.name} for millions."
    if word in ("gal", "gallon", "nm3", "sm3"):
        return million._replace(doubt=f"It was read as millions, and may mean thousands. {remedy}")
    if word == "scm" or (prefix == "m" and one.name == "bbl"):
        return thousand._replace(doubt=f"It was read as thousands, and may mean millions. {remedy}")
    return thousand
