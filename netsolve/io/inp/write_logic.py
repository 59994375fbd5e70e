"""Controls and rules as rows of an .inp file."""

from collections.abc import Iterator

from netsolve.elements.inp import Draft, number
from netsolve.elements.registry import NODES
from netsolve.model.model import Changes, Condition, Rule
from netsolve.schema.numerals import Mistake, clock_text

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
        command = {path[2]: value for path, value in changes.items() if path[:2] == (table, name)}
        word = draft.model.link(name).inp_command(draft, name, command)
        yield OBJECTS.get(table, "LINK"), draft.name(table, name), word


def _value(draft: Draft, condition: Condition) -> str:
    quantity, value, scales = condition.quantity, condition.value, draft.scales
    if quantity in ("time", "clock"):
        return clock_text(value)
    if quantity == "status":
        return str(value).upper()
    if quantity in ("flow", "demand"):
        return number(draft.medium.flow(value), scales.flow)
    if quantity == "pressure":
        return number(draft.medium.pressure(value), scales.pressure)
    if quantity in ("speed", "setting", "opening"):
        return draft.model.link(condition.name).inp_setting(draft, quantity, value)
    return number(value, 3600.0 if quantity.endswith("time") else scales.length)


def control(draft: Draft, rule: Rule) -> None:
    condition = rule.when[0][0]
    table, name, quantity = condition[:3]
    if quantity == "head":
        node = draft.model.node(name)
        height = condition.value - (node.load(draft.medium) if node.fixes_head else node.elevation)
        by_pressure = not node.fixes_head
        condition = condition._replace(
            quantity="pressure" if by_pressure else "level", value=height * (draft.medium.weight if by_pressure else 1)
        )
    elif quantity == "pressure" and draft.model.node(name).fixes_head:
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
                f"{OBJECTS.get(table, 'NODE' if table in NODES else 'LINK')} {draft.name(table, condition.name)}"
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
