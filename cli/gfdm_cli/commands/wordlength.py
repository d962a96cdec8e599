from pathlib import Path
from typing import Any

import click

import gfdm_model
from gfdm_cli.envelopes import channel_kinds
from gfdm_cli.options import (
    StimulusOptions,
    at_per_option,
    capture_options,
    channel_options,
    design_command,
    device_option,
    link_options,
    option_with_default,
    seed_option,
    target_options,
)
from gfdm_cli.printing import progress_bar, report
from gfdm_cli.sweeps import Sweep
from gfdm_cli.workers import as_saved_option, study_folder, worker_options


@design_command("--profile takes several, with commas.")
@click.option(
    "--max-loss-db", type=float, required=True, metavar="X", help="The most loss against floating point."
)
@target_options
@at_per_option
@click.option("-o", "--output", metavar="FILE", help="The design file to write.")
@click.option(
    "--report",
    "study",
    metavar="DIR",
    help="Write the report here, and resume from here.  [default: FILE's name + -study]",
)
@click.option(
    "--pin",
    "pins",
    multiple=True,
    metavar="SIGNAL[=X]",
    help="Keep a signal as it is, or give its width (samples=12) or its format (samples=fxp-s12/8).",
)
@device_option
@click.option(
    "--levels",
    type=Sweep(),
    help="Input levels in dB from nominal; or with --at-per from full scale.  [default: -3,3, or -30,-12]",
)
@click.option(
    "--snr", type=Sweep(), metavar="LOW,HIGH", help="The Es/N0 range of your link, which N0 must span."
)
@click.option(
    "--overflow-rate",
    default=0.0,
    metavar="P",
    help="Let this share of a signal's values saturate at the loudest level, if that saves a top bit.",
)
@channel_options
@link_options
@capture_options
@click.option(
    "--precision-db",
    type=float,
    metavar="X",
    help="The half-width for a close verdict; a larger one is quicker.  "
    "[default: the limit / 16, or 3 times that with --at-per]",
)
@option_with_default(
    "--channels", "max_channels", default=20_000, metavar="N", help="The most for a measurement."
)
@seed_option
@as_saved_option
@worker_options
def wordlength(
    design: str,
    output: str | None,
    study: str | None,
    pins: tuple[str, ...],
    levels: list[float] | None,
    snr: list[float] | None,
    overflow_rate: float,
    channel: dict[str, Any],
    link: dict[str, Any],
    capture: StimulusOptions,
    overwrite: bool,
    as_saved: bool,
    **options: Any,
) -> bool:
    """Find the cheapest formats within a loss limit.

    The cost is the share of an FPGA's resources: the LFE5U-85F's, unless you give --device.

    The limit holds at every level, on every profile, with and without the estimate's error, and on the
    channels of a capture. With --at-per it holds for a modem's whole link, with its impairments. The
    winner is measured again on fresh draws.
    """
    from gfdm_model.files.atomic import check_folder_writable, check_writable
    from gfdm_model.reports.word_lengths.data import word_lengths_as_json
    from gfdm_model.reports.word_lengths.folder import FILES
    from gfdm_model.reports.word_lengths.tables import origin_of
    from gfdm_model.reports.word_lengths.text import word_lengths_as_text

    if capture.given.keys() == {"blocks"}:
        raise click.UsageError("--blocks is for captured signals, which need --samples")
    if capture.given and "modulation" in channel:
        capture.given["modulation"] = channel.pop("modulation")
    if snr and len(snr) < 2:
        raise click.UsageError("--snr takes the lowest and the highest Es/N0, such as 5,30")
    captures = [capture.build()] if capture.given else []
    if output is not None and not as_saved:
        check_writable(output, overwrite=overwrite)
    if output is not None and study is None:
        study = f"{Path(output).with_suffix('')}-study"
    if study is not None and not as_saved:
        check_folder_writable(study, FILES, overwrite=overwrite)
    envelope = (gfdm_model.PacketEnvelope if link else gfdm_model.Envelope)(
        **link | ({"levels_db": levels} if levels else {}),
        channels=channel_kinds(channel),
        captures=captures,  # type: ignore[arg-type]
        overflow_rate=overflow_rate,
        snr_db=(min(snr), max(snr)) if snr else None,
    )
    with progress_bar("Searching") as progress:
        found = gfdm_model.find_word_lengths(
            design,
            envelope=envelope,
            pins=_pins(pins),
            study=study_folder(study, as_saved),
            progress=progress,
            **options,
        )
    text = word_lengths_as_text(found)
    output, study = (None, None) if as_saved else (output, study)
    if study is not None:
        gfdm_model.write_word_length_report(found, study, jobs=options["jobs"], overwrite=overwrite)
        text += f"\nWrote the report in {click.format_filename(study)}"
    if output is not None and found.best:
        gfdm_model.write_design(
            found.best.design,
            output,
            resolved=True,
            comment=origin_of(found, found.best),
            overwrite=overwrite,
        )
        text += f", and the design to {click.format_filename(output)}"
    elif output is not None and Path(output).exists():
        text += f". {click.format_filename(output)} is from before, and was left as it is"
    report({**word_lengths_as_json(found), "output": output if found.best else None}, text)
    return found.best is not None


def _pins(given: tuple[str, ...]) -> dict[str, int | str | None]:
    pins: dict[str, int | str | None] = {}
    for name, equals, value in (map(str.strip, each.partition("=")) for each in given):
        if name in pins:
            raise click.UsageError(f"{name!r} is pinned twice")
        pins[name] = (int(value) if value.isdecimal() and len(value) < 9 else value) if equals else None
    return pins
