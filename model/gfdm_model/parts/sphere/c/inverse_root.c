/* ---- inverse_root: 1/sqrt(energy) as a shift and a mantissa, by a table with linear interpolation */

enum {
    ENERGY_BITS = {{ energy_bits }},
    MANTISSA_BITS = {{ mantissa_bits }},
    OFFSET_BITS = {{ offset_bits }} /* the mantissa's bits below the table's index */
};

static const Step INTERPOLATE = {{ step }};

static const struct {
    int64_t base, slope;
} ROOTS[] = {{ table }};

/* energy * 4^shift / 2^ENERGY_BITS is the mantissa mu, from 1/4 up to 1. An energy of 0 gives 0 twice. */
typedef struct {
    int shift;
    int64_t inverse; /* 1/sqrt(mu) */
    int64_t root;    /* mu * inverse / 2^shift: the norm, as a share of a column's full scale */
} Root;

static Root inverse_root(int64_t energy, int *flags)
{
    Root found = {0, 0, 0};
    for (; energy < INT64_C(1) << (ENERGY_BITS - 2) && found.shift < ENERGY_BITS / 2 - 1; found.shift++)
        energy *= 4;
    const int excess = ENERGY_BITS - MANTISSA_BITS;
    const int64_t mantissa = excess >= 0 ? shift_right(energy, excess) : shift_left(energy, -excess);
    const int64_t index = mantissa >> OFFSET_BITS, offset = mantissa - (index << OFFSET_BITS);
    found.inverse = quantise((ROOTS[index].base << OFFSET_BITS) - ROOTS[index].slope * offset, &INTERPOLATE, flags);
    found.root = (mantissa * found.inverse) >> found.shift;
    return found;
}
