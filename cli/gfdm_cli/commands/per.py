from typing import Any

import click

import gfdm_model
from gfdm_cli.options import (
    air_options,
    design_command,
    impairment_options,
    names_option,
    option_with_default,
    seed_option,
)
from gfdm_cli.printing import progress_bar, report
from gfdm_cli.sweeps import Sweep
from gfdm_cli.workers import as_saved_option, study_folder, worker_options

_OF_THE_LINK = ("modulation", "rate", "packet_bytes", "training_interval", "level_db", "seed", "impairments")


@design_command()
@click.option("--modulation", metavar="NAME", help="One of the design's list, if it has one.")
@option_with_default("--rate", default="1/2", metavar="R", help="1/2, 2/3, 3/4 or 5/6.")
@click.option(
    "--snr",
    "snrs",
    type=Sweep(),
    multiple=True,
    required=True,
    help="Es/N0 in dB: values and FIRST:LAST:STEP, with commas.",
)
@option_with_default("--packets", default=100, metavar="N", help="At each SNR, each on its own channel.")
@click.option("--packet-bytes", type=int, metavar="N", help="In each packet.  [default: 1000]")
@click.option("--training-interval", default=0, metavar="N", help="Train again after every N blocks.")
@names_option(
    "--receiver", "receivers", default=["fixed"], help="fixed (the default), float, known, reference."
)
@option_with_default(
    "--at-per", default=0.1, metavar="P", help="Give the SNR at which each curve falls to P."
)
@option_with_default("--level", "level_db", default=-18.0, metavar="DB", help="Mean power from full scale.")
@seed_option
@air_options
@impairment_options
@click.option("-o", "--output", metavar="DIR", help="Write CSV, JSON and a plot here, and resume from here.")
@as_saved_option
@worker_options
def per(
    design: str,
    snrs: tuple[list[float], ...],
    packets: int,
    at_per: float,
    air: dict[str, Any],
    output: str | None,
    as_saved: bool,
    overwrite: bool,
    **options: Any,
) -> None:
    """Measure a modem's packet error rate against SNR.

    All receivers get the same packets, channels and noise. Each packet draws its frequency and clock offsets
    within ± those that are given.
    """
    from gfdm_model.errors import whole_number
    from gfdm_model.files.atomic import check_folder_writable
    from gfdm_model.link.stimulus import MAX_COUNT
    from gfdm_model.reports.packet_errors import FILES, rates_as_json, rates_as_text
    from gfdm_model.studies.packet_errors.curves import check_target

    check_target(at_per)
    settings = {name: options.pop(name) for name in _OF_THE_LINK}
    link = gfdm_model.RadioPackets(channels=whole_number("packets", packets, 1, MAX_COUNT), **settings, **air)
    study, output = study_folder(output, as_saved), None if as_saved else output
    if output is not None:
        check_folder_writable(output, FILES, overwrite=overwrite)
    with progress_bar("Simulating") as progress:
        snr_db = [snr for sweep in snrs for snr in sweep]
        rates = gfdm_model.packet_error_rates(
            design, link, snr_db=snr_db, study=study, progress=progress, **options
        )
    if output is not None:
        gfdm_model.write_packet_error_rates(rates, output, at_per=at_per, overwrite=overwrite)
    written = "" if output is None else f"\nWrote CSV, JSON and a plot in {click.format_filename(output)}"
    report(rates_as_json(rates, at_per), rates_as_text(rates, at_per) + written)
