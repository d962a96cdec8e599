/* ---- permutation: gathers each subcarrier's bins. No bits change. */

static const int ACTIVE[A] = GFDM_ACTIVE;

/* Bin i of the a-th active subcarrier. */
static inline int bin_of(int a, int i) { return (GFDM_FIRST_BIN + ACTIVE[a] * M + i) % D; }

/* The active subcarriers that a detector must decide, and the pools that they make. */
typedef struct {
    const short *places; /* NULL for all */
    int count, pools;
} Chosen;

static int {{ unit }}(const int64_t *spectrum, int64_t *grouped)
{
    for (int a = 0; a < A; a++)
        for (int antenna = 0; antenna < R; antenna++)
            for (int i = 0; i < M; i++)
                store(grouped, a * ROWS + antenna * M + i, load(spectrum, antenna * D + bin_of(a, i)));
    return 0;
}
