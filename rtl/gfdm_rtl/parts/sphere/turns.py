"""How the rotation shares its multipliers among a vector's products."""

import math

from gfdm_model.design.design import Design


class Turns:
    """`units` levels are computed at once, each from `chunks` of `width` rows. A vector takes `clocks`."""

    def __init__(self, design: Design) -> None:
        most, levels = design.subsymbols * design.clocks_per_sample, design.levels
        self.units = min(n for n in range(1, levels + 1) if levels % n == 0 and levels // n <= most)
        self.groups = levels // self.units
        self.width = math.ceil(design.rows / (most // self.groups))
        self.chunks = math.ceil(design.rows / self.width)
        # The permutation brings no more than a vector in M clocks.
        self.clocks = max(self.groups * self.chunks, design.subsymbols)
