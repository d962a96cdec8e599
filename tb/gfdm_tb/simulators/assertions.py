"""Making each failed assertion of a Verilog design heard.

The simulators report an assertion that has no action. One with an action only runs it, so that
`assert (ok) else failures++;` would fail in silence.
"""

import itertools
import re
from collections.abc import Iterator

_TOKEN = re.compile(r'//[^\n]*|/\*.*?\*/|`line[^\n]*|"(?:\\.|[^"\\])*"|\\\S+|[\w$]+|\S', re.DOTALL)
_KEYWORDS = ("assert", "assume")
_OPENING = {"(", "begin", "case", "casex", "casez", "fork"}
_CLOSING = {")", "end", "endcase", "join", "join_any", "join_none"}
_SEVERE, _MILD = {"$error", "$fatal"}, {"$warning", "$info"}
_REPORT = '$error("assertion failed");'


def has_clocked_assertions(text: str) -> bool:
    """Whether any is concurrent or deferred."""
    words = [token[0] for token in _tokens(text)]
    return any(
        word in (*_KEYWORDS, "cover") and following in ("property", "final", "#")
        for word, following in itertools.pairwise(words)
    )


def with_loud_assertions(text: str) -> str:
    """Preprocessed Verilog in which a failed assertion calls `$error`. Every line keeps its number.

    An `else` that only calls `$warning` or `$info` has chosen its severity, and is left alone.
    """
    pieces, done = [], 0
    for start, stop, new in sorted(_edits(_tokens(text))):
        pieces += [text[done:start], new]
        done = stop
    return "".join(pieces) + text[done:]


def _tokens(text: str) -> list[re.Match[str]]:
    if not any(keyword in text for keyword in _KEYWORDS):
        return []
    return [token for token in _TOKEN.finditer(text) if not token[0].startswith(("//", "/*", "`line"))]


def _edits(tokens: list[re.Match[str]]) -> Iterator[tuple[int, int, str]]:
    words = [token[0] for token in tokens]

    def after(index: int, new: str) -> tuple[int, int, str]:
        return tokens[index].end(), tokens[index].end(), new

    for keyword in (index for index, word in enumerate(words) if word in _KEYWORDS):
        try:
            action = _after_group(words, words.index("(", keyword, keyword + 4))
            if words[action] == ";":
                continue
            otherwise = action if words[action] == "else" else _after_statement(words, action)
            if words[otherwise] != "else":
                yield after(otherwise - 1, f" else {_REPORT}")
                continue
            end = _after_statement(words, otherwise + 1)
        except (IndexError, ValueError):
            continue  # the compiler will name the syntax error
        first, called = tokens[otherwise + 1], set(words[otherwise:end])
        if first[0] in ("$display", "$write"):
            yield *first.span(), "$error"
        elif first[0] not in _SEVERE and (called & _SEVERE or not called & _MILD):
            yield after(otherwise, " begin")
            yield after(end - 1, f" {_REPORT} end")


def _after_group(words: list[str], index: int) -> int:
    """The place after whatever closes the bracket or block at `index`."""
    depth = 1
    while depth:
        index += 1
        depth += (words[index] in _OPENING) - (words[index] in _CLOSING)
    return index + 1


def _after_statement(words: list[str], index: int) -> int:
    open_ifs = 0
    while True:
        word = words[index]
        open_ifs += word == "if"
        index = _after_group(words, index) if word in _OPENING else index + 1
        if word == ";" or word in _OPENING - {"("}:
            index += 2 if words[index] == ":" else 0  # the block's name
            if not (open_ifs and words[index] == "else"):
                return index
            open_ifs -= 1
