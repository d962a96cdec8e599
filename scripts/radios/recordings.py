"""Measures how well acquisition tracks and warns: the table in docs/vectors/recordings.md.

Exits with 1 if a figure passes its limit.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import fftconvolve

import gfdm_model as gfdm
from gfdm_model.arithmetic.arrays import Array
from gfdm_model.link.channel import complex_normal
from gfdm_model.link.estimator import default_estimator

RATE = 20e6
BASE = gfdm.Design(
    subcarriers=64,
    subsymbols=2,
    cyclic_prefix=16,
    active="-26:-1,1:26",
    transmit=2,
    receive=2,
    modulation="16qam",
)
DESIGNS = (
    BASE,
    BASE.replace(modulation="qpsk"),
    BASE.replace(subsymbols=4, cyclic_prefix=32, algorithm="two-stage"),
    BASE.replace(subsymbols=4, cyclic_prefix=32, modulation="qpsk"),
    BASE.replace(
        subcarriers=256, subsymbols=1, cyclic_prefix=32, active="-100:-1,1:100", transmit=1, receive=1
    ),
    BASE.replace(transmit=1, modulation="64qam"),
)
BLOCKS = 8


@dataclass(frozen=True)
class Trial:
    """One burst. `sender` is the design that it was sent with, and the two functions change a stream."""

    design: gfdm.Design
    seed: int
    snr_db: float
    radio: dict[str, Any]
    air: dict[str, Any]
    sender: gfdm.Design | None = None
    before: Callable[[Array], Array] = lambda samples: samples
    after: Callable[[Array], Array] = lambda samples: samples
    blocks: int = BLOCKS

    def recording(self) -> tuple[Array, gfdm.Transmission]:
        made = gfdm.transmit(self.sender or self.design, blocks=self.blocks, seed=self.seed, back_off_db=20)
        radio = gfdm.Impairments(**self.radio)
        rate = RATE if radio.needs_sample_rate else None
        link = {"snr_db": self.snr_db, "seed": self.seed, "impairments": radio, "sample_rate": rate}
        heard = gfdm.channel(self.design, self.before(made.samples), **link, **self.air).samples
        return self.after(np.array(heard, complex)), made

    def outcome(self) -> "Outcome":
        samples, made = self.recording()
        assert made.sent is not None
        try:
            capture = gfdm.acquire(self.design, samples, blocks=self.blocks)
        except gfdm.InputError as error:
            return Outcome(made.sent.size, made.sent.size, (str(error),), "refused")
        found = gfdm.detect(self.design, capture)
        errors = int(np.count_nonzero(found.symbols[0] != made.sent[0]))
        return Outcome(errors, made.sent.size, found.warnings, capture.bursts[0].fault)


class Outcome(NamedTuple):
    errors: int
    labels: int
    warnings: tuple[str, ...]
    fault: str | None


def ordinary(seed: int, low_db: float, high_db: float) -> tuple[Trial, np.random.Generator]:
    """Any of the designs, with the offsets that all radios have. A third of the channels are flat."""
    generator = np.random.default_rng(seed)
    radio = {"frequency_offset": generator.uniform(-2, 2), "clock_offset": generator.uniform(-20, 20)}
    air = {"profile": "flat" if generator.random() < 1 / 3 else "exponential"}
    design = DESIGNS[generator.integers(len(DESIGNS))]
    return Trial(design, seed, generator.uniform(low_db, high_db), radio, air), generator


def _radio(trial: Trial, **settings: Any) -> Trial:
    return replace(trial, radio=trial.radio | settings)


def _last_antenna(gain: float) -> Callable[[Array], Array]:
    return lambda samples: samples * np.append(np.ones(samples.shape[1] - 1), gain)


def _loose_cable(trial: Trial, severity: float) -> Trial:
    """The signal is lost, and the antenna's noise stays."""
    clean = replace(trial, snr_db=300).recording()[0]

    def after(samples: Array) -> Array:
        signal = clean * np.vdot(clean, samples).real / np.vdot(clean, clean).real
        return samples - signal + _last_antenna(10 ** (-3 * severity))(signal)

    return replace(trial, after=after)


def _echo(trial: Trial, severity: float) -> Trial:
    taps = np.zeros((int(trial.design.cyclic_prefix * (1.1 + 2 * (trial.seed % 7) / 6)), 1))
    taps[[0, -1], 0] = 1, 10 ** (-2 * (1 - severity))
    return replace(trial, before=lambda samples: fftconvolve(samples, taps, axes=0))


def _spike(trial: Trial, severity: float) -> Trial:
    def after(samples: Array) -> Array:
        generator = np.random.default_rng(trial.seed)
        first = generator.integers(len(samples) - 20)
        level = np.std(samples) * 10 ** (2 * severity - 1)
        samples[first : first + 20] += level * complex_normal(generator, 20, samples.shape[1])
        return samples

    return replace(trial, after=after)


def _tone(trial: Trial, severity: float) -> Trial:
    def after(samples: Array) -> Array:
        turns = np.random.default_rng(trial.seed).uniform(-0.4, 0.4) * np.arange(len(samples))
        return samples + np.std(samples) * 10 ** (2 * severity - 2) * np.exp(2j * np.pi * turns)[:, None]

    return replace(trial, after=after)


def _late(trial: Trial, severity: float) -> Trial:
    def after(samples: Array) -> Array:
        samples[:, -1] = np.roll(samples[:, -1], int(120 * severity**2))
        return samples

    return replace(trial, after=after)


def _lost_samples(trial: Trial, severity: float) -> Trial:
    def after(samples: Array) -> Array:
        first = int(len(samples) * np.random.default_rng(trial.seed).uniform(0.3, 0.85))
        return np.delete(samples, first + np.arange(1 + int(30 * severity**2)), axis=0)

    return replace(trial, after=after)


def _other_modulation(trial: Trial, severity: float) -> Trial:
    others = [name for name in ("qpsk", "16qam", "64qam") if name != trial.design.modulation]
    return replace(trial, sender=trial.design.replace(modulation=others[severity > 0.5]))


def _other(trial: Trial, key: str, change: int) -> Trial:
    return replace(trial, sender=trial.design.replace(**{key: getattr(trial.design, key) + change}))


# Each takes a severity from 0, which is harmless, to 1, which is ruinous.
IMPAIRMENTS: dict[str, Callable[[Trial, float], Trial]] = {
    "frequency offset": lambda trial, x: _radio(trial, frequency_offset=8 * x),
    "clock offset": lambda trial, x: _radio(trial, clock_offset=20 * 200**x),
    "Doppler": lambda trial, x: _radio(trial, doppler=10 * 1000**x),
    "phase noise": lambda trial, x: _radio(trial, phase_noise=(0.5 * 80**x, 10 ** (3 + trial.seed % 7 / 2))),
    "DC": lambda trial, x: _radio(trial, dc_offset=60 * x - 40),
    "image": lambda trial, x: _radio(trial, iq_image=40 * x - 45),
    "few bits": lambda trial, x: _radio(trial, adc_bits=round(10 - 7 * x)),
    "clipping": lambda trial, x: replace(
        _radio(trial, adc_bits=14), air=trial.air | {"level_db": 20 * x - 12}
    ),
    "loose receive cable": _loose_cable,
    "loose transmit cable": lambda trial, x: replace(trial, before=_last_antenna(10 ** (-3 * x))),
    "receive gain": lambda trial, x: replace(trial, after=_last_antenna(10 ** (-2 * x))),
    "late antenna": _late,
    "swapped": lambda trial, _: replace(trial, after=lambda y: y.imag + 1j * y.real),
    "skew": lambda trial, x: replace(
        trial, after=lambda y: y.real + 1j * ((1 - x**2) * y.imag + x**2 * np.roll(y.imag, 1, axis=0))
    ),
    "echo": _echo,
    "spike": _spike,
    "tone": _tone,
    "lost samples": _lost_samples,
    "modulation": _other_modulation,
    "first_bin": lambda trial, x: _other(trial, "first_bin", 1 if x > 0.5 else -1),
    "prefix": lambda trial, x: _other(trial, "cyclic_prefix", round(23 * x - 8) or 16),
}
# With one antenna at that end, these only lower the SNR.
_NEEDS_TWO = {"loose receive cable": "receive", "loose transmit cable": "transmit"}


def impaired(seed: int) -> tuple[str, Outcome, Outcome]:
    """The impairment, and what becomes of the burst without it and with it."""
    name = list(IMPAIRMENTS)[seed % len(IMPAIRMENTS)]
    trial, generator = ordinary(seed, 5, 40)
    if name in _NEEDS_TWO and getattr(trial.design, _NEEDS_TWO[name]) == 1:
        trial = replace(trial, design=BASE)
    return name, trial.outcome(), IMPAIRMENTS[name](trial, generator.random()).outcome()


def is_harmed(unharmed: Outcome, found: Outcome) -> bool:
    return found.errors > max(0.01 * found.labels, 3 * unharmed.errors)


def right(seed: int) -> Outcome:
    return ordinary(seed, -3, 45)[0].outcome()


def with_phase_noise(seed: int) -> tuple[int, int]:
    """The errors of a tracked burst; and of one that is not tracked, and is told its timing and frequency."""
    trial, generator = ordinary(seed, 10, 30)
    noise = generator.uniform(1, 5), 10 ** generator.uniform(3, 5)
    trial = replace(trial, radio={"phase_noise": noise}, air={}, blocks=20)
    (samples, made), design = trial.recording(), trial.design
    estimator, start = default_estimator(design), made.first_start
    fit = estimator.estimate(np.ascontiguousarray(samples[start + estimator.skipped :][: estimator.length].T))
    blocks = samples[start + estimator.preamble.shape[1] :][: trial.blocks * design.block_samples]
    still = gfdm.Capture(
        samples=blocks.reshape(1, trial.blocks, -1, design.receive).swapaxes(2, 3),
        response=estimator.response(fit.taps)[None],
        noise_variance=fit.noise_variance,
        sent=made.sent,
    )
    return trial.outcome().errors, gfdm.detect(design, still).errors or 0


def is_clearly_more(errors: int, others: int) -> bool:
    """By a quarter, and by three deviations of errors that come four at a time."""
    return bool(errors > 1.25 * others + 3 * np.sqrt(4 * (errors + others)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bursts", type=int, default=1000, help="for each figure (%(default)s)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--only", choices=("impaired", "right", "phase"))
    options = parser.parse_args()
    seeds, passed = range(options.first_seed, options.first_seed + options.bursts), True
    if options.only in (None, "impaired"):
        names, harmed, silent = {name: Counter[str | None]() for name in IMPAIRMENTS}, 0, 0
        for seed in seeds:
            name, unharmed, found = impaired(seed)
            if is_harmed(unharmed, found):
                names[name][found.fault or ("other" if found.warnings else "silent")] += 1
                harmed, silent = harmed + 1, silent + (not found.warnings)
                if not found.warnings:
                    print(f"seed {seed}, {name}: silent with {found.errors} errors, from {unharmed.errors}")
        for name, counts in names.items():
            print(f"{name}: {dict(counts.most_common())}")
        refused = sum(counts["refused"] for counts in names.values())
        print(f"of {harmed} harmed bursts, {silent} get no warning, and {refused} are refused")
        passed &= silent <= 0.02 * harmed
    if options.only in (None, "right"):
        outcomes = {seed: right(seed) for seed in seeds}
        warned = {
            seed: each.warnings
            for seed, each in outcomes.items()
            if each.warnings and each.fault != "refused"
        }
        lost = sum(each.fault == "refused" for each in outcomes.values())
        print(*(f"seed {seed}: {warnings}" for seed, warnings in warned.items()), sep="\n")
        print(
            f"{len(warned)} of {len(seeds)} right recordings get a warning; {lost} are too weak to be found"
        )
        passed &= len(warned) <= 0.002 * len(seeds)
    if options.only in (None, "phase"):
        pairs = {seed: with_phase_noise(seed) for seed in seeds}
        worse = {seed: pair for seed, pair in pairs.items() if is_clearly_more(*pair)}
        tracked, still = np.sum(list(pairs.values()), axis=0)
        print(f"phase noise: {tracked} errors, and {still} untracked; clearly more in {len(worse)}: {worse}")
        passed &= not worse
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
