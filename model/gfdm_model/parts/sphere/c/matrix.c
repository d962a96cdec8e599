/* ---- matrix: F_k[r M + i, t M + m] = response[r, t, bin i of subcarrier k] * weight[i, m] */

static const Complex WEIGHTS[M][M] = {{ weights }};
static const Step ENTRY = {{ entry }};

static int build(const int64_t *response, int64_t *matrix)
{
    int flags = 0;
    for (int a = 0; a < A; a++)
        for (int row = 0; row < ROWS; row++)
            for (int column = 0; column < LEVELS; column++) {
                const Complex gain = load(response, (row / M * T + column / M) * D + bin_of(a, row % M));
                const Complex exact = times(gain, WEIGHTS[row % M][column % M]);
                store(matrix, (a * ROWS + row) * LEVELS + column, quantise_parts(exact, &ENTRY, &flags));
            }
    return flags;
}

int gfdm_matrix(const int64_t *response, int64_t *matrix)
{
    if (!response || !matrix)
        return GFDM_NULL_POINTER;
    return IS_VALID(RESPONSE, response) ? build(response, matrix) : GFDM_OUT_OF_RANGE;
}
