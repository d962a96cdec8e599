/* ---- despreader: from a subcarrier's M bins to its symbols' estimates, and to P, their precision
 *
 * P is the inverse of the bins' mean covariance.
 */

/* Added to the diagonal of the M covariances' sum, it keeps P inside its format. */
static const int64_t LOADING = {{ loading }};
static const int64_t UNIT_PRECISION = {{ one }};
static const Step MEAN = {{ mean }};
static const Step ESTIMATE = {{ estimate }};
static const Quotient PRECISION = {{ precision }};

/* The sum is divided by a power of two, and not by M. These make up for that. */
static const int64_t MEAN_RECIPROCALS[1 << INDEX_BITS] = {{ table }};

/* [bin i][subsymbol m] */
static const Complex DESPREADING[M][M] = {{ twiddles }};

static int invert_means(const int64_t *covariance, int64_t *precision)
{
    int flags = 0;
    for (int a = 0; a < A; a++) {
        int64_t mean[ELEMENTS];
        for (int n = 0; n < ELEMENTS; n++) {
            int64_t total = n < T ? LOADING : 0;
            for (int i = 0; i < M; i++)
                total += covariance[(a * M + i) * ELEMENTS + n];
            mean[n] = quantise(total, &MEAN, &flags);
        }
        const Hermitian adjoint = adjugate(hermitian_of(mean));
        const Reciprocal by = reciprocal_of(determinant(hermitian_of(mean)), MEAN_RECIPROCALS);
        /* P = I claims nothing. */
        write_inverse(&adjoint, by, 1, UNIT_PRECISION, &PRECISION, precision + a * ELEMENTS, &flags);
    }
    return flags;
}

static int despread(const int64_t *equalised, int64_t *estimate)
{
    int flags = 0;
    for (int a = 0; a < A; a++)
        for (int t = 0; t < T; t++)
            for (int m = 0; m < M; m++) {
                Complex sum = {0, 0};
                for (int i = 0; i < M; i++)
                    sum = plus(sum, times(load(equalised, (a * M + i) * T + t), DESPREADING[i][m]));
                store(estimate, a * LEVELS + t * M + m, quantise_parts(sum, &ESTIMATE, &flags));
            }
    return flags;
}

int gfdm_despreader(const int64_t *equalised, const int64_t *covariance, int64_t *estimate, int64_t *precision)
{
    if (!equalised || !covariance || !estimate || !precision)
        return GFDM_NULL_POINTER;
    if (!IS_VALID(EQUALISED, equalised) || !IS_VALID(COVARIANCE, covariance))
        return GFDM_OUT_OF_RANGE;
    return invert_means(covariance, precision) | despread(equalised, estimate);
}
