import dataclasses
from typing import Any

import click

import gfdm_model
from gfdm_cli.options import (
    DESIGN,
    DESIGN_HELP,
    INPUT_FILE,
    StimulusOptions,
    dump_options,
    folder_option,
    force_option,
    json_option,
    names_option,
    prefix_option,
    stimulus_options,
)
from gfdm_cli.printing import (
    COUNTS,
    describe_counts,
    describe_stimulus,
    fields_of,
    frames_of,
    report,
    summarise,
    warn_if_clipped,
)


@click.command(epilog=f"{DESIGN_HELP} With --vectors it is left out.")
@click.argument("design", type=DESIGN, required=False)
@folder_option
@names_option("--format", "formats", help="Beside hex: coe, mif, decimal (for VHDL textio), csv, npy or mat.")
@names_option("--stage", "stages", help="The stages in those formats.  [default: all]")
@prefix_option(help="Starts the packages' name.")
@click.option(
    "--top",
    metavar="NAME",
    help="One of a modem's own; or with --sign-off any top.  [default: receiver]",
)
@click.option("--vectors", "stored", metavar="DIR", help="Take the design and the inputs from a stored set.")
@click.option(
    "--from",
    "sources",
    multiple=True,
    metavar="STAGE=FILE",
    help="Take that stage from your own dump, and compute the later ones from it.",
)
@dump_options
@force_option
@stimulus_options
@json_option
def vectors(
    design: str | None,
    output: str,
    formats: list[str],
    stages: list[str],
    prefix: str,
    top: str | None,
    stored: str | None,
    sources: tuple[str, ...],
    overwrite: bool,
    stimulus: StimulusOptions,
    **dump_form: Any,
) -> None:
    """Write golden vectors for every stage.

    The folder also gets packing.md, which describes the files, and their sizes for SystemVerilog, VHDL and C.
    """
    signs_off = "sign_off" in stimulus.given
    if top is not None and not (signs_off or stimulus.is_for_a_modem(top)):
        raise click.UsageError(
            "--top needs --sign-off: any other vector set serves every top of the receiver"
        )
    top = "receiver" if top is None else top
    dumps = _dumps(sources, dump_form)
    made = stimulus.vectors(stored, top)
    if dumps:
        made = gfdm_model.continue_vectors(made, dumps, **dump_form)
    gfdm_model.write_vectors(
        made, output, formats=formats, stages=stages or None, prefix=prefix, overwrite=overwrite
    )
    warn_if_clipped(made.stimulus, made.overflows, made.full_scale)
    result = {"output": output, "warnings": [], **fields_of(made, "channels", "blocks", *COUNTS)}
    frames = next(
        (f"{made.channels} x {made.blocks} {axis}s" for axis in ("block", "codeword") if axis in made.extent),
        f"{made.channels} {frames_of(made.design, made.chain)}",
    )
    lines = [
        f"Wrote {output}: {frames}, {describe_stimulus(made.stimulus)}",
        describe_counts(made.vectors, made.cut_short, made.overflows, frames_of(made.design, made.chain)),
    ]
    if made.given:
        result["from"] = made.given
        lines += [
            f"{name} is given: {each.get('changed_words')} words are not the model's"
            for name, each in made.given.items()
        ]
    if signs_off:
        _add_sign_off(made, top, result, lines)
    report(result, "\n".join(lines))


def _dumps(sources: tuple[str, ...], dump_form: dict[str, Any]) -> dict[str, str]:
    """Each file of --from, by its stage."""
    dumps: dict[str, str] = {}
    for stage, _, file in (source.partition("=") for source in sources):
        if not file or stage in dumps:
            raise click.UsageError("--from takes STAGE=FILE, once for each stage: --from spectrum=mine.hex")
        dumps[stage] = INPUT_FILE(file)
    if not dumps and (idle := [name for name, value in dump_form.items() if value is not None]):
        raise click.UsageError(f"--{idle[0]} describes the dump of --from, and there is none")
    return dumps


def _add_sign_off(made: "gfdm_model.VectorSet", top: str, result: dict[str, Any], lines: list[str]) -> None:
    from gfdm_model.reports.neighbours import neighbours_text
    from gfdm_model.sign_off.events import top_events

    found = gfdm_model.neighbours(made, top=top)
    missed = [f"{e.kind}: {e.name}" for e in top_events(made, top) if not (e.count or e.impossible)]
    result |= {"neighbours": [dataclasses.asdict(each) for each in found], "missed_events": missed}
    lines += [neighbours_text(found), *summarise("event not reached", missed)]
