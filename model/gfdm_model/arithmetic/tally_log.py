"""A tally is a count of overflows for each signal. One with a second axis also logs every quantised value.

So the kernels can be probed with no argument of their own for it. numba compiles them apart for each number
of axes, and a plain tally pays nothing.
"""

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.kernel import inline_kernel

MAX_SIGNALS = 64
# The rows after the counts hold the level that the kernel is working on, and the number of entries offered.
LEVEL, ENTRIES, LOG_START = range(MAX_SIGNALS, MAX_SIGNALS + 3)
COLUMNS = 5  # of an entry: signal, the step's number, level, exact value, code
NO_LEVEL = -1


@inline_kernel
def count(tally: Codes, signal: int, overflows: int) -> None:
    if tally.ndim == 2:
        tally[signal, 0] += overflows
    else:
        tally[signal] += overflows


@inline_kernel
def at_level(tally: Codes, level: int) -> None:
    """Note the level of the QR or of the tree that the following values belong to."""
    if tally.ndim == 2:
        tally[LEVEL, 0] = level


@inline_kernel
def log(tally: Codes, signal: int, number: int, exact: int, code: int) -> None:
    """An entry that does not fit is still counted, so that the caller can try again with more room."""
    row = LOG_START + tally[ENTRIES, 0]
    tally[ENTRIES, 0] += 1
    if row < len(tally):
        tally[row, 0], tally[row, 1], tally[row, 2] = signal, number, tally[LEVEL, 0]
        tally[row, 3], tally[row, 4] = exact, code
