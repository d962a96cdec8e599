/* ---- children: the cost of each child of a node of the search tree
 *
 * A branch holds the label at each level, from the root at the last level down to the node.
 */

enum {
    ROTATED_SHIFT = {{ rotated_shift }}, /* aligns Q^H y with R x */
    R_SHIFT = {{ r_shift }} /* aligns R x with Q^H y */
};

static const Step RESIDUAL = {{ residual }};
static const Step SQUARE = {{ square }};
static const Step ACCUMULATE = {{ accumulate }};

/* Each label's code on the two axes. */
static const struct {
    int re, im;
} AXES[LABELS] = {{ axis_codes }};

/* One vector's. */
typedef struct {
    const int64_t *r, *rotated, *penalty;
} Tree;

static inline Complex point_of(int label) { return pair(AMPLITUDES[AXES[label].re], AMPLITUDES[AXES[label].im]); }

/* One row of Q^H y, less what the levels above contribute. Exact. */
static inline Complex centre_of(const Tree *tree, const int *branch, int level)
{
    Complex sum = {0, 0};
    for (int above = level + 1; above < LEVELS; above++)
        sum = plus(sum, times(load(tree->r, level * LEVELS + above), point_of(branch[above])));
    return minus(aligned(load(tree->rotated, level), ROTATED_SHIFT), aligned(sum, R_SHIFT));
}

/* A squared residual and a penalty. */
static inline int64_t axis_cost(const Tree *tree, int level, int64_t centre, int code, int *flags)
{
    const int64_t point = load(tree->r, level * LEVELS + level).re * AMPLITUDES[code];
    const int64_t residual = quantise(centre - shift_left(point, R_SHIFT), &RESIDUAL, flags);
    return quantise(residual * residual, &SQUARE, flags) + tree->penalty[code];
}

/* Writes each label's cost. Far children are meant to saturate, so no overflow counts. */
static inline void child_costs(const Tree *tree, const int *branch, int level, int64_t *costs)
{
    const Complex centre = centre_of(tree, branch, level);
    Complex by_code[AXIS_CODES];
    int uncounted = 0;
    for (int code = 0; code < AXIS_CODES; code++) {
        by_code[code].re = axis_cost(tree, level, centre.re, code, &uncounted);
        by_code[code].im = axis_cost(tree, level, centre.im, code, &uncounted);
    }
    for (int label = 0; label < LABELS; label++)
        costs[label] = by_code[AXES[label].re].re + by_code[AXES[label].im].im;
}

/* The same costs, added up on the way to one leaf. Here an overflow counts. */
static int64_t leaf_metric(const Tree *tree, const int *leaf, int *flags)
{
    int64_t metric = 0;
    for (int level = LEVELS - 1; level >= 0; level--) {
        const Complex centre = centre_of(tree, leaf, level);
        metric += axis_cost(tree, level, centre.re, AXES[leaf[level]].re, flags);
        metric += axis_cost(tree, level, centre.im, AXES[leaf[level]].im, flags);
        metric = quantise(metric, &ACCUMULATE, flags);
    }
    return metric;
}

/* What a search has found so far. */
typedef struct {
    int best[LEVELS];
    int64_t best_metric, nodes;
    int64_t counter_metrics[LEVELS][BITS]; /* with soft output */
    int cut_short;
} Found;
