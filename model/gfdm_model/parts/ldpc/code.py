"""The code's four base matrices, and the order in which a decoder visits their blocks."""

from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes

Z = 81  # a block is Z by Z
COLUMNS = 24
CODEWORD_BITS = COLUMNS * Z
ZERO_BLOCK = -1

# IEEE 802.11-2016, Table F-3. Row i of a block with the entry s has its one in column (i + s) mod Z.
_BASE = {
    "1/2": """
        57  -  -  - 50  - 11  - 50  - 79  -  1  0  -  -  -  -  -  -  -  -  -  -
         3  - 28  -  0  -  -  - 55  7  -  -  -  0  0  -  -  -  -  -  -  -  -  -
        30  -  -  - 24 37  -  - 56 14  -  -  -  -  0  0  -  -  -  -  -  -  -  -
        62 53  -  - 53  -  -  3 35  -  -  -  -  -  -  0  0  -  -  -  -  -  -  -
        40  -  - 20 66  -  - 22 28  -  -  -  -  -  -  -  0  0  -  -  -  -  -  -
         0  -  -  -  8  - 42  - 50  -  -  8  -  -  -  -  -  0  0  -  -  -  -  -
        69 79 79  -  -  - 56  - 52  -  -  -  0  -  -  -  -  -  0  0  -  -  -  -
        65  -  -  - 38 57  -  - 72  - 27  -  -  -  -  -  -  -  -  0  0  -  -  -
        64  -  -  - 14 52  -  - 30  -  - 32  -  -  -  -  -  -  -  -  0  0  -  -
         - 45  - 70  0  -  -  - 77  9  -  -  -  -  -  -  -  -  -  -  -  0  0  -
         2 56  - 57 35  -  -  -  -  - 12  -  -  -  -  -  -  -  -  -  -  -  0  0
        24  - 61  - 60  -  - 27 51  -  - 16  1  -  -  -  -  -  -  -  -  -  -  0
    """,
    "2/3": """
        61 75  4 63 56  -  -  -  -  -  -  8  -  2 17 25  1  0  -  -  -  -  -  -
        56 74 77 20  -  -  - 64 24  4 67  -  7  -  -  -  -  0  0  -  -  -  -  -
        28 21 68 10  7 14 65  -  -  - 23  -  -  - 75  -  -  -  0  0  -  -  -  -
        48 38 43 78 76  -  -  -  -  5 36  - 15 72  -  -  -  -  -  0  0  -  -  -
        40  2 53 25  - 52 62  - 20  -  - 44  -  -  -  -  0  -  -  -  0  0  -  -
        69 23 64 10 22  - 21  -  -  -  -  - 68 23 29  -  -  -  -  -  -  0  0  -
        12  0 68 20 55 61  - 40  -  -  - 52  -  -  - 44  -  -  -  -  -  -  0  0
        58  8 34 64 78  -  - 11 78 24  -  -  -  -  - 58  1  -  -  -  -  -  -  0
    """,
    "3/4": """
        48 29 28 39  9 61  -  -  - 63 45 80  -  -  - 37 32 22  1  0  -  -  -  -
         4 49 42 48 11 30  -  -  - 49 17 41 37 15  - 54  -  -  -  0  0  -  -  -
        35 76 78 51 37 35 21  - 17 64  -  -  - 59  7  -  - 32  -  -  0  0  -  -
         9 65 44  9 54 56 73 34 42  -  -  - 35  -  -  - 46 39  0  -  -  0  0  -
         3 62  7 80 68 26  - 80 55  - 36  - 26  -  9  - 72  -  -  -  -  -  0  0
        26 75 33 21 69 59  3 38  -  -  - 35  - 62 36 26  -  -  1  -  -  -  -  0
    """,
    "5/6": """
        13 48 80 66  4 74  7 30 76 52 37 60  - 49 73 31 74 73 23  -  1  0  -  -
        69 63 74 56 64 77 57 65  6 16 51  - 64  - 68  9 48 62 54 27  -  0  0  -
        51 15  0 80 24 25 42 54 44 71 71  9 67 35  - 58  - 29  - 53  0  -  0  0
        16 29 36 41 44 56 59 37 50 24  - 65  4 65 52  -  4  - 73 52  1  -  -  0
    """,
}
# Layers that follow each other share few columns, so that a pipeline seldom has to wait.
_LAYER_ORDER = {
    "1/2": (0, 2, 4, 6, 8, 10, 1, 3, 5, 7, 9, 11),
    "2/3": tuple(range(8)),
    "3/4": tuple(range(6)),
    "5/6": tuple(range(4)),
}


class Block(NamedTuple):
    column: int
    shift: int


class Code(NamedTuple):
    rate: str
    base: Codes  # [row, column]: each block's shift
    layers: tuple[tuple[Block, ...], ...]  # the rows and their blocks, both in the order of decoding

    @property
    def message_columns(self) -> int:
        return COLUMNS - len(self.base)

    @property
    def message_bits(self) -> int:
        """k."""
        return Z * self.message_columns

    def length(self, given: int) -> int:
        """The bits of a message. On a port, 0 and any number over k stand for k."""
        return int(given) if 0 < given < self.message_bits else self.message_bits


def _code(rate: str) -> Code:
    rows = [line.split() for line in _BASE[rate].strip().splitlines()]
    base = np.array([[ZERO_BLOCK if entry == "-" else int(entry) for entry in row] for row in rows])
    ordered, layers = base[list(_LAYER_ORDER[rate])], []
    for row, before in zip(ordered, np.roll(ordered, 1, axis=0), strict=True):
        # The columns that the layer before has just changed come last.
        columns = sorted(np.flatnonzero(row != ZERO_BLOCK).tolist(), key=lambda c: before[c] != ZERO_BLOCK)
        layers.append(tuple(Block(column, int(row[column])) for column in columns))
    return Code(rate, base, tuple(layers))


RATES = tuple(_BASE)  # a rate's place here is its code on a port
CODES = tuple(map(_code, RATES))
MESSAGE_BITS = max(code.message_bits for code in CODES)
MOST_BLOCKS = max(sum(map(len, code.layers)) for code in CODES)


class Visits(NamedTuple):
    """The order of decoding for kernels and for C. Each array has an axis of rates, and ends in zeros."""

    layers: Codes
    bounds: Codes  # layer l has the blocks from bounds[l] up to bounds[l + 1]
    blocks: Codes  # [rate, block, (column, shift)]


def _visits() -> Visits:
    layers = np.array([len(code.layers) for code in CODES])
    bounds, blocks = (
        np.zeros((len(CODES), max(layers) + 1), np.int64),
        np.zeros((len(CODES), MOST_BLOCKS, 2), np.int64),
    )
    for rate, code in enumerate(CODES):
        bounds[rate, 1 : layers[rate] + 1] = np.cumsum(list(map(len, code.layers)))
        blocks[rate, : bounds[rate].max()] = np.concatenate(code.layers)
    return Visits(layers, bounds, blocks)


VISITS = _visits()
