"""The bit-true decoder (see docs/reference/ldpc-arithmetic.md).

Each loop over the Z checks of a layer is in 16 bits, so that the compiler vectorises it.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Codes
from gfdm_model.arithmetic.formats import Format
from gfdm_model.arithmetic.kernel import inline_kernel, inner_kernel, kernel
from gfdm_model.arithmetic.quantise import Step, quantise_short, shift_short
from gfdm_model.arithmetic.tally_log import count
from gfdm_model.chain.stage import Stages
from gfdm_model.design.design import Design
from gfdm_model.design.steps import StepMaker, per_design
from gfdm_model.errors import InputError
from gfdm_model.parts.ldpc.code import COLUMNS, MESSAGE_BITS, MOST_BLOCKS, VISITS, Visits, Z
from gfdm_model.parts.ldpc.frames import lengths
from gfdm_model.parts.ldpc.settings import SETTINGS

MAX_WIDTH = 14  # a difference of two such values, and its rounding, fit in 16 bits
NEAR, CORRECTION = 2.0, 0.5  # of `box_plus`, as LLRs

short = np.int16


class Steps(NamedTuple):
    intrinsic: Step
    magnitude: Step
    posterior: Step


class Rules(NamedTuple):
    """The constants, as codes. Sign-off tries departures from them, and the last two are only that."""

    iterations: int
    intrinsic_shift: int  # to the posterior's binary point
    largest: int  # of `check`
    near: int
    correction: int
    surest: int  # the largest magnitude of a received bit's intrinsic
    certain: int  # the intrinsic of a shortened bit
    later_least: int = 0  # of equal least magnitudes, the later one counts as the least
    zero_is_one: int = 0  # a posterior of 0 is a bit of 1


def llr_format(design: Design) -> Format:
    if not design.soft_output:
        raise InputError("a modem's decoder needs LLRs: leave soft_output out, or set it to true")
    return design.formats["llr"]


@per_design
def steps_of(design: Design) -> Steps:
    _check_formats(design)
    make = StepMaker(design)
    width, fraction = make.width["posterior"] + 2, make.fraction["posterior"]
    return Steps(
        intrinsic=make.into("intrinsic", make.width["llr"], make.fraction["llr"], "llr"),
        magnitude=make.into("check", width, fraction, "posterior"),
        posterior=make.into("posterior", width, fraction),
    )


def _check_formats(design: Design) -> None:
    llr, intrinsic, check, posterior = llr_format(design), *map(design.formats.__getitem__, SETTINGS.signals)
    if posterior.width > MAX_WIDTH:
        raise InputError(f"the format of posterior, {posterior}, may have at most {MAX_WIDTH} bits")
    for name, spec in (("intrinsic", intrinsic), ("check", check)):
        if spec.lsb < posterior.lsb or spec.high * spec.lsb > posterior.high * posterior.lsb:
            raise InputError(f"the format of posterior, {posterior}, must hold every value of {name}, {spec}")
    if check.fraction < 0 or check.high * check.lsb <= NEAR:
        raise InputError(f"the format of check, {check}, must hold 1, and a value over {NEAR:g}")
    if max(llr.fraction, intrinsic.fraction) + llr.width - llr.fraction > MAX_WIDTH + 1 or (
        llr.fraction - intrinsic.fraction > MAX_WIDTH
    ):
        raise InputError(
            f"the decoder takes LLRs of at most {MAX_WIDTH + 1} bits at the binary point of intrinsic, "
            f"{intrinsic}: narrow llr, which is {llr}"
        )


def rules_of(design: Design) -> Rules:
    intrinsic, check = design.formats["intrinsic"], design.formats["check"]
    return Rules(
        iterations=design.iterations,
        intrinsic_shift=design.formats["posterior"].fraction - intrinsic.fraction,
        largest=check.high,
        near=round(NEAR / check.lsb),
        correction=max(int(CORRECTION / check.lsb), 1),
        # One message can then outweigh an LLR that is sure and wrong.
        surest=min(max(int((check.high - 1) * check.lsb / intrinsic.lsb), 1), intrinsic.high),
        certain=intrinsic.high,
    )


@inline_kernel
def box_plus(a: short, b: short, rules: Rules) -> short:
    """The magnitude for the sum of two bits: the smaller one, less a correction if the other is near it."""
    small, large, correction = min(a, b), max(a, b), short(rules.correction)
    is_near = (short(large - small) < short(rules.near)) & (large != short(rules.largest))
    return short(small - correction) if is_near & (small >= short(2 * rules.correction)) else small


@inner_kernel
def _update_layer(
    blocks: Codes, posterior: Array, turn: Codes, message: Array, extrinsic: Array, checks: Array,
    steps: Steps, rules: Rules, tally: Codes,
) -> None:  # fmt: skip
    """`message` is [block, Z]: what the layer's checks last sent."""
    least, place, rest, parity = checks[0], checks[1], checks[2], checks[3]
    for i in range(Z):
        least[i], place[i], rest[i], parity[i] = rules.largest, 0, rules.largest, 0
    for block in range(len(blocks)):
        column, overflows = posterior[blocks[block, 0], _start(blocks[block], turn) :], short(0)
        for i in range(Z):
            extrinsic[block, i] = value = short(column[i] - message[block, i])
            magnitude, overflowed = quantise_short(short(max(value, short(-value))), steps.magnitude, tally)
            overflows = short(overflows + overflowed)
            parity[i] ^= value  # only its sign is used
            # A later block has a higher number. A choice between the two would not be vectorised.
            place[i] = max(place[i], short(block * (magnitude < short(least[i] + rules.later_least))))
            rest[i] = box_plus(rest[i], max(magnitude, least[i]), rules)
            least[i] = min(magnitude, least[i])
        count(tally, steps.magnitude.signal, int(overflows))

    whole = least
    for i in range(Z):
        whole[i] = box_plus(least[i], rest[i], rules)
    for block in range(len(blocks)):
        column, overflows = posterior[blocks[block, 0]], short(0)
        for i in range(Z):
            own, others = rest[i], whole[i]
            magnitude = shift_short(own if place[i] == short(block) else others, -steps.magnitude.shift)
            value = extrinsic[block, i]
            message[block, i] = sent = short(-magnitude) if short(parity[i] ^ value) < 0 else magnitude
            updated, overflowed = quantise_short(short(value + sent), steps.posterior, tally)
            overflows = short(overflows + overflowed)
            column[i] = column[i + Z] = updated
        turn[blocks[block, 0]] = blocks[block, 1]
        count(tally, steps.posterior.signal, int(overflows))


@inline_kernel
def _start(block: Codes, turn: Codes) -> int:
    """Where in its column the bit of the block's first check is. The bits of the other checks follow it.

    A column is kept twice in a row, turned by the shift of the block that wrote it.
    """
    start = block[1] - turn[block[0]]
    return start + Z if start < 0 else start


@inner_kernel
def _is_codeword(
    blocks: Codes, bounds: Codes, posterior: Array, turn: Codes, odd: Array, rules: Rules
) -> bool:
    for layer in range(len(bounds) - 1):
        odd[:] = 0
        for block in range(bounds[layer], bounds[layer + 1]):
            column = posterior[blocks[block, 0], _start(blocks[block], turn) :]
            for i in range(Z):
                odd[i] ^= column[i] < short(rules.zero_is_one)
        if odd.any():
            return False
    return True


@kernel
def _decode(
    llr: Array, length: int, blocks: Codes, bounds: Codes,
    steps: Steps, rules: Rules, tally: Codes, bits: Array,
) -> tuple[int, int]:  # fmt: skip
    """Sets the message's `bits`. Returns whether it converged, and the iterations."""
    posterior, turn = np.empty((COLUMNS, 2 * Z), short), np.zeros(COLUMNS, np.int64)
    message, extrinsic = np.zeros((MOST_BLOCKS, Z), short), np.empty((COLUMNS, Z), short)
    checks, message_bits, overflows = np.empty((4, Z), short), Z * (COLUMNS + 1 - len(bounds)), 0
    intrinsic = np.full(len(llr), rules.certain, short)
    for part in (slice(0, length), slice(message_bits, len(llr))):
        given, taken = llr[part], intrinsic[part]
        for n in range(len(given)):
            code, overflowed = quantise_short(short(given[n]), steps.intrinsic, tally)
            taken[n] = min(max(code, short(-rules.surest)), short(rules.surest))
            overflows += overflowed
    count(tally, steps.intrinsic.signal, overflows)
    for column in range(COLUMNS):
        for i in range(Z):
            posterior[column, i] = posterior[column, i + Z] = shift_short(
                intrinsic[column * Z + i], -rules.intrinsic_shift
            )

    iterations, converged = 0, False
    while iterations < rules.iterations and not converged:
        for layer in range(len(bounds) - 1):
            own = slice(bounds[layer], bounds[layer + 1])
            _update_layer(blocks[own], posterior, turn, message[own], extrinsic, checks, steps, rules, tally)
        iterations, converged = (
            iterations + 1,
            _is_codeword(blocks, bounds, posterior, turn, checks[0], rules),
        )

    for column in range(-(-length // Z)):
        in_order, decided = posterior[column, Z - turn[column] :], bits[column * Z : length]
        for i in range(min(Z, len(decided))):
            decided[i] = in_order[i] < short(rules.zero_is_one)
    return int(converged), iterations


@kernel
def _decode_all(
    llrs: Array, rates: Codes, lengths: Codes, codes: Visits, steps: Steps, rules: Rules, tally: Codes
) -> tuple[Codes, Codes]:
    decoded, status = np.zeros((len(llrs), MESSAGE_BITS), np.int64), np.empty((2, len(llrs)), np.int64)
    for n, rate in enumerate(rates):
        blocks, bounds = codes.blocks[rate], codes.bounds[rate, : codes.layers[rate] + 1]
        status[0, n], status[1, n] = _decode(
            llrs[n], lengths[n], blocks, bounds, steps, rules, tally[n], decoded[n]
        )
    return decoded, status


def decode_each(design: Design, stages: Stages, tally: Codes, departures: Mapping[str, int] = {}) -> Stages:
    """Each codeword has its own rate, length and tally."""
    steps, rules = steps_of(design), rules_of(design)._replace(**departures)
    llrs, rates = (np.ascontiguousarray(stages[name]) for name in ("code_llr", "rate"))
    decoded, status = _decode_all(llrs, rates, lengths(stages), VISITS, steps, rules, tally)
    return {"decoded": decoded, "converged": status[0], "iterations": status[1]}
