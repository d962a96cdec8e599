"""When the decoder reads and writes each block. The model fixes the order of the reads, and so the bits.

Time is counted in steps. A step handles one block, in `fold` clocks of `lanes` checks each: in phase f,
lane a has the check fold·a + f. A block's shift then turns the phases and the lanes, and nothing else.
"""

import functools
import itertools
import math
from typing import NamedTuple

from gfdm_model.parts.ldpc.code import CODES, Code, Z

# Clocks from the address of a layer's last read until a read of its first result can follow.
LOOP = 8
# From a write until the memory gives that word. With 81 lanes, a read on the same step bypasses the memory.
STORE_STEPS = 3
# From the step that ends an iteration until its verdict stops the next, less the steps that check a block.
VERDICT_CLOCKS = 15
_SETTLING_ITERATIONS = 4


class Visit(NamedTuple):
    """Of one block."""

    number: int  # in the order of decoding
    layer: int
    column: int
    shift: int
    turn: int  # that the column has by then: the shift of the block before it in that column
    is_first: bool  # of its column in an iteration
    starts_layer: bool
    ends_layer: bool


class Step(NamedTuple):
    read: Visit | None = None
    bypasses: bool = False
    write: Visit | None = None
    is_late: bool = False  # the write belongs to the iteration before
    ends_iteration: bool = False  # with that write


def visits_of(code: Code) -> list[Visit]:
    turns, seen, visits = final_turns(code), set[int](), list[Visit]()
    for layer, blocks in enumerate(code.layers):
        for place, (column, shift) in enumerate(blocks):
            ends = (place == 0, place == len(blocks) - 1)
            visits.append(Visit(len(visits), layer, column, shift, turns[column], column not in seen, *ends))
            turns[column] = shift
            seen.add(column)
    return visits


def final_turns(code: Code) -> dict[int, int]:
    """Of each column, after an iteration."""
    return dict(itertools.chain(*code.layers))


class Schedule:
    def __init__(self, lanes: int) -> None:
        self.lanes, self.fold = lanes, Z // lanes
        # A write follows its step by `skew` clocks, so that it meets its own phase of the layer's results.
        self.loop_steps, self.skew = divmod(LOOP, self.fold)
        self._verdict_steps = 1 + math.ceil((VERDICT_CLOCKS + self.skew) / self.fold)
        self.iterations = [self._iteration(code) for code in CODES]
        tails = [1 + max(n for n, step in enumerate(steps) if step.is_late) for steps in self.iterations]
        # The checker must have sent a codeword's message before the next one's first iteration ends.
        soonest = min(len(steps) + tail for steps, tail in zip(self.iterations, tails, strict=True))
        self.drains = [
            tail + max(self.check_steps(code) + code.message_columns - soonest, 0)
            for code, tail in zip(CODES, tails, strict=True)
        ]
        self.verdicts = [tail + self.check_steps(code) for code, tail in zip(CODES, tails, strict=True)]

    def check_steps(self, code: Code) -> int:
        """From the end of an iteration to its verdict, which must come before the next one ends."""
        return sum(map(len, code.layers)) + self._verdict_steps

    def _iteration(self, code: Code) -> list[Step]:
        """From one iteration's first read to the next one's: the shortest that repeats."""
        for least in itertools.count(self.check_steps(code)):
            steps, starts = self._played(visits_of(code), least)
            earlier, latest = (steps[start:end] for start, end in itertools.pairwise(starts[-3:]))
            if earlier == latest:
                break
        return latest

    def _played(self, visits: list[Visit], least: int) -> tuple[list[Step], list[int]]:
        """Each read comes as soon as it can. Returns the steps, and where each iteration starts."""
        steps, starts, stored = list[Step](), list[int](), dict[int, int]()
        reads = visits * _SETTLING_ITERATIONS
        due: dict[int, float] = {}  # for each read that is not yet written, the step from which it can be
        now_read = 0
        while now_read < len(reads):
            now, visit = len(steps), reads[now_read]
            ready = [n for n, step in due.items() if step <= now]
            unwritten = next((n for n in due if reads[n].column == visit.column), None)
            bypasses = self.fold == 1 and unwritten in ready
            can_read = bypasses or (unwritten is None and stored.get(visit.column, 0) <= now)
            if visit.number == 0 and starts:
                can_read &= now >= starts[-1] + least
            if visit.ends_layer:
                # Its results will replace those of the layer before, which must all be written by then.
                earlier = [step for step in due.values() if step < math.inf]
                can_read &= len(earlier) <= now + self.loop_steps - max([now, *earlier])
            if can_read:
                starts += [now] if visit.number == 0 else []
                due[now_read], now_read = math.inf, now_read + 1
                if visit.ends_layer:
                    due = {n: min(step, now + self.loop_steps) for n, step in due.items()}
                    ready = [n for n, step in due.items() if step <= now]
            chosen = unwritten if can_read and bypasses else self._most_urgent(reads, now_read, ready)
            step = Step(visit, bypasses) if can_read else Step()
            if chosen is not None:
                del due[chosen]
                stored[reads[chosen].column] = now + STORE_STEPS
                is_late = chosen // len(visits) < len(starts) - 1
                ends = is_late and min(due, default=now_read) // len(visits) == len(starts) - 1
                step = step._replace(write=reads[chosen], is_late=is_late, ends_iteration=ends)
            steps.append(step)
        return steps, starts

    def _most_urgent(self, reads: list[Visit], following: int, ready: list[int]) -> int | None:
        """One that is read again so soon that it is better bypassed waits for that read."""
        columns = [visit.column for visit in (reads * 2)[following:]]
        waits = {n: columns.index(reads[n].column) for n in ready}
        least = STORE_STEPS - 1 if self.fold == 1 else 0
        return min((n for n in ready if waits[n] >= least), key=waits.__getitem__, default=None)


@functools.cache
def schedule_of(lanes: int) -> Schedule:
    return Schedule(lanes)
