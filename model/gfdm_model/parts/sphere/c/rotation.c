/* ---- rotation: Q^H y. The sums are exact, and are quantised once. */

static const Step ROTATE = {{ rotate }};

static int rotate(const int64_t *q, const int64_t *grouped, int64_t *rotated)
{
    int flags = 0;
    for (int a = 0; a < A; a++)
        for (int level = 0; level < LEVELS; level++) {
            Complex sum = {0, 0};
            for (int row = a * ROWS; row < (a + 1) * ROWS; row++)
                sum = plus(sum, times(conjugate(load(q, row * LEVELS + level)), load(grouped, row)));
            store(rotated, a * LEVELS + level, quantise_parts(sum, &ROTATE, &flags));
        }
    return flags;
}

int gfdm_rotation(const int64_t *q, const int64_t *grouped, int64_t *rotated)
{
    if (!q || !grouped || !rotated)
        return GFDM_NULL_POINTER;
    return IS_VALID(Q, q) && IS_VALID(GROUPED, grouped) ? rotate(q, grouped, rotated) : GFDM_OUT_OF_RANGE;
}
