"""The result of verifying a design."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from gfdm_model.scoring.mismatch import Mismatch
from gfdm_model.scoring.result import ErrorComparison


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """True only if every pass ran to its end, compared something, and found nothing wrong."""

    passed: bool
    top: str
    module: str  # the module or entity that was simulated
    dut: tuple[str, ...]  # its files, unless it was generated
    simulator: str  # its name and version
    by: str  # "value", "distance" or "errors"
    tolerance: float  # by distance, in LSBs
    vectors: int  # searches in the vector set
    compared: int  # values, over all passes; by distance or errors, a subcarrier's labels count as one
    mismatches: int  # wrong values in the worst pass
    first_mismatches: tuple[Mismatch, ...]
    faults: tuple[str, ...]  # a hang, an X, a broken stream rule, a crash
    cycles_per_block: int | None  # for the set's hardest block, repeated with no stalls
    cycles_per_block_bound: int | None  # of the generated RTL, for any input
    latency: int | None  # the longest at line rate, from the live passes; or that of the hardest codeword
    cut_short: int  # what the model counted in the vector set
    overflows: Mapping[str, int]
    stimulus: Mapping[str, object]
    folder: Path | None  # the vectors, the Verilog and the log, if they were kept
    waves: Path | None
    replay: str | None  # after a failure: the command that repeats the run with waveforms
    unexercised: tuple[str, ...] = ()  # what this run could not have caught, each as "kind: what"
    parts: tuple["Verdict", ...] = ()  # of "all": each top's own. Of a modem: its registers' and each half's
    blocks_per_second: float | None = None  # of a soak, the build aside
    max_excess: float | None = None  # this and the next three are by errors
    errors: int | None = None  # wrong labels
    ml_errors: int | None = None
    comparisons: tuple[ErrorComparison, ...] = ()
    cycles_per_block_limit: int | None = None  # the rate that the design was held to
    soak_blocks: int = 0  # random ones that were compared
    warnings: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.passed
