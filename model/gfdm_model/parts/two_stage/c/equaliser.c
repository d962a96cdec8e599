/* ---- equaliser: the MMSE filter of each bin, s = G^-1 H^H y with G = H^H H + N0 I, and its covariance N0 G^-1
 *
 * G^-1 is adj(G)/det(G). The adjugate's products are exact and the division comes last, because on a nearly
 * singular channel they almost cancel.
 */

/* These two bring H^H H and N0 to one binary point. */
enum { PRODUCT_SHIFT = {{ product_shift }}, NOISE_SHIFT = {{ noise_shift }} };

/* Less would let the rounding of G be taken for a direction in which the channel can be seen. */
static const int64_t LEAST_NOISE = {{ least_noise }};
static const int64_t UNIT_COVARIANCE = {{ one }};
static const Step GRAM = {{ gram }};
static const Step MATCHED = {{ matched }};
static const Quotient COVARIANCE = {{ covariance }};
static const Quotient EQUALISED = {{ equalised }};

static const int64_t RECIPROCALS[1 << INDEX_BITS] = {{ table }};

typedef struct {
    Hermitian adjugate;
    Reciprocal reciprocal;
} Inverse;

/* Column t of one bin's H, conjugated, times R values that are `stride` apart. */
static inline Complex inner_product(const int64_t *h, int t, const int64_t *values, int stride)
{
    Complex sum = {0, 0};
    for (int r = 0; r < R; r++)
        sum = plus(sum, times(conjugate(load(h, r * T + t)), load(values, r * stride)));
    return sum;
}

/* For one bin, of the M A that carry data. */
static Inverse invert_bin(const int64_t *matrix, int64_t noise, int bin, int64_t *covariance, int *flags)
{
    const int64_t *h = matrix + 2 * bin * R * T, loading = most(noise, LEAST_NOISE);
    int64_t gram[4];
    for (int t = 0; t < T; t++) {
        const int64_t energy = inner_product(h, t, h + 2 * t, T).re;
        gram[t] = quantise((energy << PRODUCT_SHIFT) + (loading << NOISE_SHIFT), &GRAM, flags);
    }
    if (T == 2)
        store(gram, 1, quantise_parts(aligned(inner_product(h, 0, h + 2, T), PRODUCT_SHIFT), &GRAM, flags));
    const Inverse found = {adjugate(hermitian_of(gram)), reciprocal_of(determinant(hermitian_of(gram)), RECIPROCALS)};
    /* A bin that cannot be inverted tells nothing: its estimate is 0, and its covariance I. */
    write_inverse(&found.adjugate, found.reciprocal, loading, UNIT_COVARIANCE, &COVARIANCE, covariance + bin * ELEMENTS,
                  flags);
    return found;
}

static void equalise_bin(const int64_t *grouped, const int64_t *matrix, const Inverse *inverse, int bin,
                         int64_t *equalised, int *flags)
{
    const int64_t *h = matrix + 2 * bin * R * T, *y = grouped + 2 * (bin / M * ROWS + bin % M);
    Complex matched[T];
    for (int t = 0; t < T; t++)
        matched[t] = quantise_parts(inner_product(h, t, y, M), &MATCHED, flags);
    for (int t = 0; t < T; t++) {
        const Complex numerator = times_vector(&inverse->adjugate, matched, t);
        const int64_t re = divide(numerator.re, inverse->reciprocal, &EQUALISED, flags);
        store(equalised, bin * T + t, pair(re, divide(numerator.im, inverse->reciprocal, &EQUALISED, flags)));
    }
}

int gfdm_equaliser(const int64_t *grouped, const int64_t *matrix, int64_t noise, int64_t *equalised,
                   int64_t *covariance)
{
    if (!grouped || !matrix || !equalised || !covariance)
        return GFDM_NULL_POINTER;
    if (!IS_VALID(GROUPED, grouped) || !IS_VALID(MATRIX, matrix) || !is_valid_noise(noise))
        return GFDM_OUT_OF_RANGE;
    int flags = 0;
    for (int bin = 0; bin < A * M; bin++) {
        const Inverse inverse = invert_bin(matrix, noise, bin, covariance, &flags);
        equalise_bin(grouped, matrix, &inverse, bin, equalised, &flags);
    }
    return flags;
}
