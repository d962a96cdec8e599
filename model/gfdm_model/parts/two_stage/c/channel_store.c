/* ---- channel_store: H[a, i, r, t] = weight[i] * response[r, t, bin i of subcarrier a] */

#ifdef GFDM_WEIGHT_WIDTH
static const Complex WEIGHTS[M] = {{ weights }};
static const Step ENTRY = {{ entry }};
#endif

static int build(const int64_t *response, int64_t *matrix)
{
    int flags = 0;
    for (int bin = 0; bin < A * M; bin++)
        for (int path = 0; path < R * T; path++) {
            Complex entry = load(response, path * D + bin_of(bin / M, bin % M));
#ifdef GFDM_WEIGHT_WIDTH /* the Dirichlet filter's weights are all 1 */
            entry = quantise_parts(times(entry, WEIGHTS[bin % M]), &ENTRY, &flags);
#endif
            store(matrix, bin * R * T + path, entry);
        }
    return flags;
}

int gfdm_channel_store(const int64_t *response, int64_t *matrix)
{
    if (!response || !matrix)
        return GFDM_NULL_POINTER;
    return IS_VALID(RESPONSE, response) ? build(response, matrix) : GFDM_OUT_OF_RANGE;
}
