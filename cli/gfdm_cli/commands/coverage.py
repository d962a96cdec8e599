import dataclasses

import click

import gfdm_model
from gfdm_cli.options import DESIGN_HELP, StimulusOptions, json_option, stimulus_options, top_option
from gfdm_cli.printing import report, warn_if_clipped


@click.command(epilog=DESIGN_HELP)
@click.argument("design", required=False)
@click.option("--vectors", metavar="DIR", help="A stored vector set, in place of DESIGN.")
@top_option(help="Or encoder, decoder, transmitter or burst_receiver.")
@stimulus_options
@json_option
def coverage(design: str | None, vectors: str | None, top: str, stimulus: StimulusOptions) -> None:
    """Report which of the design's events a vector set reaches."""
    from gfdm_model.reports.coverage import coverage_text

    made = stimulus.vectors(vectors, top)
    if design is not None:
        warn_if_clipped(made.stimulus, made.overflows, made.full_scale)
    result = gfdm_model.coverage(made)
    report(dataclasses.asdict(result) | {"missed": len(result.missed), "warnings": []}, coverage_text(result))
