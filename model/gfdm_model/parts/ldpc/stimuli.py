"""Inputs for the encoder and the decoder: random codewords, and patterns for sign-off and the soak."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from gfdm_model.arithmetic.arrays import Array, Codes, Reals
from gfdm_model.design.design import Design
from gfdm_model.design.signals import new_tally
from gfdm_model.errors import one_of, real_number, whole_number
from gfdm_model.link.stimulus import MAX_COUNT, Stimulus
from gfdm_model.parts.ldpc.code import CODES, CODEWORD_BITS, MESSAGE_BITS, RATES, ZERO_BLOCK, Z
from gfdm_model.parts.ldpc.decoder import decode_each, llr_format
from gfdm_model.parts.ldpc.encoder import encode, encode_each
from gfdm_model.parts.ldpc.frames import BEAT_BITS, LENGTH, in_message, whole_lengths

ENCODER, DECODER = "encoder", "decoder"
_AT_ONCE = 32  # codewords: `ranges` keeps every value of them
_LATE_TRIES = 4
_KEPT = 4  # of a pattern's codewords, by sign-off
# For each rate, the Es/N0 in dB at which about half of the codewords converge.
_WATERFALL_DB = np.array([1.1, 2.95, 4.0, 5.1])


@dataclass(frozen=True)
class Frames:
    """Each array starts with an axis of codewords."""

    stages: dict[str, Array]

    def codes(self, design: Design, tally: Codes) -> dict[str, Codes]:
        """LLRs are clipped as the detector clips its own, so that is no overflow."""
        spec = llr_format(design)
        return {
            name: spec.encode(np.clip(each, spec.low * spec.lsb, spec.high * spec.lsb))[0]
            if name == "code_llr"
            else each
            for name, each in self.stages.items()
        }

    def frames(self, chosen: Sequence[int]) -> Self:
        return type(self)({name: each[list(chosen)] for name, each in self.stages.items()})


def _messages(generator: Generator, rate: Codes, length: Codes) -> dict[str, Codes]:
    return {"message": generator.integers(2, size=(len(rate), MESSAGE_BITS)), "rate": rate, "length": length}


def _signs(messages: dict[str, Codes]) -> Reals:
    return np.where(encode_each(messages)["codeword"], -1.0, 1.0)


def _through_noise(generator: Generator, signs: Reals, snr_db: Array | float) -> Reals:
    """The LLRs of QPSK, which has a bit on each axis."""
    mean = 2 * 10 ** (np.reshape(snr_db, (-1, 1)) / 10)
    return np.asarray(mean * signs + np.sqrt(2 * mean) * generator.standard_normal(signs.shape))


def _received(messages: dict[str, Codes], llr: Reals) -> Frames:
    return Frames({"code_llr": llr, "rate": messages["rate"], "length": messages["length"]})


@dataclass(frozen=True, kw_only=True)
class Codewords(Stimulus):
    """Random messages for the top `chain`: `channels` bursts of `blocks` codewords.

    The decoder gets them as QPSK in Gaussian noise, at an Es/N0 of `snr_db`. By default that is where about
    half of the codewords converge. The rates take turns unless one is given, and no message is shortened
    unless `length` is.
    """

    chain: str = DECODER
    snr_db: float | None = None
    channels: int = 2
    blocks: int = 2
    seed: int = 0
    rate: str | None = None
    length: int | None = None

    def __post_init__(self) -> None:
        one_of("top for codewords", self.chain, (ENCODER, DECODER))
        checked: dict[str, Any] = {
            "channels": whole_number("channels", self.channels, 1, MAX_COUNT),
            "blocks": whole_number("blocks", self.blocks, 1, MAX_COUNT),
            "seed": whole_number("the seed", self.seed, 0, 2**63 - 1),
        }
        if self.snr_db is not None:
            checked["snr_db"] = real_number("the SNR in dB", self.snr_db, -100, 300)
        code = CODES[0 if self.rate is None else RATES.index(one_of("code rate", self.rate, RATES))]
        if self.length is not None:
            checked["length"] = whole_number(
                f"the length at rate {code.rate}", self.length, 1, code.message_bits
            )
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def describe(self, design: Design) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in ("snr_db", "rate", "length")}
        chosen = {name: value for name, value in given.items() if value is not None}
        return {"kind": "codewords", "seed": self.seed, **chosen, "gain": 1.0}

    def chunks(self, design: Design, channel: int) -> Iterator[Any]:
        data, noise = (np.random.default_rng((self.seed, channel, purpose)) for purpose in (0, 1))
        for first in range(0, self.blocks, _AT_ONCE):
            numbers = channel * self.blocks + np.arange(first, min(first + _AT_ONCE, self.blocks))
            rate = (
                numbers % len(RATES) if self.rate is None else np.full_like(numbers, RATES.index(self.rate))
            )
            length = np.full_like(rate, self.length) if self.length else whole_lengths({"rate": rate})
            messages = _messages(data, rate, length)
            messages["message"] *= in_message(messages, MESSAGE_BITS)
            snr_db = _WATERFALL_DB[rate] if self.snr_db is None else self.snr_db
            yield (
                Frames(messages)
                if self.chain == ENCODER
                else _received(messages, _through_noise(noise, _signs(messages), snr_db))
            )


def _draw_messages(generator: Generator, count: int) -> dict[str, Codes]:
    """The bits after a message's end are random too, and so are lengths that stand for k."""
    rate = generator.integers(len(RATES), size=count)
    full = whole_lengths({"rate": rate})
    near = generator.integers(-1, 2, count)
    lengths = [
        full,
        full,
        full + 2 * generator.integers(2, size=count) - 1,
        full + 2 * generator.integers(2, size=count) - 1,
        generator.choice([0, 1, LENGTH.format.high], count),
        generator.integers(full, LENGTH.format.high + 1),
        generator.integers(1, full),
        generator.integers(1, full),
        generator.integers(1, 2 * BEAT_BITS + 1, count),
        full - generator.integers(1, 2 * BEAT_BITS + 1, count),
        Z * generator.integers(1, full // Z) + near,
        (1 << generator.integers(3, 11, count)) + near,
    ]
    return _messages(generator, rate, np.choose(generator.integers(len(lengths), size=count), lengths))


def encoder_pattern(design: Design, seed: int, number: int, count: int) -> Frames:
    return Frames(_draw_messages(np.random.default_rng((seed, number)), count))


def decoder_pattern(design: Design, seed: int, number: int, count: int) -> Frames:
    generator, (turn, kind) = np.random.default_rng((seed, number)), divmod(number, 8)
    if kind == 7:
        return _one_check_fails(design, generator, turn * _KEPT + np.arange(count) % _KEPT)
    return _converging_late(design, generator, count) if kind == 6 else _hard(design, generator, count)


def _failing(generator: Generator, rate: int, checks: Array) -> Reals:
    """The signs of a random word that fails just these checks, which are numbered row by row."""
    code = CODES[rate]
    failing = np.isin(np.arange(len(code.base) * Z), checks).reshape(-1, Z)
    return np.where(encode(code, generator.integers(2, size=code.message_bits), failing)[0], -1.0, 1.0)


def _one_check_fails(design: Design, generator: Generator, numbers: Codes) -> Frames:
    """The first iteration changes no decision. The numbers go through the rows, and their checks."""
    rows = [(n, row) for n, code in enumerate(CODES) for row in range(len(code.base))]
    rates, failing_rows = np.array(rows)[numbers % len(rows)].T
    intrinsic, llrs = design.formats["intrinsic"], []
    for rate, row, check in zip(rates, failing_rows, numbers % Z, strict=True):
        # The check's own bits are the surest, so that none of them gives way to it.
        shifts, codes = CODES[rate].base[row], np.full(CODEWORD_BITS, -(-intrinsic.high // 4))
        columns = np.flatnonzero(shifts != ZERO_BLOCK)
        codes[Z * columns + (check + shifts[columns]) % Z] = intrinsic.high
        llrs.append(codes * intrinsic.lsb * _failing(generator, rate, Z * row + check))
    lengths = whole_lengths({"rate": rates}) + generator.integers(2, size=len(rates))
    return _received({"rate": rates, "length": lengths}, np.array(llrs))


def _converging_late(design: Design, generator: Generator, count: int) -> Frames:
    """The latest of many, since few converge in any one iteration."""
    rate = generator.integers(len(RATES), size=_LATE_TRIES * count)
    messages = _messages(generator, rate, whole_lengths({"rate": rate}))
    snr_db = _WATERFALL_DB[rate] + generator.uniform(0, 36 / design.iterations**2, len(rate))
    frames = _received(messages, _through_noise(generator, _signs(messages), snr_db))
    found = decode_each(design, frames.codes(design, new_tally()), new_tally(len(rate)))
    return frames.frames(
        np.argsort(-found["iterations"] * found["converged"], kind="stable")[:count].tolist()
    )


def _hard(design: Design, generator: Generator, count: int) -> Frames:
    """One wrong code shows in the decisions only where they never settle, so most of these are hard."""
    messages = _draw_messages(generator, count)
    signs, waterfall, shape = _signs(messages), _WATERFALL_DB[messages["rate"]], (count, CODEWORD_BITS)
    full_scale = -llr_format(design).low * llr_format(design).lsb

    def each(low: float, high: float) -> Reals:
        return generator.uniform(low, high, (count, 1))

    def noisy(low: float, high: float) -> Reals:
        return _through_noise(generator, signs, waterfall + generator.uniform(low, high, count))

    distance = (np.arange(CODEWORD_BITS) - generator.integers(CODEWORD_BITS, size=(count, 1))) % CODEWORD_BITS
    some = generator.random(shape)
    kinds = [
        noisy(-1.5, 0),
        noisy(-0.3, 0.8),
        noisy(0.5, 8),
        # No codeword at all, from nearly all zeros up to nearly all at full scale.
        generator.standard_normal(shape) * 2 ** each(-3, 5),
        # Most bits are sure, so posteriors saturate while a stretch or a scattering of others holds out.
        np.where(distance < each(20, 600), generator.standard_normal(shape) * 2 ** each(0, 5), noisy(4, 12)),
        np.where(some < 2 ** each(-8, -3), -full_scale, full_scale) * signs,
        np.where(some < each(0.05, 0.5), 0, full_scale) * signs,
        # Sure bits that fail some checks, so that the largest messages meet and cancel.
        np.array(
            [
                _failing(generator, n, generator.integers(CODEWORD_BITS // 2, size=30))
                for n in messages["rate"]
            ]
        )
        * full_scale,
        noisy(-1, 1) * 2 ** each(0.5, 3),
    ]
    return _received(messages, np.choose(generator.integers(len(kinds), size=(count, 1)), kinds))
