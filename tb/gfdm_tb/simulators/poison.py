"""Spoiling a word that is read from a memory on the clock that writes it.

`no_rw_check` lets a device return anything then, but Verilog would return the old word. Only a memory that
has that mark, and the form in which the generator writes it, is changed.
"""

import re

_MEMORY = re.compile(
    r"no_rw_check[^;]*?\*\)\s*reg (?:\[\d+:0\] )?(?P<name>\w+) \[\d+:0\];\s*always @\(posedge clk\) begin\s*"
    r"if \((?P<enable>.*)\)\s*(?P=name)\[(?P<address>.*)\] <= "
)


def with_poison(text: str, *, four_state: bool) -> str:
    """Preprocessed Verilog, line for line, in which such a read gives X, or with no X the inverse."""
    return "endmodule".join(_poisoned(module, four_state) for module in text.split("endmodule"))


def _poisoned(module: str, four_state: bool) -> str:
    for name, enable, address in _MEMORY.findall(module):

        def spoilt(read: re.Match[str], enable: str = enable, address: str = address) -> str:
            poison = "'x" if four_state else f"~{read[1]}"
            return f"= ({enable}) && ({address}) == ({read[2]}) ? {poison} : {read[1]};"

        module = re.sub(rf"= ({name}\[(.*)\]);", spoilt, module)
    return module
