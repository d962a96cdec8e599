"""The main job: vectors, Verilog, simulation, verdict."""

import dataclasses
import os
import shlex
import shutil
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from gfdm_model import (
    Design,
    InputError,
    Simulation,
    Stimulus,
    VectorSet,
    load_design,
    make_vectors,
    write_vectors,
)
from gfdm_model.design.packing import packing
from gfdm_model.errors import one_of, whole_number
from gfdm_model.files.atomic import check_folder_writable, write_atomic
from gfdm_model.files.design_file import DesignSource
from gfdm_model.files.reading import PathLike
from gfdm_rtl import timing
from gfdm_rtl.export.verilog import generate_verilog, module_name
from gfdm_rtl.tops import DEFAULT_TOP
from gfdm_tb.dut import find_top_module, is_vhdl
from gfdm_tb.harness import workload
from gfdm_tb.harness.scoreboard import distance_judge
from gfdm_tb.harness.settings import Settings
from gfdm_tb.passes import Progress, choose_simulator, run_passes
from gfdm_tb.simulators import SIMULATORS, find_simulator
from gfdm_tb.verdict import Verdict

MAX_LIVE_CLOCKS = 20_000_000
# These change speed and area, never a result, so a vector set serves any values of them.
_HARDWARE_KEYS = ("lanes", "qr_multipliers", "input_fifo")


def verify(
    design: DesignSource,
    stimulus: Stimulus | VectorSet | None = None,
    *,
    top: str = DEFAULT_TOP,
    simulator: str | None = None,
    dut: PathLike | Sequence[PathLike] | None = None,
    dut_top: str | None = None,
    by: str = "value",
    tolerance: float | None = None,
    output: PathLike | None = None,
    waves: bool = False,
    live: bool = False,
    stall_seed: int = 0,
    patience: int | None = None,
    offline: bool = False,
    announce: Callable[[str], None] | None = None,
    progress: Progress | None = None,
) -> Verdict:
    """Simulate the design's RTL, or the Verilog or VHDL files `dut`, and compare it with the model.

    By "value" every bit must be equal. By "distance" any labels pass that are as near as ML's, within
    `tolerance`, and the metric and the node count are ignored.
    The vectors, the Verilog and the log go to `output`. Without it they go to a temporary folder, which is
    kept after a failure or with `waves`. `patience` is the clocks without output that count as a hang.
    `live` adds passes that hold the receiver to its contract for a source that cannot stall.
    `announce` is told before a simulator is fetched, which `offline` forbids.
    """
    design = load_design(design)
    packing(design, top)
    sources = _dut_files(dut)
    if dut_top is not None and not sources:
        raise InputError("dut_top names a module in the dut files, and there are none")
    simulator = _simulator_for(sources, simulator)
    module = dut_top or (find_top_module(sources) if sources else module_name(top))
    if output is not None:
        _check_output(output)
    options: dict[str, object] = {
        "top": top,
        "stall-seed": whole_number("the stall seed", stall_seed, 0, 2**63 - 1),
    }
    if patience is not None:
        options["patience"] = whole_number("patience", patience, 1, 10**10)
    vectors = _vectors_for(design, stimulus)
    if live:
        _check_live(vectors, top, by)
    if judge := distance_judge(vectors, top, by, tolerance):
        options |= {"by": by, "tolerance": judge.tolerance}
    tool = find_simulator(
        simulator or choose_simulator(vectors, top, live), offline=offline, announce=announce
    )

    folder = Path(tempfile.mkdtemp(prefix="gfdm-verify-") if output is None else output).absolute()
    keep = output is not None
    try:
        with tempfile.TemporaryDirectory() as scratch:
            own = Path(scratch) / f"{module}.v"
            if not sources:
                own.write_text(generate_verilog(design, top=top), "ascii")
            build = tool.build(sources or [own], module, waves=waves)
            write_vectors(vectors, folder / "vectors")
            if not sources:
                write_atomic(folder / "simulation" / own.name, own.read_bytes())
        clocks = patience or workload.patience(vectors, top)
        settings = Settings(
            vectors=str(folder / "vectors"),
            top=top,
            stall_seed=stall_seed,
            patience=clocks,
            live=live,
            generated=not sources,
            tolerance=judge.tolerance if judge else None,
        )
        found = run_passes(build, vectors, settings, folder / "simulation", progress)
        keep = keep or waves or not found.passed
    finally:
        if not keep:
            shutil.rmtree(folder, ignore_errors=True)

    options |= {"sim": tool.name, "vectors": str(folder / "vectors"), "output": str(folder)}
    return Verdict(
        **found._asdict(),
        top=top,
        module=module,
        dut=tuple(map(str, sources)),
        cycles_per_block_bound=timing(design, top=top).cycles_per_block or None,
        simulator=f"{tool.name} {tool.version}",
        by=by,
        tolerance=judge.tolerance if judge else 0,
        vectors=vectors.vectors,
        cut_short=vectors.cut_short,
        overflows=vectors.overflows,
        stimulus=vectors.stimulus,
        folder=folder if keep else None,
        replay=None if found.passed else _replay_command(options, sources, module, live),
    )


def _dut_files(dut: PathLike | Sequence[PathLike] | None) -> list[Path]:
    if dut is None:
        return []
    files = [Path(file).absolute() for file in ([dut] if isinstance(dut, str | os.PathLike) else dut)]
    if not files:
        raise InputError("dut lists no files: leave it out to verify the generated RTL")
    return files


def _simulator_for(sources: list[Path], name: str | None) -> str | None:
    """None leaves the choice to the length of the run."""
    language = "VHDL" if is_vhdl(sources) else "Verilog"
    if name is None:
        return "ghdl" if language == "VHDL" else None
    if (takes := SIMULATORS[one_of("simulator", name, SIMULATORS)].language) != language:
        what = "the dut files are" if sources else "the generated RTL is"
        raise InputError(f"{name} simulates {takes}, and {what} {language} (VHDL files end in .vhd or .vhdl)")
    return name


def _check_output(output: PathLike) -> None:
    """Refuses a folder that cannot be written, before any work."""
    for folder in (output, Path(output) / "simulation"):
        check_folder_writable(folder)


def _check_live(vectors: VectorSet, top: str, by: str) -> None:
    if by == "distance":
        raise InputError("the live passes compare bit for bit, so they cannot be judged by distance")
    if top != "receiver":
        raise InputError(f"only the receiver takes a live signal, and the top is {top}")
    if (clocks := workload.expected_clocks(vectors, top, live=True)) > MAX_LIVE_CLOCKS:
        raise InputError(
            f"a live signal is paced for the worst case, which takes {clocks:,} clocks here; the limit is "
            f"{MAX_LIVE_CLOCKS:,}: lower node_budget, or use more lanes or fewer blocks"
        )


def _vectors_for(design: Design, stimulus: Stimulus | VectorSet | None) -> VectorSet:
    if not isinstance(stimulus, VectorSet):
        return make_vectors(design, Simulation() if stimulus is None else stimulus)
    ours, theirs = _settings(design), _settings(stimulus.design)
    for key, value in ours.items():
        if value != theirs.get(key) and key not in _HARDWARE_KEYS:
            raise InputError(
                f"the vectors were made with {key} = {theirs.get(key)!r}, and the design has {value!r}"
            )
    return dataclasses.replace(stimulus, design=design)


def _settings(design: Design) -> dict[str, object]:
    keys = [field.name for field in dataclasses.fields(design) if field.compare and field.name != "formats"]
    formats = {f"formats.{name}": f"{f} {f.rounding} {f.overflow}" for name, f in design.formats.items()}
    return {key: getattr(design, key) for key in keys} | formats


def _replay_command(options: dict[str, object], sources: list[Path], module: str, live: bool) -> str:
    words = [f"--{name}={value}" for name, value in options.items()]
    if sources:
        words += [f"--dut-top={module}", *(f"--dut={source}" for source in sources)]
    return shlex.join(["gfdm", "verify", *words, *["--live"] * live, "--waves"])
