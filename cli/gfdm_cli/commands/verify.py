import dataclasses
from typing import TYPE_CHECKING, Any

import click

import gfdm_model
from gfdm_cli.options import (
    DESIGN,
    DESIGN_HELP,
    INPUT_FILE,
    StimulusOptions,
    force_option,
    json_option,
    max_excess_option,
    stimulus_options,
)
from gfdm_cli.printing import (
    describe_counts,
    describe_stimulus,
    frames_of,
    progress_bar,
    report,
    summarise,
    warn,
    warn_if_clipped,
)

if TYPE_CHECKING:
    from gfdm_tb import Verdict


class _TakesManyFiles(click.Command):
    """click has no option of many values, so `--dut a.v b.v` is read as `--dut a.v --dut b.v`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spread: list[str] = []
        for word in args:
            continues = spread[-2:-1] == ["--dut"] and not word.startswith("-")
            spread += ["--dut", word] if continues else [word]
        return super().parse_args(ctx, spread)


@click.command(cls=_TakesManyFiles, epilog=f"{DESIGN_HELP} With --vectors it may be left out.")
@click.argument("design", type=DESIGN, required=False)
@click.option(
    "--top",
    metavar="NAME",
    help="Such as receiver, detector, modem, one unit, or all.  "
    "[default: that of --vectors; or modem, for a modem with no stimulus; or receiver]",
)
@click.option("--sim", "simulator", metavar="NAME", help="icarus, verilator or ghdl.  [default: what suits]")
@click.option("--vectors", metavar="DIR", help="Replay a stored vector set.")
@click.option(
    "--dut",
    type=INPUT_FILE,
    multiple=True,
    metavar="FILE...",
    help="Other Verilog or VHDL with the same ports.",
)
@click.option("--dut-top", metavar="NAME", help="Its top module.  [default: the one that no other uses]")
@click.option("--by", default="value", metavar="WHAT", help="value; distance: any ML labels pass; or errors.")
@click.option("--tolerance", type=float, metavar="LSB", help="By distance: the rounding error allowed.")
@max_excess_option
@click.option("-o", "--output", metavar="DIR", help="Keep the vectors, the Verilog and the log here.")
@click.option(
    "--live", is_flag=True, help="Also play a source that cannot stall, late channels and bad tlast."
)
@click.option("--clock-ratio", type=int, metavar="N", help="With --live: a sample every N clocks.")
@click.option(
    "--cycles-per-block",
    type=int,
    metavar="N",
    help="The rate that a --dut must keep.  [default: the design's]",
)
@click.option(
    "--soak", type=int, metavar="BLOCKS", help="Play so many random blocks, at Verilator's own speed."
)
@click.option("--waves", is_flag=True, help="Record waveforms.")
@click.option(
    "--stall-seed", default=0, metavar="N", help="Seeds the idles, the back-pressure and the reset."
)
@click.option("--patience", type=int, metavar="CLOCKS", help="Clocks without output that count as a hang.")
@click.option("--offline", is_flag=True, help="Never fetch a simulator.")
@force_option
@stimulus_options
@json_option
def verify(design: str | None, vectors: str | None, stimulus: StimulusOptions, **options: Any) -> bool:
    """Check RTL against the bit-true model.

    With no stimulus option but --seed, it plays the sign-off set, makes each flag rise, varies the timing of
    the inputs, and ends with a short soak.
    """
    import gfdm_tb

    source: gfdm_model.Stimulus | gfdm_model.VectorSet | None
    soaks = options["soak"] is not None
    if soaks and stimulus.given.keys() & {"channels", "blocks"}:
        raise click.UsageError("--soak sets the number of blocks: leave out --channels and --blocks")
    if vectors is not None:
        stimulus.refuse_with("--vectors")
        source = gfdm_model.read_vectors(vectors)
        loaded = source.design if design is None else gfdm_model.load_design(design)
    elif design is None:
        raise click.UsageError("give a DESIGN, or --vectors")
    elif "sign_off" in stimulus.given or not stimulus.given.keys() - {"seed"}:
        stimulus.refuse_with("--sign-off", allowed=("sign_off", "seed"))
        loaded, source, options["seed"] = gfdm_model.load_design(design), None, stimulus.given.get("seed")
    else:
        loaded, source = gfdm_model.load_design(design), stimulus.build(options["top"] or "receiver")
    options["dut"] = options["dut"] or None  # click gives () for an option that was left out
    with progress_bar("Building and simulating") as progress:
        verdict = gfdm_tb.verify(
            loaded, source, announce=lambda text: click.echo(text, err=True), progress=progress, **options
        )
    warn_if_clipped(verdict.stimulus, verdict.overflows)
    warn(*verdict.warnings)
    report(dataclasses.asdict(verdict) | {"warnings": []}, _describe(verdict, loaded))
    return verdict.passed


def _describe(verdict: "Verdict", design: "gfdm_model.Design") -> str:
    lines = [line for part in verdict.parts for line in (*_details(part, design), _outcome(part), "")]
    lines = lines or _details(verdict, design)
    return "\n".join([*lines, *summarise("unexercised", verdict.unexercised), _outcome(verdict)])


def _details(verdict: "Verdict", design: "gfdm_model.Design") -> list[str]:
    frames = frames_of(design, verdict.top)
    origin = f"from {', '.join(verdict.dut)}" if verdict.dut else "generated"
    bound = f" (at most {verdict.cycles_per_block_bound} for any input)"
    if verdict.dut:
        bound = f" (the limit is {limit})" if (limit := verdict.cycles_per_block_limit) else ""
    lines = [
        f"{verdict.module} ({origin}) in {verdict.simulator}, {describe_stimulus(verdict.stimulus)}",
        describe_counts(verdict.vectors, verdict.cut_short, verdict.overflows, frames),
        *map(str, verdict.comparisons),
        *(f"mismatch: {mismatch}" for mismatch in verdict.first_mismatches),
        *(f"fault: {fault}" for fault in verdict.faults),
    ]
    extras = {
        "clocks a block": f"{verdict.cycles_per_block}{bound}" if verdict.cycles_per_block else None,
        "latency in clocks": verdict.latency,
        f"{frames} of the soak": verdict.soak_blocks or None,
        "blocks a second": verdict.blocks_per_second and f"{verdict.blocks_per_second:.0f}",
        "files": verdict.folder,
        "waveforms": verdict.waves,
        "replay": verdict.replay,
    }
    return lines + [f"{name}: {value}" for name, value in extras.items() if value is not None]


def _outcome(verdict: "Verdict") -> str:
    outcome = "PASSED" if verdict.passed else "FAILED"
    compared = "values compared"
    if verdict.by == "distance":
        compared = f"vectors judged by distance within {verdict.tolerance:g} LSB"
    if verdict.by == "errors":
        compared = f"vectors judged by errors, at most {verdict.max_excess:.0%} more than ML"
    return f"{outcome}: {verdict.compared} {compared}, {verdict.mismatches} mismatches"
