from typing import Any

import click

import gfdm_model
from gfdm_cli.options import INPUT_FILE, design_command, option_with_default, stream_output_options
from gfdm_cli.printing import fields_of, progress_bar, report, warn


@design_command()
@stream_output_options
@click.option("--labels", type=INPUT_FILE, metavar="FILE", help="Send these: [burst, block, transmit, M·A].")
@click.option("--bursts", type=int, metavar="N", help="Random labels: the bursts.  [default: 1]")
@click.option("--blocks", type=int, metavar="N", help="Random labels: the blocks in each.  [default: 5]")
@click.option("--seed", type=int, metavar="N", help="Random labels: the seed.  [default: 0]")
@click.option("--gap", type=int, metavar="N", help="Zeros around each burst.  [default: one block]")
@option_with_default(
    "--back-off", "back_off_db", default=12.0, metavar="DB", help="Mean power below full scale."
)
@click.option("--sent", "sent_output", metavar="FILE", help="Also write the labels, as .npy or .mat.")
@click.option("--modulation", metavar="NAME", help="One of the design's list, if it has one.")
def transmit(design: str, **options: Any) -> None:
    """Write bursts that a radio can play.

    Each is the default preamble and its blocks. The stream is [time, transmit].
    """
    with progress_bar("Modulating") as progress:
        made = gfdm_model.transmit(design, progress=progress, **options)
    if made.clipped:
        warn(f"{made.clipped} parts were clipped at full scale: raise --back-off by {made.peak_db:.1f} dB")
    report(
        {"output": options["output"], "sent": options["sent_output"], "warnings": []}
        | fields_of(made, "files", "length", "bursts", "blocks", "first_start", "period")
        | fields_of(made, "back_off_db", "peak_db", "clipped"),
        f"Wrote {', '.join(map(click.format_filename, made.files))}: {made.length} samples, "
        f"{made.bursts} bursts of {made.blocks} blocks, one every {made.period} samples\n"
        f"mean power {-made.back_off_db:g} dB and peak {made.peak_db:.1f} dB from full scale",
    )
