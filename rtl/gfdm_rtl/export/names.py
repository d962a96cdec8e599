"""Names that a reader can search for, and that every waveform viewer can show."""

import itertools
import re

from gfdm_rtl.export.expressions import STATEMENT

_VAGUE = re.compile(r"\b(?:_\d+_?|(unrounded|rounded|overflows)(?:_\d+)?)\b")


def _unused(name: str, taken: set[str]) -> str:
    free = next(each for n in itertools.count(1) if (each := name + (f"_{n}" if n > 1 else "")) not in taken)
    taken.add(free)
    return free


def plain_names(text: str) -> str:
    """No escaped identifiers: `\\head.path[2] ` becomes `head_path_2`, and the anonymous `\\$7 ` `_7`."""
    escaped = re.compile(r"\\(\S+) ")
    taken, found = set(re.findall(r"\w+", escaped.sub("", text))), dict.fromkeys(escaped.findall(text))
    taken.update(found)  # one that is a plain word is a keyword
    names = {name: _unused(re.sub(r"\W+", "_", name).rstrip("_"), taken) for name in found}
    return escaped.sub(lambda name: names[name[1]], text)


def read_fields(module: str) -> str:
    """Read a structure's field by its name, `head_bank`, and not as `head[9]`."""
    copies = re.findall(r"\n  assign (\w+) = ((\w+)\[[\d:]+\]);", module)
    fields = {bits: name for name, bits, whole in copies if name.startswith(f"{whole}_")}
    signed = set(re.findall(r"\n  wire signed (?:\S+ )?(\w+);", module))

    def rewritten(line: str) -> str:
        if not (statement := STATEMENT.fullmatch(line)) or fields.get(statement[3]) == (statement[2] or ""):
            return line
        start = statement.start(1 if statement[1] else 3)
        # A slice is unsigned. A signed field may stand for it only where nothing is extended or compared.
        computes = re.search(r"[-+*/%<>=&|^~]|\[\w+\[", line[start:])

        def field(found: re.Match[str]) -> str:
            name, cast = fields.get(found[2]) or found[2], found[1] or ""
            return found[0] if name in signed and computes and not cast else cast + name

        return line[:start] + re.sub(r"(\$signed\()?(\w+\[[\d:]+\])", field, line[start:])

    return "\n".join(map(rewritten, module.split("\n")))


def name_by_reader(module: str) -> str:
    """A vaguely named wire takes the name of the signal that it feeds: `level_term`, `r_s1_re_rounded`."""
    feeds: dict[str, str] = {}
    target, taken = "", set(re.findall(r"\w+", module))
    # Backwards, so that a condition finds what it guards. A choice wins: it is a quantiser's code.
    for line in reversed(module.split("\n")):
        if sets := re.match(r" +(?:assign )?(?:\{ )?(\w+).*? <?= | +\.(\w+)\(", line):
            target = sets[1] or sets[2]
        for wire in _VAGUE.finditer(line):
            if not line.startswith(("    ", "  assign ")):
                feeds |= {} if wire[1] or wire[0] in feeds else {wire[0]: "unread"}
            elif wire[0] != target and (" ? " in line or wire[0] not in feeds):
                feeds[wire[0]] = target
    ports = set(re.findall(r"\n  (?:input|output) (?:\S+ )?(\w+);", module))
    names = {}
    for vague in sorted(feeds.keys() - ports):
        reader, seen = vague, set()
        while reader in feeds and reader not in seen:
            seen.add(reader)
            reader = feeds[reader]
        names[vague] = _unused(f"{reader}_{vague.rstrip('_0123456789') or 'term'}", taken)
    return re.sub(rf"(?<!\.){_VAGUE.pattern}", lambda wire: names.get(wire[0], wire[0]), module)
