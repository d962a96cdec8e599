"""The orders and the pauses in which the inputs may arrive, as the timing passes list them."""

from gfdm_model.chain.ports import Ports

NEAR = 12  # clocks to each side of the moment at which a block stops waiting

CHANNELS_AHEAD = "timing: channels far ahead of their blocks"
BLOCKS_AHEAD = "timing: blocks far ahead of their channels"
FULL = "timing: the output refused until an input is refused too"
DEAF_HOST = "timing: a host that reads nothing until packets are dropped"
RESETS = "reset: at a random moment"
EVERY_OFFSET = f"timing: a block at every offset within {NEAR} clocks of the moment at which it stops waiting"


def starved(port: str) -> str:
    return f"timing: long pauses on {port}"


def arrivals(ports: Ports) -> list[str]:
    """The checklist's entries for a top."""
    if ports.in_recordings:
        return [RESETS, *[DEAF_HOST] * ("adc" in ports.inputs), *map(starved, ports.named())]
    orders = [CHANNELS_AHEAD, BLOCKS_AHEAD, EVERY_OFFSET] if ports.has_marks else []
    return [*orders, FULL, *map(starved, ports.named())]
