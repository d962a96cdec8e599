/* ---- hermitian: exact arithmetic on a Hermitian matrix of one or two rows
 *
 * A stage holds its T^2 real elements: the diagonal, then both parts of the entry [0, 1].
 */

enum { ELEMENTS = T * T };

/* With one antenna the matrix is [a 0; 0 1], whose determinant and first row are all that is needed. */
typedef struct {
    int64_t element[4];
} Hermitian;

static inline Hermitian hermitian_of(const int64_t *elements)
{
    Hermitian a = { {1, 1, 0, 0} };
    for (int n = 0; n < ELEMENTS; n++)
        a.element[n] = elements[n];
    return a;
}

static inline int64_t determinant(Hermitian a)
{
    return a.element[0] * a.element[1] - a.element[2] * a.element[2] - a.element[3] * a.element[3];
}

static inline Hermitian adjugate(Hermitian a)
{
    const Hermitian found = { {a.element[1], a.element[0], -a.element[2], -a.element[3]} };
    return found;
}

static inline Complex off_diagonal(const Hermitian *a, int row)
{
    return pair(a->element[2], row ? -a->element[3] : a->element[3]);
}

/* One row of a x. */
static inline Complex times_vector(const Hermitian *a, const Complex *x, int row)
{
    return plus(scaled(x[row], a->element[row]), times(off_diagonal(a, row), x[T - 1 - row]));
}
