"""Reading the arguments of a study as the keys of a file are read."""

import warnings
from typing import Any

import pandas as pd

from netsolve.elements.pump import Pump
from netsolve.elements.registry import KINDS
from netsolve.errors import InputError, listing, suggestion
from netsolve.model.derived import resolved
from netsolve.model.display import Display
from netsolve.model.model import Model
from netsolve.schema.fields import Field, shown
from netsolve.schema.numerals import Mistake
from netsolve.schema.quantities import Quantity, doubt_on

AS_WRITTEN = "as written"  # the name of the case that is no scenario
FLOW = Quantity(measure="flow", above=0)


def amount(model: Model, name: str, raw: Any, kind: Field) -> Any:
    """As `argument`, but a mass flow stays one, for the liquid at the right place to turn into a volume."""
    if raw is None:
        return None
    try:
        value = kind.read(raw, model.notation(model.bare_units if isinstance(raw, str) else None))
    except Mistake as mistake:
        raise InputError(f"{name} = {shown(raw)}. {mistake}") from None
    if doubt := doubt_on(value):  # an argument is in no network, so no answer's warnings can tell of it
        warnings.warn(f"doubtful-input: {name} is in {doubt}", stacklevel=3)
    return value


def argument(model: Model, name: str, raw: Any, kind: Field) -> Any:
    """A plain SI value, or None for None. A number is SI; text without a unit follows the file's [units]."""
    value = amount(model, name, raw, kind)
    return resolved(kind, value, model.medium) if isinstance(kind, Quantity) and raw is not None else value


def chosen(model: Model, table: str, name: str | None) -> str:
    """The element named, or else the only one in its table."""
    names = model.tables[table]
    if name is None and len(names) == 1:
        return next(iter(names))
    if not names and table == Pump.plural and model.is_gas:
        raise InputError("A gas network has no pumps. For a compressor's power, solve the network.")
    if not names:
        raise InputError(f"The network has no {table}. Add one.")
    if name is None:
        raise InputError(f"The network has several {table}. Name one of {listing(names, 12)}.")
    if str(name) not in names:
        raise InputError(
            f"There is no {KINDS[table].noun} '{name}'. {suggestion(name, list(names)[:5000], 'Check the name.')}"
        )
    return str(name)


def series_of(values: dict[str, Any], measures: dict[str, str], model: Model, name: str | None = None) -> pd.Series:
    """SI values as a Series that lists its units."""
    series, si = pd.Series(values, name=name), Display(model)
    series.attrs["units"] = {key: si.unit(measures[key]).name for key in values if measures.get(key)}
    return series
