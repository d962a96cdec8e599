"""Verilator: slow to build, quick to run, and two-state."""

import os
import re
import shutil
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import cocotb
from cocotb_tools import config

from gfdm_tb.simulators.assertions import with_loud_assertions
from gfdm_tb.simulators.bench import Build
from gfdm_tb.simulators.cache import digest, tool_folder
from gfdm_tb.simulators.launch import Messages
from gfdm_tb.simulators.poison import with_poison
from gfdm_tb.simulators.process import capture, clean_environment
from gfdm_tb.simulators.simulator import TIMESCALE, Package, VerilogSimulator
from gfdm_tb.simulators.tables import Tables

_PINNED = "5.052"
_WAVES = "waves.vcd"
_PREPROCESS = ("verilator", "-E", "-Wno-fatal")
_FLAGS = (
    *("--cc", "--exe", "--vpi", "--prefix", "Vtop", "-o", "design", "--no-MMD"),
    *("--timescale", TIMESCALE, "--no-timing"),  # delays are ignored, as in synthesis
    *("-Wno-fatal", "-Wno-lint", "-Wno-style"),
    *("--assert", "-Werror-USERERROR", "-Werror-USERFATAL"),  # the last two are met in elaboration
    *("--x-assign", "unique", "--x-initial", "unique"),
    *("--output-split", "0"),  # each C++ file pays again for the headers
    *("--output-split-cfuncs", "500"),  # an optimiser is slow on long functions
)
_LINK_COCOTB = ("-LDFLAGS", "-Lcocotb -lcocotbvpi_verilator")
_SYSTEM_COMPILER = ("CXX=g++", "LINK=g++", "AR=ar")
# With no X to show it, a register that is never reset starts with seeded noise and not with a lucky zero.
_RANDOM_START = "+verilator+rand+reset+2"
_MESSAGES = Messages(
    missing_file=r"%Warning: (.*):0: \$readmem file not found",
    error=r"%(?:Error|Fatal): (.*)",
    error_end=r"%Error: .*: Verilog \$stop$|^Aborting\.\.\.$",
)
_QUICK_BUILD = "-Og"  # it builds almost as quickly as -O0, and runs seven times faster
OWN_MAIN = "+own-main"
_ONE_MAIN = "int main(int argc, char** argv) { return own_main(argc - 1, argv); }\n"
_EITHER_MAIN = f"""
#define main cocotb_main
#include "cocotb_main.h"
#undef main
int main(int argc, char** argv) {{
    return strcmp(argv[argc - 1], "{OWN_MAIN}") ? cocotb_main(argc, argv) : own_main(argc - 1, argv);
}}
"""
_PIN = re.compile(r"VL_(IN|OUT|INOUT)(?:8|16|64|W)?\(&?(\w+),(\d+),(\d+)")


def power_up(seed: int) -> str:
    """The argument that picks the noise with which registers and memories start."""
    return f"+verilator+seed+{seed % (2**31 - 1) + 1}"


class Pin(NamedTuple):
    is_input: bool
    width: int


class Verilator(VerilogSimulator):
    name = "verilator"
    oldest = "5.036"
    _version_command = ("verilator", "--version")

    @classmethod
    def package(cls) -> Package:
        """The whole package brings a C++ compiler, make and Perl, so it is many times larger."""
        perl_check = ["perl", "-MPod::Usage", "-MFindBin", "-e1"]
        has_tools = all(map(shutil.which, ("g++", "ar", "make", "perl")))
        if has_tools and capture(perl_check, env=clean_environment()).returncode == 0:
            return Package("verilator", _PINNED, ("verilator", "libstdcxx", "libgcc", "libcxx", "libzlib"))
        return Package("verilator", _PINNED)

    def environment(self) -> dict[str, str]:
        env = super().environment()
        # Its makefiles call python3.
        return {**env, "PATH": f"{env.get('PATH', os.defpath)}{os.pathsep}{Path(sys.executable).parent}"}

    def build_with_main(
        self,
        sources: Sequence[Path],
        top: str,
        main: Callable[[dict[str, Pin]], str],
        *,
        recipe: object,
        with_cocotb: bool = False,
        waves: bool = False,
    ) -> Build:
        """A build whose own program runs if `OWN_MAIN` is its last argument, and otherwise cocotb does.

        `main` writes the C++ of `own_main` for the top's pins, and `recipe` is all else that it depends on.
        Without cocotb the build is optimised further.
        """

        def compile_(inputs: list[str], scratch: Path) -> Path:
            self._verilate(inputs, top, self._for_cocotb(top, waves, scratch) if with_cocotb else [], scratch)
            found = _PIN.findall((scratch / "Vtop.h").read_text("utf-8"))
            pins = {name: Pin(way == "IN", abs(int(high) - int(low)) + 1) for way, name, high, low in found}
            (scratch / "main.cpp").write_text(
                main(pins) + (_EITHER_MAIN if with_cocotb else _ONE_MAIN), "utf-8"
            )
            return self._make(scratch, waves=waves, optimise=_QUICK_BUILD if with_cocotb else "-O2")

        return self._cached(self._checked(sources, top), top, waves, compile_, (recipe, with_cocotb))

    def _recipe(self) -> object:
        compiler = shutil.which("g++") and capture(["g++", "--version"], env=clean_environment()).stdout
        return Path(__file__).read_bytes(), TIMESCALE, cocotb.__version__, compiler

    def _preprocess(self, inputs: list[str]) -> str:
        return self._run_compiler([*_PREPROCESS, "-P", *inputs])

    def _compile(self, top: str, waves: bool, inputs: list[str], scratch: Path) -> Path:
        (scratch / "main.cpp").write_text('#include "cocotb_main.h"\n')
        self._verilate(inputs, top, self._for_cocotb(top, waves, scratch), scratch)
        return self._make(scratch, waves=waves, optimise=_QUICK_BUILD)

    def _for_cocotb(self, top: str, waves: bool, scratch: Path) -> list[str]:
        """Lays out what cocotb needs, and returns Verilator's options for it."""
        # A public signal cannot be optimised away. Older versions cannot pick out the ports.
        ports, signals = scratch / "ports.vlt", "-port" if self._is_at_least(_PINNED) else "-var"
        ports.write_text(f'`verilator_config\npublic_flat_rw -module "{top}" {signals} "*"\n')
        # make cannot take the path of a Python environment that has a space in it.
        (scratch / "cocotb").symlink_to(config.libs_dir)
        shutil.copy(config.share_dir / "lib" / "verilator" / "verilator.cpp", scratch / "cocotb_main.h")
        return [*_LINK_COCOTB, *(["--trace"] if waves else []), str(ports)]

    def _verilate(self, inputs: list[str], top: str, options: list[str], scratch: Path) -> None:
        # Given the sources' folders, Verilator would take a missing module from a file that the key omits.
        design, text = scratch / "design.sv", self._run_compiler([*_PREPROCESS, *inputs])
        design.write_text(
            with_poison(with_loud_assertions(text), four_state=False), "utf-8", "surrogateescape"
        )
        command = ["verilator", *_FLAGS, "--Mdir", str(scratch), "--top-module", top, *options]
        self._run_compiler([*command, scratch / "main.cpp", design], scratch)

    def _make(self, scratch: Path, *, waves: bool, optimise: str) -> Path:
        """Verilator's own library takes longer to compile than most designs, so its objects are kept."""
        library = tool_folder("verilated") / digest(self._identity, self._recipe(), waves)
        library.mkdir(exist_ok=True)
        for kept in library.glob("*.o"):
            shutil.copyfile(kept, scratch / kept.name)
        light = self.prefix is not None and not (self.prefix / "bin" / "make").exists()
        jobs = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        settings = [f"OPT_FAST={optimise}", "OPT_GLOBAL=-O1", *(_SYSTEM_COMPILER if light else ())]
        self._run_compiler(["make", "-s", f"-j{jobs}", "-f", "Vtop.mk", *settings], scratch)
        for made in scratch.glob("verilated*.o"):
            made.replace(library / made.name)
        return scratch / "design"

    def _runnable(self, program: Path, top: str, waves: bool, tables: Tables) -> Build:
        env = {**self.environment(), "COCOTB_TRUST_INERTIAL_WRITES": "1"}
        # Found at run time, so that every Python environment with this cocotb can share the build.
        search = "DYLD_LIBRARY_PATH" if sys.platform == "darwin" else "LD_LIBRARY_PATH"
        env[search] = os.pathsep.join(filter(None, [str(config.libs_dir), env.get(search)]))
        record = ("--trace", "--trace-file", _WAVES) if waves else ()
        command = (str(program), _RANDOM_START, power_up(0), *record)
        return Build(program, top, command, env, _WAVES if waves else None, tables, _MESSAGES)
