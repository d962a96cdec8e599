from typing import Any

import click

import gfdm_model
from gfdm_cli.options import (
    INPUT_FILE,
    air_options,
    design_command,
    impairment_options,
    option_with_default,
    seed_option,
    stream_output_options,
)
from gfdm_cli.printing import fields_of, progress_bar, report, warn


@design_command()
@click.option(
    "--samples",
    type=INPUT_FILE,
    required=True,
    multiple=True,
    metavar="FILE",
    help="From `transmit`; repeat it for each antenna's file.",
)
@click.option("--samples-format", metavar="NAME", help="Such as cf32, if no suffix tells.")
@click.option("--snr", "snr_db", type=float, required=True, metavar="DB", help="Es/N0.")
@stream_output_options
@option_with_default("--level", "level_db", default=-18.0, metavar="DB", help="Mean power from full scale.")
@seed_option
@air_options
@impairment_options
def channel(design: str, air: dict[str, Any], **options: Any) -> None:
    """Write what a receiver would record of a transmitted file.

    It meets one draw of a channel, noise, and any impairments of the radios. The stream is [time, receive].
    """
    with progress_bar("Simulating") as progress:
        made = gfdm_model.channel(design, progress=progress, **air, **options)
    if made.clipped:
        warn(f"{made.clipped} parts were clipped at full scale: a lower --level avoids that")
    files = ", ".join(map(click.format_filename, made.files))
    report(
        {"output": options["output"], "warnings": [], **fields_of(made, "files", "length", "clipped")},
        f"Wrote {files}: {made.length} samples at Es/N0 = {options['snr_db']:g} dB",
    )
