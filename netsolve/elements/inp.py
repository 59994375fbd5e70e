"""An .inp file being written, and what it could not take as it was. Each kind of element writes its own rows."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

from netsolve.errors import listing
from netsolve.schema.epanet_units import Scales
from netsolve.schema.numerals import Mistake
from netsolve.schema.quantities import exact_number
from netsolve.schema.records import Record
from netsolve.schema.units import Unit

if TYPE_CHECKING:
    from netsolve.elements.kind import Link, Node
    from netsolve.model.model import Model

LONGEST_NAME = 31
POINTS = 41  # with which a smooth curve is drawn
USUAL_BORE, NO_LENGTH = 0.1, 1e-3  # m, where EPANET wants a figure that the network has not
SMOOTH = {"darcy-weisbach": 1e-9, "hazen-williams": 150.0, "chezy-manning": 0.009}
ALWAYS_WRITTEN = ("from", "to", "x", "y", "tag", "notes", "vertices", "status")


def number(value: float, scale: float = 1.0) -> str:
    """The shortest figure that reads back as this value."""
    exact = exact_number(float(value), Unit("", "", scale))
    return repr(float(f"{value / scale:.15g}") if exact is None else exact)


class Draft:
    def __init__(self, model: Model, scales: Scales) -> None:
        self.model, self.medium, self.scales = model, model.medium.liquid, scales
        self.sections: dict[str, list[str]] = defaultdict(list)
        self.problems: list[str] = []
        self._changes: dict[str, list[str]] = defaultdict(list)
        self._curves: dict[str, list[str]] = {line.split()[0]: [] for line in model.epanet.kept.get("CURVES", ())}

    def row(self, section: str, *words: object, comment: str | None = None) -> None:
        text = " ".join(str(word) for word in words if word not in ("", None))
        self.sections[section].append(f" {text} ;{' '.join(comment.split())}" if comment else f" {text}")

    def link_row(self, section: str, name: str, link: Link, *words: object) -> None:
        ends = (f'"{end}"' if " " in end else end for end in (link.start, link.end))
        self.row(section, self.name(link.plural, name), *ends, *words, comment=link.notes)

    def pipe_row(
        self, name: str, link: Link, length: float, bore: float, roughness: float | None, k: float, one_way: bool
    ) -> None:
        """Without a `roughness` its wall is smooth."""
        scales = self.scales
        state = "Closed" if link.is_off else "CV" if one_way else "Open"
        if one_way and link.is_off:
            self.approximate("A closed pipe loses its check valve", name)
        wall = number(roughness or SMOOTH[scales.headloss], scales.roughness)
        sizes = number(length, scales.length), number(bore, scales.diameter), wall
        self.link_row("PIPES", name, link, *sizes, number(k), state)

    def valve_row(self, name: str, link: Link, bore: float, *words: object) -> None:
        self.link_row("VALVES", name, link, number(bore, self.scales.diameter), *words)
        if link.status != "open":
            self.row("STATUS", self.name(link.plural, name), "Closed" if link.is_off else "Open")

    def head_of(self, name: str, node: Node) -> float:
        """Of a node that fixes one, without its depth."""
        if (head := node.load(self.medium)) != node.elevation:
            self.approximate("A pressure is added to the elevation as head", name)
        return head

    def reservoir_row(self, name: str, node: Node) -> None:
        head = number(self.head_of(name, node) + node.depth, self.scales.length)
        self.row("RESERVOIRS", self.name(node.plural, name), head, node.load_pattern, comment=node.notes)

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

    def leave_out(self, name: str, record: Record, written: str) -> None:
        """Say which keys are lost: all but those in `written`, parted by spaces."""
        for key in sorted(record.given.keys() - {*written.split(), *ALWAYS_WRITTEN}):
            self.approximate(f"{key} is left out", name)

    def refuse(self, table: str, name: str, why: str) -> None:
        if (problem := f"{self.model.label(table, name)} cannot be written to .inp: {why}") not in self.problems[-50:]:
            self.problems.append(problem)

    def unswitchable(self, name: str) -> Mistake:
        return Mistake(f"EPANET cannot switch '{name}', which has a check valve. Switch a link beside it.")

    def approximations(self) -> list[str]:
        return [f"{what}{f': {listing(names)}' if names else ''}." for what, names in self._changes.items()]
