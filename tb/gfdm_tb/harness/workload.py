"""How many clocks a vector set should need: for the watchdog, and to choose a simulator."""

import numpy as np

from gfdm_model import Design, VectorSet
from gfdm_model.arithmetic.arrays import Array
from gfdm_model.chains import effort_of, packing
from gfdm_model.sign_off.stimulus import KIND
from gfdm_model.vectors.vector_set import by_block
from gfdm_rtl import timing
from gfdm_rtl.tops import detector_hardware, frame_clocks
from gfdm_tb.harness.arrivals import NEAR

_MARGIN = 4  # for the stalls, and for other people's designs
_FIXED_EFFORT_VISITS = 12  # they last one block, so it takes more to go round the banks
_RESET_PASS_CLOCKS, _MOST_RESETS = 100_000, 32
_OFFSETS_CLOCKS, _FEWEST_OFFSETS = 1_500_000, 5
LONG_PAUSE = 1100  # outlasts a watchdog of 10 bits


def signs_off(vectors: VectorSet) -> bool:
    return vectors.stimulus.get("kind") == KIND


def seed_of(vectors: VectorSet) -> int:
    """A sign-off set's seed is that of all else too, so that a replay of the set repeats the whole run."""
    return vectors.stimulus.get("seed", 0) if signs_off(vectors) else 0


def recording_patience(design: Design, top: str) -> int:
    return _MARGIN * (timing(design, top=top).latency + LONG_PAUSE)


def stored_channels(design: Design) -> int:
    return detector_hardware(design).stored_channels(design)


def _shares(vectors: VectorSet) -> Array:
    """[channel, block]: of the worst case. It scales bounds that with no budget would be hours."""
    return by_block(vectors, effort_of(vectors.design, vectors.chain).latency_share)


def burst_clocks(vectors: VectorSet, top: str) -> Array:
    """[channel]: `channel_cycles`, scaled to each one's length where that varies."""
    bounds, share = (
        timing(vectors.design, top=top),
        effort_of(vectors.design, top).burst_share(vectors.stages),
    )
    scaled = np.minimum(bounds.channel_cycles * share + bounds.latency, bounds.channel_cycles)
    return np.broadcast_to(scaled, vectors.channels).astype(np.int64)


def _latency(design: Design, top: str, share: float) -> int:
    bound = timing(design, top=top).latency
    return min(bound, round(bound * share) + 4 * design.block_samples) + 64


def settling_clocks(vectors: VectorSet, top: str) -> int:
    """Long enough for any of these blocks to come out."""
    return _latency(vectors.design, top, float(_shares(vectors).max()))


def filling_clocks(design: Design, top: str) -> int:
    """Long enough for every buffer to fill while the output is refused."""
    return 2 * (timing(design, top=top).blocks_in_flight + 1) * frame_clocks(design, top)


def patience(vectors: VectorSet, top: str) -> int:
    return patience_for(vectors.design, top, float(_shares(vectors).max()))


def patience_for(design: Design, top: str, share: float) -> int:
    """For blocks that take no more than this share of the worst case."""
    bounds = timing(design, top=top)
    beats = design.active_count * design.levels + design.block_samples * (bounds.blocks_in_flight + 4)
    beats *= design.clocks_per_sample
    return _MARGIN * (bounds.channel_cycles + _latency(design, top, share) + 2 * beats + 500)


def live_visits(vectors: VectorSet) -> int:
    """The channels that are played at line rate. A sign-off set's many would add only time."""
    least = (
        2 * stored_channels(vectors.design) - 1 if effort_of(vectors.design).varies else _FIXED_EFFORT_VISITS
    )
    return least if signs_off(vectors) else max(vectors.channels, least)


def live_interval(design: Design, clock_ratio: int | None) -> int:
    """From one block's start to the next."""
    return clock_ratio * design.block_samples if clock_ratio else timing(design).cycles_per_block


def live_clocks(vectors: VectorSet, clock_ratio: int | None = None) -> int:
    return live_blocks(vectors) * live_interval(vectors.design, clock_ratio)


def live_blocks(vectors: VectorSet) -> int:
    """Roughly how many the live passes play."""
    bounds = timing(vectors.design)
    least = bounds.blocks_per_channel or 1
    return live_visits(vectors) * max(vectors.blocks, least) + 8 * least + 6 * bounds.blocks_in_flight


def busy_clocks(vectors: VectorSet, top: str) -> int:
    """From the start of a channel until a second one is in use, with blocks in every stage."""
    return 2 * (int(burst_clocks(vectors, top).min()) + settling_clocks(vectors, top))


def reset_rounds(vectors: VectorSet, top: str) -> int:
    return min(max(_RESET_PASS_CLOCKS // (2 * busy_clocks(vectors, top)), 1), _MOST_RESETS)


def far_clocks(vectors: VectorSet, top: str) -> int:
    """Long enough for a channel to be worked through, and for a block to go as far as it can."""
    burst, block = int(burst_clocks(vectors, top).min()), vectors.design.block_samples
    quickest = _latency(vectors.design, top, float(_shares(vectors).min()))
    return burst + quickest + 2 * block * vectors.design.clocks_per_sample


def offset_trials(vectors: VectorSet, top: str) -> int:
    return min(max(_OFFSETS_CLOCKS // far_clocks(vectors, top), _FEWEST_OFFSETS), 2 * NEAR + 1)


def timing_clocks(vectors: VectorSet, top: str) -> int:
    """A rough figure for the timing passes."""
    ports = packing(vectors.design, top)
    skews = (offset_trials(vectors, top) + 16) * far_clocks(vectors, top) if ports.has_marks else 0
    return skews + 3 * len(ports.named()) * max(far_clocks(vectors, top), LONG_PAUSE)


def brief_clocks(vectors: VectorSet, top: str) -> int:
    """A rough figure for the first channel and two of its blocks."""
    latency = _latency(vectors.design, top, float(_shares(vectors)[0, :2].max()))
    return int(burst_clocks(vectors, top)[0]) + latency + 3 * vectors.design.block_samples


def expected_clocks(vectors: VectorSet, top: str, live: bool = False, clock_ratio: int | None = None) -> int:
    """A rough figure for all passes together."""
    design, blocks = vectors.design, vectors.channels * vectors.blocks
    bounds, share = timing(design, top=top), float(_shares(vectors).max())
    block = max(bounds.cycles_per_block * share, design.block_samples)
    channel = max(burst_clocks(vectors, top).mean(), settling_clocks(vectors, top))
    on_air = live_clocks(vectors, clock_ratio) if live else 0
    return on_air + round(
        (vectors.channels + max(vectors.channels, 2 * stored_channels(design)) + 5) * channel
        + (2 * blocks + 3 * bounds.blocks_in_flight) * block
    )
