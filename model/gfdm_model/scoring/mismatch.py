"""One wrong value, as `score` and the benches report it."""

from dataclasses import dataclass

KEPT_MISMATCHES = 10


@dataclass(frozen=True, kw_only=True)
class Mismatch:
    """`place` is the index on each of the stage's axes; a bench adds the subcarrier where it is not one.

    Judged by distance, a mismatch is one subcarrier's labels, and `expected` is the ML answer. By
    reconstruction it is an entry of a product, in the LSBs of `r`.
    """

    stage: str
    place: dict[str, int]
    expected: int | list[int]  # a complex value is [real, imaginary]
    got: int | list[int]
    note: str | None = None  # what is wrong, in words, unless it is only the value

    def __str__(self) -> str:
        place = ", ".join(f"{axis} {index}" for axis, index in self.place.items())
        if self.note:
            return f"{self.stage} at {place}: {self.note}"
        return f"{self.stage} at {place}: the model has {self.expected}, the RTL {self.got}"
