/* ---- fft: prefix removal and the FFT, as a streaming radix-2^2 pipeline computes it
 *
 * Decimation in frequency: radix-4 passes, then one of radix 2 if needed, then one of radix 3 or 5. Within a
 * pass the sums and the product with the twiddle are exact, and the result is quantised once.
 */

/* Splits each run of `length` values into `radix` runs. */
typedef struct {
    int length, radix;
    int first_twiddle; /* where its exp(-j 2 pi n / length) start */
    Step step;
} Pass;

/* Where the pipeline leaves each bin. For a power of two this is bit reversal. */
static const short POSITIONS[D] = {{ positions }};

/* A pass's result: a sum, times the twiddle of that turn. The last pass needs no multiplier. */
static inline Complex finish(Complex sum, int turn, const Pass *pass, const Complex *twiddles, int *flags)
{
    const Complex exact = pass->length > pass->radix ? times(sum, twiddles[pass->first_twiddle + turn]) : sum;
    return quantise_parts(exact, &pass->step, flags);
}

static inline int radix_4_pass(Complex *x, const Pass *pass, const Complex *twiddles)
{
    static const int TURNS[4] = {0, 2, 1, 3};
    const int span = pass->length / 4;
    int flags = 0;
    for (Complex *run = x; run < x + D; run += pass->length)
        for (int n = 0; n < span; n++) {
            Complex *a = run + n, *b = a + span, *c = b + span, *d = c + span;
            const Complex even = plus(*a, *c), odd = plus(*b, *d);
            const Complex straight = minus(*a, *c), turned = times(minus(*b, *d), pair(0, -1));
            const Complex sums[] = {plus(even, odd), minus(even, odd), plus(straight, turned), minus(straight, turned)};
            for (int branch = 0; branch < 4; branch++)
                a[branch * span] = finish(sums[branch], n * TURNS[branch], pass, twiddles, &flags);
        }
    return flags;
}

static inline int radix_2_pass(Complex *x, const Pass *pass, const Complex *twiddles)
{
    const int span = pass->length / 2;
    int flags = 0;
    for (Complex *run = x; run < x + D; run += pass->length)
        for (int n = 0; n < span; n++) {
            const Complex a = run[n], b = run[n + span];
            run[n] = finish(plus(a, b), 0, pass, twiddles, &flags);
            run[n + span] = finish(minus(a, b), n, pass, twiddles, &flags);
        }
    return flags;
}

/* The last pass: a plain DFT of each run of 3 or 5. */
static inline int odd_pass(Complex *x, const Pass *pass, const Complex *twiddles)
{
    int flags = 0;
    for (Complex *run = x; run < x + D; run += pass->length) {
        Complex sums[5] = { {0, 0} };
        for (int index = 0; index < pass->radix; index++)
            for (int n = 0; n < pass->radix; n++)
                sums[index] = plus(sums[index], times(run[n], twiddles[pass->first_twiddle + n * index % pass->radix]));
        for (int index = 0; index < pass->radix; index++)
            run[index] = quantise_parts(sums[index], &pass->step, &flags);
    }
    return flags;
}

/* In place, which leaves the bins at their POSITIONS. */
static inline int run_passes(const Pass *passes, size_t count, const Complex *twiddles, Complex *x)
{
    int flags = 0;
    for (size_t number = 0; number < count; number++) {
        const Pass pass = passes[number];
        if (pass.radix == 4)
            flags |= radix_4_pass(x, &pass, twiddles);
        else
            flags |= pass.radix == 2 ? radix_2_pass(x, &pass, twiddles) : odd_pass(x, &pass, twiddles);
    }
    return flags;
}

static inline int transform(const Pass *passes, size_t count, const Complex *twiddles, const int64_t *samples,
                            int64_t *spectrum)
{
    int flags = 0;
    for (int antenna = 0; antenna < R; antenna++) {
        Complex x[D];
        for (int n = 0; n < D; n++)
            x[n] = load(samples, antenna * GFDM_BLOCK_SAMPLES + GFDM_CYCLIC_PREFIX + n);
        flags |= run_passes(passes, count, twiddles, x);
        for (int bin = 0; bin < D; bin++)
            store(spectrum, antenna * D + bin, x[POSITIONS[bin]]);
    }
    return flags;
}
