"""What became of each mutant, as JSON and as text."""

import collections
import dataclasses
import json
from collections.abc import Callable
from pathlib import Path

from gfdm_model.files.atomic import write_atomic
from mutation import Mutant

FLOOR = 0.85  # the prover misses many equivalent mutants, so this only shows that the benches got worse
# A survivor is missed if a long soak tells it from the original. Others may be equivalent.
CAUGHT, EQUIVALENT, SURVIVED, MISSED, ERROR = OUTCOMES = (
    "caught",
    "equivalent",
    "survived",
    "missed",
    "error",
)


@dataclasses.dataclass
class Result:
    mutant: Mutant
    drives: list[str]
    outcome: str
    reason: str  # what verify found or raised, or how the proof went
    verify_seconds: float  # elapsed
    proof_seconds: float = 0


@dataclasses.dataclass
class Run:
    settings: dict[str, object]  # whatever decides which mutants there are
    results: dict[int, Result] = dataclasses.field(default_factory=dict)
    void: str | None = "it has not finished"  # why the run gives no score
    self_checked: int = 0  # caught mutants that the prover was given

    def having(self, *outcomes: str) -> list[Result]:
        return [result for _, result in sorted(self.results.items()) if result.outcome in outcomes]

    @property
    def raw_share(self) -> float:
        return len(self.having(CAUGHT)) / max(len(self.results), 1)

    @property
    def share(self) -> float:
        """Without the equivalent mutants. An error counts against it."""
        return len(self.having(CAUGHT)) / max(len(self.having(CAUGHT, SURVIVED, MISSED, ERROR)), 1)

    @property
    def passed(self) -> bool:
        return self.share >= FLOOR and not self.having(MISSED)

    def save(self, folder: Path) -> None:
        record = {
            "settings": self.settings,
            "void": self.void,
            "self_checked": self.self_checked,
            **{outcome: len(self.having(outcome)) for outcome in OUTCOMES},
            "raw_share": self.raw_share,
            "share": self.share,
            "mutants": [
                vars(result) | {"mutant": result.mutant._asdict()} for result in self.having(*OUTCOMES)
            ],
        }
        write_atomic(folder / "mutants.json", json.dumps(record, indent=1).encode())
        write_atomic(folder / "report.txt", f"{self.text()}\n".encode())

    @classmethod
    def load(cls, folder: Path) -> "Run":
        record = json.loads((folder / "mutants.json").read_text())
        results = [Result(**entry | {"mutant": Mutant(**entry["mutant"])}) for entry in record["mutants"]]
        return cls(record["settings"], {result.mutant.id: result for result in results})

    def summary(self) -> str:
        counts = ", ".join(f"{len(self.having(outcome))} {outcome}" for outcome in OUTCOMES)
        score = (
            f"Caught: {self.raw_share:.1%} of all, and {self.share:.1%} of those not proved equivalent "
            f"(under {FLOOR:.0%} fails, and so does a miss).\n"
            f"The prover was also given {self.self_checked} caught mutants, "
            "and proved none."
        )
        verdict = f"The run is void: {self.void}." if self.void else score
        return f"{len(self.results)} mutants: {counts}.\n{verdict}"

    def text(self) -> str:
        by_module = self._table("module", lambda mutant: mutant.module.removeprefix("gfdm_receiver_"))
        by_operator = self._table("operator", lambda mutant: mutant.operator)
        by_draw = self._table("drawn from", lambda mutant: mutant.drawn_from)
        return "\n\n".join(
            [
                self.summary(),
                by_draw,
                by_operator,
                by_module,
                *map(_entry, self.having(MISSED, SURVIVED, ERROR)),
            ]
        )

    def _table(self, title: str, key: Callable[[Mutant], str]) -> str:
        counts = collections.Counter((key(result.mutant), result.outcome) for result in self.results.values())
        rows = [(title, *OUTCOMES)]
        rows += [
            (name, *(counts[name, o] for o in OUTCOMES)) for name in sorted({name for name, _ in counts})
        ]
        width = max(len(row[0]) for row in rows)
        return "\n".join(
            name.ljust(width) + "".join(f"{cell:>12}" for cell in cells) for name, *cells in rows
        )


def _entry(result: Result) -> str:
    mutant = result.mutant
    return (
        f"{mutant.id} {result.outcome} in {mutant.module}, line {mutant.line}: {result.reason}\n"
        f"  - {mutant.original.strip()}\n  + {mutant.mutated.strip()}\n"
        f"  drives {', '.join(result.drives) or 'nothing'}"
    )
