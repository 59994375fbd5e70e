"""Moving the inputs of a solved network a little, without solving it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netsolve.compiled import Floats
from netsolve.model.model import Records
from netsolve.solver.hydraulics.case_arrays import CaseArrays, plain_places
from netsolve.studies.design.inputs import Input, with_value
from netsolve.studies.steady import Steady


class Nudger:
    """Gives some inputs of a solved network other values close by, with its switches left as they are.

    A pipe's plain numbers are written as arrays, which is far quicker, unless they are `wanted_whole`.
    """

    def __init__(self, steady: Steady, inputs: Sequence[Input], wanted_whole: set[tuple[str, str]] | None) -> None:
        """`wanted_whole` are the elements whose own results will be read, or None for every one."""
        self.steady, self.inputs, self._model = steady, inputs, replace(steady.model)
        self.values = np.array([each.value for each in inputs])
        self._switches, self._displaced = list(steady.controller.log), Records()
        places = [each.place for each in inputs]
        plain = plain_places(self._model, places) if wanted_whole is not None and not steady.system.heat else set()
        is_quick = [
            place in plain and place[2] != "demand" and place[:2] not in (wanted_whole or ()) for place in places
        ]
        self._quick, self._others = np.flatnonzero(is_quick), np.flatnonzero(np.logical_not(is_quick))
        self._arrays = CaseArrays(steady.system, [places[n] for n in self._quick.tolist()])

    def move_to(self, values: Floats) -> None:
        records, tables = Records(), self._model.tables
        for n in self._others[values[self._others] != self.values[self._others]].tolist():
            table, name, key = self.inputs[n].place
            records[table, name] = with_value(records.get((table, name), tables[table][name]), key, float(values[n]))
        if records or self._displaced:
            self.steady.change(self._displaced | records)
            self.steady.switch_as_in(self._switches)
        self._displaced = {(table, name): tables[table][name] for table, name in records}
        if self._quick.size:
            self._arrays.write(self.steady.system, values[self._quick])
