"""Judging labels and LLRs by their errors against what was sent, beside ML's on the same draws.

ML is the floating-point search with no budget, on the set's stored integer inputs.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes, Reals, join_parts
from gfdm_model.baselines.mmse import Mmse
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, real_number
from gfdm_model.floating.llr import bit_equivocation
from gfdm_model.link.stimulus import CHUNK_BLOCKS
from gfdm_model.parts.sphere.floating.receiver import FloatingReceiver
from gfdm_model.parts.sphere.unsort import unsort
from gfdm_model.scoring.result import ErrorComparison
from gfdm_model.vectors.vector_set import VectorSet, constellations_of

DEFAULT_MAX_EXCESS = 0.1
# Each stage that can be judged, with its name in data order.
JUDGED_STAGES = {"symbols": "symbols", "decisions": "symbols", "llr": "llr", "level_llr": "llr"}
MIN_ERRORS, MIN_CHANNELS = 100, 4  # of ML, and the channels in which it makes them

_TAIL = 0.025
_UNSEEN_VECTORS = -math.log(_TAIL)  # two detectors that never differed may still do so this often
_GUESSING = 0.8  # of a guess's errors: a limit above it would pass anything
# One place that is always wrong is lost in a total. So none may be worse by this share of so many vectors.
_STUCK_SHARE, _STUCK_VECTORS = 0.35, 32
# ML decides whole vectors, so a detector that decides each label or bit has fewer errors, but not so few.
_TOO_GOOD = -0.25
_GROUPS, _NOISE_SPAN = 4, 2  # channels are also judged in groups, if their N0 differs by this factor


class Judgement(NamedTuple):
    """A pass if there are no faults."""

    comparisons: tuple[ErrorComparison, ...] = ()
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def checked_excess(max_excess: float | None) -> float:
    excess = DEFAULT_MAX_EXCESS if max_excess is None else max_excess
    return real_number("the excess of errors", excess, 0, 10)


def error_totals(comparisons: Sequence[ErrorComparison]) -> dict[str, Any]:
    """`errors` and `ml_errors` in the first measure, over every modulation."""
    first = [each for each in comparisons if each.measure == comparisons[0].measure]
    return {name: sum(getattr(each, name) for each in first) for name in ("errors", "ml_errors") if first}


class ErrorJudge:
    """`soft` prepares it for LLRs, for which ML's search takes far longer.

    Each modulation is judged apart, or the errors of the largest would hide a fault in the others.
    """

    def __init__(self, vectors: VectorSet, max_excess: float | None, *, soft: bool) -> None:
        self.max_excess = checked_excess(max_excess)
        if "sent" not in vectors.stages:
            raise InputError(
                "judging by errors needs the labels that were sent, and these vectors have no stage sent: "
                "use a simulated link, or give a capture's with --sent"
            )
        self._vectors, bits = vectors, np.array([each.bits for each in constellations_of(vectors)])
        self._links = {
            name: _Link(vectors, name, np.flatnonzero(bits == qam.bits), self.max_excess, soft)
            for name, qam in zip(vectors.design.modulations, vectors.design.constellations, strict=True)
            if qam.bits in bits
        }

    def judge(self, outputs: Mapping[str, Array]) -> Judgement:
        """`outputs` has some of `JUDGED_STAGES`, with their axes and in the LSBs of their stages."""
        design, stages = self._vectors.design, self._vectors.stages
        ordered = {}
        for name, values in outputs.items():
            own = JUDGED_STAGES[name]
            ordered[own] = values if name == own else _in_data_order(design, values, stages["order"])
        comparisons, faults = list[ErrorComparison](), list[str]()
        warnings = [
            f"no channel has {name}, so it is not judged"
            for name in design.modulations
            if name not in self._links
        ]
        for name, link in self._links.items():
            found, label = link.judge(ordered), f"{name}: " if design.has_modulation_list else ""
            comparisons += found.comparisons
            faults += [label + each for each in dict.fromkeys(found.faults)]
            warnings += [label + each for each in found.warnings]
        return Judgement(tuple(comparisons), tuple(faults), () if faults else tuple(warnings))


class _Link:
    """The channels of one modulation, with ML's answers."""

    def __init__(
        self, vectors: VectorSet, modulation: str, channels: Codes, limit: float, soft: bool
    ) -> None:
        self._design = vectors.design.using(modulation).replace(soft_output=soft)
        self._modulation = modulation
        self._channels, self._limit, self._sent = channels, limit, vectors.stages["sent"][channels]
        noise, counted = _conditions(vectors)
        self._groups, self._counted = _groups(noise[channels]), counted[channels]
        if not self._counted.any():
            raise InputError(f"the set's snr_offsets_db leave no {modulation} channel at its own SNR")
        self._ml_symbols, self._mmse_errors = np.zeros_like(self._sent), np.zeros(len(channels), np.int64)
        self._ml_llr = np.zeros((*self._sent.shape, self._design.constellation.bits * soft))
        for number in range(len(channels)):
            self._solve(vectors, number)
        rate, guessed = np.mean(self._ml_symbols != self._sent), 1 - 1 / self._design.constellation.size
        if (1 + limit) * rate > _GUESSING * guessed:
            raise InputError(
                f"ML itself has {rate:.0%} of the {modulation} labels wrong, so that with {limit:.0%} more "
                "a guess would nearly pass: raise --snr, or lower --max-excess"
            )

    def judge(self, outputs: Mapping[str, Array]) -> Judgement:
        comparisons, faults, warnings = [], list[str](), []
        for measure, theirs, ml in self._losses(outputs):
            comparisons.append(self._compare(measure, theirs[self._counted], ml[self._counted]))
            faults += self._faults(comparisons[-1], theirs, ml)
        if "llr" in outputs and outputs["llr"][self._channels, ..., self._design.constellation.bits :].any():
            faults.append("an LLR that this modulation does not use is not 0")
        mmse_errors = self._mmse_errors[self._counted].sum()
        ml_errors = np.sum((self._ml_symbols != self._sent)[self._counted])
        if mmse_errors <= (1 + self._limit) * ml_errors:
            warnings.append(
                f"a linear MMSE detector is within this limit too, with {mmse_errors} wrong labels "
                f"to ML's {ml_errors}: a higher --snr tells detectors apart"
            )
        return Judgement(tuple(comparisons), tuple(faults), tuple(warnings))

    def _solve(self, vectors: VectorSet, number: int) -> None:
        design, stages, channel = self._design, vectors.stages, self._channels[number]
        response = join_parts(stages["response"][channel]) * design.formats["response"].lsb
        variance = float(stages["noise"][channel]) * design.formats["noise"].lsb
        ml, mmse = FloatingReceiver(design, response, variance), Mmse(design, response, variance, None)
        for first in range(0, vectors.blocks, CHUNK_BLOCKS):
            blocks = slice(first, first + CHUNK_BLOCKS)
            samples = join_parts(stages["samples"][channel, blocks]) * design.formats["samples"].lsb
            found = ml.detect(samples)
            if found["cut_short"].any():
                raise InputError(f"the search for ML does not end on channel {channel}: use a better one")
            self._ml_symbols[number, blocks] = found["symbols"]
            if design.soft_output:
                self._ml_llr[number, blocks] = found["llr"]
            self._mmse_errors[number] += np.sum(mmse.detect(samples).symbols != self._sent[number, blocks])

    def _losses(self, outputs: Mapping[str, Array]) -> Iterator[tuple[str, Array, Array]]:
        """Each measure of the outputs and of ML, as [channel, block, transmit, symbol, bit or 1]."""
        sent, bits = self._sent[..., None], self._design.constellation.bits
        if "symbols" in outputs:
            labels = outputs["symbols"][self._channels, ..., None]
            yield "labels", labels != sent, self._ml_symbols[..., None] != sent
        if "llr" in outputs:
            llr = outputs["llr"][self._channels, ..., :bits] * self._design.formats["llr"].lsb
            ones = (sent >> np.arange(bits)[::-1] & 1).astype(bool)
            yield "bits", (llr < 0) != ones, (self._ml_llr < 0) != ones
            # Right signs alone would pass LLRs of any size.
            theirs, ml = (bit_equivocation(each, ones) / math.log(2) for each in (llr, self._ml_llr))
            yield "information", theirs, ml

    def _by_vector(self, losses: Array) -> Reals:
        """[channel, block, subcarrier]"""
        shape = (*losses.shape[:2], self._design.levels, self._design.active_count, -1)
        return losses.reshape(shape).sum(axis=(2, 4), dtype=np.float64)

    def _compare(self, measure: str, losses: Array, ml_losses: Array) -> ErrorComparison:
        theirs, ml = self._by_vector(losses), self._by_vector(ml_losses)
        excess, low, high = excess_interval(theirs, ml) if ml.any() else (None, None, None)
        total = float if measure == "information" else int
        return ErrorComparison(
            modulation=self._modulation,
            measure=measure,
            trials=losses.size,
            errors=total(theirs.sum()),
            ml_errors=total(ml.sum()),
            excess=excess,
            excess_low=low,
            excess_high=high,
        )

    def _faults(self, found: ErrorComparison, losses: Array, ml_losses: Array) -> Iterator[str]:
        by_channel = self._by_vector(ml_losses[self._counted]).sum(axis=(1, 2))
        channels, limit = np.count_nonzero(by_channel), self._limit
        is_count = found.measure != "information"
        what = f"wrong {found.measure}" if is_count else "information lost"
        if found.excess_low is not None and found.excess_low > limit:
            yield f"{what}: {found.excess:.0%} more than ML's, and {limit:.0%} is allowed"
        elif is_count and (found.ml_errors < MIN_ERRORS or channels < MIN_CHANNELS):
            yield (
                f"too few errors to decide: ML has {found.ml_errors} {what} in {channels} channels, "
                f"and it takes {MIN_ERRORS} in {MIN_CHANNELS}. Use more channels or blocks, or a lower SNR"
            )
        # Not for the information: LLRs that are clipped later than the design's can lose far less.
        elif is_count and found.excess_high is not None and found.excess_high < _TOO_GOOD:
            yield (
                f"{what}: {1 - found.errors / found.ml_errors:.0%} fewer than ML's, which no detector "
                "achieves: was this made from what was sent, such as sent.hex, or from other inputs?"
            )
        elif worse := self._worse_group(losses, ml_losses):
            yield f"{what}: {worse}, and an excess of {limit:.0%} is allowed: is each channel's N0 used?"
        elif found.excess_high is None or found.excess_high > limit:
            yield f"too few errors to decide: the interval of the {what} holds the limit. Use more channels"
        # One confident error can lose many bits, and an LLR that is stuck at 0 loses one.
        yield from self._stuck(np.minimum(losses, 1) - (1 + limit) * np.minimum(ml_losses, 1))

    def _worse_group(self, losses: Array, ml_losses: Array) -> str | None:
        """A group may have too few errors to decide, so it fails only if it is surely over the limit."""
        for group in self._groups:
            theirs, ml = self._by_vector(losses[group]), self._by_vector(ml_losses[group])
            if _is_surely_positive(theirs - (1 + self._limit) * ml):
                named = ", ".join(map(str, np.sort(self._channels[group])[:MIN_CHANNELS]))
                counts = f"{theirs.sum():.0f} to ML's {ml.sum():.0f}"
                return f"{counts} in {len(group)} channels of like N0, such as {named}"
        return None

    def _stuck(self, excess: Reals) -> Iterator[str]:
        # A change of channel can spoil the blocks beside it.
        for which, some in (("", excess), ("first ", excess[:, :1]), ("last ", excess[:, -1:])):
            if len(some) >= MIN_CHANNELS and math.prod(some.shape[:2]) >= _STUCK_VECTORS:
                for antenna, symbol in np.argwhere((some.mean(axis=(0, 1)) > _STUCK_SHARE).any(axis=-1))[:1]:
                    place = f"symbol {symbol} of transmit antenna {antenna}"
                    yield f"{place} is far worse than ML's in the channels' {which}blocks"
        if self._design.active_count >= _STUCK_VECTORS:
            for number, block in np.argwhere(excess.mean(axis=(2, 3, 4)) > _STUCK_SHARE)[:1]:
                yield f"block {block} of channel {self._channels[number]} is far worse than ML's"


def _is_surely_positive(differences: Reals) -> bool:
    """Of the sum over [channel, block, subcarrier]. Unlike a ratio, it can tell where ML has no errors."""
    from scipy.special import stdtrit

    margin = max(
        -stdtrit(each.size - 1, _TAIL) * math.sqrt(each.size * each.var(ddof=1))
        for each in (differences, differences.sum(axis=(1, 2)))
    )
    return bool(differences.sum() > margin + _UNSEEN_VECTORS)


def _conditions(vectors: VectorSet) -> tuple[Reals, Array]:
    """Each channel's N0, on any scale, and whether it counts in the totals.

    The set of `error_vectors` says both. Its N0 is taken from there, since a coarse format makes codes equal.
    Its channels of a lower SNR would have most of the errors, and they tell detectors apart least.
    """
    match vectors.stimulus:
        case {"levels_db": list(levels), "snr_offsets_db": list(offsets)}:
            are_plain = all(isinstance(each, int) and abs(each) < 100 for each in levels + offsets)
            if are_plain and len(levels) == len(offsets) == vectors.channels:
                return 10 ** (np.subtract(levels, offsets) / 10), np.array(offsets) == 0
    return vectors.stages["noise"].astype(np.float64), np.ones(vectors.channels, bool)


def _groups(noise: Reals) -> list[Codes]:
    """Places in `noise`, from the quietest group to the noisiest."""
    if len(noise) < _GROUPS * MIN_CHANNELS or noise.max() < _NOISE_SPAN * noise.min():
        return []
    return np.array_split(np.argsort(noise, kind="stable"), _GROUPS)


def excess_interval(theirs: Reals, ml: Reals) -> tuple[float, float, float]:
    """Σtheirs/Σml − 1 and its 95% limits, from the losses of each vector [channel, block, subcarrier].

    The spread of the paired differences is measured across channels, in which errors cluster, and across
    vectors, since a few channels can agree by luck. The larger counts.
    """
    from scipy.special import stdtrit

    ratio = float(theirs.sum() / ml.sum())

    def spread(own: Reals, reference: Reals) -> float:
        count = max(int(np.count_nonzero(own + reference)), 2)
        variance = np.square(own - ratio * reference).sum() * count / (count - 1)
        return float(-stdtrit(count - 1, _TAIL) * math.sqrt(variance))

    unseen = _UNSEEN_VECTORS * float(np.square(ml).sum() / ml.sum())
    widest = max(spread(theirs, ml), spread(theirs.sum(axis=(1, 2)), ml.sum(axis=(1, 2))))
    margin = (widest + unseen) / float(ml.sum())
    return ratio - 1, max(ratio - margin, 0) - 1, ratio + margin - 1


def _in_data_order(design: Design, by_level: Array, order: Codes) -> Array:
    """The model's `unsort` moves codes, so it is given each value's place."""
    places = np.arange(by_level.size).reshape(by_level.shape)
    return by_level.ravel()[np.array([unsort(design, *each) for each in zip(places, order, strict=True)])]
