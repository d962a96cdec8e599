/* ---- walk: depth-first sphere decoding of one vector
 *
 * The search starts at the last level. A node's children are tried in order of their cost, the lowest label
 * first on a tie. A child is accepted only if its metric is strictly below the best leaf's, so of two equal
 * leaves the first one found wins; the first rejection ends that level. An accepted child counts as a node.
 * Soft output widens that radius, and changes nothing else.
 */

static inline int cheapest(const int64_t *costs)
{
    int child = 0;
    for (int label = 1; label < LABELS; label++)
        if (costs[label] < costs[child])
            child = label;
    return child;
}

static void walk(const Tree *tree, int64_t allowance, int64_t noise, Found *found)
{
    int branch[LEVELS] = {0}, level = LEVELS - 1, uncounted = 0;
    int64_t partial_metrics[LEVELS + 1] = {0}; /* of the branch's nodes, and last the root's 0 */
    int64_t costs[LEVELS][LABELS];             /* UNSEEN once a child is tried */
#if GFDM_SOFT_OUTPUT
    const int64_t reach = reach_of(noise);
    for (int n = 0; n < LEVELS * BITS; n++)
        found->counter_metrics[n / BITS][n % BITS] = UNSEEN;
#else
    (void)noise;
#endif
    for (int n = 0; n < LEVELS; n++)
        found->best[n] = 0;
    found->best_metric = UNSEEN;
    found->nodes = found->cut_short = 0;

    child_costs(tree, branch, level, costs[level]);
    while (level < LEVELS) {
        const int child = cheapest(costs[level]);
        const int64_t cost = costs[level][child], parent = partial_metrics[level + 1];
        const int64_t metric = cost == UNSEEN ? UNSEEN : quantise(parent + cost, &ACCUMULATE, &uncounted);
#if GFDM_SOFT_OUTPUT
        const int64_t radius = soft_radius(found, branch, level, reach);
#else
        const int64_t radius = found->best_metric;
#endif
        costs[level][child] = UNSEEN;
        if (metric >= radius) {
            level++;
            continue;
        }
        if (found->nodes == allowance) {
            found->cut_short = 1;
            return;
        }
        found->nodes++;
        branch[level] = child;
        partial_metrics[level] = metric;
        if (LEVELS > 1 && level > 0) {
            level--;
            child_costs(tree, branch, level, costs[level]);
            continue;
        }
#if GFDM_SOFT_OUTPUT
        meet_leaf(found, branch, metric);
#endif
        if (metric < found->best_metric) {
            found->best_metric = metric;
            for (int n = 0; n < LEVELS; n++)
                found->best[n] = branch[n];
        }
#if GFDM_SOFT_OUTPUT
        meet_other_leaves(found, child, parent, costs[0]);
#endif
        level = 1;
    }
}
