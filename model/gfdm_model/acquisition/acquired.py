"""A raw recording as a capture: a channel for each burst that is found in it."""

import dataclasses
import tempfile
from typing import Any, NamedTuple

import numpy as np

from gfdm_model.acquisition.arrival import in_db
from gfdm_model.acquisition.burst import Burst
from gfdm_model.acquisition.finder import Finder
from gfdm_model.acquisition.kalman import NOTES
from gfdm_model.acquisition.sent import Heard, SentBursts
from gfdm_model.acquisition.survey import Survey, WholeBurst
from gfdm_model.acquisition.synchronise import Alignment
from gfdm_model.acquisition.tracking import corrected
from gfdm_model.arithmetic.arrays import Array, Complexes, Reals
from gfdm_model.design.design import Design
from gfdm_model.design.keys import SECTIONS
from gfdm_model.design.prototype import band, used_bins
from gfdm_model.errors import InputError, real_number, whole_number
from gfdm_model.link.capture import EACH, Capture, check_modulations, levels_of, modulation_names
from gfdm_model.link.estimator import MAX_PREAMBLE, Estimator
from gfdm_model.link.preamble import preamble_of
from gfdm_model.link.raw_stream import RawStream
from gfdm_model.link.stimulus import MAX_COUNT
from gfdm_model.link.stored_array import StoredArray, copied
from gfdm_model.link.user_arrays import LARGEST, as_numbers

DEFAULT_PREAMBLE = "default"
MAX_FREQUENCY_OFFSET = 2.0  # in bins


class _Kept(NamedTuple):
    """All that is kept of a burst in memory. Its taps and its track are in temporary files."""

    burst: Burst
    alignment: Alignment
    noise_variance: float
    levels: tuple[float, float]
    modulation: str | None


class Acquired(Capture):
    """`bursts` has one entry for each channel, and `warnings` say what else was found, and what is wrong."""

    def __init__(
        self,
        design: Design,
        stream: RawStream,
        *,
        preamble: Any,
        blocks: int,
        max_frequency_offset: float | None,
        gain: float | str | None,
        sent: Any,
        modulation: Any = None,
    ) -> None:
        modulations = () if modulation is None else modulation_names(modulation)
        check_modulations(design, modulations)
        band(design)  # the decisions need a filter that decouples
        self.design, self.blocks = design, whole_number("blocks", blocks, 1, MAX_COUNT)
        most = design.block_size / 2
        reach = min(MAX_FREQUENCY_OFFSET, most) if max_frequency_offset is None else max_frequency_offset
        reach = real_number("the largest frequency offset in bins", reach, 0, most)
        self._estimator = Estimator(design, _checked_preamble(design, preamble, len(stream.span)))
        finder = Finder(self._estimator, reach)
        sent_bursts = None if sent is None else SentBursts(design, self.blocks, sent)

        survey, self._kept, heard = Survey(finder, stream, self.blocks), list[_Kept](), list[Heard]()
        with tempfile.TemporaryFile() as taps, tempfile.TemporaryFile() as notes:
            for whole in survey.bursts(modulations):
                self._kept.append(self._keep(whole))
                taps.write(whole.arrival.taps.tobytes())
                notes.write(whole.payload.track.notes.tobytes())
                if sent_bursts:
                    heard.append(Heard(survey.left_out, sent_bursts.signature(whole.arrival, whole.payload)))
            # A mapping keeps its file for as long as the capture lives.
            count = len(self._kept)
            self._taps = np.memmap(taps, np.complex128, "r", shape=(count, *whole.arrival.taps.shape))
            self._notes = np.memmap(notes, np.float64, "r", shape=(count, self.blocks, NOTES))
        labels, unmatched = sent_bursts.matched(heard, survey.left_out) if sent_bursts else (None, [])
        self._stream, self.warnings = survey.stream, (*survey.warnings, *unmatched)
        self.bursts = tuple(each.burst for each in self._kept)
        super().__init__(
            samples=StoredArray(
                (count, self.blocks, design.receive, design.block_samples), True, self._blocks
            ),
            response=StoredArray(
                (count, design.receive, design.transmit, design.block_size), True, self._responses
            ),
            noise_variance=[each.noise_variance for each in self._kept],
            gain=EACH if gain is None else gain,
            sent=labels,
            modulation=[each.modulation for each in self._kept] if modulations else None,
        )

    def describe(self, design: Design) -> dict[str, Any]:
        bursts = (dataclasses.asdict(each).items() for each in self.bursts)
        listed = [
            {key: list(value) if isinstance(value, tuple) else value for key, value in each}
            for each in bursts
        ]
        return super().describe(design) | {"bursts": listed}

    def notes(self, channel: int, blocks: range) -> Reals:
        """[block, `kalman.NOTES`]"""
        return copied(self._notes, (slice(channel, channel + 1), slice(blocks.start, blocks.stop)))[0]

    def _check_shapes(self, design: Design) -> None:
        for key in (*SECTIONS["waveform"], *SECTIONS["antennas"]):
            if getattr(design, key) != getattr(self.design, key):
                raise InputError(f"the recording was acquired for a design with another {key}")

    def _levels(self, design: Design) -> Reals:
        return np.transpose([each.levels for each in self._kept])

    def _keep(self, whole: WholeBurst) -> _Kept:
        arrival, payload, fault, modulation = whole
        at = arrival.lock.alignment
        levels = levels_of(self.design, arrival.response, arrival.noise_variance)
        each = arrival.snr_each.mean(axis=1)
        burst = Burst(
            start=arrival.start,
            frequency_offset=at.frequency,
            snr_db=in_db(each.mean()),
            snr_db_each=tuple(map(in_db, each)),
            delay_each=tuple((at.origins - arrival.lock.origin).tolist()),
            evm_db=payload.evm_db,
            fault=fault.name if fault else None,
        )
        return _Kept(burst, at, arrival.noise_variance, levels, modulation)

    def _responses(self, where: tuple[slice, ...]) -> Array:
        taps = copied(self._taps, where[:1])
        return (self._estimator.response(taps) * used_bins(self.design))[:, *where[1:]]

    def _blocks(self, where: tuple[slice, ...]) -> Array:
        blocks = range(self.blocks)[where[1]]
        each = [
            corrected(
                self._stream, self._estimator, self._kept[n].alignment, blocks.start, self.notes(n, blocks)
            )
            for n in range(len(self._kept))[where[0]]
        ]
        return np.stack(each)[:, :, *where[2:]]


def _checked_preamble(design: Design, preamble: Any, recorded: int) -> Complexes:
    is_default = isinstance(preamble, str) and preamble == DEFAULT_PREAMBLE
    given = preamble_of(design) if is_default else as_numbers("the preamble", preamble)
    values = np.atleast_2d(given.squeeze())
    if values.ndim == 2 and values.shape[1] == design.transmit:
        values = values.T  # no preamble is as short as the antennas are few
    if values.ndim != 2 or len(values) != design.transmit or not 1 < values.shape[1] <= MAX_PREAMBLE:
        raise InputError(
            f"the preamble must be [transmit, sample], with {design.transmit} antennas and at most "
            f"{MAX_PREAMBLE} samples; its shape is {np.shape(preamble)}"
        )
    if values.shape[1] > recorded:
        raise InputError(
            f"no burst was found: the preamble has {values.shape[1]} samples, "
            f"and the recording only {recorded}"
        )
    values = values.astype(np.complex128, order="C")
    if not 1 / LARGEST < np.abs(values).max() < LARGEST:
        raise InputError("the preamble's values must be finite, and not all zero")
    return values
