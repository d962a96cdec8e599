/* ---- The burst receiver's scalars: logarithms, powers and angles
 *
 * The burst receiver reports no overflows, so it leaves out all that reaches neither a byte nor a status.
 */

enum { OCTAVE = {{ octave }}, LOGARITHM_BITS = {{ mantissa_bits }}, ANGLE_STEPS = {{ angle_steps }} };

static inline int64_t quantised(int64_t value, const Step *step)
{
    int unreported = 0;
    return quantise(value, step, &unreported);
}

static inline Complex quantised_parts(Complex value, const Step *step)
{
    return pair(quantised(value.re, step), quantised(value.im, step));
}

static inline int64_t clamped(int64_t value, int64_t count) { return least(most(value, 0), count - 1); }

/* About OCTAVE log2. 0 counts as 1. */
static int64_t logarithm(int64_t value)
{
    static const int LOGARITHMS[] = {{ logarithms | indent(4) }};
    int exponent = 0;
    while (value >> exponent > 1)
        exponent++;
    return OCTAVE * exponent + LOGARITHMS[(value << LOGARITHM_BITS >> exponent) % LENGTH(LOGARITHMS)];
}

static int64_t power_of(int64_t code)
{
    static const int64_t POWERS[] = {{ powers | indent(4) }};
    return POWERS[code % OCTAVE] << code / OCTAVE;
}

/* By CORDIC. The table has its arctangents, and then half a turn. */
static int64_t angle_of(Complex value, const int64_t *table)
{
    Complex z = aligned(value, {{ angle_guard }});
    int64_t found = 0;
    if (value.re < 0) {
        z = pair(~z.re, ~z.im);
        found = value.im < 0 ? -table[ANGLE_STEPS] : table[ANGLE_STEPS];
    }
    for (int step = 0; step < ANGLE_STEPS; step++) {
        const int sign = z.im < 0 ? -1 : 1;
        z = plus(z, scaled(pair(shift_right(z.im, step), -shift_right(z.re, step)), sign));
        found += sign * table[step];
    }
    return found;
}
