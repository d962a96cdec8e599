"""How the pools are shared among the lanes, and the worst case that follows."""

import math

from gfdm_model.design.design import Design
from gfdm_model.parts.sphere.regulariser import has_penalty
from gfdm_rtl.parts.sphere.llr import LLR_STAGES, noise_terms_latency
from gfdm_rtl.parts.sphere.regulariser import regulariser_latency
from gfdm_rtl.parts.sphere.turns import Turns
from gfdm_rtl.primitives.arithmetic import tree_stages
from gfdm_rtl.primitives.ram import FETCH_STAGES

DEAL_STAGES = 3  # from a block's last vector to its first pool entering a lane's loop
COLLECT_STAGES = FETCH_STAGES + 6  # from a block's last step to its first result leaving


class Geometry:
    """Lane n searches the pools p ≡ n modulo `lanes`, several at once: one in each stage of its loop.

    A pass round the loop accepts at least one node, the root's pass being paid for by the first leaf.
    A rejected child costs no pass. So a pool takes at most `pool_budget` passes, and since every stage holds
    a pool, a lane does one pass a clock.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        self.lanes = min(design.lanes, design.pools)
        self.pools_per_lane = math.ceil(design.pools / self.lanes)
        self.members = math.ceil(design.active_count / design.pools)
        # The pools after these have one member fewer.
        self.full_pools = design.active_count - (self.members - 1) * design.pools
        self.vectors_per_lane = self.members * self.pools_per_lane

        axis_bits = design.constellation.axis_bits
        self.has_penalty = has_penalty(design)
        soft = design.soft_output
        # What a channel's first row waits.
        self.noise_clocks = max(
            self.has_penalty * regulariser_latency(design), noise_terms_latency(design) if soft else 0
        )
        self.centre_stages = FETCH_STAGES + 1 + max(tree_stages((design.levels - 1) * axis_bits + 1), 1)
        self.child_stages = self.centre_stages + 4 + axis_bits + 1
        self.contexts = self.child_stages + 4 + soft * (3 + tree_stages(design.constellation.bits))
        # LLRs are scaled one level a clock.
        self.result_clocks = design.levels if soft else 1
        self.collect_stages = COLLECT_STAGES + soft * (LLR_STAGES + design.levels + 1)
        self.results_clocks = design.active_count * self.result_clocks

        self.filling_clocks = design.active_count * Turns(design).clocks  # at the rotation's pace
        self.block_clocks = max(
            self.pools_per_lane * design.pool_budget, self.filling_clocks, self.results_clocks
        )
        # A pool may first wait for a stage that a pool of an earlier block still holds.
        waits = self.pools_per_lane - math.gcd(self.pools_per_lane, self.contexts)
        passes = (waits + self.contexts) * design.pool_budget + self.contexts
        self.latency = DEAL_STAGES + passes + self.collect_stages  # a block's last vector to its first result
        self.slots = math.ceil((self.filling_clocks + self.latency + self.results_clocks) / self.block_clocks)
