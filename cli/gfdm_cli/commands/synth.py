import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from gfdm_cli.options import built_top_option, design_command, device_option
from gfdm_cli.printing import report

if TYPE_CHECKING:
    from gfdm_rtl import Synthesis


@design_command(context_settings={"show_default": True})
@built_top_option
@click.option("--family", default="ecp5", metavar="NAME", help="ecp5, or xc7 for cell counts alone.")
@device_option
@click.option("--estimate", is_flag=True, help="Only estimate the area: at once, and with no tool.")
@click.option("--no-place", is_flag=True, help="Stop after Yosys.")
@click.option(
    "--speed-grade", type=int, metavar="N", help="6, 7 or 8.  [default: the device's, or 6, the slowest]"
)
@click.option("--target-mhz", default=100.0, metavar="MHZ", help="The clock rate that nextpnr aims for.")
@click.option("--min-mhz", type=float, metavar="MHZ", help="Fail if the clock rate is lower.")
@click.option("--seed", default=1, metavar="N", help="Seeds the placer.")
@click.option(
    "--placer", default="heap", metavar="NAME", help="Or static, if the clock falls short or routing drags."
)
@click.option("-o", "--output", metavar="DIR", help="Keep the Verilog, netlist, logs and report here.")
def synth(design: str, estimate: bool, no_place: bool, **options: Any) -> bool:
    """Find the area and clock rate on an FPGA."""
    from gfdm_rtl import estimate_area, find_device, synthesise

    context = click.get_current_context()
    source = context.get_parameter_source
    if options["device"] and source("family") != ParameterSource.DEFAULT:
        part = find_device(options["device"])
        if part.family != options["family"]:
            raise click.UsageError(f"the {part.name} is of the family {part.family}: leave --family out")
    if estimate:
        target = {name: options.pop(name) for name in ("top", "family", "device")}
        if given := [name for name in options if source(name) != ParameterSource.DEFAULT]:
            flag = next(each.opts[-1] for each in context.command.params if each.name == given[0])
            raise click.UsageError(f"{flag} cannot be used with --estimate")
        found = estimate_area(design, **target)
    else:
        announce = (lambda text: click.echo(text, err=True)) if sys.stderr.isatty() else None
        found = synthesise(design, place=not no_place, announce=announce, **options)
    report(found.as_dict(), "\n".join(_describe(found)))
    return found.passed


def _describe(found: "Synthesis") -> Iterator[str]:
    from gfdm_model.reports.tables import RESOURCE_TITLES

    tools = ", ".join(f"{name} {version}" for name, version in found.tools.items())
    method = "estimated" if found.estimated else f"by {tools}"
    yield f"{found.top} for {found.device or found.family}, {method}\n"
    yield _row("unit", RESOURCE_TITLES)
    yield from (_row(name, area) for name, area in found.blocks.items())
    yield _row("total, placed" if found.placed else "total", found.area)
    if found.available:
        yield _row("device", found.available)
    if found.cells and found.family != "ecp5":
        yield "\ncells: " + ", ".join(f"{name} {count}" for name, count in found.cells.items())
    if path := found.critical_path:
        yield f"\ncritical path: {path.start} to {path.end}"
        yield f"{'routing':>8}{'logic':>8}"
        for step in path.steps:
            line = f" (line {step.line})" if step.line else ""
            yield f"{step.routing_ns:8.2f}{step.logic_ns:8.2f}  {step.cell:<17}{step.name}{line}"
        yield f"{path.routing_ns:8.2f}{path.logic_ns:8.2f}  ns in all"
        rate = f", {found.mbit_per_s:.1f} Mbit/s" if found.mbit_per_s else ""
        settings = f"speed grade {found.speed_grade}, target {found.target_mhz:g} MHz, "
        settings += f"{found.placer} placer, seed {found.seed}"
        yield f"\nclock: {found.fmax_mhz:.2f} MHz{rate} ({settings})"
    else:
        yield "\nclock: unknown, since the design was not placed"
    if found.folder:
        yield f"files: {found.folder}"
    yield from (f"FAILED: {failure}" for failure in found.failures)


def _row(name: str, values: Iterable[object]) -> str:
    return f"{name:<16}" + "".join(f"{value:>13}" for value in values)
