"""The unit that a spelling means.

The table comes first, then the trades' abbreviations, and Pint last: it reads some of those spellings as no engineer
means them, and importing it doubles the time that a small network takes from the command line.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

from netsolve.schema.heat_units import heat_unit
from netsolve.schema.pint_units import as_pint_reads, pint_spelling, spelled_for_pint
from netsolve.schema.trade_units import trade_unit
from netsolve.schema.unit_table import (
    DAY,
    FACTORS,
    GALLON,
    HOUR,
    PSI,
    REFERENCE_STATES,
    STANDARD_ATMOSPHERE,
    Unit,
    si_unit,
    tabled,
    with_datum,
)

__all__ = [
    "DAY", "FACTORS", "GALLON", "HOUR", "PSI", "REFERENCE_STATES", "STANDARD_ATMOSPHERE", "Unit", "pint_spelling",
    "si_unit", "unit_named", "unit_of_pint_quantity", "with_datum",
]  # fmt: skip

MARKS = {"absolute": "a|abs|absolute", "gauge": "g|ga|gauge|gage|ü|rel", "vacuum": "v|vac|vacuum"}
MARKED = {datum: re.compile(rf"(.+?)[\s(\[_,-]*(?:{marks})\.?[)\]]?", re.IGNORECASE) for datum, marks in MARKS.items()}
PER_LENGTH = re.compile(
    r"(?P<lost>[^/]+(?:/cm2)?)(?:/| per )\s*(?P<count>[1-9]\d{0,3})?\s*(?P<length>[a-z]+)", re.IGNORECASE
)


@lru_cache(maxsize=1024)
def unit_named(spelling: str) -> Unit | None:
    """The unit that a spelling means, or None. One with two meanings has the likelier, and a `doubt`."""
    text = unicodedata.normalize("NFKC", spelling).replace("−", "-").strip()
    if unit := tabled(text) or _gradient(text) or trade_unit(text) or heat_unit(text):
        return unit
    return _with_mark(text, tabled) or spelled_for_pint(text) or _with_mark(text, spelled_for_pint)


def _with_mark(text: str, look_up: Callable[[str], Unit | None]) -> Unit | None:
    """A pressure that ends in the mark of its datum. Each is tried, since "mmHgA" ends in both "ga" and "a"."""
    for datum, pattern in MARKED.items():
        if (found := pattern.fullmatch(text)) and (unit := look_up(found[1])) and unit.kind == "pressure":
            return with_datum(unit, datum)
    return None


def unit_of_pint_quantity(spelling: str) -> Unit | None:
    """Pint's meaning, which its user chose. It has no name if the same words in a file would mean something else."""
    theirs, ours = as_pint_reads(spelling), unit_named(spelling)
    if theirs is None or (ours and ours.kind == theirs.kind and math.isclose(ours.factor, theirs.factor)):
        return ours and ours._replace(doubt="")
    return theirs._replace(name="")


def _gradient(text: str) -> Unit | None:
    """Any pressure or head over any length, such as "mbar/m" or "m/km"."""
    if not (found := PER_LENGTH.fullmatch(text)):
        return None
    lost, length = tabled(found["lost"]), tabled(found["length"])
    if not (lost and length and lost.kind in ("pressure", "length") and length.kind == "length"):
        return None
    kind = "gradient" if lost.kind == "pressure" else "head_gradient"
    return Unit(kind, text, lost.factor / (int(found["count"] or 1) * length.factor))
