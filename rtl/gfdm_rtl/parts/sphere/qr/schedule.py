"""The fixed order in which a batch of matrices passes through a lane's vector unit. All lanes keep in step.

Each phase does one thing to every matrix of the batch before the next phase begins, which hides the unit's
latency. Where a batch is too small for that, idle clocks follow the phase.
"""

import itertools
import math
from enum import Enum
from typing import NamedTuple

from amaranth.lib import data

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.sorted_qr import MAX_BATCH
from gfdm_rtl.parts.sphere.inverse_root import INVERSE_ROOT_STAGES
from gfdm_rtl.primitives.arithmetic import PRODUCT_STAGES, tree_stages
from gfdm_rtl.primitives.indexing import index_range
from gfdm_rtl.primitives.ram import FETCH_STAGES

CHOICE_STAGES = 2  # from reading a matrix's pivot to an operation that names its column
OPERAND_STAGES = FETCH_STAGES + 2
SORT_STAGES = 5


class Kind(Enum):
    MEASURE = 0  # every column's norm, to sort by
    NORM = 1  # the pivot's exact energy, and its inverse root
    SCALE = 2  # the pivot becomes a column of Q
    PROJECT = 3  # r = qᴴ·column, for each waiting column
    UPDATE = 4  # column −= q·r


class Phase(NamedTuple):
    kind: Kind
    level: int
    columns: int
    idle: int = 0


class Schedule:
    def __init__(self, design: Design) -> None:
        self.design = design
        count = design.active_count
        self.lanes = min(design.qr_lanes, count)
        if design.active or self.lanes > 1:
            self.batch = math.ceil(count / self.lanes / math.ceil(count / self.lanes / MAX_BATCH))
        else:
            self.batch = max(size for size in range(1, MAX_BATCH + 1) if count % size == 0)
        self.places = self.batch * self.lanes  # place p is the matrix p // lanes of the lane p % lanes
        self.batches = math.ceil(count / self.places)
        # A channel's first batch leaves so many places empty. Their clocks pass unused.
        self.empty = self.batches * self.places - count
        # A column passes in `chunks` clocks of `width` rows.
        self.chunks = math.ceil(design.qr_rows / design.qr_multipliers)
        self.width = math.ceil(design.qr_rows / self.chunks)
        self.sum_stages = OPERAND_STAGES + PRODUCT_STAGES + tree_stages(self.width) + 1
        self.phases = self._phases()
        self.batch_clocks = sum(self.batch * self.chunks * p.columns + p.idle for p in self.phases)
        self.operation = data.StructLayout(
            {
                "kind": Kind,
                "bank": 1,
                "matrix": index_range(self.batch),
                "level": index_range(design.levels),
                "column": index_range(design.levels),
                "chunk": index_range(self.chunks),
                "first_column": 1,
                "last_column": 1,
                "last_chunk": 1,
                "ends_batch": 1,
            }
        )

    def empty_in(self, lane: int) -> int:
        return math.ceil((self.empty - lane) / self.lanes)

    def _latency(self, kind: Kind) -> int:
        """The least distance from an operation to one that uses its result."""
        stored = self.sum_stages + 3
        if kind == Kind.MEASURE:
            return stored + SORT_STAGES + CHOICE_STAGES
        # The sort that follows PROJECT needs no wait of its own: a whole UPDATE comes between.
        return self.sum_stages + INVERSE_ROOT_STAGES + 1 if kind == Kind.NORM else stored

    def _phases(self) -> list[Phase]:
        levels = self.design.levels
        phases = [Phase(Kind.MEASURE, 0, levels)]
        for level in range(levels):
            phases += [Phase(Kind.NORM, level, 1), Phase(Kind.SCALE, level, 1)]
            if waiting := levels - 1 - level:
                phases += [Phase(Kind.PROJECT, level, waiting), Phase(Kind.UPDATE, level, waiting)]
        spaced = []
        for phase, following in itertools.pairwise(phases):
            distance = (self.batch - 1) * self.chunks * min(phase.columns, following.columns) + 1
            spaced.append(phase._replace(idle=max(self._latency(phase.kind) - distance, 0)))
        return [*spaced, phases[-1]]
