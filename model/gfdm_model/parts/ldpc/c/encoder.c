/* ---- encoder */

/* The sum of check i of a layer. */
static int64_t check_sum(const int64_t *codeword, int rate, int layer, int i)
{
    int64_t sum = 0;
    for (int block = BOUNDS[rate][layer]; block < BOUNDS[rate][layer + 1]; block++)
        sum ^= codeword[bit_of(rate, block, i)];
    return sum;
}

/* The layer whose last column this is. The last of all ends two, and either serves. */
static int layer_ending_at(int rate, int column)
{
    for (int layer = 0;; layer++) {
        int last = 0;
        for (int block = BOUNDS[rate][layer]; block < BOUNDS[rate][layer + 1]; block++)
            last = (int)most(last, BLOCKS[rate][block].column);
        if (last == column)
            return layer;
    }
}

static int {{ unit }}(const int64_t *message, const int64_t *given_rate, const int64_t *given_length, int64_t *codeword)
{
    const int rate = (int)*given_rate, length = length_of(rate, *given_length), k = message_bits(rate);
    int64_t first[Z] = {0};
    for (int n = 0; n < GFDM_CODEWORD_CODES; n++)
        codeword[n] = n < length ? message[n] : 0;
    for (int layer = 0; layer < LAYERS[rate]; layer++)
        for (int i = 0; i < Z; i++)
            first[i] ^= check_sum(codeword, rate, layer, i);
    for (int i = 0; i < Z; i++)
        codeword[k + i] = first[i];
    for (int column = k / Z + 1; column < CODE_COLUMNS; column++) {
        const int layer = layer_ending_at(rate, column);
        for (int i = 0; i < Z; i++)
            codeword[column * Z + i] = check_sum(codeword, rate, layer, i);
    }
    return 0;
}
