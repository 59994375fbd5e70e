"""Values that stand in for a file's own while it is read, so that a change can mend a file that would be refused."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from netsolve.model.schema import FAMILIES, SETTINGS, TABLES
from netsolve.schema.fields import Values, plain_key
from netsolve.schema.numerals import Mistake


class Overrides:
    def __init__(self, settings: Iterable[tuple[str, Any]] = ()) -> None:
        """`settings` are paths with values. A path that leads nowhere is left for the change itself to refuse."""
        self.values: dict[tuple[str, str], Values] = defaultdict(dict)
        for path, value in settings:
            for table, name, key in places_of(path):
                self.values[table, name][key] = value

    def displace(self, table: str, name: str, spelling: object) -> bool:
        """Whether the file's value for this key is overridden, by that key or by an alternative."""
        with suppress(Mistake):
            if given := self.values.get((table, name)):
                key = TABLES[table].key_for(spelling)
                return key in given or not given.keys().isdisjoint(TABLES[table].rivals.get(key, ()))
        return False

    def laid_over(self, table: str, name: str, raw: Any) -> Any:
        if (table, name) not in self.values or not isinstance(raw, Mapping):
            return raw
        return {key: raw[key] for key in raw if not self.displace(table, name, key)} | self.values[table, name]


def places_of(path: str) -> list[tuple[str, str, str]]:
    """The table, name and key that a path may mean, before it is known which elements there are."""
    first, _, rest = str(path).strip().partition(".")
    word, places = plain_key(first), []
    name, _, last = ("", "", rest) if word in SETTINGS else rest.rpartition(".")
    for table in FAMILIES.get(word, (word,)):
        with suppress(KeyError, Mistake):
            places.append((table, name, TABLES[table].key_for(last)))
    return places
