"""The neighbours with one wrong entry in a table, and whether an input shows that entry at a top's ports."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.stage import Stages
from gfdm_model.chain.unit import Run, Table, Unit
from gfdm_model.chains import chain_of, computed_units, effort_of, keeps_state
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.sign_off.tops import Reference, frames_in, with_frames

_INVERTED_BITS = (1, 2, 3, 4)
_READERS = 48  # of one entry, that are tried
# Each wrong constant costs a run of the whole top. So an input is left after some fail to show in a row, and
# the constants are given up after so many failures in all.
_FAILURES_IN_A_ROW, _FAILURES = 16, 4000


class WrongEntry(NamedTuple):
    table: str
    entry: int
    part: str | None  # None if the whole entry is 0
    change: int = 0  # of that part's code

    @property
    def name(self) -> str:
        fault = (
            f"its {self.part} {'higher' if self.change > 0 else 'lower'} by {abs(self.change)}"
            if self.part
            else "0"
        )
        return f"{self.table}: entry {self.entry} with {fault}"

    def within(self, table: Table) -> dict[str, Codes]:
        codes = table.codes.copy()
        entry = codes.reshape(-1, len(table.parts))[self.entry]
        if self.part is None:
            entry[:] = 0
        else:
            entry[table.parts.index(self.part)] += self.change
        return {table.name: codes}


def wrong_entries(table: Table) -> Iterator[WrongEntry]:
    """Each entry at 0. One that the input chooses is seldom read, so it also has small errors.

    Those are a code each way, and each of the next bits inverted. Rounding can show one and hide another.
    """
    entries = table.codes.reshape(-1, len(table.parts))
    for entry in range(len(entries)) if table.used is None else table.used:
        if entries[entry].any():
            yield WrongEntry(table.name, entry, None)
        for part, code in zip(table.parts, entries[entry].tolist(), strict=True) if table.lookups else ():
            changes = (1, -1, *((code ^ 1 << bit) - code for bit in _INVERTED_BITS))
            yield from (WrongEntry(table.name, entry, part, change) for change in changes)


class Effect(NamedTuple):
    """Of a wrong entry, on one subcarrier that reads it."""

    wrong: WrongEntry
    subcarrier: int
    results: Stages  # of the unit that holds the table, without their subcarrier axis


class TableFaults:
    """The wrong entries of a top's tables. `hidden` holds those that no input has shown yet."""

    def __init__(self, design: Design, top: str) -> None:
        self._design, self._top, self._failures = design, top, 0
        held = {
            each.name: (unit, each) for unit in computed_units(design, top) for each in unit.tables(design)
        }
        self._tables = list(held.values())  # two units may share one
        self._bounded = effort_of(design, chain_of(design, top).name).bounded()
        self.all = [wrong for _, table in self._tables for wrong in wrong_entries(table)]
        self.hidden = set(self.all)
        self.looked_up = [w for _, table in self._tables if table.lookups for w in wrong_entries(table)]
        self._by_entry: dict[tuple[str, int], list[WrongEntry]] = {}
        for wrong in self.looked_up:
            self._by_entry.setdefault(wrong[:2], []).append(wrong)
        self._constants = deque(
            (table, wrong) for _, table in self._tables if not table.lookups for wrong in wrong_entries(table)
        )

    def effects(self, stages: Stages) -> Iterator[Effect]:
        """Of the hidden entries that are looked up, where they change a result of their own unit."""
        for unit, table in self._tables:
            if table.lookups:
                yield from self._effects(unit, table, stages, stages[table.lookups])

    def _effects(self, unit: Unit, table: Table, stages: Stages, lookups: Codes) -> Iterator[Effect]:
        for entry in np.unique(lookups).tolist():
            if hidden := [
                each for each in self._by_entry.get((table.name, entry), ()) if each in self.hidden
            ]:
                readers = np.flatnonzero((lookups == entry).any(axis=-1))[:_READERS]
                own = {n: stages[n][readers] if stages[n].ndim else stages[n] for n in unit.reads}
                right = unit.compute(Run(self._design, own, new_tally()))
            for wrong in hidden:
                results = unit.compute(Run(self._design, own, new_tally(), tables=wrong.within(table)))
                changes = [(results[n] != right[n]).reshape(len(readers), -1) for n in results]
                for row in np.flatnonzero(np.hstack(changes).any(axis=-1)):
                    yield Effect(wrong, int(readers[row]), {n: codes[row] for n, codes in results.items()})

    def shown_lookups(self, run: Reference) -> dict[WrongEntry, Array]:
        """[block] for each hidden entry that is looked up, and that some block shows.

        One run tries an entry in each group of subcarriers, since the groups do not affect each other.
        """
        shown: dict[WrongEntry, Array] = {}
        # A table at a time, or a unit that runs again would undo the changes that were made to its results.
        for _, effects in itertools.groupby(self.effects(run.stages), lambda effect: effect.wrong.table):
            shown |= self._shown(run, effects)
        return shown

    def _shown(self, run: Reference, effects: Iterable[Effect]) -> dict[WrongEntry, Array]:
        shown: dict[WrongEntry, Array] = {}
        queues = [deque[Effect]() for _ in range(run.groups)]
        for effect in effects:
            queues[effect.subcarrier % run.groups].append(effect)
        while any(queues):
            tried = {}
            for group, queue in enumerate(queues):
                while queue and group not in tried:
                    if (effect := queue.popleft()).wrong not in shown:
                        tried[group] = effect
            names = {name for effect in tried.values() for name in effect.results} - run.inputs
            results = {name: run.stages[name].copy() for name in names}
            for effect in tried.values():
                for name in names.intersection(effect.results):
                    results[name][effect.subcarrier] = effect.results[name]
            differs = run.differs_by_group(results)
            shown |= {
                each.wrong: differs[:, group] for group, each in tried.items() if differs[:, group].any()
            }
        return shown

    def try_constants(self, inputs: Stages) -> None:
        """Takes from `hidden` the entries that every block reads, if one of these blocks shows them."""
        design, blocks = self._design, frames_in(self._design, self._top, inputs)
        step = (
            blocks
            if keeps_state(design, chain_of(design, self._top).name)
            else max(512 // design.block_size, 1)
        )
        for first in range(0, blocks, step):
            if not self._constants or self._failures >= _FAILURES:
                return
            some = with_frames(design, self._top, inputs, slice(first, first + step))
            run, failures = Reference(self._design, self._top, some), 0
            for _ in range(len(self._constants)):
                table, wrong = self._constants.popleft()
                if run.differs(self._bounded, table.signal or "", tables=wrong.within(table)).any():
                    self.hidden.remove(wrong)
                    failures = 0
                    continue
                self._constants.append((table, wrong))
                self._failures, failures = self._failures + 1, failures + 1
                if failures == _FAILURES_IN_A_ROW:
                    break
