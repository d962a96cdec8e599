/* ---- demapper: max-log detection of one subsymbol's T symbols, from their estimates and P
 *
 * With the points x as odd integers and the estimates u in the same units, the cost is
 *
 *     x^H (P - I) x - 2 Re(x^H b),        b = P u.
 *
 * After b it is exact. For each point of one antenna the other's best point is found axis by axis.
 */

/* These two bring P and b to the costs' binary point. */
enum { PRECISION_SHIFT = {{ precision_shift }}, CORRELATION_SHIFT = {{ correlation_shift }} };

static const int64_t UNIT_COST = {{ one }};
static const Step AMPLITUDE = {{ amplitude }};
static const Step CORRELATION = {{ correlation }};
static const Step LLR = {{ llr }}; /* idle without soft output, as is the next */
static const int64_t CLIPPED = {{ clipped }};

typedef struct {
    int bits;
    int64_t amplitude_scale; /* sqrt(energy) over the estimates' gain */
    int64_t llr_scale;       /* 2/energy, since the costs are halved */
    int64_t reach;           /* the least margin whose LLR is clipped */
    int amplitudes[AXIS_CODES]; /* the odd integer that each code of an axis stands for */
} Modulation;

static const Modulation MODULATIONS[] = {{ modulations }};

static const Modulation *modulation_of(int bits)
{
    const Modulation *modulation = MODULATIONS;
    while (modulation->bits != bits)
        modulation++;
    return modulation;
}

typedef struct {
    Hermitian gram; /* P - I */
    Complex b[T];
} Terms;

/* `estimates` points at the first antenna's, and the second's is M further. */
static inline Terms cost_terms(const int64_t *estimates, const int64_t *precision, int64_t scale, int *flags)
{
    const Hermitian p = hermitian_of(precision);
    Terms terms = {p, { {0, 0} }};
    Complex u[T];
    for (int t = 0; t < T; t++)
        u[t] = quantise_parts(scaled(load(estimates, t * M), scale), &AMPLITUDE, flags);
    for (int t = 0; t < T; t++)
        terms.b[t] = aligned(quantise_parts(times_vector(&p, u, t), &CORRELATION, flags), CORRELATION_SHIFT);
    for (int n = 0; n < ELEMENTS; n++)
        terms.gram.element[n] = shift_left(p.element[n], PRECISION_SHIFT) - (n < T ? UNIT_COST : 0);
    return terms;
}

/* Half of one axis's cost, less a term that every amplitude has. */
static inline int64_t axis_cost(int64_t amplitude, int64_t diagonal, int64_t correlation)
{
    return amplitude * amplitude / 2 * diagonal - amplitude * correlation;
}

/* Over an axis of so many values. The best has the correlation's sign. */
static inline int64_t least_axis_cost(int values, int64_t diagonal, int64_t correlation)
{
    int64_t best = UNSEEN;
    for (int amplitude = 1; amplitude < values; amplitude += 2)
        best = least(best, axis_cost(amplitude, diagonal, most(correlation, -correlation)));
    return best;
}

/* Tries each point of antenna t, with the best point of the other. Writes the least cost of [part][axis code]. */
static inline void least_costs(const Terms *terms, int t, const Modulation *modulation, int64_t costs[2][AXIS_CODES])
{
    const int values = 1 << modulation->bits / 2, other = T - 1 - t;
    const int64_t *diagonal = terms->gram.element;
    for (int code = 0; code < AXIS_CODES; code++)
        costs[0][code] = costs[1][code] = UNSEEN;
    for (int re = 0; re < values; re++)
        for (int im = 0; im < values; im++) {
            const Complex x = pair(modulation->amplitudes[re], modulation->amplitudes[im]);
            int64_t cost = axis_cost(x.re, diagonal[t], terms->b[t].re) + axis_cost(x.im, diagonal[t], terms->b[t].im);
            if (T == 2) {
                const Complex left = minus(terms->b[other], times(off_diagonal(&terms->gram, other), x));
                cost += least_axis_cost(values, diagonal[other], left.re);
                cost += least_axis_cost(values, diagonal[other], left.im);
            }
            costs[0][re] = least(costs[0][re], cost);
            costs[1][im] = least(costs[1][im], cost);
        }
}

/* The least cost with that bit of the axis code 1, less that with it 0. */
static inline int64_t margin_of(const int64_t *costs, int place)
{
    int64_t by_bit[2] = {UNSEEN, UNSEEN};
    for (int code = 0; code < AXIS_CODES; code++)
        by_bit[code >> place & 1] = least(by_bit[code >> place & 1], costs[code]);
    return by_bit[1] - by_bit[0];
}

static inline int64_t llr_of(int64_t margin, const Modulation *modulation, int *flags)
{
    const int64_t distance = most(margin, -margin);
    const int64_t size =
        distance < modulation->reach ? quantise(distance * modulation->llr_scale, &LLR, flags) : CLIPPED;
    return margin < 0 ? -size : size;
}

static int demap(const int64_t *estimate, const int64_t *precision, const Modulation *modulation, int64_t *symbols,
                 int64_t *llr)
{
    int flags = 0;
    for (int a = 0; a < A; a++)
        for (int m = 0; m < M; m++) {
            const int64_t *estimates = estimate + 2 * (a * LEVELS + m);
            const Terms terms = cost_terms(estimates, precision + a * ELEMENTS, modulation->amplitude_scale, &flags);
            for (int t = 0; t < T; t++) {
                const int symbol = (t * M + m) * A + a;
                int64_t costs[2][AXIS_CODES];
                least_costs(&terms, t, modulation, costs);
                symbols[symbol] = 0;
                /* A label's bits take turns between the axes, from the most significant down. A tie gives 0. */
                for (int bit = 0; bit < modulation->bits; bit++) {
                    const int64_t margin = margin_of(costs[bit % 2], (modulation->bits - 1 - bit) / 2);
                    symbols[symbol] = 2 * symbols[symbol] + (margin < 0);
                    if (GFDM_SOFT_OUTPUT)
                        llr[symbol * BITS + bit] = llr_of(margin, modulation, &flags);
                }
                for (int bit = modulation->bits; GFDM_SOFT_OUTPUT && bit < BITS; bit++)
                    llr[symbol * BITS + bit] = 0;
            }
        }
    return flags;
}

int gfdm_demapper(const int64_t *estimate, const int64_t *precision, int bits_per_symbol, int64_t *symbols,
                  int64_t *llr)
{
    if (!estimate || !precision || !symbols || (GFDM_SOFT_OUTPUT && !llr))
        return GFDM_NULL_POINTER;
    if (!IS_VALID(ESTIMATE, estimate) || !IS_VALID(PRECISION, precision))
        return GFDM_OUT_OF_RANGE;
    if (!is_valid_modulation(bits_per_symbol))
        return GFDM_BAD_MODULATION;
    return demap(estimate, precision, modulation_of(bits_per_symbol), symbols, llr);
}
