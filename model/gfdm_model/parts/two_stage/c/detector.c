/* ---- The detector: the units from `response` and `grouped` on, joined */

typedef struct {
    const Modulation *modulation;
    Inverse inverses[A * M];
    int64_t matrix[GFDM_MATRIX_CODES], covariance[GFDM_COVARIANCE_CODES], precision[GFDM_PRECISION_CODES];
    int64_t equalised[GFDM_EQUALISED_CODES], estimate[GFDM_ESTIMATE_CODES];
} Detector;

static int prepare(Detector *d, const int64_t *response, int64_t noise, int bits_per_symbol)
{
    int flags = build(response, d->matrix);
    d->modulation = modulation_of(bits_per_symbol);
    for (int bin = 0; bin < A * M; bin++)
        d->inverses[bin] = invert_bin(d->matrix, noise, bin, d->covariance, &flags);
    return flags | invert_means(d->covariance, d->precision);
}

static const Chosen ALL_VECTORS = {NULL, A, 1};

static int detect(Detector *d, const Chosen *chosen, const int64_t *grouped, int64_t *symbols, int64_t *llr)
{
    int flags = 0;
    (void)chosen; /* no subcarrier bears on another, so it decides them all */
    for (int bin = 0; bin < A * M; bin++)
        equalise_bin(grouped, d->matrix, &d->inverses[bin], bin, d->equalised, &flags);
    flags |= despread(d->equalised, d->estimate);
    return flags | demap(d->estimate, d->precision, d->modulation, symbols, llr);
}
