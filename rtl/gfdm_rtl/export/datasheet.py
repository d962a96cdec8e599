"""The datasheet, in Markdown: all that is needed to drive one top."""

import math

from gfdm_model import Design
from gfdm_model.chains import packing
from gfdm_model.design.prototype import band
from gfdm_model.parts.burst_receiver.unpacker import HELD_PACKETS, held_bytes
from gfdm_model.parts.transmitter.layout import layout_of
from gfdm_model.reports.tables import RESOURCE_TITLES
from gfdm_model.templating import render
from gfdm_rtl.export import field_table
from gfdm_rtl.export.bench import RESET_CLOCKS
from gfdm_rtl.export.stage_signals import stage_signals
from gfdm_rtl.parts.modem.registers import registers_of
from gfdm_rtl.synthesis.estimated import estimate_area
from gfdm_rtl.synthesis.families import FAMILIES
from gfdm_rtl.tops import detector_hardware, timing


def datasheet_text(design: Design, top: str, name: str) -> str:
    ports, ratio = packing(design, top), design.clock_ratio if top == "receiver" else None
    return render(
        "gfdm_rtl/export/datasheet.md.j2",
        design=design,
        top=top,
        name=name,
        detector=detector_hardware(design),
        band=band(design) / math.sqrt(design.block_size),
        ports=ports,
        layout=layout_of(design) if design.modem else None,
        held={"packets": HELD_PACKETS, "bytes": held_bytes(design)} if design.modem else None,
        registers=registers_of(design) if ports.has_registers else (),
        reset_clocks=RESET_CLOCKS,
        field_headings=field_table.HEADINGS,
        fields={prefix: list(field_table.field_rows(port)) for prefix, port in ports.named().items()},
        stages={field.stage.name: field.stage for port in ports.named().values() for field in port.fields},
        ratio=ratio,
        bounds=timing(design, top=top, clock_ratio=ratio),
        area_headings=("family", *RESOURCE_TITLES),
        areas=[(family, *estimate_area(design, top=top, family=family).area) for family in FAMILIES],
        signals=[
            (
                each.field.stage.name,
                "`, `".join(each.paths(["<e>"])),
                each.field.stage.format,
                field_table.element(each.field, each.in_recordings),
                each.stream,
            )
            for each in stage_signals(design, top)
        ],
    )
