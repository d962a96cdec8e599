from typing import Any

import click

import gfdm_model
from gfdm_cli.options import (
    DESIGN_HELP,
    INPUT_FILE,
    design_argument,
    force_option,
    json_option,
    radio_options,
    stream_output_options,
)
from gfdm_cli.printing import progress_bar, report, warn


@click.command(epilog=DESIGN_HELP)
@design_argument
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
@click.option(
    "--level", "level_db", default=-18.0, show_default=True, metavar="DB", help="Mean power from full scale."
)
@click.option("--seed", default=0, show_default=True, metavar="N", help="The random seed.")
@radio_options
@force_option
@json_option
def channel(design: str, air: dict[str, Any], as_json: bool, **options: Any) -> None:
    """Write what a receiver would record of a transmitted file.

    It meets one draw of a channel, noise, and any impairments of the radios. The stream is [time, receive].
    """
    with progress_bar("Simulating") as progress:
        made = gfdm_model.channel(design, progress=progress, **air, **options)
    if made.clipped:
        warn(f"{made.clipped} parts were clipped at full scale: a lower --level avoids that")
    report(
        {"output": options["output"], "warnings": []}
        | {key: getattr(made, key) for key in ("files", "length", "clipped")},
        f"Wrote {', '.join(map(click.format_filename, made.files))}: {made.length} samples "
        f"at Es/N0 = {options['snr_db']:g} dB",
        as_json=as_json,
    )
