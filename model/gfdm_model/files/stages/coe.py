"""Xilinx `.coe` memory images. The words are those of the hex file."""

import re

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.stage import Stage
from gfdm_model.errors import InputError
from gfdm_model.files.reading import BadDump, PathLike, decode_text
from gfdm_model.files.stages.dump_options import DumpOptions
from gfdm_model.files.stages.hex import format_hex
from gfdm_model.files.stages.words import read_word, unpack_words

_COMMENT = re.compile(r";.*")  # a semicolon ends a statement, and the rest of its line is a comment


def format_coe(stage: Stage, codes: Codes) -> bytes:
    words = format_hex(stage, codes).rstrip().replace(b"\n", b",\n")
    return b"memory_initialization_radix=16;\nmemory_initialization_vector=\n" + words + b";\n"


def parse_coe(stage: Stage, data: bytes, source: PathLike, options: DumpOptions) -> Codes:
    *statements, rest = _COMMENT.sub(";", decode_text(data, source).lower()).split(";")
    if rest.strip():
        raise InputError(f"{source} does not end with a semicolon: it is truncated, or not a .coe file")
    settings: dict[str, str] = {}
    for statement in filter(str.strip, statements):
        key, equals, value = (part.strip() for part in statement.partition("="))
        if not equals or key in settings:
            raise InputError(
                f"{source}: {key[:40]!r} is {'given twice' if equals else 'not KEYWORD = VALUE'}"
            )
        settings[key] = value
    if not settings:
        raise BadDump(f"{source} holds no words")
    radix, vector = (settings.get(f"memory_initialization_{key}") for key in ("radix", "vector"))
    if radix not in ("2", "10", "16") or vector is None:
        raise InputError(
            f"{source} needs a memory_initialization_radix of 2, 10 or 16, and a memory_initialization_vector"
        )
    options.check_radix(int(radix), source)
    tokens = vector.replace(",", " ").split()
    words = [read_word(token, int(radix), f"{source}, word {n}") for n, token in enumerate(tokens)]
    return unpack_words(stage, np.array(words, np.uint64), source, options.layout)
