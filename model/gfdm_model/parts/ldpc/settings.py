"""The decoder's keys and signals."""

from dataclasses import dataclass

from gfdm_model.design.settings import Key, Settings, Signal, whole
from gfdm_model.design.values import Values
from gfdm_model.errors import InputError, whole_number

MAX_ITERATIONS = 63
LANES = (9, 27, 81)


@dataclass(frozen=True, init=False)
class Keys(Values):
    iterations: int
    decoder_lanes: int


def _lanes(_: Values, name: str, value: object) -> int:
    if isinstance(value, bool) or value not in LANES:
        raise InputError(f"{name} must be 9, 27 or 81, not {value!r}")
    return whole_number(name, value, LANES[0], LANES[-1])


SETTINGS = Settings(
    is_modem=True,
    keys={
        "iterations": Key("modem", "the most that the decoder takes", whole(1, MAX_ITERATIONS), lambda _: 12),
        "decoder_lanes": Key(
            "modem",
            "9, 27 or 81: speed and area, never a result",
            _lanes,
            lambda _: LANES[-1],
            changes_bits=False,
        ),
    },
    signals={
        # Half-up would move every LLR toward a bit of 0.
        "intrinsic": Signal(True, "an LLR as the decoder takes it in", rounding="half-even"),
        "check": Signal(False, "the magnitude of a message to or from a parity check", is_magnitude=True),
        "posterior": Signal(True, "a bit's LLR, with its checks' messages added"),
    },
    # With messages no surer than an LLR, one codeword in 100,000 sticks on a few wrong bits.
    # A posterior that saturates forgets messages which are later taken from it, so it has two more bits.
    sizes=lambda design, earlier: {"intrinsic": (3, 1), "check": (4, 1), "posterior": (6, 1)},
)
