"""What soft output adds to the search: each bit's best counter-hypothesis, and LLRs from them.

This is the single tree search of Studer and Bölcskei. A bit's counter-hypothesis is the nearest leaf that
differs from the best leaf in that bit, and `counter_metrics` [level, bit] holds their metrics. A level's bits
are its label's, the most significant first.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inner_kernel, kernel
from gfdm_model.arithmetic.quantise import Step, quantise
from gfdm_model.design.design import Design
from gfdm_model.design.steps import MAX_INTERMEDIATE, StepMaker, clipped_llr, per_design
from gfdm_model.errors import InputError

REACH_SCALE_BITS = 12
# The LLR of a bit whose counter-hypothesis the budget left unfound, unless half the clipping level is less.
UNPROVEN_LLR = 2.0
UNSEEN = 1 << 62


class LlrSteps(NamedTuple):
    reach_scale: int  # noise code · reach_scale >> reach_shift is llr_clip as a metric; 0 for no clipping
    reach_shift: int
    numerator: int  # numerator // noise code is 1/N0
    step: Step
    clipped: int  # the codes of an LLR at the clipping level, and of one that is unproven
    unproven: int


@per_design
def llr_steps(design: Design) -> LlrSteps:
    make = StepMaker(design)
    fraction, spec = make.fraction, design.formats["llr"]
    if spec.overflow == "wrap":
        raise InputError("the format of llr must saturate: a wrapped LLR would contradict its label")
    # In a metric's units, N0 has the FFT's gain. The quotient keeps an LLR's precision at the largest N0.
    gain, precision = design.fft_gain**2, make.width["noise"] + spec.width
    numerator = round(2**precision / gain)
    width = make.width["metric"] + numerator.bit_length()
    step = make.into("llr", width, fraction["metric"] + precision - fraction["noise"], "metric", "noise")
    clipped = clipped_llr(design)
    unproven = min(round(UNPROVEN_LLR / spec.lsb), clipped // 2)
    if isinstance(design.llr_clip, str):
        return LlrSteps(0, 0, numerator, step, clipped, unproven)
    mantissa, exponent = math.frexp(design.llr_clip * gain * 2.0 ** (fraction["metric"] - fraction["noise"]))
    scale, shift = round(mantissa * 2**REACH_SCALE_BITS), REACH_SCALE_BITS - exponent
    scale, shift = scale << max(-shift, 0), max(shift, 0)
    if scale.bit_length() > MAX_INTERMEDIATE:
        scale = 0  # no metric reaches so far
    return LlrSteps(scale, shift, numerator, step, min(clipped, spec.high), unproven)


class NoiseTerms(NamedTuple):
    reach: int  # a counter-hypothesis this far above the best leaf is clipped
    inverse: int  # 1/N0


def noise_terms(design: Design, noise: int) -> NoiseTerms:
    steps, limit = llr_steps(design), design.formats["metric"].high + 1
    reach = min(((noise * steps.reach_scale) >> steps.reach_shift) + 1, limit) if steps.reach_scale else limit
    return NoiseTerms(reach, steps.numerator // noise)


@kernel
def _has_bit(label: Any, bit: int, bits: int) -> bool:
    return bool((label >> (bits - 1 - bit)) & 1)


@inner_kernel
def soft_radius(level: int, branch: Codes, best: Codes, counter_metrics: Codes, ceiling: int) -> int:
    """The largest counter-metric of the bits that a child at `level` could still improve, up to the ceiling.

    Those are the bits of that level and below, and the bits above in which the branch has left the best leaf.
    """
    levels, bits = counter_metrics.shape
    radius = 0
    for other, bit in np.ndindex(levels, bits):
        if other <= level or _has_bit(branch[other] ^ best[other], bit, bits):
            radius = max(radius, int(counter_metrics[other, bit]))
    return min(radius, ceiling)


@inner_kernel
def meet_leaf(branch: Codes, metric: int, best: Codes, best_metric: int, counter_metrics: Codes) -> None:
    """Of a leaf and the best one so far, the worse is a counter-hypothesis where their bits differ."""
    levels, bits = counter_metrics.shape
    for level, bit in np.ndindex(levels, bits):
        if _has_bit(branch[level] ^ best[level], bit, bits):
            counter_metrics[level, bit] = (
                best_metric if metric < best_metric else min(int(counter_metrics[level, bit]), metric)
            )


@inner_kernel
def meet_other_leaves(
    label: int, best_label: int, parent: int, costs: Codes, step: Step, counter_metrics: Codes, tally: Codes
) -> None:
    """A leaf's siblings can improve only the last level's bits, so all are taken at once."""
    bits = len(counter_metrics)
    for bit in range(bits):
        if not _has_bit(label ^ best_label, bit, bits):
            cost = UNSEEN
            for other in range(len(costs)):
                if _has_bit(other ^ label, bit, bits):
                    cost = min(cost, costs[other])
            counter_metrics[bit] = min(counter_metrics[bit], quantise(parent + cost, step, tally))


@kernel
def llrs(
    best: Codes,
    metric: Codes,
    counter_metrics: Codes,
    cut_short: Codes,
    noise: NoiseTerms,
    steps: LlrSteps,
    tally: Codes,
) -> Codes:
    """[block, K, level, bit], positive for a 0.

    A bit with no counter-hypothesis is `unproven` if the search was cut short.
    """
    llr = np.zeros_like(counter_metrics)
    for block, k, level, bit in np.ndindex(counter_metrics.shape):
        margin = max(int(counter_metrics[block, k, level, bit] - metric[block, k]), 0)
        if cut_short[block, k] and counter_metrics[block, k, level, bit] == UNSEEN:
            size = steps.unproven
        elif margin >= noise.reach:
            size = steps.clipped
        else:
            size = quantise(margin * noise.inverse, steps.step, tally[block])
        llr[block, k, level, bit] = (
            -size if _has_bit(best[block, k, level], bit, counter_metrics.shape[3]) else size
        )
    return llr
