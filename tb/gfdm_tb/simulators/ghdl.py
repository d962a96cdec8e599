"""GHDL, for a user's VHDL-2008. Like Icarus it finds X, and U as well."""

import re
import tempfile
from pathlib import Path

from cocotb_tools import config

from gfdm_model.errors import ToolError
from gfdm_tb.simulators.bench import Build
from gfdm_tb.simulators.launch import Messages
from gfdm_tb.simulators.simulator import CompileError, Simulator
from gfdm_tb.simulators.tables import Tables

# The last two accept what vendors' tools do: std_logic_arith, and plain shared variables.
_FLAGS = ("--std=08", "-fsynopsys", "-frelaxed")
_ASSERTIONS = ("--ieee-asserts=disable-at-0", "--assert-level=error")
_WAVES = "waves.ghw"
# A failed assertion or report, or a failed check of the language's own, such as an index out of bounds.
_ERROR = r"(.*:\d+:\d+:@\w+:\((?:psl )?\w+ (?:error|failure)\):.*|(?<=:error: ).* at .*:\d+$)"
_MESSAGES = Messages(missing_file=r':error: cannot open file "(.*)"', error=_ERROR, error_end=_ERROR)
# GHDL skips these unless it is asked, and then takes any comment that starts with "psl" for code.
_PSL_COMMENT = re.compile(r"--\s*psl\s+(?:\w+\s*:\s*)?(?:assert|assume)\b", re.IGNORECASE)


class Ghdl(Simulator):
    name = "ghdl"
    language = "VHDL"
    oldest = "2.0"
    _version_command = ("ghdl", "--version")

    def __init__(self, prefix: Path | None = None) -> None:
        super().__init__(prefix)
        self._program, banner = self._identity
        if "mcode" not in banner:
            raise ToolError("this ghdl lacks the mcode back end (ghdl-mcode on Debian and Ubuntu)")

    def _build(self, files: list[Path], top: str, waves: bool) -> Build:
        """mcode compiles in memory at each run, taking the files in any order, so nothing is kept."""
        text = "\n".join(file.read_text("utf-8", "surrogateescape") for file in files)
        flags = (*_FLAGS, "-fpsl") if _PSL_COMMENT.search(text) else _FLAGS
        compile_, tables = (self._program, "-c", *flags, *map(str, files)), Tables(files, text)
        self._elaborate([*compile_, "-r", top, "--no-run"], tables)
        vpi, record = f"--vpi={config.lib_entry('vpi', 'ghdl')}", [f"--wave={_WAVES}"] if waves else []
        command = (*compile_, "-r", top, vpi, *_ASSERTIONS, *record)
        env = {**self.environment(), "COCOTB_TRUST_INERTIAL_WRITES": "1"}
        waves_name = _WAVES if waves else None
        return Build(Path(self._program), top.lower(), command, env, waves_name, tables, _MESSAGES, "vhdl")

    def _elaborate(self, command: list[str], tables: Tables) -> None:
        """A constant's table is read already here."""
        while True:
            # A new folder holds no old library that could supply a missing unit.
            with tempfile.TemporaryDirectory() as scratch, tables.folder(Path(scratch)) as folder:
                try:
                    self._run_compiler(command, folder)
                    return
                except CompileError as error:
                    if not (missing := re.search(_MESSAGES.missing_file, str(error))):
                        raise
                    tables.add(missing[1])
