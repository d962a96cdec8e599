"""From a design to a report, through Yosys and nextpnr."""

import dataclasses
import importlib.metadata
import json
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from gfdm_model.chains import chain_of, chosen_top, tops_of
from gfdm_model.design.design import Design
from gfdm_model.errors import InputError, ToolError, one_of, real_number, whole_number
from gfdm_model.files.atomic import check_folder_writable, staged_folder
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.ownership import stamped
from gfdm_model.files.reading import PathLike
from gfdm_rtl.export.verilog import module_name, unit_verilog
from gfdm_rtl.synthesis.area import area_by_unit, shortages
from gfdm_rtl.synthesis.devices import DEFAULT_FAMILY, Device, target_of
from gfdm_rtl.synthesis.estimated import area_report
from gfdm_rtl.synthesis.families import FAMILIES, Family
from gfdm_rtl.synthesis.netlist import Netlist
from gfdm_rtl.synthesis.placement import (
    PLACERS,
    Placement,
    clock_rate,
    critical_path,
    placed_area,
    usage_in_log,
)
from gfdm_rtl.synthesis.report import Synthesis
from gfdm_rtl.synthesis.tools import NEXTPNR, YOSYS, Tool
from gfdm_rtl.tops import build_unit, timing

SCRIPT, NETLIST, ROUTED, REPORT = "synth.ys", "netlist.json", "nextpnr.json", "report.json"
_FILES = (SCRIPT, NETLIST, ROUTED, REPORT, YOSYS.log, NEXTPNR.log)


def synthesise(
    design: DesignSource,
    *,
    top: str | None = None,
    family: str = DEFAULT_FAMILY,
    device: str | Device | None = None,
    place: bool = True,
    speed_grade: int | None = None,
    target_mhz: float = 100,
    seed: int = 1,
    min_mhz: float | None = None,
    output: PathLike | None = None,
    announce: Callable[[str], None] | None = None,
    overwrite: bool = False,
    placer: str = "heap",
) -> Synthesis:
    """Synthesise one top, then place and route it. The family "xc7" is never placed.

    A `device` sets the family, and is by default the LFE5U-85F. The speed grade is by default the one in
    its name, or else 6.
    The report has not `passed` if the design does not fit, or its clock is below `min_mhz`. The Verilog, the
    netlist, the logs and the report go to `output`. Without it they go to a temporary folder, which is kept
    after a failure. `announce` is told as each tool starts. A file in `output` that is not our own untouched
    output is replaced only with `overwrite`.
    """
    design = load_design(design)
    top = chosen_top(design, top)
    family, part = target_of(family, device)
    place = FAMILIES[family].is_placed and place
    placement = Placement(
        speed_grade=_speed_grade(speed_grade, part if place else None),
        target_mhz=real_number("the target in MHz", target_mhz, 1, 1000),
        seed=whole_number("the seed", seed, 0, 2**31 - 1),
        placer=one_of("placer", placer, PLACERS),
    )
    if min_mhz is not None:
        min_mhz = real_number("the minimum in MHz", min_mhz, 1, 1000)
        if not place:
            raise InputError("a minimum clock rate can be checked only after place and route on the ECP5")
    for tool in (YOSYS, NEXTPNR) if place else (YOSYS,):
        tool.require()
    if output is not None:
        check_folder_writable(output, [f"{module_name(top)}.v", *_FILES], overwrite=overwrite)
    verilog = stamped(unit_verilog(build_unit(design, top), module_name(top)), ".v")
    tell = announce or (lambda text: None)

    work = Path(tempfile.mkdtemp(prefix="gfdm-synth-"))
    folder = work if output is None else Path(output).absolute()
    try:
        tell(f"Synthesising: see {work / YOSYS.log}")
        netlist = _map(work, verilog, module_name(top), FAMILIES[family])
        blocks = area_by_unit(netlist, FAMILIES[family], top, tops_of(design))
        report = area_report(top, family, part, blocks)
        report = dataclasses.replace(report, cells=netlist.cell_counts(), tools=_version(YOSYS))
        if place and report.passed:
            tell(f"Placing and routing: see {work / NEXTPNR.log}")
            report = _place(work, report, netlist, placement, design)
    except ToolError as error:
        _publish(work, output, overwrite)
        raise ToolError(f"{error}; the logs are in {folder}") from None
    except KeyboardInterrupt:
        shutil.rmtree(work)
        raise
    if min_mhz is not None and report.fmax_mhz is not None and report.fmax_mhz < min_mhz:
        slow = f"the clock reaches {report.fmax_mhz:.2f} MHz, below the minimum of {min_mhz:g} MHz"
        report = dataclasses.replace(report, failures=(slow,))
    if output is None and report.passed:
        shutil.rmtree(work)
        return report
    report = dataclasses.replace(report, folder=folder)
    (work / REPORT).write_text(json.dumps(report.as_dict(), indent=2) + "\n", "ascii")
    _publish(work, output, overwrite)
    return report


def _speed_grade(given: int | None, part: Device | None) -> int:
    named = part.speed_grade if part else None
    if None not in (given, named) and given != named:
        raise InputError(
            f"the device's name has the speed grade {named}, and {given} was asked for: give one"
        )
    return whole_number("the speed grade", next(each for each in (given, named, 6) if each is not None), 6, 8)


def _map(work: Path, verilog: str, module: str, family: Family) -> Netlist:
    # The last stage is spelt out to leave out `autoname`, which is slow and hides where a cell came from.
    script = (
        f"read_verilog {module}.v",
        *(command.format(top=module) for command in family.commands),
        "hierarchy -check",
        "stat",
        "blackbox =A:whitebox",
        f"write_json {NETLIST}",
    )
    (work / f"{module}.v").write_text(verilog, "ascii")
    (work / SCRIPT).write_text("".join(f"{line}\n" for line in script), "ascii")
    YOSYS.run(work, "-s", SCRIPT)
    return Netlist(json.loads((work / NETLIST).read_bytes())["modules"][module])


def _place(
    work: Path, mapped: Synthesis, netlist: Netlist, placement: Placement, design: Design
) -> Synthesis:
    report = dataclasses.replace(mapped, tools={**mapped.tools, **_version(NEXTPNR)}, **vars(placement))
    try:
        NEXTPNR.run(work, *placement.arguments(str(report.device)), f"--json={NETLIST}", f"--report={ROUTED}")
    except ToolError:
        if failures := shortages(usage_in_log(NEXTPNR.read_log(work)), str(report.device)):
            return dataclasses.replace(report, failures=failures)
        raise
    try:
        routed = json.loads((work / ROUTED).read_bytes())
        area, mhz, path = placed_area(routed), clock_rate(routed), critical_path(routed, netlist)
    except (OSError, LookupError, TypeError, ValueError) as error:
        raise ToolError(f"cannot read {ROUTED}: {error!r}") from None
    bits = chain_of(design, report.top).frame_bits(design)
    clocks = timing(design, top=report.top).cycles_per_block
    return dataclasses.replace(
        report,
        **area._asdict(),
        fmax_mhz=mhz,
        mbit_per_s=round(mhz * bits / clocks, 2) if clocks else None,
        critical_path=path,
    )


def _version(tool: Tool) -> dict[str, str]:
    return {tool.name: importlib.metadata.version(tool.module)}


def _publish(work: Path, output: PathLike | None, overwrite: bool) -> None:
    if output is None:
        return
    with staged_folder(output, overwrite=overwrite, stale=_FILES) as staging:
        shutil.copytree(work, staging, dirs_exist_ok=True)
    shutil.rmtree(work)
