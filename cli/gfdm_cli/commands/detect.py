from typing import Any

import click

import gfdm_model
from gfdm_cli.options import StimulusOptions, block_options, design_command, jobs_option
from gfdm_cli.printing import (
    COUNTS,
    describe_counts,
    describe_stimulus,
    fields_of,
    progress_bar,
    report,
    warn,
)


@design_command()
@click.option("-o", "--output", required=True, metavar="FILE", help="The .npy or .mat file to write.")
@click.option(
    "--llr", "llr_output", metavar="FILE", help="Also write max-log LLRs as float32; turns soft_output on."
)
@click.option("--plot", metavar="FILE", help="Draw one channel's spectrum, constellation and residual.")
@click.option(
    "--plot-burst", type=int, metavar="N", help="The burst or channel to draw, from 0.  [default: 0]"
)
@click.option("--float", "floating", is_flag=True, help="The design's algorithm in floating point.")
@jobs_option
@block_options
def detect(
    design: str, plot: str | None, plot_burst: int | None, stimulus: StimulusOptions, **options: Any
) -> None:
    """Detect received samples and write their labels.

    The file holds uint8 [channel, block, transmit, M·A], labelled as in 3GPP TS 38.211.
    """
    if plot_burst is not None and plot is None:
        raise click.UsageError("--plot-burst needs --plot")
    output, llr, overwrite = options["output"], options["llr_output"], options["overwrite"]
    loaded, source = gfdm_model.load_design(design), stimulus.build(check=False)
    if plot is not None:
        from gfdm_model.reports.link_plot import check_plot

        check_plot(plot, source, plot_burst or 0, overwrite)
    with progress_bar("Detecting") as progress:
        found = gfdm_model.detect(loaded, source, progress=progress, **options)
    if plot is not None:
        gfdm_model.plot_link(loaded, source, plot, channel=plot_burst or 0, overwrite=overwrite)
    warn(*found.warnings)
    if options["floating"] and found.cut_short:
        warn(f"{found.cut_short} searches reached the node limit, so their labels may not be ML")
    elif llr and found.cut_short > found.vectors // 10:
        warn(f"{found.cut_short} of {found.vectors} searches were cut short: raise node_budget for LLRs")
    counted = f"\nerrors {found.errors} of {found.symbols.size} labels, bit errors {found.bit_errors}"
    result = {"output": output, "llr": llr, "plot": plot, "warnings": [], "shape": found.symbols.shape}
    report(
        result | fields_of(found, *COUNTS, "errors", "bit_errors"),
        f"Wrote {output}: labels {list(found.symbols.shape)}, {describe_stimulus(found.stimulus)}\n"
        + describe_counts(found.vectors, found.cut_short, found.overflows)
        + (counted if found.errors is not None else ""),
    )
