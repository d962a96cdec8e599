"""One-site mutants of the generated Verilog, and one text that holds them all behind a selector.

The generator writes one statement a line, with brackets round each inner operation. A site is an operator or
a sized constant on a right-hand side or in a condition, or the whole condition of an `if` or a `?:`.
Each entry of a table is a site too. Declarations, comments and bit ranges have none.
"""

import itertools
import random
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

SELECTOR = "mutant_selector"

_NAME = r"\\\S+ |[A-Za-z_$][\w$]*"
_CONSTANT = r"(\d+)'(s?)h([0-9a-f]+)"
_TOKEN = re.compile(rf"{_NAME}|{_CONSTANT}|\d+|<<<?|>>>?|[<>=!]=|&&|\|\||\S")
_ASSIGNMENT = re.compile(r" +(?P<wire>assign )?(?P<target>[\\{\w].*?) <?= (?P<value>.*);")
_CONDITION = re.compile(r" +(?:end else )?if \((?P<value>.*)\)(?: begin)?")
_DECLARATION = re.compile(r" +(?:input|output|reg|wire|initial) ")
_ENTRY = re.compile(r" +(?P<table>\w+)\[(?P<index>\d+)\] = (?P<width>\d+)'h(?P<code>[0-9a-f]+);")
# The names of what decides when a word moves, and where it is kept.
_CONTROL = re.compile(
    r"(?:^|_)(?:t?valid|t?ready|rdy|room|issue|first|t?last|count|level|slot|bank|current|pending|claim(?:ed)?"
    r"|release|readable|full|empty|busy|draining|stored|reading|writing|write|en|addr|place|marked|tick|sends)"
    r"(?:_term|_s?\d+)*$"
)
LOGIC, CONTROL, TABLE = "logic", "control", "table"
# Of every six mutants. Those of the logic are drawn from all of it, its control included.
_SHARES = (LOGIC, LOGIC, CONTROL, LOGIC, LOGIC, TABLE)

# Each operator's kind, and what may stand in its place.
_BINARY = {
    "+": ("arithmetic", ["-"]),
    "-": ("arithmetic", ["+"]),
    "*": ("arithmetic", ["+"]),
    "&": ("bitwise", ["|", "^"]),
    "|": ("bitwise", ["&", "^"]),
    "^": ("bitwise", ["&", "|"]),
    "&&": ("bitwise", ["||"]),
    "||": ("bitwise", ["&&"]),
    "==": ("relational", ["!="]),
    "!=": ("relational", ["=="]),
    "<": ("relational", ["<=", ">="]),
    "<=": ("relational", ["<", ">"]),
    ">": ("relational", [">=", "<="]),
    ">=": ("relational", [">", "<"]),
    "<<": ("shift", [">>"]),
    "<<<": ("shift", [">>>"]),
    ">>": ("shift", ["<<"]),
    ">>>": ("shift", ["<<<"]),
}
_UNARY = {
    "&": ("bitwise", ["|"]),
    "|": ("bitwise", ["&"]),
    "^": ("bitwise", ["&", "|"]),
    "~": ("negation", [""]),
    "!": ("negation", [""]),
    "-": ("negation", [""]),
}


class Mutant(NamedTuple):
    id: int  # from 1; also its bit of the selector
    module: str
    line: int  # from 1
    operator: str
    original: str  # the whole line
    mutated: str
    drawn_from: str = LOGIC


class Site(NamedTuple):
    module: str
    line: int
    operator: str
    span: tuple[int, int]
    replacements: Sequence[str]


def find_sites(verilog: str) -> list[Site]:
    sites, module, in_table = [], "", False
    for number, line in enumerate(verilog.split("\n"), 1):
        if heading := re.match(r"module (\w+)", line):
            module = heading[1]
        in_table = line == "  initial begin" or (in_table and line != "  end")
        if not in_table:
            sites += [Site(module, number, *site) for site in _sites_in(line)]
    return sites


def table_sites(verilog: str) -> list[list[Site]]:
    """The entries of each table. A mutant has one bit of one inverted."""
    tables, module, in_table = dict[tuple[str, str], list[Site]](), "", False
    for number, line in enumerate(verilog.split("\n"), 1):
        if heading := re.match(r"module (\w+)", line):
            module = heading[1]
        in_table = line == "  initial begin" or (in_table and line != "  end")
        if in_table and (entry := _ENTRY.fullmatch(line)):
            codes = [f"{int(entry['code'], 16) ^ 1 << bit:x}" for bit in range(int(entry["width"]))]
            site = Site(module, number, TABLE, entry.span("code"), codes)
            tables.setdefault((module, entry["table"]), []).append(site)
    return list(tables.values())


def draw_mutants(
    verilog: str, count: int, seed: int, is_spared: Callable[[str], object] = lambda module: False
) -> list[Mutant]:
    """At `count` different sites, or all if there are fewer. A larger count only adds to the list.

    A third are drawn from the control and the tables, which have few of the logic's sites or none.
    """
    generator, lines, sites = random.Random(seed), verilog.split("\n"), find_sites(verilog)
    sites = [each for each in sites if not is_spared(each.module)]
    tables = [each for each in table_sites(verilog) if not is_spared(each[0].module)]
    for each in (sites, *tables):
        generator.shuffle(each)
    queues = {
        LOGIC: iter(sites),
        CONTROL: (s for s in reversed(sites) if any(map(_CONTROL.search, driven_names(verilog, s.line)))),
        # The tables take turns, or the largest would get nearly all.
        TABLE: filter(None, itertools.chain(*itertools.zip_longest(*tables))),
    }
    mutants, taken = list[Mutant](), set[tuple[int, tuple[int, int]]]()
    for kind in itertools.islice(itertools.cycle(_SHARES), count):
        unused = ((k, s) for k in (kind, LOGIC, TABLE) for s in queues[k] if (s.line, s.span) not in taken)
        if not (found := next(unused, None)):
            break
        kind, site = found
        taken.add((site.line, site.span))
        line, (start, end) = lines[site.line - 1], site.span
        mutated = line[:start] + generator.choice(site.replacements) + line[end:]
        mutants.append(Mutant(len(mutants) + 1, site.module, site.line, site.operator, line, mutated, kind))
    return mutants


def plain_verilog(verilog: str, mutant: Mutant) -> str:
    lines = verilog.split("\n")
    lines[mutant.line - 1] = mutant.mutated
    return "\n".join(lines)


def switched_verilog(verilog: str, top: str, mutants: Sequence[Mutant], selector_file: str | None) -> str:
    """Bit `id` of the selector switches that mutant on.

    The top reads the selector from `selector_file` at time 0, in hexadecimal, or else has it as an input.
    """
    lines = verilog.split("\n")
    for mutant in mutants:
        if mutant.operator != TABLE:
            lines[mutant.line - 1] = _switched(lines[mutant.line - 1], mutant)
    for mutant in mutants:
        if mutant.operator == TABLE:
            _switch_entry(lines, mutant)
    bits = f"[{max(mutant.id for mutant in mutants)}:0]"

    def with_selector(heading: re.Match[str]) -> str:
        if heading[1] != top or selector_file is None:
            return f"module {heading[1]}({SELECTOR}, {heading[2]});\n  input {bits} {SELECTOR};"
        # A file that is not found must not look like a mutant that survives.
        return f"""{heading[0]}
  reg {bits} mutant_file [0:0];
  wire {bits} {SELECTOR} = mutant_file[0];
  initial begin
    mutant_file[0] = 1;
    $readmemh("{selector_file}", mutant_file);
    if (mutant_file[0][0]) $finish;
  end"""

    text = re.sub(r"^module (\w+)\(([^;]*)\);", with_selector, "\n".join(lines), flags=re.MULTILINE)
    return re.sub(rf"^  \w+ (?:{_NAME}) \($", rf"\g<0>.{SELECTOR}({SELECTOR}),", text, flags=re.MULTILINE)


def driven_names(verilog: str, line: int) -> list[str]:
    """The nearest signals with names of their own that the statement on this line drives."""
    lines = verilog.split("\n")
    if entry := _ENTRY.fullmatch(lines[line - 1]):
        return [entry["table"]]
    start = max(n for n in range(line) if lines[n].startswith("module "))
    statements = list(_data_flow(lines, start))
    reached = {name for targets, _, numbers in statements if line in numbers for name in targets}
    while True:
        unnamed = {name for name in reached if re.fullmatch(r"\w+_term(_\d+)?", name)}
        further = {name for targets, reads, _ in statements if reads & unnamed for name in targets}
        if further <= reached:
            return sorted(name.strip("\\ ") for name in reached - unnamed)
        reached |= further


def _statement(line: str) -> re.Match[str] | None:
    return None if _DECLARATION.match(line) else _CONDITION.fullmatch(line) or _ASSIGNMENT.fullmatch(line)


def _sites_in(line: str) -> Iterator[tuple[str, tuple[int, int], list[str]]]:
    if not (statement := _statement(line)):
        return
    start, end = statement.span("value")
    if statement.re is _CONDITION:
        yield "if", (start, end), _wrong_conditions(statement["value"])
    follows_operand, starts = False, [start]  # of the operation in each open bracket
    for token in _TOKEN.finditer(line, start, end):
        operators = _BINARY if follows_operand else _UNARY
        if token[0] in operators:
            kind, replacements = operators[token[0]]
            yield kind, token.span(), replacements
        elif token[0] == "?":
            span = (starts[-1], token.start() - 1)
            yield "mux", span, _wrong_conditions(line[slice(*span)])
        elif token[0] in ("(", ")"):
            starts = [*starts, token.end()] if token[0] == "(" else starts[:-1]
        elif token[1]:
            width, sign, value = int(token[1]), token[2], int(token[3], 16)
            yield "constant", token.span(), [f"{width}'{sign}h{value ^ (1 << bit):x}" for bit in range(width)]
        follows_operand = re.match(r"[\w\\)\]}]", token[0]) is not None


def _wrong_conditions(condition: str) -> list[str]:
    return [f"!({condition})", "1'b0", "1'b1"]


def _switched(text: str, mutant: Mutant) -> str:
    """`text` is the mutant's line, where other mutants may already be switched in.

    A bare `?:` would change the operands' width and sign, so each form keeps a context of its own.
    """
    on, statement = f"{SELECTOR}[{mutant.id}]", _statement(mutant.mutated)
    assert statement
    if statement.re is _CONDITION:
        condition = _CONDITION.fullmatch(text)
        assert condition
        start, end = condition.span("value")
        return f"{text[:start]}{on} ? |({statement['value']}) : |({condition['value']}){text[end:]}"
    if not statement["wire"]:
        return f"begin if ({on}) {mutant.mutated} else {text} end"
    target, right, wrong = statement["target"], f"unmutated_{mutant.id}", f"mutated_{mutant.id}"
    return (
        f"  wire [{_width(target)} - 1:0] {right}, {wrong};\n"
        f"{text.replace(f'assign {target} =', f'assign {right} =')}\n"
        f"  assign {wrong} = {statement['value']};\n"
        f"  assign {target} = {on} ? {wrong} : {right};"
    )


def _switch_entry(lines: list[str], mutant: Mutant) -> None:
    """Where the table is read, since its contents cannot depend on the selector."""
    right, wrong = _ENTRY.fullmatch(mutant.original), _ENTRY.fullmatch(mutant.mutated)
    assert right and wrong
    mask, width = int(right["code"], 16) ^ int(wrong["code"], 16), right["width"]
    chosen = rf"{SELECTOR}[{mutant.id}] && (\1) == {right['index']} ? {width}'h{mask:x} : {width}'h0"
    for number in range(mutant.line, lines.index("endmodule", mutant.line)):
        if not _ENTRY.fullmatch(lines[number]):
            read = rf"\b{right['table']}\[((?:[^][]|\[[^]]*\])*)\]"
            lines[number] = re.sub(read, rf"\g<0> ^ ({chosen})", lines[number])


def _width(target: str) -> str:
    """Yosys takes `$bits` of a whole wire, but not of a range."""
    parts = re.findall(rf"({_NAME})(?:\[(\d+)(?::(\d+))?\])?", target)
    return " + ".join(
        str(int(high) - int(low or high) + 1) if high else f"$bits({name})" for name, high, low in parts
    )


def _data_flow(lines: list[str], start: int) -> Iterator[tuple[set[str], set[str], set[int]]]:
    """For each assignment of a module: what it sets, what it reads, and its own and its conditions' lines."""
    conditions: list[tuple[int, int, str]] = []  # indentation, line, text
    for number, line in enumerate(itertools.takewhile("endmodule".__ne__, lines[start:]), start + 1):
        depth = len(line) - len(line.lstrip())
        conditions = [held for held in conditions if held[0] < depth + ("end else" in line)]
        if port := re.fullmatch(r" +\.(.*)\((.*)\),?", line):
            yield {port[1]}, set(re.findall(_NAME, port[2])), set()
        elif (statement := _statement(line)) and statement.re is _CONDITION:
            conditions.append((depth, number, statement["value"]))
        elif statement:
            target, _, address = statement["target"].partition("[")
            if target.startswith("{"):
                target, address = statement["target"], ""
            read = " ".join([statement["value"], address, *(text for _, _, text in conditions)])
            numbers = {number, *(held for _, held, _ in conditions)}
            yield set(re.findall(_NAME, target)), set(re.findall(_NAME, read)), numbers
