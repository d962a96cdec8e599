"""The search for short trainings. It looks at phases alone, so it needs no multiplier and no level."""

import math
from typing import NamedTuple

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.arithmetic.formats import Format
from gfdm_model.arithmetic.kernel import inline_kernel, kernel
from gfdm_model.chain.ports import Packer, Port, Ports
from gfdm_model.chain.stage import Rate, Stage, Stages, counter
from gfdm_model.chain.unit import Run, Unit
from gfdm_model.design.design import Design
from gfdm_model.design.steps import per_design
from gfdm_model.parts.burst_receiver.dc_filter import centred_port
from gfdm_model.parts.burst_receiver.geometry import PRODUCT_SIGNS, geometry_of
from gfdm_model.parts.burst_receiver.rows import counts, listed, record_port, record_stages
from gfdm_model.parts.burst_receiver.scalars import angle, arctangents, in_octaves, logarithm

SECTORS, RADIUS = 16, 13  # with that radius, whole numbers are within 0.2° of each sector's angle
SECTOR_PHASORS = np.round(
    RADIUS * np.stack([f(2 * np.pi * np.arange(SECTORS) / SECTORS) for f in (np.cos, np.sin)], axis=-1)
).astype(np.int64)
# The correlation grows by these times the products of 0, 1, … periods ago.
CHANGES = np.diff(PRODUCT_SIGNS[::-1], prepend=0, append=0)
CANDIDATE = ("start", "frequency", "level", "triggers")
START, TRIGGERS = counter((1 << 32) - 1), counter(255)
LEVEL = Format(width=11, fraction=0)
MEAN_PARTS = 2 / math.sqrt(math.pi)  # |re| + |im| of a Gaussian value, against its rms


class Search(NamedTuple):
    """The constants, as codes. Sign-off tries departures from them."""

    period: int
    threshold: int
    hold: int
    memory: int
    lag: int  # from a packet's first sample to the one on which it is found
    mean_shift: int
    level_shift: int
    full_level: int  # the logarithm of a level's sum at full scale
    later_peak: int = 0  # of equal peaks, the later one counts
    later_end: int = 0  # a strength that equals its mean does not end a peak


def full_strength(design: Design) -> int:
    """Of a clean short training."""
    return RADIUS * len(PRODUCT_SIGNS) * geometry_of(design).period * design.receive


def frequency_format(design: Design) -> Format:
    """In turns a sample. It spans a little over ±1/(2·P)."""
    return Format(width=17, fraction=15 + geometry_of(design).level_shift)


@per_design
def search_of(design: Design) -> Search:
    geometry = geometry_of(design)
    return Search(
        period=geometry.period,
        threshold=round(design.search_threshold * full_strength(design)),
        hold=geometry.hold,
        memory=geometry.memory,
        lag=geometry.arrival + geometry.hold,
        mean_shift=geometry.mean_shift,
        level_shift=geometry.level_shift,
        full_level=in_octaves(
            MEAN_PARTS * 2.0 ** (geometry.level_shift + design.formats["centred"].fraction)
        ),
    )


@per_design
def frequency_table(design: Design) -> Codes:
    return arctangents(1 / frequency_format(design).lsb / geometry_of(design).period)


class _State(NamedTuple):
    sectors: Codes  # [P, receive]
    products: Codes  # [a power of two over 10·P, part]
    levels: Codes  # [now or at the peak, receive]
    numbers: Codes


_TIME, _RE, _IM, _BEST, _AGE, _MEAN, _PEAK_RE, _PEAK_IM, _TRIGGERS = range(9)


def _state(design: Design) -> _State:
    search = search_of(design)
    return _State(
        np.full((search.period, design.receive), SECTORS, np.int64),
        np.zeros((1 << (len(PRODUCT_SIGNS) * search.period).bit_length(), 2), np.int64),
        np.zeros((2, design.receive), np.int64),
        np.zeros(_TRIGGERS + 1, np.int64),
    )


@inline_kernel
def magnitude(value: int) -> int:
    """One less below zero, which takes no adder."""
    return value ^ value >> 63


@inline_kernel
def _sector(re: int, im: int) -> int:
    """Counted from the real axis; or `SECTORS` for silence."""
    a, b = magnitude(re), magnitude(im)
    within = (2 * b > a) + (b > a) + (b > 2 * a)
    return (within ^ 7 * (re < 0) ^ 15 * (im < 0)) if a | b else SECTORS


@inline_kernel
def _follow(strength: int, best: int, age: int, mean: int, search: Search) -> tuple[bool, int, int, int]:
    """Whether the strength rises, and the three after it. `best` is 0 once the last peak is forgotten."""
    excess = strength - (mean >> search.mean_shift)
    if rises := strength > search.threshold and strength + search.later_peak > best:
        best, age = strength, 0
    elif not best:
        age = search.memory
    elif age or excess + search.later_end <= 0:
        age += 1
        best *= age < search.memory
    return rises, best, age, mean + excess


@kernel
def followed(strengths: Codes, search: Search) -> tuple[Codes, Codes]:
    """After each sample from a reset on: the highest peak that is remembered, and the time since its end."""
    bests, ages, best, age, mean = np.empty_like(strengths), np.empty_like(strengths), 0, 0, 0
    for n, strength in enumerate(strengths):
        _, best, age, mean = _follow(strength, best, age, mean, search)
        bests[n], ages[n] = best, age
    return bests, ages


@kernel
def _find(centred: Codes, state: _State, search: Search, table: Codes) -> tuple[Codes, Codes, Codes]:
    strengths, found = np.empty(len(centred), np.int64), np.zeros(len(centred), np.int64)
    sectors, products, levels, numbers = state
    candidates, count = np.empty((len(centred) // search.hold + 1, 3 + levels.shape[1]), np.int64), 0
    time, re, im, best, age, mean = numbers[:_PEAK_RE]
    place, wrap = time % search.period, len(products) - 1
    for n in range(len(centred)):
        cos = sin = 0
        for r in range(levels.shape[1]):
            x, y = centred[n, r, 0], centred[n, r, 1]
            levels[0, r] += magnitude(x) + magnitude(y) - (levels[0, r] >> search.level_shift)
            old, new = sectors[place, r], _sector(x, y)
            sectors[place, r] = new
            if (old | new) < SECTORS:
                cos += SECTOR_PHASORS[new - old & SECTORS - 1, 0]
                sin += SECTOR_PHASORS[new - old & SECTORS - 1, 1]
        products[time & wrap, 0], products[time & wrap, 1] = cos, sin
        for back in range(len(CHANGES)):
            re += CHANGES[back] * products[time - back * search.period & wrap, 0]
            im += CHANGES[back] * products[time - back * search.period & wrap, 1]
        a, b = magnitude(re), magnitude(im)
        strengths[n] = strength = max(a, b) + (min(a, b) >> 1)

        rises, best, age, mean = _follow(strength, best, age, mean, search)
        if rises:
            numbers[_PEAK_RE], numbers[_PEAK_IM] = re, im
            levels[1] = levels[0]
        elif age == search.hold:
            numbers[_TRIGGERS] += 1
            row, frequency = candidates[count], angle(numbers[_PEAK_RE], numbers[_PEAK_IM], table)
            row[0], row[1], row[2] = time - search.lag, frequency, numbers[_TRIGGERS]
            for r in range(levels.shape[1]):
                row[3 + r] = logarithm(levels[1, r]) - search.full_level
            found[n], count = 1, count + 1
        time, place = time + 1, place + 1 if place + 1 < search.period else 0
    numbers[:_PEAK_RE] = time, re, im, best, age, mean
    return strengths, found, candidates[:count]


def _compute(run: Run) -> Stages:
    search = search_of(run.design)
    search = search._replace(**{name: n for name, n in run.departures.items() if name in search._fields})
    strength, found, rows = _find(run.stages["centred"], run.state, search, frequency_table(run.design))
    return counts(candidate=rows) | {
        "strength": strength,
        "found": found,
        "candidate_start": rows[:, 0] & START.high,
        "candidate_frequency": rows[:, 1],
        "candidate_level": rows[:, 3:],
        "candidate_triggers": rows[:, 2] & TRIGGERS.high,
    }


def candidate_fields(design: Design) -> list[Stage]:
    level = "16·log2 of the rms against full scale, so a code is 0.376 dB"
    return [
        listed("", "start", START, "the packet's first sample, counted from a reset, modulo 2^32"),
        listed("", "frequency", frequency_format(design), "the carrier's offset, in turns a sample"),
        listed("", "level", LEVEL, level, receive=design.receive),
        listed("", "triggers", TRIGGERS, "of the search since a reset, with this one, modulo 256"),
    ]


def _stages(design: Design) -> list[Stage]:
    full = full_strength(design)
    return [
        listed(
            "sample", "strength", counter(3 * full // 2), f"of the search; a clean packet has about {full}"
        ),
        listed("sample", "found", counter(1), "a candidate is certain from this sample on"),
        *record_stages("candidate", candidate_fields(design)),
    ]


def searched_port(pack: Packer) -> Port:
    return centred_port(pack, strength="strength", found="found")


def candidates_port(pack: Packer) -> Port:
    return record_port(pack, "one peak of the search", "candidate", CANDIDATE)


FINDER = Unit(
    name="finder",
    rate=Rate.BURST,
    reads=("centred",),
    compute=_compute,
    state=_state,
    stages=_stages,
    obeys=("peak",),
    steps=lambda design: {},
    ports=lambda pack: Ports(
        data=centred_port(pack),
        output=searched_port(pack),
        other_outputs={"candidates": candidates_port(pack)},
    ),
    work=lambda design, results: len(results["found"]),
)
