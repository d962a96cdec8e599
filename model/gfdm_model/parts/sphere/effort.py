"""A search's time, from the nodes that it visited."""

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.chain.effort import Effort
from gfdm_model.chain.stage import Stages
from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.keys import MAX_NODE_BUDGET
from gfdm_model.parts.sphere.settings import default_node_budget

_LARGEST_POOL_BUDGET = 1 << 17  # a larger one is never used up
_AMPLE = 16  # times the design's budget, or the default one


def cannot_exhaust(design: Design, budget: int) -> str | None:
    """Why no search can use up so many nodes for each vector, if none can."""
    # Each family of leaves gives one node.
    widths = [design.constellation.size**depth for depth in range(1, design.levels)]
    tree = sum(widths) + max(widths, default=1)
    return f"the whole tree has only {tree} nodes to visit" if tree <= budget else None


class SearchEffort(Effort):
    varies = True

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.groups = design.pools
        self.most_work, self.group_work = design.active_count * design.vector_budget, design.pool_budget
        self.quick_work = max(1 << 15, 128 * design.active_count)
        self.is_unbounded = design.pool_budget > _LARGEST_POOL_BUDGET
        self.can_run_out = not cannot_exhaust(design, design.vector_budget)
        self.affordable_share = min((self.quick_work + _LARGEST_POOL_BUDGET) / design.pool_budget, 1)

    def work(self, stages: Stages) -> Array:
        return np.asarray(stages["nodes"].sum(axis=-1))

    def ran_out(self, stages: Stages) -> Array:
        return np.asarray(stages["cut_short"].any(axis=-1))

    def latency_share(self, stages: Stages) -> Array:
        return np.asarray(_dealt(stages["nodes"], self.groups).max(axis=-1) / self.group_work)

    def rate_share(self, stages: Stages) -> Array:
        def busiest(nodes: Codes) -> Array:
            return np.asarray(_dealt(_dealt(nodes, self.groups), self.design.lanes).max(axis=-1))

        return busiest(stages["nodes"]) / busiest(
            np.full(self.design.active_count, self.design.vector_budget)
        )

    def lags(self, stages: Stages) -> list[Array]:
        lanes, pools = min(self.design.lanes, self.groups), _dealt(stages["nodes"], self.groups)
        ends = np.stack([pools[..., lane::lanes].max(axis=-1) for lane in range(lanes)])
        return list(ends - np.sort(ends, axis=0)[-2]) if lanes > 1 else []

    def quick_clocks(self, most: int) -> int:
        return min(most, max(self.quick_work // self.design.lanes, self.design.block_samples))

    def bounded(self) -> Design:
        design = self.design
        if not self.is_unbounded:
            return design
        budget = design.levels + self.quick_work // design.active_count
        # One pool for the whole block is the most lenient, and only no budget at all is surely more so.
        pool = design.active_count if design.node_budget == "none" else design.pool
        return design.replace(node_budget=min(budget, design.vector_budget), pool=pool)

    def ample(self) -> Design:
        """With no budget at all, formats so coarse that all leaves tie would search for hours."""
        if isinstance(self.design.node_budget, str):
            return self.design
        budget = _AMPLE * max(self.design.node_budget, default_node_budget(self.design))
        return self.design.replace(node_budget=min(budget, MAX_NODE_BUDGET))


def _dealt(counts: Codes, hands: int) -> Codes:
    """[..., hand]: the sum of the last axis's entries n ≡ hand."""
    padded = np.pad(counts, [(0, 0)] * (counts.ndim - 1) + [(0, -counts.shape[-1] % hands)])
    return np.asarray(padded.reshape(*counts.shape[:-1], -1, hands).sum(axis=-2))
