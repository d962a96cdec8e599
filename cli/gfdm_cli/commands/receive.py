import dataclasses
import os
from typing import Any

import click

import gfdm_model
from gfdm_cli.options import INPUT_FILE, design_command, recording_options
from gfdm_cli.printing import describe_quality, fields_of, progress_bar, report, warn

_NAMED = 4


@design_command()
@click.option(
    "--samples",
    type=INPUT_FILE,
    required=True,
    multiple=True,
    metavar="FILE",
    help="NumPy, MATLAB, CSV, SigMF, WAV or raw, at any scale; repeat it for each antenna's file.",
)
@click.option("-o", "--output", required=True, metavar="FILE", help="For the payloads whose CRC holds.")
@click.option("--float", "floating", is_flag=True, help="In floating point, and not bit-true.")
@click.option("--plot", metavar="FILE", help="Draw one packet's spectrum, constellation and residual.")
@click.option("--plot-packet", type=int, metavar="N", help="The one to draw, from 0.  [default: the first]")
@recording_options
def receive(
    design: str, plot: str | None, plot_packet: int | None, recording: dict[str, Any], **options: Any
) -> bool:
    """Receive a modem's packets, and write their payloads joined in order.

    The check fails if a packet failed or seems to be missing, or if none was found.
    """
    output, overwrite = options["output"], options["overwrite"]
    if plot_packet is not None and (plot is None or plot_packet < 0):
        raise click.UsageError("--plot-packet needs --plot, and counts from 0")
    if plot is not None:
        from gfdm_model.reports.link_plot import check_plot_file

        if os.path.realpath(plot) == os.path.realpath(output):
            raise click.UsageError(f"the payloads and the plot cannot both go to {output}")
        check_plot_file(plot, (), overwrite)
    with progress_bar("Receiving") as progress:
        found = gfdm_model.receive(design, progress=progress, **recording, **options)
    warn(*found.warnings)
    if plot is not None:
        try:
            gfdm_model.plot_packets(found, plot, packet=plot_packet, overwrite=overwrite)
        except gfdm_model.InputError as error:
            if plot_packet is not None or found.passed:
                raise
            warn(f"{plot} is not written: {error}")
            plot = None
    good, more = sum(each.crc_ok for each in found.packets), len(found.packets) - _NAMED
    lines = [
        *map(_line, found.packets[:_NAMED]),
        *([f"and {more} more packets"] if more > 0 else []),
        f"Wrote {click.format_filename(output)}: {found.length} bytes, gain {found.gain:.6g}",
        f"{'PASS' if found.passed else 'FAIL'}: packets received {good}, failed {found.failed}",
    ]
    report(
        {"output": output, "plot": plot, "warnings": []}
        | fields_of(found, "passed", "length", "failed", "missed", "gain")
        | {"packets": [dataclasses.asdict(each) for each in found.packets]},
        "\n".join(lines),
    )
    return found.passed


def _line(packet: "gfdm_model.ReceivedPacket") -> str:
    read = "no header"
    if packet.bytes:
        contents = f"{packet.bytes} bytes of {packet.modulation} at {packet.rate}"
        read = f"{contents}, CRC {'good' if packet.crc_ok else 'bad'}, {describe_quality(packet)}"
    return (
        f"packet at sample {packet.start}: {read}, level {max(packet.level_db_each):.1f} dBFS, "
        f"frequency offset {packet.frequency_offset:+.2f} bins"
    )
