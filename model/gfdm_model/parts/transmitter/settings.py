"""The packet's keys, and the transmitter's signals."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from gfdm_model.arithmetic.arrays import Codes
from gfdm_model.design.allocation import allocate
from gfdm_model.design.settings import Key, Settings, Signal, Sizes, bits_to_hold, whole
from gfdm_model.design.values import Values
from gfdm_model.errors import InputError, real_number, whole_number

MAX_PAYLOAD = (1 << 14) - 1
LEAST_BLOCK, LEAST_PERIOD, LEAST_TONES = 32, 64, 2
_SUBCARRIERS_A_PILOT, _LEAST_PILOT_BINS = 25, 4


@dataclass(frozen=True, init=False)
class Keys(Values):
    pilots: str
    window: int
    max_payload: int
    back_off: float

    @property
    def pilot_subcarriers(self) -> tuple[int, ...]:
        return allocate(self.subcarriers, self.pilots).active

    @property
    def data_subcarriers(self) -> tuple[int, ...]:
        """In data order."""
        return _without(self.allocation.active, self.subcarriers, self.pilots)


@functools.lru_cache(maxsize=256)
def _without(active: tuple[int, ...], subcarriers: int, pilots: str) -> tuple[int, ...]:
    """Kept, since every packet asks several times."""
    taken = set(allocate(subcarriers, pilots).active)
    return tuple(k for k in active if k not in taken)


def bins_of(design: Values, subcarriers: tuple[int, ...]) -> Codes:
    """[subcarrier, M]"""
    firsts = design.first_bin + design.subsymbols * np.array(subcarriers)
    return (firsts[:, None] + np.arange(design.subsymbols)) % design.block_size


def tone_bins(design: Values, spacing: int) -> Codes:
    """Rising. A receiver removes DC, so bin 0 is not one."""
    bins = np.sort(bins_of(design, design.allocation.active), axis=None)
    return bins[(bins % spacing == 0) & (bins > 0)]


def tone_spacing(design: Values) -> int:
    """G: the short training has a tone on every G-th bin, and so a period of D/G."""
    for spacing in (8, 4, 2):
        period, rest = divmod(design.block_size, spacing)
        is_long = period >= max(LEAST_PERIOD, design.cyclic_prefix)
        if is_long and not rest and len(tone_bins(design, spacing)) >= LEAST_TONES * design.transmit:
            return spacing
    return 1


def level(design: Keys) -> float:
    """From symbols of unit energy to a mean power of `back_off` dB under a full-scale tone's."""
    return float(10 ** (-design.back_off / 20)) * math.sqrt(design.subcarriers / design.active_count)


def _by_frequency(design: Values, subcarriers: tuple[int, ...]) -> list[int]:
    return sorted(k - design.subcarriers * (2 * k >= design.subcarriers) for k in subcarriers)


def _check_size(design: Values) -> None:
    small, tones = "the design is too small for a modem's packet", LEAST_TONES * design.transmit
    if design.block_size < LEAST_BLOCK:
        raise InputError(f"{small}: D is {design.block_size}, and its short training needs {LEAST_BLOCK}")
    if (bins := len(tone_bins(design, 1))) < tones:
        raise InputError(
            f"{small}: it has {bins} active bins beside DC, and its short training needs {tones}"
        )


def _spread_pilots(design: Values) -> list[int]:
    _check_size(design)
    active = _by_frequency(design, design.allocation.active)
    least = max(2, math.ceil(_LEAST_PILOT_BINS / design.subsymbols))
    count = max((len(active) + _SUBCARRIERS_A_PILOT // 2) // _SUBCARRIERS_A_PILOT, least)
    if count >= len(active):
        raise InputError(
            f"the design is too small for a modem's packet: {count} pilots leave none of its "
            f"{len(active)} active subcarriers for data"
        )
    return [active[(2 * n + 1) * len(active) // (2 * count)] for n in range(count)]


def _pilots(design: Values, name: str, value: object) -> str:
    _check_size(design)
    try:
        pilots = _by_frequency(design, allocate(design.subcarriers, value).active)
    except InputError as error:
        raise InputError(str(error).replace("active", name)) from None
    if idle := [k for k in pilots if k % design.subcarriers not in design.allocation.active]:
        raise InputError(f"{name} are taken out of the active subcarriers, and {idle[0]} is not one")
    if len(pilots) == design.active_count:
        raise InputError(f"{name} lists every active subcarrier, which leaves none for data")
    return ",".join(map(str, pilots))


def _sizes(design: Keys, earlier: Sizes) -> Sizes:
    """Each rounding is about 60 dB under the signal. Only the last two signals are meant ever to clip."""
    unit = level(design) / design.fft_gain
    tone = unit * math.sqrt(tone_spacing(design) * design.transmit)
    weight = unit * design.filter_peak
    qam = design.constellation
    symbols = weight * design.subsymbols * qam.peak * math.sqrt(2 / qam.energy)
    fraction = 9 - bits_to_hold(unit / 1.5)
    return {
        "mixing": (bits_to_hold(1.01 * max(tone, weight)), fraction + 1 + qam.axis_bits),
        "bins": (bits_to_hold(1.01 * max(tone, symbols)), fraction),
        "ifft_twiddle": (1, 10),
        # Between passes, the short training's energy is in few values.
        "ifft": (bits_to_hold(5 * max(tone, weight * math.sqrt(design.subsymbols))), fraction),
        "body": (0, max(fraction + 1, 12)),
        "ramp": (0, 10),
        "dac": (0, 11),
    }


SETTINGS = Settings(
    is_modem=True,
    keys={
        "pilots": Key("modem", "the active subcarriers that carry no data", _pilots, _spread_pilots),
        "window": Key(
            "modem",
            "samples of ramp between blocks, taken from the prefix",
            lambda d, name, n: whole_number(f"{name}, which is part of the prefix,", n, 0, d.cyclic_prefix),
            lambda design: design.cyclic_prefix // 8,
        ),
        "max_payload": Key("modem", "bytes", whole(1, MAX_PAYLOAD), lambda _: 8191),
        "back_off": Key(
            "modem",
            "dB from a full-scale tone down to a packet's mean power",
            lambda _, name, value: real_number(name, value, 0, 60),
            lambda _: 12.0,
        ),
    },
    signals={
        "mixing": Signal(True, "the constants that turn symbols into bins", is_constant=True),
        "bins": Signal(True, "the IFFT's input"),
        "ifft_twiddle": Signal(True, "the IFFT's constants", is_constant=True),
        "ifft": Signal(True, "values between the IFFT's passes"),
        "body": Signal(True, "a block's samples, before its prefix and its ramp"),
        "ramp": Signal(False, "the window's constants", is_constant=True, is_used=lambda d: d.window > 0),
        # Half-up would put a little DC on every sample.
        "dac": Signal(True, "transmitted samples; full scale is 1", rounding="half-even"),
    },
    sizes=_sizes,
)
