import itertools
from typing import TYPE_CHECKING, Any

import click

import gfdm_model
from gfdm_cli.options import (
    DESIGN,
    DESIGN_HELP,
    blocks_option,
    channel_options,
    force_option,
    json_option,
    level_option,
    names_option,
    seed_option,
)
from gfdm_cli.printing import progress_bar, report, warn
from gfdm_cli.sweeps import Sweep
from gfdm_cli.workers import as_saved_option, study_folder, worker_options

if TYPE_CHECKING:
    from gfdm_model import ErrorRates


@click.command(epilog=f"{DESIGN_HELP} Give several to compare them.")
@click.argument("designs", type=DESIGN, metavar="DESIGN...", nargs=-1, required=True)
@names_option(
    "--detector",
    "detectors",
    default=["ml"],
    help="ml (the default), fixed, two-stage, near-ml, zf, mmse, ep, mcmc, mmse-pic.",
)
@click.option(
    "--snr",
    "snrs",
    type=Sweep(),
    multiple=True,
    default=["0:20:4"],
    help="Es/N0 in dB: values and FIRST:LAST:STEP, with commas.  [default: 0:20:4]",
)
@click.option(
    "--channels",
    type=int,
    metavar="N",
    help="Channel draws.  [default: 100, or up to 10000 with --precision]",
)
@blocks_option
@seed_option
@click.option(
    "--precision", type=float, metavar="X", help="Stop an SNR once its SERs are this close: 0.1 is 10%."
)
@click.option("--at-ser", type=float, metavar="P", help="Also give the SNR at which each curve falls to P.")
@level_option
@channel_options
@click.option("-o", "--output", metavar="DIR", help="Write CSV, JSON and plots here, and resume from here.")
@as_saved_option
@worker_options
@force_option
@json_option
def ser(
    designs: tuple[str, ...],
    snrs: tuple[list[float], ...],
    channels: int | None,
    precision: float | None,
    at_ser: float | None,
    channel: dict[str, Any],
    output: str | None,
    as_saved: bool,
    overwrite: bool,
    **options: Any,
) -> None:
    """Measure error rates and work against SNR.

    All detectors get the same channels, data and noise.
    """
    from gfdm_model.files.atomic import check_folder_writable
    from gfdm_model.reports.error_rates import FILES, rates_as_json, rates_as_text
    from gfdm_model.studies.error_rates.crossing import check_target
    from gfdm_model.vectors.clipping import noise_warnings

    if at_ser is not None:
        check_target(at_ser)
    if channels is None:
        channels = 100 if precision is None else 10_000
    draws = {name: options.pop(name) for name in ("blocks", "seed", "level_db")}
    loaded = [gfdm_model.load_design(name) for name in designs]
    study, output = study_folder(output, as_saved), None if as_saved else output
    if output is not None:
        check_folder_writable(output, FILES, overwrite=overwrite)
    with progress_bar("Simulating") as progress:
        rates = gfdm_model.error_rates(
            designs,
            gfdm_model.Simulation(channels=channels, **draws, **channel),
            snr_db=[snr for sweep in snrs for snr in sweep],
            precision=precision,
            study=study,
            progress=progress,
            **options,
        )
    if output is not None:
        gfdm_model.write_error_rates(rates, output, at_ser=at_ser, overwrite=overwrite)
    _warn(rates, precision)
    if any(point.detector == "fixed" for point in rates.points):
        for design, snr_db in itertools.product(loaded, rates.settings["snr_db"]):
            warn(*noise_warnings(design, snr_db, draws["level_db"]))
    written = "" if output is None else f"\nWrote CSV, JSON and plots in {click.format_filename(output)}"
    report(rates_as_json(rates, at_ser), rates_as_text(rates, at_ser) + written)


def _warn(rates: "ErrorRates", precision: float | None) -> None:
    if rates.settings["channels"] == 1:
        warn("intervals are taken across channels, so one channel gives none")
    if precision is not None and (short := {p.snr_db for p in rates.points if p.precision > precision}):
        snrs = ", ".join(f"{snr:g}" for snr in sorted(short))
        warn(f"the precision was not reached at {snrs} dB: raise --channels")
    if cut_short := sum(point.cut_short for point in rates.points if point.detector == "ml"):
        warn(f"{cut_short} searches of ml reached the node limit, so their labels may not be ML")
