"""`netsolve example` and `netsolve list`."""

import math
import sys
import tomllib
from enum import StrEnum
from typing import Annotated

import pandas as pd
import typer

from netsolve.errors import InputError, suggestion
from netsolve.fluids import liquids
from netsolve.io.examples import examples
from netsolve.physics import fittings, materials, sizes, standards
from netsolve.report import terminal


class Topic(StrEnum):
    fittings = "fittings"
    materials = "materials"
    fluids = "fluids"
    sizes = "sizes"
    velocities = "velocities"


def example(name: Annotated[str | None, typer.Argument(help="The one to print.")] = None) -> None:
    """List the bundled networks, or print one to start from."""
    bundled = examples()
    if name is None:
        for each, path in bundled.items():
            text = path.read_text(encoding="utf-8")
            title = tomllib.loads(text)["title"] if path.suffix == ".toml" else text.splitlines()[0].lstrip("# ")
            print(f"{each:<18}{title}")
        print("\nStart from one with: netsolve example transfer > plant.toml")
    elif (stem := name.lower().removesuffix(".toml").removesuffix(".csv").replace("_", "-")) in bundled:
        sys.stdout.buffer.write(bundled[stem].read_bytes())
    else:
        raise InputError(f"There is no example '{name}'. {suggestion(name, bundled)}")


def list_names(
    topic: Annotated[Topic, typer.Argument(case_sensitive=False)],
    schedule: Annotated[str, typer.Argument(help="For sizes: the schedule to list.")] = "40",
) -> None:
    """List the names that a network file may use."""
    out = terminal.console()
    if topic is Topic.fittings:
        rows = {
            name: (
                each.k,
                each.diameters or math.nan,
                each.crane is not None,
                each.darby is not None,
                each.stops_reverse_flow,
            )
            for name, each in fittings.CATALOGUE.items()
        }
        frame = pd.DataFrame.from_dict(rows, "index", columns=["k", "L/D", "crane", "3k", "one_way"])
        terminal.print_frame(out, "Fittings; a method that lacks one uses its K", frame)
    elif topic is Topic.materials:
        out.print("Materials, their roughness, and other names for them")
        for name in materials.MATERIALS:
            others = "; ".join(materials.SYNONYMS.get(name, ()))
            out.print(
                f"{name:<26}{1e3 * materials.roughness_of(name):>6.3g} mm" + (f"\n    {others}" if others else "")
            )
    elif topic is Topic.velocities:
        lines = [(service, f"{velocity:g}", "m/s") for service, velocity in standards.USUAL_VELOCITIES.items()]
        terminal.print_lines(out, "Usual velocities, for size-pipe --velocity", lines)
    elif topic is Topic.fluids:
        pure, oils, solutions = (sorted(set(names.values())) for names in liquids.coolprop_names())
        out.print(
            "water (by IAPWS)\n\nIn water, with a concentration by mass:\n"
            + ", ".join([*liquids.SOLUTIONS, *solutions])
        )
        out.print(
            "\nPure, as a liquid or a gas:\n" + ", ".join(pure) + "\n\nHeat-transfer liquids:\n" + ", ".join(oils)
        )
    else:
        try:
            listed = sizes.sizes_in(schedule)
        except ValueError as error:
            raise InputError(str(error)) from None
        table = {
            size.name: (f"DN{sizes.dn_of(size.nominal)}", 1e3 * size.outside, 1e3 * size.wall, 1e3 * size.inside)
            for size in listed
        }
        frame = pd.DataFrame.from_dict(table, "index", columns=["or", "outside", "wall", "inside"])
        frame.attrs["units"] = dict.fromkeys(frame.columns[1:], "mm")
        terminal.print_frame(out, "Sizes", frame)
        out.print(
            "\nOther schedules, for `netsolve list sizes SCHEDULE`:\n" + ", ".join([*sizes.ALIASES, *sizes.schedules()])
        )
