/* ---- unsort: from tree order back to data order. No bits change. */

/* The `size` codes at a level whose column is t M + m go to [t, m A + a]. */
static void to_data_order(const int64_t *by_level, const int64_t *order, int size, int64_t *by_symbol)
{
    for (int a = 0; a < A; a++)
        for (int level = 0; level < LEVELS; level++)
            for (int n = 0; n < size; n++)
                by_symbol[(order[a * LEVELS + level] * A + a) * size + n] = by_level[(a * LEVELS + level) * size + n];
}

static int names_each_column(const int64_t *order)
{
    for (int a = 0; a < A; a++) {
        long named = 0;
        for (int level = 0; level < LEVELS; level++)
            named |= 1L << order[a * LEVELS + level];
        if (named != (1L << LEVELS) - 1)
            return 0;
    }
    return 1;
}

int gfdm_unsort(const int64_t *decisions, const int64_t *level_llr, const int64_t *order, int64_t *symbols,
                int64_t *llr)
{
    if (!decisions || !order || !symbols || (GFDM_SOFT_OUTPUT && (!level_llr || !llr)))
        return GFDM_NULL_POINTER;
    if (!IS_VALID(DECISIONS, decisions) || !IS_VALID(ORDER, order))
        return GFDM_OUT_OF_RANGE;
    if (!names_each_column(order))
        return GFDM_BAD_ORDER;
#if GFDM_SOFT_OUTPUT
    if (!IS_VALID(LEVEL_LLR, level_llr))
        return GFDM_OUT_OF_RANGE;
    to_data_order(level_llr, order, BITS, llr);
#endif
    to_data_order(decisions, order, 1, symbols);
    return 0;
}
