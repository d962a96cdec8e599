"""Long runs at the simulator's own speed, with no Python on the clock."""

from gfdm_tb.soak.batches import Batches
from gfdm_tb.soak.job import soak_alone
from gfdm_tb.soak.run import Soaked, run_soak

__all__ = ["Batches", "Soaked", "run_soak", "soak_alone"]
