"""The real products in complex and Hermitian arithmetic. A Hermitian matrix is a list of its elements."""

from collections.abc import Iterable, Sequence

from amaranth import Value

from gfdm_rtl.primitives.arithmetic import Complex
from gfdm_rtl.primitives.sharing import Term

Sums = list[list[Term]]


def pairs_of(parts: Sequence[Value]) -> list[Complex]:
    return [Complex(re, im) for re, im in zip(parts[::2], parts[1::2], strict=True)]


def complex_terms(pairs: Iterable[tuple[Complex, Complex]], *, conjugate: bool = False) -> Sums:
    """Both parts of the sum of a·b, or of conj(a)·b."""
    real, imaginary = list[Term](), list[Term]()
    for a, b in pairs:
        real += [Term(a.re, b.re), Term(a.im, b.im, not conjugate)]
        imaginary += [Term(a.re, b.im), Term(a.im, b.re, conjugate)]
    return [real, imaginary]


def determinant_terms(a: Sequence[Value]) -> list[Term]:
    return [Term(a[0], a[1]), Term(a[2], a[2], True), Term(a[3], a[3], True)]


def times_vector_terms(a: Sequence[Value], x: Sequence[Complex], *, adjugate: bool = False) -> Sums:
    """Each part of a·x, or of adj(a)·x for two rows."""
    sums = []
    for row, own in enumerate(x):
        others: Sums = [[], []]
        if len(x) > 1:
            others = complex_terms([(Complex(a[2], a[3]), x[1 - row])], conjugate=row == 1)
        for part, terms in zip(own, others, strict=True):
            turned = [term._replace(negative=term.negative != adjugate) for term in terms]
            sums.append([Term(a[1 - row if adjugate else row], part), *turned])
    return sums
