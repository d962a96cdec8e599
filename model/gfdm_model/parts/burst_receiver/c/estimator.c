/* ---- estimator: the channel's response on each data bin, from the training blocks */

enum { GROUP_COUNT = {{ group_count }}, FILTER_COUNT = {{ filter_count }}, TAP_COUNT = {{ taps }} };

static const short GROUP_OF[] = {{ groups }};
/* For each data bin: the first of the groups that it is made from, and its filter. */
static const short FIRST_GROUP[] = {{ firsts }};
static const short FILTER_OF[] = {{ rows }};
/* [modulation][filter][tap], with the modulations in the transmitter's order. */
static const int64_t SMOOTHING[] = {{ weights }};

typedef struct {
    Complex sums[GROUP_COUNT][R][T];
} Estimator;

/* Adds the n-th active bin to its group, turned back by each antenna's known quarter turns. */
static void gather(Estimator *e, int slot, int n, int r, Complex value)
{
    static const Complex BACK[] = { {1, 0}, {0, -1}, {-1, 0}, {0, 1} };
    const int turns = (slot + unsigned_bin(SIGNED_USED[n])) * (4 / TRAINING_BLOCKS);
    for (int t = 0; t < T; t++)
        e->sums[GROUP_OF[n]][r][t] = plus(e->sums[GROUP_OF[n]][r][t], times(value, BACK[t * turns % 4]));
}

/* Writes the data bins alone. */
static void smooth(const Estimator *e, int64_t modulation, int64_t *response)
{
    static const Step SMOOTH = {{ smooth }};
    for (int n = 0; n < LENGTH(SIGNED_DATA); n++) {
        const int64_t *weights = SMOOTHING + (MODULATION_PLACES[modulation] * FILTER_COUNT + FILTER_OF[n]) * TAP_COUNT;
        for (int path = 0; path < R * T; path++) {
            Complex exact = {0, 0};
            for (int tap = 0; tap < TAP_COUNT; tap++)
                exact = plus(exact, scaled(e->sums[FIRST_GROUP[n] + tap][path / T][path % T], weights[tap]));
            store(response, path * D + unsigned_bin(SIGNED_DATA[n]), quantised_parts(exact, &SMOOTH));
        }
    }
}
