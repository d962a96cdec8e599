/* The bit-true model of one MIMO-GFDM receiver, in C99. gfdm_model.h describes its calls.
 *
 * Every sum and product is exact: a design is refused if one could pass 63 bits. Bits are dropped only in
 * `quantise`. The sections below follow the data, and each has the name of its file in the Python model.
 */
#include "gfdm_model.h"

#include <stdlib.h>
#include <string.h>

enum {
    D = GFDM_BLOCK_SIZE,
    M = GFDM_SUBSYMBOLS,
    A = GFDM_ACTIVE_COUNT,
    T = GFDM_TRANSMIT,
    R = GFDM_RECEIVE,
    ROWS = GFDM_ROWS,
    LEVELS = GFDM_LEVELS,
    BITS = GFDM_BITS_PER_SYMBOL,
    LABELS = 1 << BITS,
    AXIS_CODES = 1 << BITS / 2
};

/* Above every metric and cost. */
#define UNSEEN (INT64_C(1) << 62)

/* ---- quantise */

typedef struct {
    int shift; /* low bits dropped; negative appends zeros */
    int64_t low, high;
    int rounding, overflow;
} Step;

/* C leaves << undefined on a negative number, and >> to the compiler. */
static inline int64_t shift_left(int64_t value, int bits) { return value * (INT64_C(1) << bits); }
static inline int64_t shift_right(int64_t value, int bits) { return value < 0 ? ~(~value >> bits) : value >> bits; }

static inline int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t most(int64_t a, int64_t b) { return a > b ? a : b; }

/* Round, then saturate or wrap. An overflow is noted in `flags`. */
static inline int64_t quantise(int64_t value, const Step *step, int *flags)
{
    if (step->shift <= 0) {
        value = shift_left(value, -step->shift);
    } else {
        const int64_t half = INT64_C(1) << (step->shift - 1);
        if (step->rounding == GFDM_ROUNDING_HALF_UP)
            value += half;
        else if (step->rounding == GFDM_ROUNDING_HALF_EVEN)
            value += half - 1 + (shift_right(value, step->shift) & 1);
        else if (step->rounding == GFDM_ROUNDING_ROUND)
            value += half - (value < 0);
        else if (step->rounding == GFDM_ROUNDING_FIX && value < 0)
            value += half - 1 + half;
        value = shift_right(value, step->shift);
    }
    const int64_t held = step->overflow == GFDM_OVERFLOW_WRAP
                             ? ((value - step->low) & (step->high - step->low)) + step->low
                             : least(most(value, step->low), step->high);
    *flags |= (held != value) * GFDM_FLAG_SATURATED;
    return held;
}

/* ---- Complex numbers. An index into a complex stage counts pairs of codes. */

typedef struct {
    int64_t re, im;
} Complex;

static inline Complex pair(int64_t re, int64_t im)
{
    const Complex value = {re, im};
    return value;
}

static inline Complex load(const int64_t *codes, int index) { return pair(codes[2 * index], codes[2 * index + 1]); }

static inline void store(int64_t *codes, int index, Complex value)
{
    codes[2 * index] = value.re;
    codes[2 * index + 1] = value.im;
}

static inline Complex plus(Complex a, Complex b) { return pair(a.re + b.re, a.im + b.im); }
static inline Complex minus(Complex a, Complex b) { return pair(a.re - b.re, a.im - b.im); }
static inline Complex times(Complex a, Complex b) { return pair(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re); }
static inline Complex scaled(Complex a, int64_t factor) { return pair(a.re * factor, a.im * factor); }
static inline Complex aligned(Complex a, int bits) { return pair(shift_left(a.re, bits), shift_left(a.im, bits)); }
static inline Complex conjugate(Complex a) { return pair(a.re, -a.im); }

static inline Complex quantise_parts(Complex value, const Step *step, int *flags)
{
    const int64_t re = quantise(value.re, step, flags);
    return pair(re, quantise(value.im, step, flags));
}

/* ---- Checks on the inputs */

static int all_within(const int64_t *codes, int count, int64_t low, int64_t high)
{
    int within = 1;
    for (int n = 0; n < count; n++)
        within &= low <= codes[n] && codes[n] <= high;
    return within;
}

#define IS_VALID(stage, codes) all_within(codes, GFDM_##stage##_CODES, GFDM_##stage##_LOW, GFDM_##stage##_HIGH)

static int is_valid_noise(int64_t noise) { return 1 <= noise && noise <= GFDM_NOISE_HIGH; }

static int is_valid_modulation(int bits) { return 0 < bits && bits <= BITS && (GFDM_MODULATIONS >> bits & 1); }
