"""[CONTROLS] and [RULES]."""

from dataclasses import dataclass, field
from typing import Any

from netsolve.errors import suggestion
from netsolve.io.inp.context import Reading
from netsolve.io.inp.elements import command_of, setting_of
from netsolve.io.inp.sections import Row, stem_of
from netsolve.model.model import Changes, Condition, Rule
from netsolve.model.schema import TABLES
from netsolve.schema.numerals import Mistake

RELATIONS = {
    "=": "=",
    "<>": "!=",
    "<=": "<=",
    ">=": ">=",
    "<": "<",
    ">": ">",
    "IS": "=",
    "NOT": "!=",
    "BELOW": "<",
    "ABOVE": ">",
}
NODE_WORDS, LINK_WORDS = ("NODE", "JUNC", "RESER", "TANK"), ("LINK", "PIPE", "PUMP", "VALVE")
NODE_QUANTITIES = {
    "DEMA": "demand", "HEAD": "head", "GRADE": "head", "LEVEL": "level", "PRESS": "pressure", "FILL": "fill_time",
    "DRAI": "drain_time",
}  # fmt: skip


def _command(reading: Reading, name: str, word: str) -> Changes:
    table, link = reading.link(name)
    if link.get("check_valve"):
        raise Mistake(f"'{name}' has a check valve, which EPANET cannot control. Control a link beside it.")
    ((key, value),) = command_of(reading, table, link, word).items()
    try:
        return {(table, name, key): TABLES[table].field_for(key, link).read(value, reading.builder.notation)}
    except Mistake as mistake:
        raise Mistake(f"The setting is {word}. {mistake}") from None


def _node_condition(reading: Reading, name: str, quantity: str, relation: str, number: float) -> Condition:
    (table, node), scales = reading.node(name), reading.scales
    if quantity == "level" and table != "tanks":
        return Condition(table, name, "head", relation, node["elevation"] + number * scales.length)
    if quantity.endswith("time") and table != "tanks":
        raise Mistake(f"'{name}' is not a tank, so it neither fills nor drains.")
    scale = {"demand": scales.flow, "pressure": scales.pressure, "fill_time": 3600, "drain_time": 3600}
    return Condition(table, name, quantity, relation, number * scale.get(quantity, scales.length))


def _whole_seconds(row: Row, position: int) -> float:
    return float(int(row.seconds(position) + 1e-6))


def read_control(reading: Reading, row: Row) -> None:
    then = _command(reading, row.name(1, "link"), row.name(2, "status"))
    if row.word(4).startswith("TIME"):
        condition = Condition("", "", "time", "=", _whole_seconds(row, 5))
    elif row.word(4).startswith("CLOCK"):
        condition = Condition("", "", "clock", "=", _whole_seconds(row, 5) % 86400)
    elif side := stem_of(row.word(6), ("ABOVE", "BELOW")):
        quantity = "pressure" if reading.node(row.words[5])[0] == "junctions" else "level"
        condition = _node_condition(reading, row.words[5], quantity, RELATIONS[side] + "=", row.number(7, "level"))
    else:
        raise Mistake("A control ends in AT TIME t, AT CLOCKTIME t, or IF NODE name ABOVE or BELOW a value.")
    name = str(len(reading.model.controls) + 1)
    reading.model.controls[name] = Rule(((condition,),), then, {}, enabled=row.words[-1].upper() != "DISABLED")
    reading.model.origin.places["controls"][name] = row.line


def _premise(reading: Reading, row: Row) -> Condition:
    at = 3 if row.word(1).startswith("SYST") else 4
    word, relation = row.word(at - 1), RELATIONS.get(row.word(at))
    if relation is None:
        raise Mistake(f"'{row.word(at)}' is not a comparison. {suggestion(row.word(at), RELATIONS)}")
    if at == 3 and word.startswith("DEMA"):
        return Condition("", "", "demand", relation, row.number(4, "demand") * reading.scales.flow)
    if at == 3 and word.startswith(("TIME", "CLOCK")):
        seconds = _whole_seconds(row, 4)
        return (
            Condition("", "", "time", relation, seconds)
            if word.startswith("TIME")
            else Condition("", "", "clock", relation, min(seconds, 86400.0))
        )
    if row.word(1).startswith(NODE_WORDS) and (stem := stem_of(word, NODE_QUANTITIES)):
        return _node_condition(reading, row.words[2], NODE_QUANTITIES[stem], relation, row.number(5, "value"))
    if row.word(1).startswith(LINK_WORDS):
        name, (table, link) = row.words[2], reading.link(row.words[2])
        if word.startswith("FLOW"):
            return Condition(table, name, "flow", relation, row.number(5, "flow") * reading.scales.flow)
        if (
            word.startswith("STATUS")
            and relation in ("=", "!=")
            and (state := stem_of(row.word(5), ("OPEN", "CLOSED", "ACTIVE")))
        ):
            return Condition(table, name, "status", relation, state.lower())
        if word.startswith("SETT") and table != "pipes" and link.get("type") != "gpv":
            ((key, value),) = setting_of(reading, table, link, row.number(5, "setting")).items()
            return Condition(table, name, key, relation, value)
    raise Mistake(
        f"'{' '.join(row.words[1:])}' is not a condition that EPANET knows. Write one like TANK 1 LEVEL ABOVE 19."
    )


@dataclass
class _Draft:
    when: list[list[Condition]] = field(default_factory=list)
    actions: dict[str, Changes] = field(default_factory=lambda: {"THEN": {}, "ELSE": {}})
    more: dict[str, Any] = field(default_factory=dict)
    part: str = "IF"


def read_rules(reading: Reading) -> None:
    drafts: dict[str, _Draft] = {}

    def read(reading: Reading, row: Row) -> None:
        first = row.word(0)
        if first.startswith("RULE"):
            name = row.name(1, "name")
            while name in drafts:  # EPANET lets names repeat
                name += "+"
            drafts[name] = _Draft()
            reading.model.origin.places["rules"][name] = row.line
            return
        if not drafts:
            raise Mistake("It stands before the first RULE. Start with RULE and a name.")
        draft = next(reversed(drafts.values()))
        draft.part = first if first in draft.actions else draft.part
        if first.startswith("PRIORITY"):
            draft.more["priority"] = row.number(1, "priority")
        elif first.startswith("DISABLED"):
            draft.more["enabled"] = False
        elif draft.part != "IF" and first in ("AND", draft.part):
            # The first command for a link stands, and ACTIVE commands nothing.
            if row.name(5, "status or setting").upper() != "ACTIVE":
                commanded = {name for _, name, _ in draft.actions[draft.part]}
                draft.actions[draft.part] |= (
                    {} if row.words[2] in commanded else _command(reading, row.words[2], row.words[5])
                )
        elif draft.part == "IF" and first == "OR" and draft.when:
            draft.when[-1].append(_premise(reading, row))
        elif draft.part == "IF" and first in ("IF", "AND"):
            draft.when.append([_premise(reading, row)])
        else:
            raise Mistake("It is out of place. A rule runs RULE, IF, AND or OR, THEN, ELSE, PRIORITY.")

    reading.each("RULES", read)
    for name, draft in drafts.items():
        if draft.when and any(draft.actions.values()):
            when = tuple(map(tuple, draft.when))
            reading.model.rules[name] = Rule(when, draft.actions["THEN"], draft.actions["ELSE"], **draft.more)
        else:
            reading.model.notices.append((name, f"[RULES]: Rule {name} has no condition or commands nothing."))
