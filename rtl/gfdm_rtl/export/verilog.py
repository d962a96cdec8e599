"""A unit as Verilog-2005."""

import contextlib
import gc
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from amaranth.back import verilog
from amaranth.hdl import Fragment

from gfdm_model.chains import chosen_top
from gfdm_model.errors import ToolError, check_prefix
from gfdm_model.files.designs.design_file import DesignSource, load_design
from gfdm_model.files.ownership import stamped
from gfdm_model.vectors.packages import TIMESCALE
from gfdm_rtl.export.expressions import inline_wires
from gfdm_rtl.export.headers import headers
from gfdm_rtl.export.names import name_by_reader, plain_names, read_fields
from gfdm_rtl.primitives.unit import UnitComponent
from gfdm_rtl.shell.axi import AxiShell
from gfdm_rtl.synthesis.tools import why_it_stopped
from gfdm_rtl.tops import build_unit

DEFAULT_PREFIX = "gfdm"
_WAKE = """
  // Not logic: `wake` makes a simulator run each combinational process at time 0, or it would hold X.
  reg wake;
  initial wake = 0;"""


def module_name(top: str, prefix: str = DEFAULT_PREFIX) -> str:
    return f"{check_prefix(prefix)}_{top}"


def generate_verilog(design: DesignSource, *, top: str | None = None, prefix: str = DEFAULT_PREFIX) -> str:
    """Every module of one top, as one text. The top module is `<prefix>_<top>`."""
    design = load_design(design)
    name = module_name(top := chosen_top(design, top), prefix)
    return stamped(_lanes_once(unit_verilog(build_unit(design, top), name)), ".v")


def unit_verilog(unit: UnitComponent, name: str) -> str:
    """With a module for each instance, so that a line tells which lane it belongs to."""
    text, comments = yosys_verilog(unit, name)
    modules = "\nendmodule".join(map(_readable, plain_names(_wake_processes(text)).split("\nendmodule")))
    return re.sub(r"\nmodule (\w+)", lambda found: f"\n{comments[found[1]]}{found[0]}", modules)


def yosys_verilog(unit: UnitComponent, name: str) -> tuple[str, dict[str, str]]:
    """The logic as Yosys writes it, and each module's comment."""
    shell = AxiShell(unit)
    ports = list(shell.ports.values())
    with _collector_paused():
        fragment = Fragment.get(shell, None)
        comments = {name + _flat(path): comment for path, comment in headers(fragment)}
        try:
            text = verilog.convert(
                fragment, name=name, ports=ports, emit_src=False, strip_internal_attrs=True
            )
        except verilog.YosysError as error:
            raise ToolError(f"Yosys, which writes the Verilog, stopped{why_it_stopped(str(error))}") from None
    # Yosys's own heading holds a path of the machine that built it.
    text = TIMESCALE + text[text.index("\nmodule ") :]
    # Submodules come out as escaped paths, `\top.core.search `.
    text = re.sub(rf"\\{name}((?:\.[\w$]+)+) ", lambda found: name + _flat(found[1]), text)
    # A field of no bits is declared, as two bits, and never used.
    text = re.sub(r"\n  wire \[-1:0\] \\\S+\.\S+ ;", "", text)
    # Amaranth's FIFOs take no attributes. They too never use a word on the clock on which it is written.
    text = re.sub(r";\n(  reg (?:\[\d+:0\] )?storage \[)", r';\n  (* ramstyle = "no_rw_check" *)\n\1', text)
    return _ports_in_order(text, name, shell.ports), comments


def _readable(module: str) -> str:
    module = _one_process(_whole_wires(_without_ram_contents(module)))
    return name_by_reader(inline_wires(read_fields(module)))


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Amaranth makes millions of objects that live to the end, and scanning them takes much of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _ports_in_order(text: str, name: str, pins: Iterable[str]) -> str:
    start = text.index(f"\nmodule {name}(")
    body, end = text.index(");\n", start) + 3, text.index("\nendmodule", start)
    declaration = re.compile(r"^  (?:input|output) (?:\S+ )?(\w+);\n", re.MULTILINE)
    lines = {found[1]: found[0] for found in declaration.finditer(text, body, end)}
    heading = f"\nmodule {name}({', '.join(pins)});\n{''.join(lines[pin] for pin in pins)}"
    return text[:start] + heading + declaration.sub("", text[body:end]) + text[end:]


def _without_ram_contents(module: str) -> str:
    """Drop the zeros of each memory that is written: a reset does not restore them, so none may matter."""

    def kept(found: re.Match[str]) -> str:
        return "" if re.search(rf" {re.escape(found[1])}\[.* <= ", module) else found[0]

    return re.sub(r"  initial begin\n(?:    (\S+ ?)\[\d+\] = \d+'[hd]0+;\n)+  end\n", kept, module)


def _whole_wires(module: str) -> str:
    """Join the assignments to neighbouring parts of a wire.

    Icarus resolves every bit of a wire with several drivers again for each part that changes. Only plain
    connections are joined, since an operator would lose its width inside braces.
    """
    wire, bits = r"\w+", r"\[(?:(\d+):)?(\d+)\]"
    connection = re.compile(rf"\n  assign ({wire}){bits} = ({wire}(?:\[[\d:]+\])?|\d+'h\w+|\{{.*\}});")
    parts = [
        (name, int(low), int(high or low), source) for name, high, low, source in connection.findall(module)
    ]
    joined: list[tuple[str, int, int, str]] = []
    for name, low, high, source in sorted(parts):
        if joined and (joined[-1][0], joined[-1][2]) == (name, low - 1):
            _, low, _, below = joined.pop()
            source = f"{source}, {below}"
        joined.append((name, low, high, source))
    lines = (f"\n  assign {name}[{high}:{low}] = {{ {source} }};" for name, low, high, source in joined)
    return connection.sub("", module) + "".join(lines)


def _one_process(module: str) -> str:
    """Gather the registers in one process, each with the conditions that Yosys puts in a process apart."""
    register = re.compile(r"\n  always @\(posedge clk\)\n    (.*) <= (.*);(?!\n    )")
    process = re.compile(
        r"\n  always @\* begin\n    if \(wake\) begin end(\n    (_\d+) = .*(?:\n    .*)*)\n  end"
    )
    bodies, mentions = (
        {name: body for body, name in process.findall(module)},
        Counter(re.findall(r"\w+", module)),
    )
    updates, moved = "", set()
    for target, source in register.findall(module):
        part = r"(\[[\d:]+\]|)" if target.isidentifier() else "()"
        body, count = re.subn(
            rf"(?<=    ){re.escape(source)}{part} = ", rf"{target}\1 <= ", bodies.get(source, "")
        )
        # The process must set nothing else, and nothing else may read what it sets.
        if count and " = " not in body and mentions[source] == count + 2:
            moved.add(source)
            updates += body.removeprefix(f"\n    {target} <= {target};")
        else:
            updates += f"\n    {target} <= {source};"
    module = process.sub(lambda found: "" if found[2] in moved else found[0], register.sub("", module))
    module = re.sub(r"\n  reg (?:\S+ )?(_\d+);", lambda found: "" if found[1] in moved else found[0], module)
    module = module if "if (wake)" in module else module.replace(_WAKE, "")
    return f"{module}\n  always @(posedge clk) begin{updates}\n  end" if updates else module


def _wake_processes(text: str) -> str:
    """Yosys's own flag like `wake` makes no event as SystemVerilog, and one-line processes lack it."""
    text = re.sub(r"\n  reg \\\$auto\$verilog_backend\S* += 0;", _WAKE, text)
    text = re.sub(r"\\\$auto\$verilog_backend\S* ", "wake", text)
    return re.sub(r"always @\*\n(.*;)\n", r"always @* begin\n    if (wake) begin end\n\1\n  end\n", text)


def _lanes_once(text: str) -> str:
    """Drop each lane's modules if they equal an earlier lane's, and give its instance that lane's."""
    first: dict[str, str] = {}
    for lane in re.findall(r"\nmodule (\w+_lane\d+)\(", text):
        own = re.compile(rf"\n(?://.*\n)+module {lane}(?:_\w+)?\((?s:.*?)\nendmodule\n")
        same = first.setdefault("".join(own.findall(text)).replace(lane, ""), lane)
        if same != lane:
            text = own.sub("", text).replace(f"  {lane} ", f"  {same} ")
    return text


def _flat(path: str) -> str:
    path = re.sub(r"\$\d+", "", path)  # added where a signal has the same name
    return (path if path == ".core" else path.removeprefix(".core")).replace(".", "_")
