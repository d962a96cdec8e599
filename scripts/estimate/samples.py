"""The designs that the area estimate is fitted to, and those that it is checked on."""

import dataclasses
import random
from typing import Any

from gfdm_model import Design, Format, InputError, load_design
from gfdm_model.chains import check_computable

# The first fourteen, and six that add soft searches, M = 5 and a detector that shares nothing.
_FITTED = (*range(14), 18, 22, 23, 25, 26, 27)
_ROUNDINGS = ("floor", "half-up", "half-even", "round", "fix")
_FINE = {"intrinsic": "fxp-s6/2", "check": "fxp-u5/2", "posterior": "fxp-s9/2"}
_COARSE = {"intrinsic": "fxp-s4/0", "check": "fxp-u3/0", "posterior": "fxp-s6/0"}
# What `plan` gives for packets of one block.
_SHORT_PACKETS: dict[str, Any] = {"modulation": "qpsk", "transmit": 2, "receive": 2, "active": "-19:-1,1:19"}
_SHORT_PACKETS |= {
    "lanes": 1,
    "qr_multipliers": 4,
    "qr_lanes": 3,
    "stored_channels": 7,
    "clocks_per_sample": 6,
}


def fitted_designs() -> dict[str, Design]:
    """Small ones, which are quick to synthesise. A block's area follows its parts, however many it has."""
    modem = load_design("modem")
    return {f"fit{seed}": _drawn(seed, most_levels=8, most_lanes=2) for seed in _FITTED} | {
        "encoder": modem,
        "transmitter0": _modem(subcarriers=64, subsymbols=2, cyclic_prefix=16, max_payload=300),
        "transmitter1": _modem(subcarriers=128, subsymbols=1, cyclic_prefix=32, transmit=1, window=0),
        "transmitter2": _modem(subcarriers=96, subsymbols=4, cyclic_prefix=32, transmit=3, receive=3),
        "transmitter3": _modem(subcarriers=128, subsymbols=5, cyclic_prefix=64, clocks_per_sample=5),
        "decoder0": modem.replace(decoder_lanes=27),
        "decoder1": modem.replace(decoder_lanes=9, formats=_FINE),
        "decoder4": modem.replace(iterations=30, formats=_COARSE),
        "decoder2": modem.replace(decoder_lanes=9, iterations=5, formats=_COARSE),
    }


def held_out_designs() -> dict[str, Design]:
    packet = load_design("packet")
    lte = {"subcarriers": 128, "cyclic_prefix": 36, "active": "-37:-1,1:38", "modulation": "16qam"}
    return {
        **{name: load_design(name) for name in ("paper", "paper-m2", "ofdm", "packet")},
        "lte": packet.replace(**lte, clocks_per_sample=8),
        **{f"held{seed}": _drawn(seed, most_levels=12, most_lanes=4) for seed in range(101, 108)},
        "short": Design(subcarriers=64, subsymbols=2, cyclic_prefix=16, **_SHORT_PACKETS),
        "transmitter": load_design("modem"),
        "decoder": load_design("modem"),
        "decoder3": load_design("modem").replace(decoder_lanes=27, formats=_FINE),
    }


def _modem(**keys: Any) -> Design:
    return Design(**{"modulation": "16qam", "transmit": 2, "receive": 2} | keys, modem=True)


def top_of(name: str) -> str:
    return next((top for top in ("encoder", "decoder", "transmitter") if name.startswith(top)), "receiver")


def _drawn(seed: int, **limits: int) -> Design:
    """Odd seeds are two-stage."""
    generator = random.Random(seed)
    while True:
        try:
            design = _draw(generator, is_sphere=seed % 2 == 0, **limits)
            check_computable(design)
        except InputError:
            continue
        return design


def _draw(generator: random.Random, *, is_sphere: bool, most_levels: int, most_lanes: int) -> Design:
    pick, names = generator.choice, ["qpsk", "16qam", "64qam"]
    subsymbols, transmit = pick([1, 2, 2, 3, 4, 4, 5, 8]), pick([1, 2, 2, 2, 3, 4])
    subcarriers = pick([16, 32, 64, 64, 80, 96, 128, 256, 512])
    if subsymbols * transmit > most_levels:
        raise InputError("too large")
    edge, bits = round(subcarriers * generator.uniform(0.25, 0.45)), pick([0, 0, 1, 1, 2])
    if is_sphere:
        levels = subsymbols * transmit
        detector = {
            "modulation": names[bits],
            "regularise": pick([True, True, True, False]),
            "soft_output": pick([False, False, True]) and levels * (bits + 1) <= most_levels,
            "node_budget": levels * pick([2, 3, 8, 30]),
            "pool": pick([4, 16, 16]),
            "lanes": generator.randint(1, most_lanes),
            "qr_multipliers": pick([1, 2, 4, 4, 8]),
        }
    else:
        detector = {
            "algorithm": "two-stage",
            "modulation": names[pick([0, bits]) : bits + 1],
            "soft_output": pick([True, True, False]),
            "clocks_per_sample": pick([1, 1, 2, 3, 4, 8] if bits < 2 else [4, 8, 16]),
        }
    values = [[1 + generator.random(), generator.random()] for _ in range(subsymbols)]
    design = Design(
        version=1,
        subcarriers=subcarriers,
        subsymbols=subsymbols,
        cyclic_prefix=subcarriers * subsymbols // pick([4, 8, 16]),
        transmit=transmit,
        receive=transmit + pick([0, 0, 0, 1]),
        filter=pick(["dirichlet", "dirichlet", values]),
        active=pick([None, f"-{edge}:-1,1:{edge}"]),
        input_fifo=pick([None, None, 16, 64, 3000]),
        **detector,
    )
    changed = generator.sample(list(design.formats), pick([0, 6, len(design.formats)]))
    return design.replace(formats={name: _near(design.formats[name], generator) for name in changed})


def _near(spec: Format, generator: random.Random) -> Format:
    more = generator.choice([-4, -3, -2, -1, 0, 1, 3])
    return dataclasses.replace(
        spec,
        width=spec.width + more + generator.choice([-1, 0, 0]),
        fraction=spec.fraction + more,
        rounding=generator.choice([*_ROUNDINGS, "floor", "floor", spec.rounding]),
        overflow=generator.choice(["saturate"] * 5 + ["wrap"]),
    )
