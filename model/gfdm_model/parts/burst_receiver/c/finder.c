/* ---- finder: the search for short trainings, which looks at phases alone */

static const struct {
    int64_t threshold, hold, memory, lag, mean_shift, level_shift, full_level;
} FINDING = {{ rules }};
static const Complex SECTOR_PHASORS[] = {{ sector_phasors }};
/* The correlation grows by these times the products of 0, 1, ... periods ago. */
static const int CHANGES[] = {{ changes }};

enum { SECTORS = LENGTH(SECTOR_PHASORS), KEPT_PRODUCTS = LENGTH(CHANGES) * PERIOD };

typedef struct {
    int64_t start, frequency, level[R], triggers;
} Candidate;

typedef struct {
    int sectors[PERIOD][R];
    Complex products[KEPT_PRODUCTS], correlation, peak;
    int64_t levels[R], peak_levels[R], triggers;
    int64_t mean, best, age; /* `best` is 0 once the last peak is forgotten */
} Finder;

/* One less below zero. */
static inline int64_t size_of(int64_t value) { return value < 0 ? ~value : value; }

/* Counted from 1 at the real axis; or 0 for silence. */
static inline int sector_of(Complex value)
{
    const int64_t a = size_of(value.re), b = size_of(value.im);
    const int within = (2 * b > a) + (b > a) + (b > 2 * a);
    return a || b ? 1 + (within ^ 7 * (value.re < 0) ^ 15 * (value.im < 0)) : 0;
}

static int64_t next_strength(Finder *f, int64_t time, const int64_t *centred)
{
    Complex product = {0, 0};
    int *sectors = f->sectors[time % PERIOD], place = (int)(time % KEPT_PRODUCTS);
    for (int r = 0; r < R; r++) {
        const Complex value = load(centred, r);
        const int earlier = sectors[r];
        f->levels[r] += size_of(value.re) + size_of(value.im) - (f->levels[r] >> FINDING.level_shift);
        sectors[r] = sector_of(value);
        if (earlier && sectors[r])
            product = plus(product, SECTOR_PHASORS[(SECTORS + sectors[r] - earlier) % SECTORS]);
    }
    f->products[place] = product;
    for (int back = 0; back < LENGTH(CHANGES); back++) {
        f->correlation = plus(f->correlation, scaled(f->products[place], CHANGES[back]));
        place += place < PERIOD ? KEPT_PRODUCTS - PERIOD : -PERIOD;
    }
    const int64_t a = size_of(f->correlation.re), b = size_of(f->correlation.im);
    return most(a, b) + least(a, b) / 2;
}

/* Returns 1, and writes the candidate, if one is certain from this sample on. */
static int find_candidate(Finder *f, int64_t time, const int64_t *centred, Candidate *candidate)
{
    static const int64_t ARCTANGENTS[] = {{ arctangents | indent(4) }};
    const int64_t strength = next_strength(f, time, centred);
    const int64_t excess = strength - (f->mean >> FINDING.mean_shift);
    f->mean += excess;
    if (strength > FINDING.threshold && strength > f->best) {
        f->best = strength;
        f->age = 0;
        f->peak = f->correlation;
        for (int r = 0; r < R; r++)
            f->peak_levels[r] = f->levels[r];
    } else if (f->best && (f->age || excess <= 0) && ++f->age == FINDING.hold) {
        candidate->start = (time - FINDING.lag) & {{ start_mask }};
        candidate->frequency = angle_of(f->peak, ARCTANGENTS);
        candidate->triggers = ++f->triggers & {{ triggers_mask }};
        for (int r = 0; r < R; r++)
            candidate->level[r] = logarithm(f->peak_levels[r]) - FINDING.full_level;
        return 1;
    } else if (f->age == FINDING.memory) {
        f->best = 0;
    }
    return 0;
}
