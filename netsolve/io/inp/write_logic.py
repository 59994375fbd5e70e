"""Controls and rules as rows of an .inp file."""

from collections.abc import Iterator

from netsolve.io.inp.draft import Draft, clock, number
from netsolve.io.inp.write_elements import is_positional, setting_text
from netsolve.model import geometry
from netsolve.model.model import Changes, Condition, Rule
from netsolve.schema.numerals import Mistake

OBJECTS = {"junctions": "JUNCTION", "tanks": "TANK", "pipes": "PIPE", "pumps": "PUMP", "valves": "VALVE"}
WORDS = {
    "fill_time": "FILLTIME",
    "drain_time": "DRAINTIME",
    "speed": "SETTING",
    "opening": "SETTING",
    "clock": "CLOCKTIME",
}


def _commands(draft: Draft, changes: Changes) -> Iterator[tuple[str, str, str]]:
    """For each link: what it is, its name, and its new status or setting."""
    for table, name in dict.fromkeys(path[:2] for path in changes):
        link = draft.model.tables[table][name]
        given = {path[2]: value for path, value in changes.items() if path[:2] == (table, name)}
        status = given.pop("status", "open")
        if link.get("type") == "check" or (table == "pipes" and geometry.stops_reverse_flow(link)):
            raise Mistake(f"EPANET cannot switch '{name}', which has a check valve. Switch a link beside it.")
        if status == "closed":
            word = "CLOSED"
        elif table == "pumps" and not draft.model.like_epanet:  # EPANET's OPEN would also set full speed
            word = number(given["speed"] if given else link.get("speed") or 1.0)
        elif table == "valves" and status == "open" and link.get("type") != "gpv":
            key = "opening" if is_positional(link) else "setting"
            if given.keys() - {key}:
                raise Mistake(f"EPANET can change only the {key} of '{name}'. Give the valve what the rule changes.")
            word = setting_text(draft, link, key, (link | given)[key]) if key in link | given else "OPEN"
        else:
            word = number(given["speed"]) if given else "OPEN"
        yield OBJECTS.get(table, "LINK"), draft.name(table, name), word


def _value(draft: Draft, condition: Condition) -> str:
    quantity, value, scales = condition.quantity, condition.value, draft.scales
    if quantity in ("time", "clock"):
        return clock(value)
    if quantity == "status":
        return str(value).upper()
    if quantity in ("flow", "demand"):
        return number(draft.medium.flow(value), scales.flow)
    if quantity == "pressure":
        return number(draft.medium.pressure(value), scales.pressure)
    if quantity in ("speed", "setting", "opening"):
        return setting_text(draft, draft.model.tables[condition.table][condition.name], quantity, value)
    return number(value, 3600.0 if quantity.endswith("time") else scales.length)


def control(draft: Draft, rule: Rule) -> None:
    condition = rule.when[0][0]
    table, name, quantity = condition[:3]
    if quantity == "head":
        node = draft.model.tables[table][name]
        height = condition.value - draft.medium.potential(node.get("elevation", 0.0), node.get("pressure", 0.0))
        by_pressure = table == "junctions"
        condition = condition._replace(
            quantity="pressure" if by_pressure else "level", value=height * (draft.medium.weight if by_pressure else 1)
        )
    elif quantity == "pressure" and table != "junctions":
        raise Mistake("EPANET's controls test the level of a tank, not its pressure. Test the level.")
    when = (
        f"IF NODE {draft.name(table, name)} {'ABOVE' if condition.relation[0] == '>' else 'BELOW'}"
        if table
        else f"AT {WORDS.get(quantity, 'TIME')}"
    )
    for _, link, word in _commands(draft, rule.then):
        draft.row("CONTROLS", "LINK", link, word, when, _value(draft, condition), "" if rule.enabled else "DISABLED")


def rule(draft: Draft, name: str, rule: Rule) -> None:
    draft.row("RULES", "RULE", "_".join(name.replace(";", " ").split())[:31])
    for n, clause in enumerate(rule.when):
        for m, condition in enumerate(clause):
            table = condition.table
            subject = (
                f"{OBJECTS.get(table, 'NODE' if table in ('reservoirs', 'boundaries') else 'LINK')}"
                f" {draft.name(table, condition.name)}"
                if table
                else "SYSTEM"
            )
            relation = (
                {"=": "IS", "!=": "NOT"}[condition.relation]
                if condition.quantity == "status"
                else condition.relation.replace("!=", "<>")
            )
            draft.row(
                "RULES",
                "OR" if m else "AND" if n else "IF",
                subject,
                WORDS.get(condition.quantity, condition.quantity.upper()),
                relation,
                _value(draft, condition),
            )
    for first, changes in (("THEN", rule.then), ("ELSE", rule.otherwise)):
        for n, (kind, link, word) in enumerate(_commands(draft, changes)):
            draft.row("RULES", "AND" if n else first, kind, link, "STATUS" if word.isalpha() else "SETTING", "IS", word)
    if rule.priority:
        draft.row("RULES", "PRIORITY", number(rule.priority))
    if not rule.enabled:
        draft.row("RULES", "DISABLED")
