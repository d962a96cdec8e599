"""Quartus and Xilinx `.mif` memory images. The words are those of the hex file."""

import re

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.stage import Stage
from gfdm_model.errors import InputError
from gfdm_model.files.reading import BadDump, PathLike, check_loadable, decode_text
from gfdm_model.files.stages.dump_options import DumpOptions
from gfdm_model.files.stages.hex import format_hex, parse_hex
from gfdm_model.files.stages.words import read_signed_word, read_word, unpack_words

_RADIXES = {"bin": 2, "oct": 8, "dec": 10, "uns": 10, "hex": 16}
_COMMENT = re.compile(r"--[^\n]*|%[^%]*%")
_BEGIN = re.compile(r"\bcontent\s+begin\b")
_ADDRESS = re.compile(r"(\w+)|\[\s*(\w+)\s*\.\.\s*(\w+)\s*\]")


def format_mif(stage: Stage, codes: Codes) -> bytes:
    words = format_hex(stage, codes).split()
    head = f"DEPTH = {len(words)};\nWIDTH = {stage.word_bits};\nADDRESS_RADIX = UNS;\nDATA_RADIX = HEX;\n"
    lines = b"".join(b"%d : %b;\n" % entry for entry in enumerate(words))
    return head.encode() + b"CONTENT BEGIN\n" + lines + b"END;\n"


def parse_mif(stage: Stage, data: bytes, source: PathLike, options: DumpOptions) -> Codes:
    """Every address must be given a word. As in Quartus, a later entry replaces an earlier one."""
    text = _COMMENT.sub(" ", decode_text(data, source).lower())
    if not text.strip():
        raise BadDump(f"{source} holds no words")
    if not re.search("[=;]", text):  # Xilinx uses the suffix for plain binary words
        options.check_radix(2, source)
        return parse_hex(stage, data, source, options._replace(radix=2))
    head, *content = _BEGIN.split(text, maxsplit=1)
    entries = [entry.strip() for entry in "".join(content).split(";") if entry.strip()]
    if entries[-1:] != ["end"]:
        raise InputError(f"{source} lacks CONTENT BEGIN or END: it is truncated, or not a Quartus .mif file")
    depth, width, address_radix, data_radix = _read_head(head, source)
    options.check_radix(_RADIXES[data_radix], source)
    words, given = np.zeros(depth, np.uint64), np.zeros(depth, bool)
    for entry in entries[:-1]:
        place = f"{source}, entry {entry[:40]!r}"
        address, _, tokens = entry.partition(":")
        values = [_read_value(token, data_radix, width, place) for token in tokens.split()]
        if not (found := _ADDRESS.fullmatch(address.strip())) or not values:
            raise InputError(f"{place} is not ADDRESS : DATA")
        first = read_word(found[1] or found[2], _RADIXES[address_radix], place)
        last = read_word(found[3], _RADIXES[address_radix], place) if found[3] else first + len(values) - 1
        if not first + len(values) - 1 <= last < depth:
            raise InputError(f"{place} does not fit its range, or the DEPTH of {depth}")
        run = np.array(values, np.uint64)
        words[first : last + 1] = np.resize(run, last + 1 - first) if found[3] else run
        given[first : last + 1] = True
    if not given.all():
        raise BadDump(f"{source} has no word for address {given.argmin()}")
    return unpack_words(stage, words, source, options.layout)


def _read_head(head: str, source: PathLike) -> tuple[int, int, str, str]:
    settings = {"depth": "", "width": "", "address_radix": "hex", "data_radix": "hex"}
    for statement in filter(str.strip, head.split(";")):
        key, _, value = (part.strip() for part in statement.partition("="))
        if key not in settings or (key.endswith("radix") and value not in _RADIXES):
            raise InputError(f"{source}: {statement.strip()[:40]!r} is not a setting of a .mif file")
        settings[key] = value
    depth, width = (read_word(settings[key], 10, f"{source}, {key.upper()}") for key in ("depth", "width"))
    if not 1 <= width <= 64:
        raise InputError(f"{source}: WIDTH must be from 1 to 64, not {width}")
    check_loadable(source, depth)
    return depth, width, settings["address_radix"], settings["data_radix"]


def _read_value(token: str, radix: str, width: int, place: str) -> int:
    if radix == "dec" and token.startswith("-"):
        return read_signed_word(token, width, place, or_unsigned=True)
    if (word := read_word(token, _RADIXES[radix], place)) >> width:
        raise BadDump(f"{place} is too wide for the WIDTH of {width}")
    return word
