"""The sphere decoder's attributes of a design."""

import math
from dataclasses import dataclass

from gfdm_model.design.values import Values

# Where nothing prunes (a zero channel), a search without a budget stops here and is flagged.
NODE_LIMIT = 1 << 22
MAX_NODE_BUDGET = 1 << 16
MAX_LANES = MAX_STORED_CHANNELS = 64
MAX_QR_LANES = 16


@dataclass(frozen=True, init=False)
class Keys(Values):
    regularise: bool
    node_budget: int | str
    pool: int
    lanes: int
    qr_multipliers: int
    qr_lanes: int
    stored_channels: int

    @property
    def qr_rows(self) -> int:
        """The rows of the matrix that is factorised: F_k, with σI below it if regularised."""
        return self.rows + self.levels * self.regularise

    @property
    def pools(self) -> int:
        """Pool p holds the vectors a ≡ p modulo this. With no budget each has a pool of its own."""
        return self.active_count if self.node_budget == "none" else math.ceil(self.active_count / self.pool)

    @property
    def vector_budget(self) -> int:
        """The nodes that each vector brings to its pool."""
        return self.node_budget if isinstance(self.node_budget, int) else NODE_LIMIT

    @property
    def pool_budget(self) -> int:
        """The nodes that the largest pool may visit."""
        return math.ceil(self.active_count / self.pools) * self.vector_budget
