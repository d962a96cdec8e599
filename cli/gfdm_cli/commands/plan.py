import importlib.metadata
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import gfdm_model
from gfdm_cli.envelopes import channel_kinds, levels_option
from gfdm_cli.options import (
    design_command,
    device_option,
    jobs_option,
    option_with_default,
    profile_options,
    seed_option,
    target_options,
)
from gfdm_cli.printing import progress_bar, report, warn

if TYPE_CHECKING:
    from gfdm_rtl import Plan


@design_command("The options from --at-ser to --jobs are for --max-loss-db.")
@click.option(
    "--sample-rate",
    type=float,
    required=True,
    metavar="HZ",
    help="Such as 7.68e6. A 3GPP profile takes it too.",
)
@click.option("--clock", type=float, required=True, metavar="HZ", help="The core's clock.")
@click.option(
    "--packet-blocks", type=int, metavar="N", help="The fewest blocks that share a channel; not for a modem."
)
@option_with_default(
    "--channel-delay",
    default=0,
    metavar="SAMPLES",
    help="From a packet's first block until its channel starts to come; negative if it is early.",
)
@device_option
@click.option("-o", "--output", metavar="FILE", help="The design file to write.")
@click.option("--max-loss-db", type=float, metavar="X", help="Allow a lower node budget, within this loss.")
@target_options
@levels_option
@profile_options
@seed_option
@jobs_option
def plan(
    design: str,
    output: str | None,
    levels: list[float],
    channel: dict[str, Any],
    overwrite: bool,
    **options: Any,
) -> bool:
    """Find the smallest core that keeps up with a link."""
    import gfdm_rtl
    from gfdm_model.files.atomic import check_writable
    from gfdm_model.reports.word_lengths.tables import measurement_of

    if output is not None:
        check_writable(output, overwrite=overwrite)
    if channel or click.get_current_context().get_parameter_source("levels") != ParameterSource.DEFAULT:
        kinds = channel_kinds(channel, sample_rate=options["sample_rate"])
        options["envelope"] = gfdm_model.Envelope(levels_db=levels, channels=kinds)
    with progress_bar("Planning") as progress:
        found = gfdm_rtl.plan(design, progress=progress, **options)
    warn(*found.warnings)
    lines = [_requirements(design, options), *_describe(found)]
    if output is not None and found.design:
        origin = f"Made by gfdm plan, of mimo-gfdm {importlib.metadata.version('mimo-gfdm')}, from {lines[0]}"
        if found.loss and found.goal:
            origin += f"\n{measurement_of(found.loss, found.goal)}"
        gfdm_model.write_design(found.design, output, comment=origin, overwrite=overwrite)
        lines.append(f"Wrote {click.format_filename(output)}")
    elif output is not None and Path(output).exists():
        lines.append(f"{click.format_filename(output)} is from before, and was left as it is.")
    if options["max_loss_db"] is None and (
        found.limited_by == "node_budget" or found.settings.get("lanes", 1) > 1
    ):
        lines.append("With --max-loss-db, a lower node budget may do, on fewer lanes.")
    result = {**found.as_dict(), "warnings": [], "output": output if found.passed else None}
    report(result, "\n".join(lines))
    return found.passed


def _requirements(design: str, options: dict[str, Any]) -> str:
    device = options["device"]
    packets = (
        f", packets of {options['packet_blocks']} blocks, channels {options['channel_delay']} samples late"
    )
    return (
        f"{click.format_filename(design)}: {options['sample_rate'] / 1e6:g} MS/s, "
        f"a {options['clock'] / 1e6:g} MHz clock"
        + (packets if options["packet_blocks"] else "")
        + (f", on the {device}" if device else "")
        + (f", with seed {options['seed']}" if options["max_loss_db"] else "")
    )


def _describe(found: "Plan") -> Iterator[str]:
    from gfdm_model.reports.tables import RESOURCE_TITLES, text_table
    from gfdm_model.reports.word_lengths.tables import gaps_table, measurement_of

    if found.area:
        yield "\n" + ", ".join(f"{name} = {value}" for name, value in found.settings.items())
        yield f"a block may take {found.cycles_per_block} clocks, and comes every {found.clocks_per_block}"
        if found.payload_rate:
            yield f"payload: up to {found.payload_rate / 1e6:.1f} Mbit/s within a packet"
            yield f"latency: at most {found.latency_us:.1f} us from a packet's end to its last byte"
        else:
            yield f"a channel must last {found.blocks_per_channel} or more blocks"
            yield f"latency: at most {found.latency_us:.1f} us from a block's end to its labels"
        yield f"\nestimated for {found.device or found.family}"
        for name, title in zip(found.area._fields, RESOURCE_TITLES, strict=True):
            yield f"  {title:<12}{getattr(found.area, name):>8}" + (
                f"{found.share[name]:>7.0%}" if found.share else ""
            )
    if found.passed and found.loss and found.goal:
        yield f"\n{measurement_of(found.loss, found.goal)}"
    elif found.goal:
        yield f"\nThe limit was {found.goal}."
    if found.ml_gaps:
        yield f"\n{text_table(*gaps_table(found.ml_gaps))}"
    if found.passed:
        yield f"\nPASSED: the {'modem' if found.payload_rate else 'receiver'} keeps up for any input."
    else:
        yield f"\nFAILED, limited by {found.limited_by}: {found.reason}."
        yield f"Would the other algorithm do? {found.other_algorithm}."
