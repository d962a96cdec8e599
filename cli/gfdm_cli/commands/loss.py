from typing import Any

import click

import gfdm_model
from gfdm_cli.options import (
    at_per_option,
    channel_options,
    design_command,
    link_options,
    option_with_default,
    seed_option,
    target_options,
)
from gfdm_cli.printing import progress_bar, report, warn
from gfdm_cli.sweeps import Sweep
from gfdm_cli.workers import as_saved_option, study_folder, worker_options


@design_command()
@target_options
@at_per_option
@click.option("--max-loss-db", type=float, metavar="X", help="Fail unless the whole interval is within this.")
@click.option("--signals", default="", metavar="A,B", help="The signals that --widths or --roundings change.")
@click.option("--widths", "width", type=Sweep(), help="Sweep their width, as in 8:14:1.")
@click.option(
    "--roundings",
    "rounding",
    metavar="A,B",
    help="Sweep their rounding: floor, half-up, half-even, round, fix.",
)
@click.option("--budgets", "node_budget", type=Sweep(), help="Sweep the node budget, as in 8,12,16,32.")
@click.option(
    "--precision-db",
    type=float,
    metavar="X",
    help="Stop at this half-width.  [default: a sixteenth of the limit; or 0.02, or a fifth of the loss; "
    "3 times that with --at-per]",
)
@option_with_default("--channels", default=20_000, metavar="N", help="The most channel draws.")
@click.option("--blocks", type=int, metavar="N", help="Blocks for each channel.  [default: 10]")
@seed_option
@click.option(
    "--level",
    "level_db",
    type=float,
    metavar="DB",
    help="The offset from the nominal input level; or with --at-per from full scale.  [default: 0, or -18]",
)
@channel_options
@link_options
@click.option(
    "-o", "--output", metavar="DIR", help="Resume from here, and write a sweep's CSV, JSON and plot."
)
@as_saved_option
@worker_options
def loss(
    design: str,
    max_loss_db: float | None,
    signals: str,
    channel: dict[str, Any],
    link: dict[str, Any],
    output: str | None,
    as_saved: bool,
    overwrite: bool,
    **options: Any,
) -> bool:
    """Measure the loss in dB against floating point, or sweep it."""
    from gfdm_model.files.atomic import check_folder_writable
    from gfdm_model.reports.loss import (
        FILES,
        loss_as_json,
        loss_as_text,
        sweep_as_json,
        sweep_as_text,
        verdict_as_text,
    )
    from gfdm_model.studies.loss.sweep import loss_settings
    from gfdm_model.vectors.clipping import noise_warnings

    sweeps = {over: each for over in ("width", "rounding", "node_budget") if (each := options.pop(over))}
    if len(sweeps) + (max_loss_db is not None) > 1:
        raise click.UsageError("give only one of --max-loss-db, --widths, --roundings and --budgets")
    if signals and not sweeps:
        raise click.UsageError("--signals needs --widths or --roundings")
    names = ("channels", "blocks", "seed", "level_db")
    draws = channel | {name: value for name in names if (value := options.pop(name)) is not None}
    if link and "blocks" in draws:
        raise click.UsageError("--blocks cannot be used with --at-per: give --packet-bytes")
    if not link:
        draws.setdefault("blocks", 10)
    loaded = gfdm_model.load_design(design)
    simulation = gfdm_model.RadioPackets(**draws, **link) if link else gfdm_model.Simulation(**draws)
    study, output = study_folder(output, as_saved), None if as_saved else output
    if sweeps and output is not None:
        check_folder_writable(output, FILES, overwrite=overwrite)
    with progress_bar("Simulating") as progress:
        options |= {"study": study, "progress": progress}
        if sweeps:
            over, given = sweeps.popitem()
            values = _names(given) if over == "rounding" else [int(x) if x.is_integer() else x for x in given]
            sweep = gfdm_model.sweep_loss(
                loaded, simulation, over=over, values=values, signals=_names(signals), **options
            )
        else:
            sweep = None
            found = gfdm_model.measure_loss(loaded, simulation, max_loss_db=max_loss_db, **options)
    for each in () if link else sweep.losses.values() if sweep else [found]:
        warn(*noise_warnings(loaded, each.snr_db, simulation.level_db))
    if sweep:
        text = sweep_as_text(sweep)
        if output is not None:
            gfdm_model.write_sweep(sweep, output, overwrite=overwrite)
            text += f"\nWrote CSV, JSON and a plot in {click.format_filename(output)}"
        report(sweep_as_json(sweep), text)
        return True
    result = loss_as_json(found, loss_settings(loaded, simulation), max_loss_db)
    verdict = "" if max_loss_db is None else f"\n{verdict_as_text(found, max_loss_db)}"
    report(result, loss_as_text(found) + verdict)
    return result["passed"] is not False


def _names(text: str) -> list[str]:
    return [name.strip().lower() for name in text.split(",") if name.strip()]
