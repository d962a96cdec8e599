from pathlib import Path
from typing import Any

import click

import gfdm_model
from gfdm_cli.options import design_command
from gfdm_cli.printing import report


@design_command()
@click.option("-o", "--output", metavar="DIR", help="A folder for the plots, the JSON and the new design.")
@click.option("--optimise", "goal", metavar="GOAL", help="Choose the filter's values: emission or papr.")
@click.option(
    "--max-noise-enhancement",
    "max_noise_enhancement_db",
    type=float,
    metavar="DB",
    help="The limit for --optimise.  [default: 1]",
)
@click.option(
    "--active",
    type=int,
    metavar="N",
    help="Subcarriers that carry data.  [default: the design's active, or half]",
)
@click.option("--guard", type=float, metavar="X", help="Subcarriers before emission counts.  [default: 1]")
@click.option("--blocks", type=int, metavar="N", help="Random blocks, for peak power.  [default: 10000]")
@click.option("--seed", type=int, metavar="N", help="The random seed.  [default: 0]")
def filter(design: str, output: str | None, overwrite: bool, **options: Any) -> None:
    """Judge the prototype filter, or design a better one.

    Says whether it decouples, and gives its out-of-band emission, peak-to-average power and noise
    enhancement.
    """
    from gfdm_model.files.atomic import check_folder_writable
    from gfdm_model.reports.filter_quality import DESIGN_FILE, FILES, quality_as_json, quality_as_text

    given = {name: value for name, value in options.items() if value is not None}
    if "goal" in given and output is None:
        raise click.UsageError("--optimise needs -o DIR, for the design file that it writes")
    if "goal" not in given and "max_noise_enhancement_db" in given:
        raise click.UsageError("--max-noise-enhancement needs --optimise")
    if output is not None:
        files = [*FILES, DESIGN_FILE] if "goal" in given else FILES
        check_folder_writable(output, files, overwrite=overwrite)
    if "goal" in given:
        quality = gfdm_model.optimise_filter(design, **given)
    else:
        quality = gfdm_model.judge_filter(design, **given)
    text = quality_as_text(quality)
    if output is not None:
        gfdm_model.write_filter_report(quality, output, overwrite=overwrite)
        text += f"\nWrote the plots to {output}"
        text += f", and the design to {Path(output, DESIGN_FILE)}" if quality.original else ""
    report({**quality_as_json(quality), "output": output}, text)
