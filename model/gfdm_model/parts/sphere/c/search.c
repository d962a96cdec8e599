/* ---- search: each vector of a block in turn, under a node budget that a pool of vectors shares */

static const Chosen ALL_VECTORS = {NULL, A, {{ pools }}};
static const int64_t BUDGET = {{ budget }}; /* the nodes that each vector brings to its pool */

/* Pool p holds the chosen vectors n = p modulo the pools. The results of the others are left alone. */
static int decode(const Chosen *chosen, const int64_t *r, const int64_t *rotated, int64_t noise, int64_t *decisions,
                  int64_t *metric, int64_t *nodes, int64_t *cut_short, int64_t *level_llr)
{
    int flags = 0;
    int64_t penalty[AXIS_CODES];
    regularise(noise, penalty, &flags);
    for (int pool = 0; pool < chosen->pools; pool++) {
        /* Every vector keeps enough for one descent; the rest is shared, first come first served. */
        int64_t spare = (chosen->count - pool + chosen->pools - 1) / chosen->pools * (BUDGET - LEVELS);
        for (int n = pool; n < chosen->count; n += chosen->pools) {
            const int a = chosen->places ? chosen->places[n] : n;
            const Tree tree = {r + 2 * a * LEVELS * LEVELS, rotated + 2 * a * LEVELS, penalty};
            Found found;
            walk(&tree, LEVELS + spare, noise, &found);
            spare -= found.nodes - LEVELS;
            for (int level = 0; level < LEVELS; level++)
                decisions[a * LEVELS + level] = found.best[level];
            metric[a] = leaf_metric(&tree, found.best, &flags);
            nodes[a] = found.nodes;
            cut_short[a] = found.cut_short;
            flags |= found.cut_short ? GFDM_FLAG_CUT_SHORT : 0;
#if GFDM_SOFT_OUTPUT
            write_llrs(&found, noise, level_llr + a * LEVELS * BITS, &flags);
#else
            (void)level_llr;
#endif
        }
    }
    return flags;
}

int gfdm_search(const int64_t *r, const int64_t *rotated, int64_t noise, int64_t *decisions, int64_t *metric,
                int64_t *nodes, int64_t *cut_short, int64_t *level_llr)
{
    if (!r || !rotated || !decisions || !metric || !nodes || !cut_short || (GFDM_SOFT_OUTPUT && !level_llr))
        return GFDM_NULL_POINTER;
    if (!IS_VALID(R, r) || !IS_VALID(ROTATED, rotated) || !is_valid_noise(noise))
        return GFDM_OUT_OF_RANGE;
    return decode(&ALL_VECTORS, r, rotated, noise, decisions, metric, nodes, cut_short, level_llr);
}
