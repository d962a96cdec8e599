/* ---- code */

enum { Z = 81, CODE_COLUMNS = 24, MOST_BLOCKS = {{ most_blocks }} };

/* For each rate, in the order of decoding. Layer l has the blocks from BOUNDS[l] up to BOUNDS[l + 1]. */
static const int LAYERS[] = {{ layers }};
static const int BOUNDS[][13] = {{ bounds }};
static const struct {
    int column, shift;
} BLOCKS[][MOST_BLOCKS] = {{ blocks }};

/* The codeword's bit that check i of a block has. */
static inline int bit_of(int rate, int block, int i)
{
    return BLOCKS[rate][block].column * Z + (i + BLOCKS[rate][block].shift) % Z;
}

static int message_bits(int rate) { return Z * (CODE_COLUMNS - LAYERS[rate]); }

static int length_of(int rate, int64_t given)
{
    return 0 < given && given < message_bits(rate) ? (int)given : message_bits(rate);
}
