"""Icarus Verilog: quick to build, and four-state, so it finds X."""

import re
from pathlib import Path

from cocotb_tools import config

from gfdm_tb.simulators.assertions import has_clocked_assertions, with_loud_assertions
from gfdm_tb.simulators.bench import Build
from gfdm_tb.simulators.launch import Messages
from gfdm_tb.simulators.poison import with_poison
from gfdm_tb.simulators.simulator import TIMESCALE, CompileError, Package, VerilogSimulator
from gfdm_tb.simulators.tables import Tables

_LANGUAGE = "-g2012"
_WAVES = "waves.fst"
_DUMPER = 'module gfdm_waves; initial begin $dumpfile("{file}"); $dumpvars(0, {top}); end endmodule\n'
_MESSAGES = Messages(
    missing_file=r"ERROR: .*: \$readmem[hb]: Unable to open (.*) for reading",
    error=r"(?:ERROR|FATAL): (.*:\d+: .*)",
    # The time is indented by the length of the severity's name.
    error_end=r"^ {7}Time: \d+ +Scope: |ERROR: .*:\d+: \$readmem",
)


def _for_the_bench(text: str) -> str:
    return with_poison(with_loud_assertions(text), four_state=True)


class Icarus(VerilogSimulator):
    name = "icarus"
    oldest = "11.0"
    _version_command = ("iverilog", "-V")

    @classmethod
    def package(cls) -> Package:
        return Package("iverilog", "13_0")

    def _recipe(self) -> object:
        return Path(__file__).read_bytes(), TIMESCALE

    def _preprocess(self, inputs: list[str]) -> str:
        return self._run_compiler(["iverilog", _LANGUAGE, "-E", "-o", "-", *inputs])

    def _compile(self, top: str, waves: bool, inputs: list[str], scratch: Path) -> Path:
        options, dumper, program = scratch / "options.f", scratch / "waves.v", scratch / "design.vvp"
        options.write_text(f"+timescale+{TIMESCALE}\n")
        command = ["iverilog", _LANGUAGE, "-f", str(options), "-o", str(program), "-s", top]
        inputs = self._rewritten(inputs, scratch)
        if waves:
            dumper.write_text(_DUMPER.format(file=_WAVES, top=top))
            command, inputs = [*command, "-s", "gfdm_waves"], [*inputs, str(dumper)]
        self._run_compiler([*command, *inputs])
        return program

    def _rewritten(self, inputs: list[str], scratch: Path) -> list[str]:
        text = self._preprocess(inputs)
        if has_clocked_assertions(text):
            raise CompileError("icarus cannot check concurrent or deferred assertions: use --sim verilator")
        if _for_the_bench(text) == text:
            return inputs
        # The preprocessor's output does not say where each file starts, and messages should.
        marked = []
        for number, word in enumerate(inputs):
            if not word.startswith("-I"):
                name = re.sub(r"[^\w .-]", "_", Path(word).name)
                (scratch / f"{number}.v").write_text(f'\n`line 1 "{name}" 0\n', "utf-8")
                marked.append(str(scratch / f"{number}.v"))
            marked.append(word)
        design = scratch / "design.sv"
        design.write_text(_for_the_bench(self._preprocess(marked)), "utf-8", "surrogateescape")
        return [str(design)]

    def _runnable(self, program: Path, top: str, waves: bool, tables: Tables) -> Build:
        # -N makes $stop a failure, and not a prompt.
        library = config.lib_entry("vpi", "icarus")
        command = ("vvp", "-N", "-m", library, str(program), "-fst" if waves else "-none")
        return Build(program, top, command, self.environment(), _WAVES if waves else None, tables, _MESSAGES)
