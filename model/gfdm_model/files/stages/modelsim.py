"""The memory files that `mem save` writes in ModelSim and Questa. A comment in each gives its radixes."""

import re

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.stage import Stage
from gfdm_model.errors import InputError
from gfdm_model.files.reading import PathLike
from gfdm_model.files.stages.dump_options import DumpOptions
from gfdm_model.files.stages.words import read_signed_word, read_word, unpack_words, word_bits

HEADING = re.compile(r"^[ \t]*//[ \t]*format=\w+ (.*\bdataradix=.*)$", re.MULTILINE)

# By first letter. Decimal is signed, and symbolic shows each bit of a vector.
_RADIXES = {"b": 2, "s": 2, "o": 8, "d": 10, "u": 10, "h": 16}
_ADDRESS = re.compile(r"\s*(?:@(\w+)|(\w+)\s*:)")


def parse_modelsim(stage: Stage, text: str, source: PathLike, options: DumpOptions) -> Codes:
    """`text` is in lower case. The words come in the order of their addresses, which may rise or fall."""
    settings = dict(re.findall(r"(address|data)radix=(\w+)", HEADING.findall(text)[0]))
    for key, name in settings.items():
        if name[0] not in _RADIXES:
            raise InputError(f"{source} has {key}radix={name[:20]}: save it as binary, decimal or hex")
    data, address = (settings.get(key, "h")[0] for key in ("data", "address"))
    options.check_radix(_RADIXES[data], source)
    bits, is_number = word_bits(stage, options.layout), stage.format.signed and not stage.is_complex

    words: list[int] = []
    marks: list[tuple[int, int, str]] = []  # an address, the words before it, and its place
    for number, line in enumerate(text.split("\n"), 1):
        line, place = line.partition("//")[0], f"{source}, line {number}"
        if found := _ADDRESS.match(line):
            marks.append((read_word(found[1] or found[2], _RADIXES[address], place), len(words), place))
            line = line[found.end() :]
        for token in line.split():
            if data == "d":
                words.append(read_signed_word(token, bits, place, or_unsigned=not is_number))
            else:
                words.append(read_word(token, _RADIXES[data], place))

    step = -1 if len(marks) > 1 and marks[1][0] < marks[0][0] else 1
    for at, before, place in marks:
        if at != marks[0][0] + step * (before - marks[0][1]):
            raise InputError(f"{place}: its address skips or repeats words")
    return unpack_words(stage, np.array(words[::step], np.uint64), source, options.layout)
