"""Hex files as `$readmemh` takes them: one word a line, in two's complement.

A complex word is two fields, the real one lowest. Each is masked to the width and padded to bytes with zeros.
"""

import binascii
import re

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.stage import Stage
from gfdm_model.errors import InputError
from gfdm_model.files.reading import PathLike, decode_text
from gfdm_model.files.stages.dump_options import DumpOptions
from gfdm_model.files.stages.modelsim import HEADING, parse_modelsim
from gfdm_model.files.stages.words import Words, read_word, unpack_words

_NEWLINE = ord("\n")
_WORD_DIGITS = 16
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|(\Z))", re.DOTALL)


def hex_digits(stage: Stage) -> int:
    return (stage.word_bits + 3) // 4


def format_hex(stage: Stage, codes: Codes) -> bytes:
    """The file for codes of any shape, last axis fastest. A complex stage has a last axis of 2."""
    spec, digits = stage.format, hex_digits(stage)
    if codes.size and not spec.low <= codes.min() <= codes.max() <= spec.high:
        raise InputError(f"{stage.name} holds a code outside {spec}, which has {spec.low} to {spec.high}")
    fields = (codes.reshape(-1, stage.parts) & (1 << spec.width) - 1).astype(np.uint64)
    words = fields[:, 0] | fields[:, 1] << np.uint64(stage.part_bits) if stage.is_complex else fields[:, 0]
    text = np.frombuffer(binascii.hexlify(words.astype(">u8").tobytes()), np.uint8)
    lines = np.full((len(words), digits + 1), _NEWLINE, np.uint8)
    lines[:, :digits] = text.reshape(-1, _WORD_DIGITS)[:, -digits:]
    return lines.tobytes()


def parse_hex(stage: Stage, data: bytes, source: PathLike, options: DumpOptions | None = None) -> Codes:
    """A file's codes as [word], or [word, 2] for a complex stage. `source` names the file in errors."""
    options = options or DumpOptions()
    words = _plain_words(data, hex_digits(stage)) if options.radix in (None, 16) else None
    if words is None:
        text = decode_text(data, source).lower()
        if HEADING.search(text):
            return parse_modelsim(stage, text, source, options)
        words = _free_words(text, options.radix or 16, source)
    return unpack_words(stage, words, source, options.layout)


def _plain_words(data: bytes, digits: int) -> Words | None:
    """The words of a file laid out as `format_hex` does it, with no loop; None for any other."""
    if len(data) % (digits + 1):
        return None
    lines = np.frombuffer(data, np.uint8).reshape(-1, digits + 1)
    if (lines[:, digits] != _NEWLINE).any():
        return None
    padded = np.full((len(lines), _WORD_DIGITS), ord("0"), np.uint8)
    padded[:, -digits:] = lines[:, :digits]
    try:
        return np.frombuffer(binascii.unhexlify(padded.tobytes()), ">u8").astype(np.uint64)
    except binascii.Error:
        return None


def _free_words(text: str, radix: int, source: PathLike) -> Words:
    """Comments, `_`, `0x`, and `@address` marks that leave no gap."""

    def blank(comment: re.Match[str]) -> str:
        if comment[1] is not None:
            raise InputError(f"{source}: a /* comment is never closed")
        return " " + "\n" * comment[0].count("\n")

    words: list[int] = []
    for number, line in enumerate(_COMMENT.sub(blank, text).split("\n"), 1):
        for token in line.split():
            place = f"{source}, line {number}"
            if not token.startswith("@"):
                words.append(read_word(token, radix, place))
            elif read_word(token[1:], 16, place) != len(words):
                raise InputError(
                    f"{place}: {token[:40]!r} skips or repeats words: the next address is @{len(words):x}"
                )
    return np.array(words, np.uint64)
