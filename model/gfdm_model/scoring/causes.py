"""The usual reasons for a wrong dump. Each is tried on the expected codes, and named if it fits."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.chain.stage import Stage
from gfdm_model.chains import detector_of
from gfdm_model.design.constellation import Constellation
from gfdm_model.design.design import Design
from gfdm_model.parts.frontend.fft import stream_positions
from gfdm_model.vectors.vector_set import VectorSet, constellations_of

LABEL_STAGES = ("decisions", "symbols")
# Their codes are names or flags, so one that is off by 1 is not nearly right.
UNORDERED_STAGES = (*LABEL_STAGES, "order", "cut_short", "saturated")

_LEFT_OVER = 0.05  # the share of the error that a cause may leave unexplained
_EVIDENCE = 8  # the fewest words that show a pattern
_NAMED_GAIN = 0.005  # how near a gain must be to a known one
_HEAD = 1 << 16  # the words in which an offset is looked for
_CONJUGATE = np.array([1, -1], np.int64)
_BITS_REVERSED = "each label's bits are reversed"

Guesses = Iterator[tuple[str, Codes]]


def likely_causes(vectors: VectorSet, stage: Stage, expected: Codes, got: Codes) -> list[str]:
    """`expected` is [*the stage's axes, part], and `got` is [word, part], of any length."""
    words = expected.reshape(-1, stage.parts)
    error = _error(stage, words, got)
    if not error or min(len(words), len(got)) < _EVIDENCE:
        return []
    causes = _offset(stage, words, got)
    if len(got) != len(words):
        return causes
    if stage.name in LABEL_STAGES:
        values = _label_slips(constellations_of(vectors), words)
    else:
        values = _slips(vectors.design, stage, words, got)
    for guesses in (values, _reorderings(stage, expected)):
        causes += [cause for cause, codes in guesses if _error(stage, codes, got) < _LEFT_OVER * error]
    return causes or _rounding(stage, words, got)


def _error(stage: Stage, expected: Codes, got: Codes) -> float:
    """The mean over the words that both have."""
    difference = expected[: len(got)] - got[: len(expected)]
    if stage.name in UNORDERED_STAGES:
        return float(np.mean(difference != 0))
    return float(np.mean(np.square(difference, dtype=np.float64)))


def _slips(design: Design, stage: Stage, words: Codes, got: Codes) -> Guesses:
    spec = stage.format
    if stage.is_complex:
        yield "I and Q are swapped", words[:, ::-1]
        yield "it is the conjugate", words * _CONJUGATE
    if spec.signed:
        yield "the sign is reversed", -words
    if stage.name in UNORDERED_STAGES or not (words.any() and got.any()):
        return
    power = round(math.log2(np.abs(got).sum() / np.abs(words).sum()))
    # Clipping or wrapping hides some of a gain.
    fits = []
    for shift in {power, power + 1} - {0}:
        scaled = np.rint(np.ldexp(words, shift)).astype(np.int64)
        wrapped = (scaled - spec.low & spec.high - spec.low) + spec.low
        fits += [
            (f"it is scaled by 2^{shift}", codes) for codes in (scaled.clip(spec.low, spec.high), wrapped)
        ]
    best = min(fits, key=lambda fit: _error(stage, fit[1], got))
    inside = (spec.low < got) & (got < spec.high)
    ours, theirs = words[inside].astype(np.float64), got[inside]
    if (gain := float(ours @ theirs / (ours @ ours or 1))) > 0:
        scaled = np.rint(words * gain).clip(spec.low, spec.high).astype(np.int64)
        # A fitted gain always does a little better than the power of two that it stands for.
        if 2 * _error(stage, scaled, got) < _error(stage, best[1], got):
            best = (f"it is scaled by {gain:.4g}{_gain_name(design, stage, gain)}: see --dump-gain", scaled)
    yield best


def _gain_name(design: Design, stage: Stage, gain: float) -> str:
    known = {
        "1/fft_gain, as if the FFT were unitary": 1 / design.fft_gain,
        "the design's fft_gain": design.fft_gain,
        **detector_of(design).gains(design, stage.name),
    }
    return next(
        (f", which is {name}" for name, each in known.items() if abs(gain / each - 1) < _NAMED_GAIN), ""
    )


def _label_slips(constellations: Sequence[Constellation], labels: Codes) -> Guesses:
    maps = {each: _label_maps(each) for each in set(constellations)}
    for cause in next(iter(maps.values())):
        by_channel = zip(constellations, np.split(labels, len(constellations)), strict=True)
        if cause != _BITS_REVERSED or any(each.bits > 2 for each in maps):  # for QPSK that is the swap
            yield cause, np.concatenate([maps[qam][cause][own] for qam, own in by_channel])


def _label_maps(constellation: Constellation) -> dict[str, Codes]:
    points = constellation.integer_points

    def moved_to(targets: Codes) -> Codes:
        return (targets[:, None] == points).all(axis=-1).argmax(axis=-1)

    return {
        "I and Q are swapped": moved_to(points[:, ::-1]),
        "it is the conjugate": moved_to(points * _CONJUGATE),
        "the sign is reversed": moved_to(-points),
        _BITS_REVERSED: stream_positions(constellation.size),
    }


def _reorderings(stage: Stage, expected: Codes) -> Guesses:
    for axis, name in enumerate(stage.axes):
        if name in stage.inner_axes and (size := expected.shape[axis]) > 2 and size % 2 == 0:
            reordered = expected.take(np.argsort(stream_positions(size)), axis)
            yield f"the {name} axis is in bit-reversed order", reordered.reshape(-1, stage.parts)
        if name in ("bin", "subcarrier") and expected.shape[axis] > 2:
            centred = np.fft.fftshift(expected, axis).reshape(-1, stage.parts)
            yield f"the {name} axis is in centred order, as fftshift leaves it", centred
        if name == "bin" and expected.shape[axis] > 2:
            mirrored = expected.take(-np.arange(expected.shape[axis]), axis).reshape(-1, stage.parts)
            yield "it is an inverse transform: bin k holds bin −k", mirrored


def _offset(stage: Stage, words: Codes, got: Codes) -> list[str]:
    """The peak of the cross-correlation, among the offsets that leave half of the words in common."""
    ours, theirs = (codes[:_HEAD] - words[:_HEAD].mean(axis=0) for codes in (words, got))
    size, common = len(ours) + len(theirs), max(min(len(ours), len(theirs)) // 2, _EVIDENCE)
    spectrum = np.fft.rfft(theirs, size, axis=0) * np.fft.rfft(ours, size, axis=0).conj()
    lags = np.arange(common - len(ours), len(theirs) - common + 1)
    lag = int(lags[np.fft.irfft(spectrum.sum(axis=-1), size)[lags].argmax()])
    # Both errors are of the same words of the dump, or an offset could hide a wrong one past its end.
    kept = slice(max(lag, 0), min(len(got), len(words), len(words) + lag))
    moved = words[kept.start - lag : kept.stop - lag]
    if kept.stop - kept.start < _EVIDENCE:
        return []
    if _error(stage, moved, got[kept]) >= _LEFT_OVER * _error(stage, words[kept], got[kept]):
        return []
    count = f"{abs(lag)} word{'s' if abs(lag) > 1 else ''}"
    return [f"a latency offset: it is {count} {'late' if lag > 0 else 'early'}"]


def _rounding(stage: Stage, words: Codes, got: Codes) -> list[str]:
    """The other rule moves about half of the values by one code, and always the same way."""
    difference = got - words
    moved = difference != 0
    if stage.name in (*UNORDERED_STAGES, "nodes") or not 0.2 < moved.sum() / max(np.sum(words != 0), 1) < 0.8:
        return []
    steps, rule = difference[moved], stage.format.rounding
    if rule == "floor":
        return ["it is rounded, where the design truncates"] if (steps == 1).all() else []
    if rule == "fix":
        if (steps == -1).all():
            return ["it is truncated downwards, where the design truncates towards zero"]
        return ["it is rounded, where the design truncates"] if (steps * words[moved] >= 0).all() else []
    if (steps == -1).all():
        return ["it is truncated, where the design rounds"]
    towards_zero = (steps == -np.sign(words[moved])).all()
    return ["it is truncated towards zero, where the design rounds"] if towards_zero else []
