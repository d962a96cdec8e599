"""Why a burst that was found cannot be used."""

import math

from gfdm_model.acquisition.arrival import Arrival
from gfdm_model.acquisition.causes import START, Fault, gap_in
from gfdm_model.acquisition.finder import Finder

# A block is absent if it has less than this share of the signal. The inner points of 64-QAM have 5%.
_GONE, _DEVIATIONS = 0.02, 3.0

PARTIAL = Fault("partial", "matches only a part of the preamble")


def why_not_whole(finder: Finder, arrival: Arrival, next_start: int | None, blocks: int) -> Fault | None:
    stream, estimator, lock = arrival[:3]
    design, slack, preamble = estimator.design, estimator.margin + 1, estimator.preamble.shape[1]
    start, length = arrival.start, estimator.burst_length(blocks)
    if not finder.is_trusted(lock.alignment.frequency):
        bins = abs(lock.alignment.frequency) * design.block_size
        return Fault(
            "frequency", f"is {bins:.1f} bins or more off, so it needs a larger --max-frequency-offset"
        )
    if gap := gap_in(stream, start, length):
        return gap
    room = {"end": stream.span.stop - int(lock.alignment.origins.max()) + slack}
    if next_start is not None:
        room["next"] = next_start - start + design.cyclic_prefix + slack + length // 1000
    fitting = min(max(min(room.values()) - preamble, 0) // design.block_samples, blocks)
    if (held := _blocks_held(arrival, fitting)) < fitting:
        return Fault("short", f"has only {held} blocks, not {blocks}")
    if fitting < blocks and room.get("next", length) < length:
        text = f"has room for {fitting} blocks before the next, not {blocks}"
        return Fault("next", f"{text}, so it is shorter or samples may have been lost")
    if fitting < blocks:
        return Fault("end", "is cut short by the recording's end")
    return START if start < stream.span.start - slack else None


def _blocks_held(arrival: Arrival, blocks: int) -> int:
    """Of the first so many, all up to the last that has a signal."""
    design, signal, noise = arrival.estimator.design, arrival.data_power, arrival.noise_variance
    chance = math.exp(_DEVIATIONS * math.sqrt(2 / design.block_size / design.receive + 1 / arrival.freedom))
    least = min(noise * chance + _GONE * signal, (noise + signal) / chance)
    return next((block + 1 for block in reversed(range(blocks)) if arrival.block_power(block) > least), 0)
