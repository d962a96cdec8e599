"""A stream's way from one radio to another: the channel, the oscillators, the noise and the converter."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gfdm_model.arithmetic.arrays import Array, Complexes, Reals
from gfdm_model.arithmetic.kernel import kernel
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, real_number
from gfdm_model.link.channel import complex_normal
from gfdm_model.link.impairments import Impairments
from gfdm_model.link.profiles import PROFILES
from gfdm_model.link.raw_stream import RawStream
from gfdm_model.link.stimulus import Simulation

LEVEL_DB = -18.0  # from full scale
_PIECE = 1 << 15
_WAVES = 32  # that make up each tap under Doppler
_KNOTS = 256  # for each cycle of the largest Doppler shift. Between them a tap is a line, within −80 dB
_MOST_DOPPLER = 0.01  # of the sample rate
# The resampler's error is under −70 dB up to 0.45 of the sample rate.
_HALF_WIDTH, _KAISER, _PHASES = 24, 7.5, 512


def link_simulation(*, profile: Any, sample_rate: float | None, **settings: Any) -> Simulation:
    """The radios may need a sample rate where the profile takes none."""
    has_delays = isinstance(profile, str) and profile in PROFILES and PROFILES[profile].needs_sample_rate
    return Simulation(profile=profile, sample_rate=sample_rate if has_delays else None, **settings)


class Air:
    """One draw of the link: a channel of the simulation, whose SNR it takes."""

    def __init__(
        self,
        design: Design,
        simulation: Simulation,
        impairments: Impairments,
        sample_rate: float | None,
        channel: int = 0,
    ) -> None:
        self._design, self._impairments, self._snr = design, impairments, 10 ** (simulation.snr_db / 10)
        # Each impairment has a key of its own, so that turning one on changes no other draw.
        self._generator = functools.partial(simulation.generator, channel, 5)
        self.taps = simulation.taps(design, channel)  # at time 0
        self.clipped = 0  # parts, by the ADC
        self._rate = 1.0
        if sample_rate is not None:
            self._rate = real_number("the sample rate in Hz", sample_rate, 1e3, 1e11)
        elif impairments.needs_sample_rate:
            raise InputError("Doppler and phase noise are in Hz, so they need the sample rate")
        reach = design.block_size / 2
        real_number("the frequency offset in bins", impairments.frequency_offset, -reach, reach)
        self._pace = 1 + impairments.clock_offset * 1e-6
        if impairments.doppler:
            real_number("the Doppler shift in Hz", impairments.doppler, 0, _MOST_DOPPLER * self._rate)
            if not (isinstance(simulation.profile, str) and PROFILES[simulation.profile].fades):
                raise InputError("only a channel that is drawn at random takes Doppler")
            # Clarke's model. The waves are draws of the same channel, and add up to `taps` at time 0.
            draws = np.stack([simulation.taps(design, (channel + 1 << 32) + n) for n in range(_WAVES)])
            self._waves = (draws - draws.mean(axis=0)) / math.sqrt(_WAVES) + self.taps / _WAVES
            turns = np.arange(_WAVES)[:, None] + self._generator(0).random((_WAVES, self.taps.shape[-1]))
            self._shifts = impairments.doppler / self._rate * np.cos(np.pi * turns / _WAVES)

    def length(self, sent: RawStream) -> int:
        """Up to the last echo."""
        return math.ceil((len(sent.span) + self.taps.shape[-1] - 1) / self._pace)

    def received(self, sent: RawStream, power: float, level_db: float) -> Iterator[Complexes]:
        """Pieces [time, receive]. `power` is that of a burst's samples on each transmit antenna.

        Through a channel of the mean power, a burst and its noise are `level_db` from a full-scale tone.
        """
        design, radio = self._design, self._impairments
        signal, noise = design.transmit * power, power * design.subcarriers / design.active_count / self._snr
        gain = math.sqrt(10 ** (level_db / 10) / (signal + noise))
        dc_turn, image_turn = np.exp(2j * np.pi * self._generator(1).random((2, design.receive)))
        noises, phases, length = self._generator(2), self._phase_noise(), self.length(sent)
        for first in range(0, length, _PIECE):
            times = np.arange(first, min(first + _PIECE, length))
            angles = 2 * np.pi * radio.frequency_offset / design.block_size * times
            if radio.phase_noise:
                angles += next(phases)[: len(times)]
            samples = self._sampled(sent, times).T * np.exp(1j * angles)[:, None]
            samples += math.sqrt(noise) * complex_normal(noises, *samples.shape)
            if radio.iq_image is not None:
                samples += 10 ** (radio.iq_image / 20) * image_turn * samples.conj()
            if radio.dc_offset is not None:
                samples += 10 ** (radio.dc_offset / 20) * math.sqrt(signal) * dc_turn
            yield self._converted(samples * gain, radio.adc_bits) if radio.adc_bits else samples * gain

    def _converted(self, samples: Complexes, bits: int) -> Complexes:
        steps = 1 << bits - 1
        codes = np.round(np.ascontiguousarray(samples).view(np.float64) * steps)
        self.clipped += int(np.count_nonzero((codes < -steps) | (codes >= steps)))
        return (codes.clip(-steps, steps - 1) / steps).view(np.complex128)

    def _phase_noise(self) -> Iterator[Reals]:
        """White noise through one pole."""
        from scipy.signal import lfilter

        assert self._impairments.phase_noise is not None
        (degrees, bandwidth), generator = self._impairments.phase_noise, self._generator(3)
        pole, last = math.exp(-2 * math.pi * bandwidth / self._rate), generator.standard_normal()
        while True:
            steps = generator.standard_normal(_PIECE)
            phases, _ = lfilter([math.sqrt(1 - pole**2)], [1, -pole], steps, zi=[pole * last])
            last = phases[-1]
            yield math.radians(degrees) * phases

    def _sampled(self, sent: RawStream, times: Array) -> Complexes:
        """[receive, time], on the receiver's clock."""
        if self._pace == 1:
            return self._echoed(sent, int(times[0]), len(times))
        places = times * self._pace
        first = math.floor(places[0]) - _HALF_WIDTH + 1
        echoed = self._echoed(sent, first, math.floor(places[-1]) + _HALF_WIDTH + 1 - first)
        return _interpolate(echoed, places - math.floor(places[0]), _interpolator())

    def _echoed(self, sent: RawStream, first: int, length: int) -> Complexes:
        """[receive, time], on the transmitter's clock."""
        from scipy.signal import fftconvolve

        spill = self.taps.shape[-1] - 1
        samples = sent.read(sent.span.start + first - spill, length + spill)

        def through(taps: Complexes, start: int, stop: int) -> Complexes:
            return fftconvolve(samples[None, :, start : stop + spill], taps, "valid", axes=-1).sum(axis=1)

        if not self._impairments.doppler:
            return through(self.taps, 0, length)
        step = math.ceil(min(self._rate / self._impairments.doppler / _KNOTS, 1 << 40))
        echoed = np.zeros((len(self.taps), length), np.complex128)
        for knot in range(first // step * step, first + length + step - 1, step):
            start, stop = max(knot - step + 1 - first, 0), min(knot + step - first, length)
            taps = np.einsum("wrtn,wn->rtn", self._waves, np.exp(2j * np.pi * self._shifts * knot))
            nearness = 1 - np.abs(np.arange(start, stop) + first - knot) / step
            echoed[:, start:stop] += through(taps, start, stop) * nearness
        return echoed


@functools.cache
def _interpolator() -> Reals:
    """[phase, tap]: a windowed sinc, from `_HALF_WIDTH` − 1 samples before the place."""
    distance = np.arange(1 - _HALF_WIDTH, _HALF_WIDTH + 1) - np.linspace(0, 1, _PHASES + 1)[:, None]
    return np.sinc(distance) * np.i0(_KAISER * np.sqrt(1 - (distance / _HALF_WIDTH) ** 2)) / np.i0(_KAISER)


@kernel
def _interpolate(samples: Complexes, places: Reals, table: Reals) -> Complexes:
    found = np.zeros((len(samples), len(places)), np.complex128)
    for time in range(len(places)):
        whole = int(places[time])
        between = (places[time] - whole) * _PHASES
        phase = int(between)
        for tap in range(table.shape[1]):
            weight = table[phase, tap] + (between - phase) * (table[phase + 1, tap] - table[phase, tap])
            for antenna in range(len(samples)):
                found[antenna, time] += weight * samples[antenna, whole + tap]
    return found
