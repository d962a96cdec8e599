"""What a vector set can and cannot tell from its design, as text."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from gfdm_model.sign_off.neighbours import TABLE, Neighbour


def neighbours_text(found: Sequence[Neighbour]) -> str:
    rules, entries = [n for n in found if n.kind != TABLE], [n for n in found if n.kind == TABLE]
    proved = [f"cannot differ (proved): {each.name}: {each.proof}" for each in rules if each.proof]
    missed = [each.name for each in rules if not (each.caught or each.proof)]
    hidden = [each.name for each in entries if not each.caught]
    lines = [*proved, *(f"not told apart (no input found): {name}" for name in (*missed, *_by_table(hidden)))]
    if entries:
        lines.append(f"wrong entries of tables: {len(entries) - len(hidden)} caught, {len(hidden)} not found")
    caught = sum(each.caught for each in rules)
    return "\n".join(
        [*lines, f"neighbours: {caught} caught, {len(proved)} proved equal, {len(missed)} not found"]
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
