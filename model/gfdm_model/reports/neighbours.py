"""What a vector set can and cannot tell from its design, as text."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from gfdm_model.sign_off.neighbours import TABLE, Neighbour
from gfdm_model.templating import render_report


def neighbours_text(found: Sequence[Neighbour]) -> str:
    rules, entries = [n for n in found if n.kind != TABLE], [n for n in found if n.kind == TABLE]
    hidden = [each.name for each in entries if not each.caught]
    return render_report(
        "neighbours.txt",
        caught=sum(each.caught for each in rules),
        proved=[each for each in rules if each.proof],
        missed=[each.name for each in rules if not (each.caught or each.proof)],
        entries=len(entries),
        hidden=len(hidden),
        hidden_by_table=list(_by_table(hidden)),
    )


def _by_table(names: Iterable[str]) -> Iterator[str]:
    """The names of wrong entries, as a line for each table and kind of fault."""
    grouped: dict[str, list[int]] = {}
    for name in names:
        table, entry, fault = re.split(r": entry (\d+)", name)
        grouped.setdefault(f"{table},{fault}", []).append(int(entry))
    for heading, entries in grouped.items():
        runs = (
            [n for _, n in run] for _, run in itertools.groupby(enumerate(entries), lambda x: x[1] - x[0])
        )
        yield f"{heading}: entries {', '.join(f'{r[0]} to {r[-1]}' if r[1:] else str(r[0]) for r in runs)}"
