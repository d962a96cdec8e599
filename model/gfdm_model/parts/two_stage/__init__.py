"""The two-stage detector: an MMSE filter on each bin, then max-log detection over one subsymbol's antennas.

A Hermitian T×T matrix is held as its T² real elements: the diagonal, then both parts of the entry [0, 1].
"""
