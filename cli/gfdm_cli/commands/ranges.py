import click

import gfdm_model
from gfdm_cli.options import StimulusOptions, design_command, stimulus_options, top_option
from gfdm_cli.printing import describe_stimulus, frames_of, progress_bar, report, warn_if_clipped


@design_command()
@click.option("-o", "--output", metavar="DIR", help="Write CSV, JSON and histograms here.")
@click.option(
    "--steps", is_flag=True, help="Also list each pass of the FFT, and each level of the QR and the tree."
)
@top_option(help="Or decoder, transmitter or burst_receiver.")
@stimulus_options
def ranges(
    design: str, output: str | None, steps: bool, top: str, stimulus: StimulusOptions, overwrite: bool
) -> None:
    """Show the range, overflows and noise of each signal."""
    from gfdm_model.files.atomic import check_folder_writable
    from gfdm_model.reports.ranges import FILES, ranges_as_json, ranges_as_text, steps_as_text

    loaded, source = gfdm_model.load_design(design), stimulus.build(top)
    if output is not None:
        check_folder_writable(output, FILES, overwrite=overwrite)
    with progress_bar("Probing") as progress:
        found = gfdm_model.signal_ranges(loaded, source, progress=progress)
    warn_if_clipped(found.stimulus, {name: each.overflows for name, each in found.signals.items()})
    text = f"{steps_as_text(found)}\n\n" if steps else ""
    text += f"{ranges_as_text(found)}\n\n{source.channels} "
    frames = frames_of(loaded, top)
    text += f"channels of {source.blocks} {frames}, " if frames in ("blocks", "codewords") else f"{frames}, "
    text += describe_stimulus(found.stimulus)
    if output is not None:
        gfdm_model.write_ranges(found, output, overwrite=overwrite)
        text += f"\nWrote CSV, JSON and histograms in {click.format_filename(output)}"
    report(ranges_as_json(found) | {"warnings": []}, text)
