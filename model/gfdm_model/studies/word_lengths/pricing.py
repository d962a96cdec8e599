"""What a design costs on an FPGA."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from gfdm_model.design.design import Design

RESOURCES = ("luts", "flip_flops", "multipliers", "block_rams")
_EXCESS = 10  # times as dear as what fits


class Fpga(Protocol):
    """As `gfdm_rtl.find_device` gives it. Counts are in the order of `RESOURCES`."""

    @property
    def name(self) -> str: ...

    @property
    def available(self) -> Sequence[int]: ...

    def area_of(self, design: Design, top: str = ...) -> Sequence[int]: ...


@dataclass(frozen=True)
class WithTheModem:
    """A device that is to hold the whole modem, and not its receiver alone."""

    name: str
    available: Sequence[int]
    _device: Fpga

    def area_of(self, design: Design, top: str = "modem") -> Sequence[int]:
        return self._device.area_of(design, top)


def find_fpga(device: str | Fpga | None) -> Fpga:
    """By its name, or as `gfdm_rtl.find_device` gave it. `None` is the LFE5U-85F."""
    # Area is a fact of the RTL, which imports the model. So this import waits until a cost is needed.
    from gfdm_rtl.synthesis.devices import DEFAULT_DEVICE, Device, find_device

    if device is None:
        return DEFAULT_DEVICE
    return device if isinstance(device, Device) else find_device(str(device))


def cost_on(device: Fpga, design: Design) -> float:
    return cost_of_area(device, device.area_of(design))


def cost_of_area(device: Fpga, area: Sequence[int]) -> float:
    """Each resource counts as the LUTs that are the same share of the device."""
    shares = [used / there for used, there in zip(area, device.available, strict=True)]
    return device.available[0] * sum(share + _EXCESS * max(share - 1, 0) for share in shares)
