"""Which of the sent bursts each received one is, by what it holds."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfdm_model.acquisition.arrival import Arrival, Payload
from gfdm_model.acquisition.kalman import decide
from gfdm_model.acquisition.steering import steering_for
from gfdm_model.acquisition.tracking import corrected
from gfdm_model.arithmetic.arrays import Array, Codes, Labels
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError
from gfdm_model.floating.decouple import received_vectors
from gfdm_model.link.stored_array import StoredArray
from gfdm_model.link.user_arrays import AXES, as_numbers

_LABELS = 256  # that are compared in any case
_ROUNDS, _MOST_VECTORS = 8, 1024  # two bursts that differ are told apart so many times, within this limit
_DEVIATIONS, _ALIKE = 5.0, 0.9


class Heard(NamedTuple):
    left_out_before: int  # how many of the bursts before it are left out
    signature: Labels


class SentBursts:
    """A burst's signature is its labels on a few vectors: enough to tell any two of the sent ones apart."""

    def __init__(self, design: Design, blocks: int, sent: object) -> None:
        labels, shape = as_numbers("sent", sent), (blocks, design.transmit, design.data_size)
        rows = labels.size // math.prod(shape)
        if not rows or labels.squeeze().shape != tuple(size for size in (rows, *shape) if size != 1):
            axes = ", ".join(("burst", *AXES["sent"][1:]))
            raise InputError(f"sent has the shape {labels.shape}, and the last three of [{axes}] are {shape}")
        self._labels = labels.reshape(rows, *shape)
        vectors = self._labels.reshape(rows, blocks, design.levels, -1).swapaxes(2, 3)
        self._blocks, self._subcarriers = np.divmod(_telling_places(vectors), design.active_count)
        self._signatures = vectors[:, self._blocks, self._subcarriers].reshape(rows, -1)

    def signature(self, arrival: Arrival, payload: Payload) -> Labels:
        (stream, estimator, lock), design = arrival[:3], payload.design
        received = []
        for block in np.unique(self._blocks).tolist():
            notes, own = payload.track.notes[block : block + 1], self._subcarriers[self._blocks == block]
            samples = corrected(stream, estimator, lock.alignment, block, notes)
            received.append(received_vectors(design, samples)[0, own])
        steering = steering_for(design, arrival.response, payload.steering.noise_variance, self._subcarriers)
        labels = decide(np.concatenate(received), steering)
        return np.take_along_axis(labels, np.argsort(steering.order), axis=-1).ravel()

    def matched(self, heard: Sequence[Heard], left_out: int) -> tuple[StoredArray, list[str]]:
        """The labels of each, and the warnings. A burst that is like none takes its place from the others."""
        count, everywhere = len(self._labels), np.arange(len(heard) + left_out)
        places = np.array([number + each.left_out_before for number, each in enumerate(heard)])
        found, last = np.full(len(everywhere), -1), (0, 0)
        for place, each in zip(places, heard, strict=True):
            found[place] = self._likest(each.signature, (last[0] + place - last[1]) % count)
            last = (found[place], place) if found[place] >= 0 else last
        if len(known := np.flatnonzero(found >= 0)):
            before = known[(np.searchsorted(known, everywhere, "right") - 1).clip(min=0)]
            found = (found[before] + everywhere - before) % count
            rows, warnings = found[places], _missing(found, count)
        elif count in (1, len(heard), len(everywhere)):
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
        clearly = chance + math.sqrt(chance * (_DEVIATIONS**2 + 2 * math.log(len(agreed))))
        return best if agreed[best] > min(clearly, _ALIKE * len(signature)) else -1


def _telling_places(vectors: Array) -> Codes:
    """In order, among the blocks and subcarriers of [burst, block, subcarrier, level]. Most are early."""
    _, blocks, subcarriers, levels = vectors.shape
    is_chosen, generator = np.zeros(blocks * subcarriers, bool), np.random.default_rng(0)
    is_chosen[generator.permutation(min(blocks, 2) * subcarriers)[: _LABELS // levels]] = True
    for _ in range(_ROUNDS):
        groups, unused = [np.arange(len(vectors))], ~is_chosen
        while groups and is_chosen.sum() < _MOST_VECTORS:
            group = groups.pop()
            differing = (
                (vectors[row] != vectors[group[0]]).any(axis=-1).ravel() & unused for row in group[1:]
            )
            if (places := next((each for each in differing if each.any()), None)) is not None:
                known = np.flatnonzero(places & is_chosen)
                place = known[0] if len(known) else generator.choice(np.flatnonzero(places)[:subcarriers])
                is_chosen[place] = True
                held = vectors[group, *divmod(place, subcarriers)]
                kinds = np.unique(held, axis=0, return_inverse=True)[1].ravel()
                parts = np.split(group[np.argsort(kinds)], np.cumsum(np.bincount(kinds))[:-1])
                groups += [part for part in parts if len(part) > 1]
    return np.flatnonzero(is_chosen)


def _missing(rows: Codes, count: int) -> list[str]:
    """Those that are never seen; and, if most follow in order, those that a lap skips."""
    missing, steps = set(range(count)) - set(rows.tolist()), np.diff(rows) % count
    if np.count_nonzero(steps == 1) > len(steps) / 2:
        missing |= {
            int(row + n) % count for row, step in zip(rows, steps, strict=False) for n in range(1, step)
        }
    if not missing:
        return []
    others = f" and {len(missing) - 8} more" if len(missing) > 8 else ""
    listed = ", ".join(map(str, sorted(missing)[:8])) + others
    named = f"burst {listed} is" if len(missing) == 1 else f"bursts {listed} are"
    return [f"sent {named} missing from the recording"]
