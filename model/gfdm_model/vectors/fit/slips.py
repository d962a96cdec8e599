"""The usual slips in a capture, each as the change that would undo it."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from gfdm_model.vectors.fit.excerpt import Excerpt

Cure = Callable[[Excerpt], Excerpt]
Slips = Iterator[tuple[str, Cure]]

_NEAR = range(-1, 2)
_WIDE = range(-16, 17)
_SUFFIXES = range(1, 33)


def usual_slips(excerpts: Sequence[Excerpt], *, widely: bool) -> Slips:
    """`widely` adds many that are less likely, for a capture that is already known not to fit."""
    design = excerpts[0].design
    rough = _shift_by_prefix(excerpts)
    shifts = {
        *(_WIDE if widely else _NEAR),
        *(rough + step for step in _NEAR),
        *_shifts_by_phase(excerpts, rough),
    }
    for shift in sorted(shifts - {0}, key=abs):
        way, change = ("later", "raise") if shift > 0 else ("earlier", "lower")
        cause = f"each block starts {_samples(abs(shift))} {way}: {change} --offset by {abs(shift)}"
        if shift < 0:
            cause += f", or raise it by {design.block_samples + shift} if the first block is cut"
        yield cause, functools.partial(_moved, shift=shift, drift=0)
    if design.subsymbols > 1:
        for first_bin in dict.fromkeys((design.first_bin + 1, design.first_bin - 1, 0)):
            if first_bin != design.first_bin and abs(first_bin) <= design.block_size:
                yield f"the transmitter's filter has first_bin = {first_bin}", _with_first_bin(first_bin)
    yield (
        "the samples are conjugated, or have I and Q swapped",
        lambda e: replace(e, samples=e.samples.conj()),
    )
    yield (
        "the response is in centred order: undo it with ifftshift",
        _channel(lambda h: np.fft.ifftshift(h, -1)),
    )
    yield "the response is conjugated", _channel(np.conj)
    yield "the taps are conjugated", _channel(lambda h: _mirrored(h).conj())
    yield "the response is an inverse transform of the taps", _channel(_mirrored)
    if design.receive == design.transmit > 1:
        yield "the channel's receive and transmit axes are swapped", _channel(lambda h: h.swapaxes(0, 1))
    if design.receive > 1:
        yield "the receive antennas are in reverse order", _channel(lambda h: h[::-1])
    if widely and len(excerpts[0].samples) > 1:
        for extra in sorted({*_SUFFIXES, design.cyclic_prefix} - {0}):
            cause = f"{_samples(extra)} follow each block: give --stride {design.block_samples + extra}"
            yield cause, functools.partial(_moved, shift=0, drift=extra)


def wrong_scale(power: float) -> tuple[str, Cure]:
    """For a signal that has `power` times what the channel predicts."""
    cause = f"the signal is {10 * np.log10(power):+.1f} dB from unit-energy symbols through this channel"
    return f"{cause}: multiply the channel by {power**0.5:.3g}", _channel(lambda h: h * power**0.5)


def _samples(count: int) -> str:
    return f"{count} sample{'s' if count > 1 else ''}"


def _channel(change: Callable[[np.ndarray], np.ndarray]) -> Cure:
    return lambda excerpt: replace(excerpt, response=change(excerpt.response))


def _mirrored(response: np.ndarray) -> np.ndarray:
    return response.take(-np.arange(response.shape[-1]), axis=-1)


def _with_first_bin(first_bin: int) -> Cure:
    changed = functools.cache(lambda design: design.replace(first_bin=first_bin))
    return lambda excerpt: replace(excerpt, design=changed(excerpt.design))


def _stream(excerpt: Excerpt) -> np.ndarray:
    """[receive, time]"""
    return excerpt.samples.swapaxes(0, 1).reshape(excerpt.design.receive, -1)


def _moved(excerpt: Excerpt, shift: int, drift: int) -> Excerpt:
    """What lies outside the excerpt is taken from its other end. Zeros have no noise, so would fit better."""
    size = excerpt.design.block_samples
    times = shift + np.arange(len(excerpt.samples))[:, None] * (size + drift) + np.arange(size)
    return replace(excerpt, samples=_stream(excerpt).take(times, axis=1, mode="wrap").swapaxes(0, 1))


def _shift_by_prefix(excerpts: Sequence[Excerpt]) -> int:
    """Roughly where blocks start: samples equal those D later during the prefix, as the channel delays it."""
    design = excerpts[0].design
    size, match = design.block_samples, np.zeros(design.block_samples)
    window = np.fft.fft(np.arange(size) < design.cyclic_prefix)
    for excerpt in excerpts:
        stream = _stream(excerpt)
        products = stream * np.roll(stream, -design.block_size, axis=1).conj()
        repeats = products.real.reshape(-1, size).sum(axis=0)
        delays = (np.abs(np.fft.ifft(excerpt.response)) ** 2).sum(axis=(0, 1))
        match += np.fft.ifft(np.fft.fft(repeats) * (window * np.fft.fft(delays, size)).conj()).real
    return (int(match.argmax()) + size // 2) % size - size // 2


def _shifts_by_phase(excerpts: Sequence[Excerpt], rough: int) -> Iterator[int]:
    """The likeliest near 0 and `rough`. A shift turns each subcarrier, which QAM's fourth power shows.

    A quarter turn does not show, so shifts that lie K/4 apart look the same.
    """
    design = excerpts[0].design
    fourth = np.zeros(design.active_count, np.complex128)
    for excerpt in excerpts:
        received, matrix = excerpt.problem()
        adjoint = matrix.conj().swapaxes(1, 2)
        floor = excerpt.noise_variance + 1e-6 * np.mean(np.abs(matrix) ** 2) + 1e-100
        symbols = np.linalg.solve(
            adjoint @ matrix + floor * np.eye(design.levels), adjoint @ received.transpose(1, 2, 0)
        )
        fourth[:: excerpt.every] += (symbols**4).sum(axis=(1, 2))
    centres = design.first_bin + (np.array(design.allocation.active) + 0.5) * design.subsymbols - 0.5
    reach = min(max(design.subcarriers // (8 * excerpts[0].every), _NEAR.stop), _WIDE.stop)
    for near in {0, rough}:
        shifts = np.arange(near - reach, near + reach + 1)
        match = -(np.exp(8j * np.pi * np.outer(shifts, centres) / design.block_size) @ fourth).real
        yield from shifts[np.argsort(-match)[:2]].tolist()
