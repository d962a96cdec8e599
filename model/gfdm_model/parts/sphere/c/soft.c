/* ---- soft: each bit's best counter-hypothesis, and LLRs from them
 *
 * This is the single tree search of Studer and Boelcskei. A bit's counter-hypothesis is the nearest leaf that
 * differs from the best leaf in that bit. A level's bits are its label's, the most significant first.
 */

/* noise * REACH_SCALE >> REACH_SHIFT is the clipping level as a metric. With no clipping the scale is 0. */
static const int64_t REACH_SCALE = {{ reach_scale }};
static const int REACH_SHIFT = {{ reach_shift }};
static const int64_t NUMERATOR = {{ numerator }}; /* over the noise code, it is 1/N0 */
static const Step LLR = {{ step }};
static const int64_t CLIPPED = {{ clipped }};
static const int64_t UNPROVEN = {{ unproven }}; /* the LLR of a bit whose counter-hypothesis the budget left unfound */

/* A counter-hypothesis this far above the best leaf is clipped. */
static int64_t reach_of(int64_t noise)
{
    const uint64_t limit = (uint64_t)GFDM_METRIC_HIGH + 1;
    /* A larger scale passes the limit all the same, and this one keeps the product in 64 bits. */
    const uint64_t product = (uint64_t)noise * (uint64_t)least(REACH_SCALE, INT64_C(1) << 32);
    const uint64_t reach = (product >> least(REACH_SHIFT, 63)) + 1;
    return (int64_t)(REACH_SCALE && reach < limit ? reach : limit);
}

static inline int has_bit(int label, int bit) { return label >> (BITS - 1 - bit) & 1; }

/* The largest counter-metric of the bits that a child at `level` could still improve, up to the reach. Those are
 * the bits of that level and below, and the bits above in which the branch has left the best leaf. */
static int64_t soft_radius(const Found *found, const int *branch, int level, int64_t reach)
{
    int64_t radius = 0;
    for (int other = 0; other < LEVELS; other++)
        for (int bit = 0; bit < BITS; bit++)
            if (other <= level || has_bit(branch[other] ^ found->best[other], bit))
                radius = most(radius, found->counter_metrics[other][bit]);
    return least(radius, found->best_metric + reach);
}

/* Of a leaf and the best one so far, the worse is a counter-hypothesis where their bits differ. */
static void meet_leaf(Found *found, const int *branch, int64_t metric)
{
    for (int level = 0; level < LEVELS; level++)
        for (int bit = 0; bit < BITS; bit++)
            if (has_bit(branch[level] ^ found->best[level], bit)) {
                int64_t *counter = &found->counter_metrics[level][bit];
                *counter = metric < found->best_metric ? found->best_metric : least(*counter, metric);
            }
}

/* A leaf's siblings can improve only the last level's bits, so all are taken at once. */
static void meet_other_leaves(Found *found, int label, int64_t parent, const int64_t *costs)
{
    int uncounted = 0;
    for (int bit = 0; bit < BITS; bit++)
        if (!has_bit(label ^ found->best[0], bit)) {
            int64_t cost = UNSEEN, *counter = &found->counter_metrics[0][bit];
            for (int other = 0; other < LABELS; other++)
                if (has_bit(other ^ label, bit))
                    cost = least(cost, costs[other]);
            *counter = least(*counter, quantise(parent + cost, &ACCUMULATE, &uncounted));
        }
}

/* One vector's, positive for a 0. */
static void write_llrs(const Found *found, int64_t noise, int64_t *llr, int *flags)
{
    const int64_t reach = reach_of(noise), inverse = NUMERATOR / noise;
    for (int level = 0; level < LEVELS; level++)
        for (int bit = 0; bit < BITS; bit++) {
            const int64_t counter = found->counter_metrics[level][bit], margin = most(counter - found->best_metric, 0);
            int64_t size = CLIPPED;
            if (found->cut_short && counter == UNSEEN)
                size = UNPROVEN;
            else if (margin < reach)
                size = quantise(margin * inverse, &LLR, flags);
            llr[level * BITS + bit] = has_bit(found->best[level], bit) ? -size : size;
        }
}
