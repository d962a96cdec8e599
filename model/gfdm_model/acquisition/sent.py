"""Which of the sent bursts each received one is, by what it holds."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfdm_model.acquisition.arrival import Payload
from gfdm_model.acquisition.steering import steering_subcarriers
from gfdm_model.arithmetic.arrays import Array, Codes, Labels
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.link.stored_array import StoredArray
from gfdm_model.link.user_arrays import AXES, as_numbers

_BLOCKS, _LABELS = 4, 512  # a signature has so many labels, from the first so many blocks
_DEVIATIONS = 5.0


class Heard(NamedTuple):
    left_out_before: int  # how many of the bursts before it are left out
    signature: Labels


class SentBursts:
    def __init__(self, design: Design, blocks: int, sent: object) -> None:
        labels, shape = as_numbers("sent", sent), (blocks, design.transmit, design.data_size)
        rows = labels.size // math.prod(shape)
        if not rows or labels.squeeze().shape != tuple(size for size in (rows, *shape) if size != 1):
            axes = ", ".join(("burst", *AXES["sent"][1:]))
            raise InputError(f"sent has the shape {labels.shape}, and the last three of [{axes}] are {shape}")
        self._labels = labels.reshape(rows, *shape)
        by_level = self._labels[:, :_BLOCKS].reshape(rows, -1, design.levels, design.active_count)
        self._signatures = _thinned(by_level[..., steering_subcarriers(design)].swapaxes(2, 3))

    def matched(self, heard: Sequence[Heard], left_out: int) -> tuple[StoredArray, list[str]]:
        """The labels of each, and the warnings. A burst that is like none takes its place from the others."""
        count = len(self._labels)
        places = np.array([number + each.left_out_before for number, each in enumerate(heard)])
        rows, last = np.full(len(heard), -1), (0, 0)
        for number, each in enumerate(heard):
            rows[number] = self._likest(each.signature, (last[0] + places[number] - last[1]) % count)
            last = (rows[number], places[number]) if rows[number] >= 0 else last
        if len(known := np.flatnonzero(rows >= 0)):
            nearest = known[(np.searchsorted(known, np.arange(len(rows)), "right") - 1).clip(min=0)]
            rows = (rows[nearest] + places - places[nearest]) % count
            warnings = _missing(rows, places, count, left_out)
        elif count in (1, len(heard), len(heard) + left_out):
            rows = np.arange(count) if count == len(heard) else places % count
            warnings = ["no burst is like any of those in sent, so they are compared in order"]
        else:
            raise InputError(
                f"sent holds {count} bursts, and {len(heard)} were found, none of them like any of those"
            )

        def read(where: tuple[slice, ...]) -> Array:
            return self._labels[rows[where[0]], *where[1:]]

        return StoredArray((len(rows), *self._labels.shape[1:]), False, read), warnings

    def _likest(self, signature: Labels, expected: int) -> int:
        """Or −1. A tie goes to the expected one."""
        if np.array_equal(self._signatures[expected], signature):
            return expected
        agreed = np.count_nonzero(self._signatures == signature, axis=1)
        best = expected if agreed[expected] == agreed.max() else int(agreed.argmax())
        chance = np.bincount(signature)[signature].mean()
        return (
            best
            if agreed[best] > chance + math.sqrt(chance * (_DEVIATIONS**2 + 2 * math.log(len(agreed))))
            else -1
        )


def signature_of(payload: Payload) -> Labels:
    unsorted = np.argsort(payload.steering.order)[None]
    return _thinned(np.take_along_axis(payload.track.labels[:_BLOCKS], unsorted, axis=-1)[None])[0].copy()


def _thinned(labels: Array) -> Array:
    """From [burst, block, subcarrier, level]."""
    flat = labels.reshape(len(labels), -1)
    return flat[:, np.unique(np.linspace(0, flat.shape[1] - 1, _LABELS).astype(int))]


def _missing(rows: Codes, places: Codes, count: int, left_out: int) -> list[str]:
    """Those that are skipped or never seen, unless as many bursts were left out there."""
    skipped = (np.diff(rows) - 1) % count
    missing = {
        int(row + step) % count
        for row, gap, room in zip(rows, skipped, np.diff(places) - 1, strict=False)
        for step in range(1, gap + 1 if gap > room else 0)
    }
    unseen = (np.arange(rows[-1] + 1, rows[0] + count) % count)[
        : max(count - len(rows) - int(skipped.sum()), 0)
    ]
    if len(unseen) > left_out - (places[-1] - places[0] + 1 - len(rows)):
        missing |= set(unseen.tolist())
    if not missing:
        return []
    listed = ", ".join(map(str, sorted(missing)[:8])) + (
        f" and {len(missing) - 8} more" if len(missing) > 8 else ""
    )
    return [
        f"sent burst {listed} is missing from the recording"
        if len(missing) == 1
        else f"sent bursts {listed} are missing from the recording"
    ]
