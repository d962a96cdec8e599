"""How a unit's time depends on its input. Benches pace themselves by it, and sign-off avoids slow inputs."""

import numpy as np

from gfdm_model.arithmetic.arrays import Array
from gfdm_model.chain.stage import Stages
from gfdm_model.design.design import Design


class Effort:
    """The same for any input. A unit whose time varies overrides this.

    A method that takes stages gives a value for each block, or one for all.
    """

    varies = False
    most_work = group_work = 0  # the budgets of a block, and of its largest group
    quick_work = 1  # a block with no more than this is quick to simulate
    is_unbounded = False  # a block can take too long to compute
    can_run_out = False  # some input uses up a budget
    affordable_share = 1.0  # the largest `latency_share` among the blocks that sign-off and the soak keep
    usual_burst_share = 1.0  # the `burst_share` of most patterns

    def __init__(self, design: Design) -> None:
        self.design = design
        self.groups = design.active_count  # subcarrier k is in group k mod this, and a group shares a budget
        self.size = design.levels  # a measure of the hardware, since more of it simulates more slowly

    def work(self, stages: Stages) -> Array:
        """That counts against the budgets."""
        return np.array(0)

    def ran_out(self, stages: Stages) -> Array:
        return np.array(False)

    def latency_share(self, stages: Stages) -> Array:
        """Of the worst case."""
        return np.array(1.0)

    def rate_share(self, stages: Stages) -> Array:
        """Of the most clocks that a block can keep the unit busy."""
        return np.array(1.0)

    def kinds(self, stages: Stages) -> Array:
        """A number for each setting that other RTL may be slower at. The hardest block of each is timed."""
        return np.array(0)

    def burst_share(self, stages: Stages) -> Array:
        """Of the most clocks that a burst's own frames can take."""
        return np.array(1.0)

    def lags(self, stages: Stages) -> list[Array]:
        """For each of several lanes, how much later it ends than the others."""
        return []

    def quick_clocks(self, most: int) -> int:
        """Of a quick block, where any block takes at `most` so many."""
        return most

    def bounded(self) -> Design:
        """With a budget that ends in time. Where that cuts nothing short, the results are the design's."""
        return self.design

    def ample(self) -> Design:
        """With a budget that is as good as none."""
        return self.design
