/* ---- The detector: the units from `response` and `grouped` on, joined */

typedef struct {
    int64_t noise, matrix[GFDM_MATRIX_CODES], q[GFDM_Q_CODES], r[GFDM_R_CODES], order[GFDM_ORDER_CODES];
    int64_t rotated[GFDM_ROTATED_CODES], decisions[GFDM_DECISIONS_CODES], level_llr[GFDM_DECISIONS_CODES * BITS];
    int64_t metric[A], nodes[A], cut_short[A];
} Detector;

static int prepare(Detector *d, const int64_t *response, int64_t noise, int bits_per_symbol)
{
    const int flags = build(response, d->matrix);
    (void)bits_per_symbol;
    d->noise = noise;
    return flags | factorise(d->matrix, noise, d->q, d->r, d->order);
}

static int detect(Detector *d, const Chosen *chosen, const int64_t *grouped, int64_t *symbols, int64_t *llr)
{
    int flags = rotate(d->q, grouped, d->rotated);
    flags |= decode(chosen, d->r, d->rotated, d->noise, d->decisions, d->metric, d->nodes, d->cut_short, d->level_llr);
    to_data_order(d->decisions, d->order, 1, symbols);
    if (GFDM_SOFT_OUTPUT)
        to_data_order(d->level_llr, d->order, BITS, llr);
    return flags;
}
