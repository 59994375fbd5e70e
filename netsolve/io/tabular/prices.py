"""What each size of pipe costs, from a table."""

import re
from pathlib import Path
from typing import Any

from netsolve.errors import InputError
from netsolve.io.tabular.grids import as_text, says_nothing
from netsolve.io.tabular.headers import Column
from netsolve.io.tabular.sheet import Sheet, settle_decimal_marks
from netsolve.io.tabular.text_tables import table_in
from netsolve.model.display import as_written
from netsolve.model.model import Model
from netsolve.schema.fields import plain_key, shown
from netsolve.schema.numerals import Mistake
from netsolve.schema.units import Unit, unit_named

SIZE, SCHEDULE, BORE, COST = "size", "schedule", "bore", "cost"
SPELLINGS = {SIZE: "size dn nps", SCHEDULE: "schedule sch sched sdr", BORE: "bore diameter id", COST: "cost price"}
TITLES = {title: key for key, titles in SPELLINGS.items() for title in titles.split()}
PER_LENGTH = re.compile(r"(?:/|\bper\b)\s*(?P<count>\d*)\s*(?P<unit>[^\s\])]+)", re.IGNORECASE)
CURRENCY = "$€£¥ "
EXAMPLE = "size, cost [EUR/m]"


def _key_of(title: str) -> str | None:
    word = plain_key(PER_LENGTH.sub("", title)).strip("_.")
    return TITLES.get(word) or (COST if word.partition("_")[0] in ("cost", "price") else None)


def _length_priced(text: str, usual: Unit) -> float:
    """In m, from a header or a unit such as $/ft."""
    if not (found := PER_LENGTH.search(text)):
        return usual.factor
    unit = unit_named(found["unit"].lower())
    if not (unit and unit.kind == "length"):
        raise Mistake(f"A cost is for a length, and '{found['unit']}' is none. Give it by the metre or the foot.")
    return unit.factor * int(found["count"] or 1)


def _size(sheet: Sheet, cell: Any, column: Column) -> Any:
    """As `size_lines` takes it. A bare bore is text, which follows the network's [units]."""
    if column.key == BORE:
        value = sheet.measured(cell, column)
        return value if value.unit else f"{value.number:.17e}"
    text, title = as_text(cell), plain_key(column.title)
    if not re.fullmatch(r"[\d.,/ -]+", text):
        return text
    if title == "size" and column.unit.lower() not in ("in", "inch", '"', "dn", "nps"):
        raise Mistake("It may be a DN, an NPS or a bore. Call the column DN, NPS or bore.")
    return f"DN{text}" if "dn" in (title, column.unit.lower()) else f"NPS {text}"


def _schedule(cell: Any, column: Column) -> str:
    text = as_text(cell)
    return f"{'SDR' if plain_key(column.title) == 'sdr' else 'sch'} {text}" if text[0].isdigit() else text


def read_prices(path: Path, model: Model, encoding: str | None = None) -> tuple[dict[Any, float], list[str]]:
    """The cost of a metre by size or bore, and what had to be assumed. A size with no cost is not on offer."""
    grid, notice = table_in(path, _key_of, encoding)
    sheet, prices, problems = Sheet(grid, _key_of, EXAMPLE), dict[Any, float](), []
    sizes, costs = sheet.keyed(SIZE) or sheet.keyed(BORE), [column for column in sheet.columns if column.key == COST]
    if not sizes or len(costs) != 1:
        raise InputError(f"{path}: It needs a column of sizes or bores, and just one of costs, such as: {EXAMPLE}")
    schedules, length = sheet.keyed(SCHEDULE), as_written(model).unit("length")
    if length.factor != 1 and not PER_LENGTH.search(costs[0].header):
        sheet.doubt(costs[0], f"A cost with no unit is taken for one {length.name}, like the network's lengths.")
    settle_decimal_marks([(sheet, lambda column: column.key in (BORE, COST))])
    sheet.doubt_split_numbers(lambda column: column.key == COST)
    for number, filled in sheet.rows():
        cells, column = {each: cell for each, cell in filled if not says_nothing(cell)}, sizes
        try:
            for column in cells:
                sheet.refuse_if_beyond_header(column)
            if (column := costs[0]) in cells:
                cell = cells[column]
                cost = sheet.measured(cell.lstrip(CURRENCY) if isinstance(cell, str) else cell, column)
                price = cost.number / _length_priced(f"{cost.unit} {column.header}", length)
                if (column := sizes) not in cells:
                    raise Mistake("The cost has no size. Add one.")
                size = _size(sheet, cells[column], column)
                if schedules and schedules in cells and column.key == SIZE:
                    size = f"{size} {_schedule(cells[schedules], schedules)}"
                if size in prices:
                    raise Mistake("It is listed twice. Keep one, or tell them apart in a column called schedule.")
                prices[size] = price
        except Mistake as mistake:
            problems.append(
                f"{sheet.place(number, column)}: {column.title} = {shown(cells.get(column, ''))}. {mistake}"
            )
    if problems or not prices:
        raise InputError(*problems or [f"{path}: It lists no costs. Give it a row for each size, under: {EXAMPLE}"])
    return prices, [f"{path}: {notice}"] * bool(notice) + [text for _, text in sheet.doubts()]
