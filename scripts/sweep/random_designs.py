"""Seeded legal designs that nobody would think of trying."""

import dataclasses
import random

import numpy as np

from gfdm_model import Corners, Design, Format, InputError, Simulation, make_vectors
from gfdm_model.chains import check_computable
from gfdm_model.design.allocation import allocation_of
from gfdm_model.parts.burst_receiver.settings import SETTINGS as BURST_RECEIVING
from gfdm_model.parts.transmitter.settings import SETTINGS as TRANSMITTING


def random_design(seed):
    generator = random.Random(seed)
    while True:
        try:
            design = _draw(generator)
            check_computable(design)
        except InputError:
            continue
        return design


def random_allocation(seed):
    """`random_design` with some subcarriers idle: scattered and shuffled, or in runs."""
    generator, design = random.Random(f"allocation {seed}"), random_design(seed)
    if generator.random() < 0.4 and design.levels <= 4:  # enough for several batches in the QR
        # By a power of 4, which keeps the FFT's gain, and so the formats legal.
        design = design.replace(subcarriers=design.subcarriers * (16 if design.subcarriers < 5 else 4))
    size = design.subcarriers
    active = generator.sample(range(size), generator.randint(1, size - 1))
    if generator.random() < 0.5:
        first = generator.randrange(size)
        active = [first + n + (n > len(active) // 2) for n in range(len(active))]
    return design.replace(active=active)


def random_two_stage(seed):
    """`random_design`'s waveform and front end with the other algorithm. Odd seeds leave subcarriers idle."""
    generator = random.Random(f"two-stage {seed}")
    pick, names = generator.choice, ["qpsk", "16qam", "64qam"]
    while True:
        waveform = (random_allocation if seed % 2 else random_design)(generator.getrandbits(32))
        keys = ("subcarriers", "subsymbols", "cyclic_prefix", "filter", "first_bin", "active", "receive")
        try:
            design = Design(
                **{key: getattr(waveform, key) for key in keys},
                transmit=min(waveform.transmit, 2),
                modulation=generator.sample(names, pick([1, 1, 2, 3])),
                algorithm="two-stage",
                clocks_per_sample=pick([1, 1, 2, 3, 4, 7]),
                soft_output=pick([True, True, False]),
                llr_clip=pick([0.5, 3.0, 8.0, "none"]),
            )
            changed = generator.sample(list(design.formats), pick([0, 3, 8, len(design.formats)]))
            design = design.replace(formats={n: _format_near(design.formats[n], generator) for n in changed})
            check_computable(design)
        except InputError:
            continue
        return design


def for_short_packets(design, seed):
    """The sphere decoder with other numbers of QRs and stored channels, and a shared rotation."""
    pick = random.Random(f"short packets {seed}").choice
    return design.replace(
        qr_lanes=pick([1, 2, 2, 3, 5]),
        stored_channels=pick([2, 3, 3, 4, 7]),
        clocks_per_sample=pick([1, 1, 2, 3, 4, 7, 20]),
    )


def any_design(seed):
    """Of either algorithm, also with a small FIFO, and with its bins at the ends of the band."""
    generator = random.Random(f"any {seed}")
    pick, draw = (
        generator.choice,
        (random_two_stage, random_allocation, random_two_stage, random_design)[seed % 4],
    )
    design = draw(generator.getrandbits(32))
    size, subcarriers = design.block_size, list(allocation_of(design.subcarriers, design.active).active)
    if design.active and generator.random() < 0.3:
        subcarriers = pick([subcarriers[::-1], subcarriers[:1], sorted(subcarriers)])
        design = design.replace(active=subcarriers)
    if generator.random() < 0.6:
        # The first or the last bin that is stored is then the first or the last that arrives.
        stored = pick([subcarriers[0] * design.subsymbols, (subcarriers[-1] + 1) * design.subsymbols - 1])
        design = design.replace(first_bin=(pick([0, -1, -1, -2]) - stored) % size)
    if design.algorithm == "sphere":
        design = for_short_packets(design, seed)
    if design.algorithm == "sphere" and design.levels * design.constellation.bits > 24:
        design = design.replace(lanes=min(design.lanes, 2))  # each large lane is slow to compile
    design = design.replace(input_fifo=pick([16, 16, 17, 20, 21, 3 * size + 16, design.input_fifo]))
    try:
        check_computable(design)
    except InputError:  # the filter's weights have moved with its bins
        return any_design(seed + 4 * generator.getrandbits(32))
    return design


def mixed_vectors(design, seed):
    """The directed cases, and three noisy channels."""
    noisy = Simulation(snr_db=4 * design.constellation.axis_bits + seed % 9, channels=3, seed=seed)
    first, second = (make_vectors(design, stimulus) for stimulus in (noisy, Corners(seed=seed)))
    stages = {name: np.concatenate([first.stages[name], codes]) for name, codes in second.stages.items()}
    return dataclasses.replace(first, stages=stages)


def _draw(generator):
    pick = generator.choice
    subsymbols, transmit = pick([1, 2, 2, 3, 4, 4, 5, 6, 8]), pick([1, 2, 2, 3, 4])
    subcarriers, levels = pick([2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32]), subsymbols * transmit
    size = subcarriers * subsymbols
    values = [[generator.gauss(0, 1), generator.gauss(0, 1)] for _ in range(subsymbols)]
    design = Design(
        subcarriers=subcarriers,
        subsymbols=subsymbols,
        cyclic_prefix=pick([0, 1, size // 4, size]),
        modulation=pick(["qpsk", "qpsk", "16qam", "64qam"]),
        transmit=transmit,
        receive=transmit + pick([0, 0, 0, 1, 4 if levels < 6 else 0]),
        filter=pick(["dirichlet", values]),
        first_bin=pick([None, generator.randint(-size, size)]),
        regularise=pick([True, True, False]),
        node_budget=pick([levels, levels + 1, 2 * levels, 3 * levels + 2, "none" if levels <= 2 else 40]),
        pool=pick([1, 2, 3, 4, 7, 16]),
        lanes=pick([1, 2, 3, 4]),
        qr_multipliers=pick([1, 2, 3, 5, 8, 16, 24]),
    )
    changed = generator.sample(list(design.formats), pick([0, 3, 8, len(design.formats)]))
    design = design.replace(formats={name: _format_near(design.formats[name], generator) for name in changed})
    if generator.random() < 0.25:
        design = design.replace(soft_output=True, llr_clip=pick([0.5, 3.0, 8.0, "none"]))
        if generator.random() < 0.5:
            design = design.replace(formats={"llr": _format_near(design.formats["llr"], generator)})
    return design


def _format_near(default, generator):
    more_fraction = generator.choice([-4, -2, -1, 0, 1, 3, 7])
    return Format(
        width=default.width + more_fraction + generator.choice([-2, -1, 0, 0, 1]),
        fraction=default.fraction + more_fraction,
        signed=default.signed,
        rounding=generator.choice(["floor", "half-up", "half-even", "round", "fix"]),
        overflow=generator.choice(["saturate", "saturate", "wrap"]),
    )


def random_modem(seed):
    """A small waveform, with any legal decoder."""
    generator = random.Random(seed)
    pick, link = generator.choice, {"modulation": "qpsk", "transmit": 1, "receive": 1}
    while True:
        try:
            design = Design(
                subcarriers=32,
                subsymbols=1,
                cyclic_prefix=4,
                **link,
                iterations=pick([1, 2, 3, 5, 8, 12, 16]),
                decoder_lanes=(9, 27, 81)[seed % 3],
            )
            names = ("llr", "intrinsic", "check", "posterior")
            design = design.replace(formats={n: _format_near(design.formats[n], generator) for n in names})
            check_computable(design)
        except InputError:
            continue
        return design


def random_transmitter(seed):
    """The seeds go through T = 1 to 4."""
    generator = random.Random(f"transmitter {seed}")
    pick, transmit, names = generator.choice, seed % 4 + 1, ["qpsk", "16qam", "64qam"]
    while True:
        subsymbols, subcarriers = pick([1, 2, 3, 4, 5, 8]), pick([8, 10, 12, 16, 20, 32, 48, 64, 128])
        size, is_two_stage = subsymbols * subcarriers, transmit <= 2 and pick([True, True, False])
        values = [[generator.gauss(0, 1), generator.gauss(0, 1)] for _ in range(subsymbols)]
        prefix = pick([0, 1, size // 8, size // 4, size])
        some = generator.sample(range(subcarriers), generator.randint(subcarriers // 2, subcarriers))
        try:
            design = Design(
                subcarriers=subcarriers,
                subsymbols=subsymbols,
                cyclic_prefix=prefix,
                transmit=transmit,
                receive=transmit,
                modulation=generator.sample(names, pick([1, 2, 3])) if is_two_stage else pick(names),
                algorithm="two-stage" if is_two_stage else None,
                filter=pick(["dirichlet", values]),
                first_bin=pick([None, generator.randint(-size, size)]),
                active=pick([None, some]),
                clocks_per_sample=pick([1, 2, 4, 8]),
                window=pick([None, 0, min(1, prefix), min(2, prefix), prefix]),
                max_payload=pick([1, 31, 32, 200, 256, 600]),
                back_off=pick([None, 3, 20.5]),
            )
            if size > 512:
                continue
            own = [name for name in TRANSMITTING.signals if name in design.formats]
            changed = {
                n: _format_near(design.formats[n], generator) for n in generator.sample(own, pick([0, 3, 6]))
            }
            if "dac" in changed:
                changed["dac"] = dataclasses.replace(changed["dac"], fraction=changed["dac"].width - 1)
            design = design.replace(formats=changed, pilots=pick([None, some[:1], some[:3]]))
            check_computable(design)
        except InputError:
            continue
        return design


def random_burst_receiver(seed):
    """Odd seeds have the sphere decoder. They are small, since a packet takes many clocks."""
    generator = random.Random(f"burst receiver {seed}")
    pick, is_sphere, names = generator.choice, seed % 2, ["qpsk", "16qam", "64qam"]
    while True:
        transmit = (1, 3, 2, 4)[seed // 2 % 4] if is_sphere else pick([1, 2])
        subsymbols, subcarriers = pick([1, 2, 3, 4, 5]), pick([8, 12, 16, 20, 32, 48, 64, 128])
        size, levels = subsymbols * subcarriers, subsymbols * transmit
        values = [[1 + generator.random(), generator.random()] for _ in range(subsymbols)]
        edge = round(subcarriers * generator.uniform(0.3, 0.45))
        some = generator.sample(range(subcarriers), subcarriers * 3 // 4)
        detector = (
            {"modulation": pick(names[:2]), "node_budget": levels * pick([2, 4]), "lanes": pick([1, 2])}
            if is_sphere
            else {"modulation": generator.sample(names, pick([1, 2, 3])), "algorithm": "two-stage"}
        )
        if size > 256 or (is_sphere and levels > 4):
            continue
        try:
            design = Design(
                subcarriers=subcarriers,
                subsymbols=subsymbols,
                cyclic_prefix=pick([0, size // 16, size // 8, size // 8, size // 4, size]),
                transmit=transmit,
                receive=transmit + pick([0, 0, 1, 3]) * (transmit < 3),
                filter=pick(["dirichlet", values]),
                active=pick([None, some, f"-{edge}:-1,1:{edge}"]),
                clocks_per_sample=pick([4, 8]),
                window=pick([None, 0]),
                max_payload=pick([1, 31, 32, 200, 256, 600]),
                iterations=pick([1, 3, 6]),
                decoder_lanes=pick([9, 27]),
                **detector,
            )
            changed = generator.sample(list(BURST_RECEIVING.signals), pick([0, 4, 9]))
            formats = {name: _format_near(design.formats[name], generator) for name in changed}
            if "adc" in formats:
                formats["adc"] = dataclasses.replace(formats["adc"], fraction=formats["adc"].width - 1)
            design = design.replace(formats=formats)
            check_computable(design)
        except InputError:
            continue
        return design
