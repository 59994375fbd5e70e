"""An .inp file being written, and what it could not take as it was."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from netsolve.errors import listing
from netsolve.io.inp import scales
from netsolve.model.display import as_written
from netsolve.model.model import Model
from netsolve.schema.fields import Values
from netsolve.schema.quantities import exact_number
from netsolve.schema.units import Unit

LONGEST_NAME = 31


def number(value: float, scale: float = 1.0) -> str:
    """The shortest figure that reads back as this value."""
    exact = exact_number(float(value), Unit("", "", scale))
    return repr(float(f"{value / scale:.15g}") if exact is None else exact)


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


class Draft:
    def __init__(self, model: Model) -> None:
        self.model, self.medium = model, model.medium
        shown = as_written(model).unit("flow").name
        flow_units = model.setting("epanet", "flow_units") or next(
            (code for code, name in scales.FLOWS.items() if name == shown), "LPS"
        )
        flow_units = flow_units if flow_units in scales.FLOWS else "LPS"
        pressure_units = model.setting("epanet", "pressure_units")
        if pressure_units not in scales.PRESSURES:
            pressure_units = "PSI" if flow_units in scales.US_FLOWS else "METERS"
        gravity = float(f"{self.medium.weight / (scales.DENSITY * scales.GRAVITY):.13g}")
        self.scales = scales.Scales(flow_units, pressure_units, gravity, model.setting("options", "headloss"))
        self.sections: dict[str, list[str]] = defaultdict(list)
        self.problems: list[str] = []
        self._changes: dict[str, list[str]] = defaultdict(list)
        self._curves: dict[str, list[str]] = {
            line.split()[0]: [] for line in (model.setting("epanet", "kept") or {}).get("CURVES", ())
        }

    def row(self, section: str, *words: object, comment: str = "") -> None:
        self.sections[section].append(
            " "
            + " ".join(str(word) for word in words if word != "")
            + (f" ;{' '.join(comment.split())}" if comment else "")
        )

    def name(self, table: str, name: str) -> str:
        spaced = bool(re.search(r"\s", name))
        if len(name.encode()) > LONGEST_NAME or re.search(r'[;"\n\r\t]|^\[', name) or (spaced and table == "patterns"):
            self.refuse(
                table,
                name,
                f"EPANET's names have at most {LONGEST_NAME} characters, and no semicolon or quotation mark."
                " Rename it.",
            )
        return f'"{name}"' if spaced else name

    def curve(self, liked: str, xs: Iterable[float], ys: Iterable[float], x_scale: float, y_scale: float) -> str:
        """Add a curve unless the same one is there, and return its name."""
        points = [f"{number(x, x_scale)} {number(y, y_scale)}" for x, y in zip(xs, ys, strict=True)]
        name = stem = re.sub(r'[\s;"\[]', "_", liked).encode()[:LONGEST_NAME].decode(errors="ignore")
        while self._curves.get(name, points) != points:
            name = f"{stem[:8]}_{len(self._curves)}" if name == stem else f"{name}_"
        if name not in self._curves:
            self._curves[name] = points
            self.sections["CURVES"] += [f" {name} {point}" for point in points]
        return name

    def approximate(self, what: str, name: str = "") -> None:
        self._changes[what] += [name] if name else []

    def leave_out(self, name: str, record: Values, written: Sequence[str]) -> None:
        for key in record.keys() - {*written, "from", "to", "x", "y", "tag", "notes", "vertices", "status"}:
            self.approximate(f"{key} is left out", name)

    def refuse(self, table: str, name: str, why: str) -> None:
        if (problem := f"{self.model.label(table, name)} cannot be written to .inp: {why}") not in self.problems[-50:]:
            self.problems.append(problem)

    def approximations(self) -> list[str]:
        return [f"{what}{f': {listing(names)}' if names else ''}." for what, names in self._changes.items()]
