"""The sphere decoder's hardware, and how `plan` sizes it."""

import bisect
import itertools
import math
from collections.abc import Collection, Iterable, Iterator

from gfdm_model.design.design import Design
from gfdm_model.design.keys import MAX_CLOCKS_PER_SAMPLE
from gfdm_model.parts.sphere.keys import MAX_LANES, MAX_NODE_BUDGET, MAX_QR_LANES, MAX_STORED_CHANNELS
from gfdm_rtl.parts.hardware import DetectorHardware, Hardware, KeepsUp
from gfdm_rtl.parts.sphere import area, detector
from gfdm_rtl.parts.sphere.matrix import Matrix
from gfdm_rtl.parts.sphere.rotation import Rotation
from gfdm_rtl.parts.sphere.search import Search
from gfdm_rtl.parts.sphere.sorted_qr import SortedQr
from gfdm_rtl.parts.sphere.tree import area as tree_area
from gfdm_rtl.parts.sphere.unsort import Unsort, unsort_banks

UNITS = (
    Hardware(Matrix, area.matrix),
    Hardware(detector.Detector),
    Hardware(SortedQr, area.sorted_qr),
    Hardware(Rotation, area.rotation),
    Hardware(Search, tree_area.search),
    Hardware(Unsort, tree_area.unsort),
)

# More lanes hold fewer blocks at once, so the fewest that keep up are not always the smallest.
_LANE_CHOICES = 3


def lane_counts(design: Design) -> list[int]:
    """Those that share the pools out better than one fewer does."""
    by_share = {
        math.ceil(design.pools / lanes): lanes for lanes in range(min(design.pools, MAX_LANES), 0, -1)
    }
    return sorted(by_share.values())


def _channel_clocks(design: Design, qr_lanes: int) -> int:
    return detector.channel_period(design.replace(qr_multipliers=design.qr_rows, qr_lanes=qr_lanes))


class Sphere(DetectorHardware):
    receiver_timing = staticmethod(detector.receiver_timing)

    def fastest(self, design: Design) -> Design:
        return design.replace(
            lanes=min(design.pools, MAX_LANES),
            qr_multipliers=design.qr_rows,
            qr_lanes=min(range(1, MAX_QR_LANES + 1), key=lambda lanes: _channel_clocks(design, lanes)),
            stored_channels=MAX_STORED_CHANNELS,
            clocks_per_sample=1,
        )

    def cores(self, design: Design, clock_ratio: float, keeps_up: KeepsUp) -> list[Design]:
        def least(core: Design, key: str, values: Iterable[int]) -> list[Design]:
            """The first that keeps up, if any does."""
            return list(
                itertools.islice(filter(keeps_up, (core.replace(**{key: each}) for each in values)), 1)
            )

        fastest = self.fastest(design)
        options = (fastest.replace(lanes=lanes) for lanes in lane_counts(design))
        widths = sorted({math.ceil(design.qr_rows / chunks) for chunks in range(1, design.qr_rows + 1)})
        most = min(math.floor(clock_ratio), MAX_CLOCKS_PER_SAMPLE)
        searching = itertools.islice(filter(keeps_up, options), _LANE_CHOICES)
        shared = [core for each in searching for core in least(each, "clocks_per_sample", range(most, 0, -1))]
        narrowed = [core.replace(qr_multipliers=width) for core in shared for width in widths]
        fewest = [core for each in narrowed for core in least(each, "qr_lanes", range(1, MAX_QR_LANES + 1))]
        # One more lane can spare a stored channel.
        cores = [
            core.replace(qr_lanes=lanes)
            for core in fewest
            for lanes in range(core.qr_lanes, min(core.qr_lanes + 1, MAX_QR_LANES) + 1)
        ]
        stored = range(2, MAX_STORED_CHANNELS + 1)
        return [core for each in cores for core in least(each, "stored_channels", stored)]

    def stored_channels(self, design: Design) -> int:
        return unsort_banks(design)

    def is_like_the_placed_one(self, design: Design) -> bool:
        return design.qr_lanes == 1 and design.stored_channels == 2

    def quickest(self, design: Design) -> Design:
        return design.replace(node_budget=design.levels)

    def lower_budgets(self, design: Design, keeps_up: KeepsUp) -> list[Design]:
        """For each number of lanes, the largest budget below the design's with which they keep up."""
        # Without a budget each vector has a pool of its own, and with any they share.
        pooled, budgets = self.quickest(design), range(design.levels, design.vector_budget)
        fastest, found = self.fastest(pooled), set()
        for lanes in lane_counts(pooled):
            core = fastest.replace(lanes=lanes)
            count = bisect.bisect_left(
                budgets[: MAX_NODE_BUDGET - design.levels],
                True,
                key=lambda budget: not keeps_up(core.replace(node_budget=budget)),
            )
            if count == len(budgets):
                break
            found |= set(budgets[:count][-1:])
        return [design.replace(node_budget=budget) for budget in sorted(found)]

    def summary(self, design: Design) -> tuple[str, str]:
        budget = f"{design.node_budget} nodes a vector, in pools of up to {design.pool}"
        return "search budget", "none" if design.node_budget == "none" else budget

    def notes(self, design: Design, stages: Collection[str]) -> Iterator[str]:
        if {"q", "r", "order"}.intersection(stages):
            keys = ("qr_lanes", "qr_multipliers", "stored_channels", "clocks_per_sample")
            listed = ", ".join(f"`{key}` = {getattr(design, key)}" for key in keys)
            yield f"The timing is that of {listed}. These change no result."
        if not {"grouped", "matrix", "q", "r", "rotated", "order"}.isdisjoint(stages):
            sigma = f", with σ·I below them and σ² = N0 · fft_gain² / {design.constellation.energy}"
            below = sigma if design.regularise else ""
            yield (
                "For subcarrier k, y_k = F_k·x + noise, where x holds the points as odd integers. Row "
                f"r·M + i is bin ({design.first_bin} + k·M + i) mod D of receive antenna r, and column "
                f"t·M + m is subsymbol m of transmit antenna t. fft_gain is {design.fft_gain:.6g}. Q and R "
                f"factorise the columns of `matrix` in the sorted `order`{below}. "
                "The search starts at the last level."
            )
