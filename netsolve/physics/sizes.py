"""Standard pipe sizes, from the schedules in `fluids`."""

import re
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from netsolve.errors import listing, suggestion

# Nominal inches for each DN below 100; from there up it is DN/25.
SMALL_DN = {6: 0.125, 8: 0.25, 10: 0.375, 15: 0.5, 20: 0.75, 25: 1, 32: 1.25, 40: 1.5, 50: 2, 65: 2.5, 80: 3, 90: 3.5}
ALIASES = {
    "STANDARD": "STD", "XH": "XS", "XXH": "XXS",
    "PVC40": "40D1785", "PVC80": "80D1785", "PVC120": "120D1785", "40PVC": "40D1785", "80PVC": "80D1785",
    "120PVC": "120D1785", "CPVC40": "S40F441IPS", "CPVC80": "S80F441IPS", "ABS40": "40D1527", "ABS80": "80D1527",
}  # fmt: skip
NUMBER = r"\d+[ -]\d+/[1-9]\d*|\d+/[1-9]\d*|\d*[.,]?\d+"
SIZE = re.compile(
    rf"(?:DN\s*(?P<dn>\d+)|(?P<mm>\d+)\s*(?:MM\s*)?(?:NB|DN)|NPS\s*(?P<nps>{NUMBER})"
    rf"""|(?P<inches>{NUMBER})\s*(?:INCH(?:ES)?|IN\b\.?|"|''|″|”|NPS))[\s,-]*(?P<schedule>.*)"""
)


class PipeSize(NamedTuple):
    name: str
    nominal: float  # inches
    inside: float  # m
    outside: float
    wall: float


def schedules() -> list[str]:
    from fluids.piping import schedule_lookup

    return list(schedule_lookup)


def schedule_named(text: str) -> str:
    """The name that `fluids` has for a schedule. Raises ValueError, with the remedy, if there is none."""
    word = re.sub(r"SCHEDULE|SCHED|SCH|[\s.,-]", "", str(text).upper())
    word = ALIASES.get(word, word)
    if word not in schedules():
        hint = suggestion(word, [*schedules(), *ALIASES], "`netsolve list sizes` shows them.")
        raise ValueError(f"'{text}' is not a pipe schedule. {hint}")
    return word


@cache
def sizes_in(schedule: str) -> tuple[PipeSize, ...]:
    """Every size of a schedule, smallest first."""
    from fluids.piping import schedule_lookup

    name = schedule_named(schedule)
    rows = zip(*schedule_lookup[name], strict=True)
    in_millimetres = name.startswith("BS1387") or name.endswith("F441SI")
    sizes = []
    for nominal, inside, outside, wall in rows:
        inches = _inches(nominal) if in_millimetres else nominal
        sizes.append(PipeSize(f"{inch_text(inches)} in sch {name}", inches, inside / 1e3, outside / 1e3, wall / 1e3))
    return tuple(sizes)


def inch_text(inches: float) -> str:
    whole, part = divmod(Fraction(inches), 1)
    return f"{inches:g}" if not part or part.denominator > 16 else f"{whole}-{part}" if whole else str(part)


def dn_of(inches: float) -> int:
    return next((dn for dn, nominal in SMALL_DN.items() if nominal == inches), round(inches * 25))


def spelled_like(size: PipeSize, other: str) -> str:
    """A size's name, in DN if the size `other` is and this one has a DN."""
    found, dn = SIZE.fullmatch(" ".join(other.upper().split())), dn_of(size.nominal)
    if found and (found["dn"] or found["mm"]) and _inches(dn) == size.nominal:
        return f"DN{dn} sch {size.name.rpartition(' ')[2]}"
    return size.name


def _inches(dn: float) -> float:
    return SMALL_DN.get(int(dn), dn / 25 if dn >= 100 else -1.0)


@cache
def size_named(text: str) -> PipeSize:
    """The size that "DN80 sch 40" or "1-1/2 in XS" means. Raises ValueError, with the remedy, if there is none."""
    spelled = text.upper().replace("½", " 1/2").replace("¼", " 1/4").replace("¾", " 3/4")
    found = SIZE.fullmatch(" ".join(spelled.split()))
    if not found or not found["schedule"]:
        raise ValueError('A size needs a nominal size and a schedule, such as "DN80 sch 40" or "1-1/2 in sch 10S".')
    metric = found["dn"] or found["mm"]
    parts = re.split("[ -]", (found["nps"] or found["inches"] or "0").replace(",", "."))
    inches = _inches(float(metric)) if metric else float(sum(map(Fraction, parts)))
    sizes = sizes_in(found["schedule"])
    for size in sizes:
        if size.nominal == inches:
            return size
    wanted = float(metric) / 25 if metric else inches
    nearest = sorted(sorted(size.nominal for size in sizes), key=lambda nominal: abs(nominal - wanted))[:2]
    names = [f"DN{dn_of(nominal)}" if metric else f"{inch_text(nominal)} in" for nominal in sorted(nearest)]
    raise ValueError(f"That schedule has no such size. The nearest are {listing(names)}.")
