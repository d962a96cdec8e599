"""The table of FPGAs."""

import re
from dataclasses import dataclass, field, replace

from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, one_of
from gfdm_rtl.estimate.weights import estimated_units
from gfdm_rtl.synthesis.area import total
from gfdm_rtl.synthesis.families import FAMILIES
from gfdm_rtl.synthesis.report import Area


@dataclass(frozen=True)
class Device:
    """An FPGA. Its block RAMs are counted in units of 18 Kbit."""

    name: str
    family: str
    available: Area
    speed_grade: int | None = field(default=None, compare=False)  # if its name gave one

    def area_of(self, design: Design, top: str = "receiver") -> Area:
        """By the estimate."""
        return total(estimated_units(design, top, self.family).values())


# From Lattice's ECP5 data sheet (FPGA-DS-02012), and AMD's overviews DS180 and DS190.
_PARTS = {
    "ecp5": {
        "LFE5U-12F": (12144, 12144, 28, 32),
        "LFE5U-25F": (24288, 24288, 28, 56),
        "LFE5U-45F": (43848, 43848, 72, 108),
        "LFE5U-85F": (83640, 83640, 156, 208),
    },
    "xc7": {
        "XC7A35T": (20800, 41600, 90, 100),
        "XC7A50T": (32600, 65200, 120, 150),
        "XC7A75T": (47200, 94400, 180, 210),
        "XC7A100T": (63400, 126800, 240, 270),
        "XC7A200T": (134600, 269200, 740, 730),
        "XC7Z010": (17600, 35200, 80, 120),
        "XC7Z020": (53200, 106400, 220, 280),
        "XC7Z030": (78600, 157200, 400, 530),
        "XC7Z035": (171900, 343800, 900, 1000),
        "XC7Z045": (218600, 437200, 900, 1090),
        "XC7Z100": (277400, 554800, 2020, 1510),
    },
}
DEVICES = {
    name: Device(name, family, Area(*counts))
    for family, parts in _PARTS.items()
    for name, counts in parts.items()
}
DEFAULT_FAMILY, DEFAULT_DEVICE = "ecp5", DEVICES["LFE5U-85F"]


def find_device(name: str | Device) -> Device:
    """The FPGA of this name, in any case, and with or without the speed grade and package that follow it."""
    if isinstance(name, Device):
        return name
    text = str(name).strip().upper()
    known = [each for each in DEVICES if text.startswith(each) and not text[len(each) :][:1].isdigit()]
    device = DEVICES[known[0] if known else one_of("device", text, DEVICES)]
    grade = re.search(r"-\s*(\d)", text[len(device.name) :])
    return replace(device, speed_grade=int(grade[1])) if grade else device


def target_of(family: str, device: str | Device | None) -> tuple[str, Device | None]:
    """A device sets the family. Without one, the ECP5 is the largest."""
    one_of("family", family, FAMILIES)
    if device is None:
        return family, DEFAULT_DEVICE if family == DEFAULT_FAMILY else None
    found = find_device(device)
    if family not in (DEFAULT_FAMILY, found.family):
        raise InputError(f"the {found.name} is of the family {found.family}, and not {family}")
    return found.family, found
