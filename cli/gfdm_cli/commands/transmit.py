from typing import Any

import click

import gfdm_model
from gfdm_cli.options import INPUT_FILE, design_command, stream_output_options
from gfdm_cli.printing import fields_of, progress_bar, report, warn

_OF_BURSTS = ("labels", "bursts", "blocks", "seed", "sent_output")
_OF_PACKETS = ("packet_bytes", "rate", "training_interval", "floating")


@design_command()
@stream_output_options
@click.option("--labels", type=INPUT_FILE, metavar="FILE", help="Send these: [burst, block, transmit, M·A].")
@click.option("--bursts", type=int, metavar="N", help="Random labels: the bursts.  [default: 1]")
@click.option("--blocks", type=int, metavar="N", help="Random labels: the blocks in each.  [default: 5]")
@click.option("--seed", type=int, metavar="N", help="Random labels: the seed.  [default: 0]")
@click.option("--gap", type=int, metavar="N", help="Zeros around each burst.  [default: one block]")
@click.option(
    "--back-off",
    "back_off_db",
    type=float,
    metavar="DB",
    help="Mean power below full scale.  [default: 12, or a modem's]",
)
@click.option("--sent", "sent_output", metavar="FILE", help="Also write the labels, as .npy or .mat.")
@click.option("--modulation", metavar="NAME", help="One of the design's list, if it has one.")
@click.option("--payload", type=INPUT_FILE, metavar="FILE", help="Send this file as a modem's packets.")
@click.option("--packet-bytes", type=int, metavar="N", help="Payload: in each packet.  [default: 1000]")
@click.option("--rate", metavar="R", help="Payload: 1/2, 2/3, 3/4 or 5/6.  [default: 1/2]")
@click.option("--training-interval", type=int, metavar="N", help="Payload: train again after every N blocks.")
@click.option(
    "--float", "floating", is_flag=True, default=None, help="Payload: in floating point, and not bit-true."
)
def transmit(design: str, **options: Any) -> None:
    """Write bursts that a radio can play.

    Each is the default preamble and its blocks, or with --payload a packet. The stream is [time, transmit].
    """
    given = {name: value for name, value in options.items() if value is not None}
    sends_packets = "payload" in given
    for each in click.get_current_context().command.params:
        if each.name in given and each.name in (_OF_BURSTS if sends_packets else _OF_PACKETS):
            raise click.UsageError(
                f"{each.opts[0]} {'cannot be used with' if sends_packets else 'needs'} --payload"
            )
    (_packets if sends_packets else _bursts)(design, given)


def _packets(design: str, options: dict[str, Any]) -> None:
    with progress_bar("Modulating") as progress:
        made = gfdm_model.transmit_packets(design, progress=progress, **options)
    if made.clipped:
        warn(f"{made.clipped} values were clipped: if packets are lost, raise --back-off")
    report(
        {"output": options["output"], "warnings": []}
        | fields_of(made, "files", "length", "packets", "starts", "back_off_db", "peak_db", "clipped"),
        _summary(made, f"{made.packets} packets"),
    )


def _bursts(design: str, options: dict[str, Any]) -> None:
    with progress_bar("Modulating") as progress:
        made = gfdm_model.transmit(design, progress=progress, **options)
    if made.clipped:
        warn(f"{made.clipped} parts were clipped at full scale: raise --back-off by {made.peak_db:.1f} dB")
    report(
        {"output": options["output"], "sent": options.get("sent_output"), "warnings": []}
        | fields_of(made, "files", "length", "bursts", "blocks", "first_start", "period")
        | fields_of(made, "back_off_db", "peak_db", "clipped"),
        _summary(made, f"{made.bursts} bursts of {made.blocks} blocks, one every {made.period} samples"),
    )


def _summary(made: "gfdm_model.SentPackets | gfdm_model.Transmission", contents: str) -> str:
    return (
        f"Wrote {', '.join(map(click.format_filename, made.files))}: {made.length} samples, {contents}\n"
        f"mean power {0 - made.back_off_db:g} dB and peak {made.peak_db:.1f} dB from full scale"
    )
