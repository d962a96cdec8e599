"""A word of a dump: from its digits to its bits, and from those to codes."""

import re

import numpy as np
from numpy.typing import NDArray

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.stage import Stage
from gfdm_model.errors import InputError
from gfdm_model.files.reading import BadDump, PathLike
from gfdm_model.files.stages.dump_options import Layout

Words = NDArray[np.uint64]

_RADIX_NAMES = {2: "a binary", 8: "an octal", 10: "an unsigned decimal", 16: "a hex"}
_UNKNOWN = frozenset("xzuw")  # Verilog's X and Z, and VHDL's U and W
WORD = re.compile(r"[0-9a-fxzuw][0-9a-fxzuw_]*")


def read_word(token: str, radix: int, place: str) -> int:
    """An unsigned word in lower case, with or without `_`, and in hex with or without `0x`."""
    if radix == 16:
        token = token.removeprefix("0x") or token  # Verilog prints a byte whose low half is unknown as 0x
    is_word = WORD.fullmatch(token)
    if is_word and not _UNKNOWN.isdisjoint(token):
        raise BadDump(f"{place}: {token[:40]!r} has unknown bits (X or Z)")
    try:
        value = int(token.replace("_", "") if is_word else "", radix)
    except ValueError:
        raise InputError(f"{place}: {token[:40]!r} is not {_RADIX_NAMES[radix]} word") from None
    if value >> 64:
        hint = ": if the words are binary, give --radix 2" if radix > 2 and set(token) <= set("01_") else ""
        raise BadDump(f"{place}: {token[:40]!r} is too wide{hint}")
    return value


def read_signed_word(token: str, bits: int, place: str, *, or_unsigned: bool) -> int:
    """The two's complement of a decimal number. `or_unsigned` also lets a positive one use the top bit."""
    is_negative = token.startswith("-")
    size = read_word(token.removeprefix("-"), 10, place)
    if size > (1 << bits - 1 if is_negative else (1 << bits - (not or_unsigned)) - 1):
        raise BadDump(f"{place}: {token[:40]!r} is too wide for {bits} bits")
    return -size % (1 << bits) if is_negative else size


def word_bits(stage: Stage, layout: Layout | None) -> int:
    """Those that a negative word fills."""
    layout = layout or Layout()
    if stage.is_complex or (layout.sign_extended and stage.format.signed):
        return stage.parts * layout.bits(stage)
    return stage.format.width


def unpack_words(stage: Stage, words: Words, source: PathLike, layout: Layout | None = None) -> Codes:
    """[word], or [word, 2] for a complex stage."""
    if not words.size:
        raise BadDump(f"{source} holds no words")
    layout = layout or Layout()
    codes, stray = _unpacked(stage, words, layout)
    if stray.size:
        width, padding = stage.format.width, "sign-extended" if layout.sign_extended else "padded with zeros"
        room = f"two {width}-bit fields, each {padding} to {layout.bits(stage)} bits"
        raise BadDump(
            f"{source}: word {stray[0]} is {int(words[stray[0]]):x}, too wide for {stage.name}, "
            f"which has {room if stage.is_complex else f'{width} bits'}. {_way_out(stage, words)}"
        )
    return codes if stage.is_complex else codes[:, 0]


def _unpacked(stage: Stage, words: Words, layout: Layout) -> tuple[Codes, Codes]:
    """The codes [word, part], and the numbers of the words that they do not explain."""
    bits, width, sign = layout.bits(stage), stage.format.width, -stage.format.low
    shifts = np.arange(stage.parts, dtype=np.uint64)[:: -1 if layout.real_high else 1] * np.uint64(bits)
    codes = ((words[:, None] >> shifts & np.uint64((1 << width) - 1)).view(np.int64) ^ sign) - sign
    fields = codes.view(np.uint64) & np.uint64((1 << (bits if layout.sign_extended else width)) - 1)
    return codes, np.flatnonzero(np.bitwise_or.reduce(fields << shifts, axis=1) != words)


def _way_out(stage: Stage, words: Words) -> str:
    others = {
        "sign-extended": Layout(sign_extended=True),
        "unpadded": Layout(field_bits=stage.format.width),
        "sign-extended,32": Layout(sign_extended=True, field_bits=32),
    }
    fitting = [name for name, layout in others.items() if not _unpacked(stage, words, layout)[1].size]
    if not fitting:
        return "If the words have another radix or layout, give --radix or --layout"
    high = f", or {fitting[0]},real-high if the real part is on top" if stage.is_complex else ""
    return f"Every word would fit --layout {fitting[0]}{high}; --radix sets another radix"
