/* ---- divider: division by a determinant, as a shift by its exponent and a product with a reciprocal */

enum { INDEX_BITS = {{ index_bits }} };

typedef struct {
    int shift;    /* the numerator is shifted left by this less the exponent, and keeps one bit to round by */
    Step aligned; /* always saturates */
    Step product;
} Quotient;

/* Both are 0 unless the determinant is positive. */
typedef struct {
    int exponent;    /* the place of its leading one */
    int64_t inverse; /* the table's entry for the bits below that */
} Reciprocal;

static Reciprocal reciprocal_of(int64_t value, const int64_t *table)
{
    Reciprocal found = {0, 0};
    if (value > 0) {
        while (value >> found.exponent > 1)
            found.exponent++;
        const int excess = found.exponent - INDEX_BITS;
        found.inverse = table[(excess > 0 ? value >> excess : value << -excess) - (1 << INDEX_BITS)];
    }
    return found;
}

static inline int64_t divide(int64_t numerator, Reciprocal by, const Quotient *steps, int *flags)
{
    const int shift = steps->shift - by.exponent;
    const int64_t limit = 4 * (steps->aligned.high + 1);
    int64_t shifted;
    if (by.inverse == 0)
        shifted = 0;
    else if (shift <= 0)
        shifted = shift_right(numerator, (int)least(-shift, 63));
    else /* Anything past the limit saturates, so limiting both factors only keeps the product in 64 bits. */
        shifted = least(most(numerator, -limit), limit) * least(INT64_C(1) << least(shift, 62), limit);
    return quantise(quantise(shifted, &steps->aligned, flags) * by.inverse, &steps->product, flags);
}

/* factor * adjugate/determinant. Where there is no inverse it is the identity, whose code is `one`. */
static void write_inverse(const Hermitian *adjoint, Reciprocal by, int64_t factor, int64_t one, const Quotient *steps,
                          int64_t *elements, int *flags)
{
    for (int n = 0; n < ELEMENTS; n++)
        elements[n] = by.inverse == 0 && n < T ? one : divide(factor * adjoint->element[n], by, steps, flags);
}
