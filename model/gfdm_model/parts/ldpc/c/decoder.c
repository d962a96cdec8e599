/* ---- decoder */

static const struct {
    int iterations, intrinsic_shift;
    int64_t largest, nearness, correction, surest, certain;
} DECODING = {{ rules }};

static int64_t intrinsic_of(int64_t llr, int *flags)
{
    static const Step INTRINSIC = {{ intrinsic }};
    return least(most(quantise(llr, &INTRINSIC, flags), -DECODING.surest), DECODING.surest);
}

static int64_t box_plus(int64_t a, int64_t b)
{
    const int64_t smaller = least(a, b), larger = most(a, b);
    const int is_near = larger - smaller < DECODING.nearness && larger != DECODING.largest;
    return is_near && smaller >= 2 * DECODING.correction ? smaller - DECODING.correction : smaller;
}

/* Check i of a layer. `message` holds what it last sent, by block. */
static void update_check(int16_t *posterior, int16_t *message, int rate, int layer, int i, int *flags)
{
    static const Step MAGNITUDE = {{ magnitude }};
    static const Step POSTERIOR = {{ posterior }};
    const int first = BOUNDS[rate][layer], end = BOUNDS[rate][layer + 1];
    int64_t extrinsic[CODE_COLUMNS], lowest = DECODING.largest, rest = DECODING.largest;
    int place = first, parity = 0;
    for (int block = first; block < end; block++) {
        const int64_t value = extrinsic[block - first] = posterior[bit_of(rate, block, i)] - message[block];
        const int64_t magnitude = quantise(most(value, -value), &MAGNITUDE, flags);
        parity ^= value < 0;
        place = magnitude < lowest ? block : place;
        rest = box_plus(rest, most(magnitude, lowest));
        lowest = least(magnitude, lowest);
    }
    for (int block = first; block < end; block++) {
        const int64_t value = extrinsic[block - first];
        const int64_t magnitude = shift_left(block == place ? rest : box_plus(lowest, rest), MAGNITUDE.shift);
        message[block] = (int16_t)(parity != (value < 0) ? -magnitude : magnitude);
        posterior[bit_of(rate, block, i)] = (int16_t)quantise(value + message[block], &POSTERIOR, flags);
    }
}

static int is_codeword(const int16_t *posterior, int rate)
{
    for (int layer = 0; layer < LAYERS[rate]; layer++)
        for (int i = 0; i < Z; i++) {
            int odd = 0;
            for (int block = BOUNDS[rate][layer]; block < BOUNDS[rate][layer + 1]; block++)
                odd ^= posterior[bit_of(rate, block, i)] < 0;
            if (odd)
                return 0;
        }
    return 1;
}

static int {{ unit }}(const int64_t *code_llr, const int64_t *given_rate, const int64_t *given_length, int64_t *decoded,
    int64_t *converged, int64_t *iterations)
{
    const int rate = (int)*given_rate, length = length_of(rate, *given_length);
    int16_t posterior[GFDM_CODE_LLR_CODES], messages[Z][MOST_BLOCKS] = { {0} };
    int flags = 0;
    for (int n = 0; n < GFDM_CODE_LLR_CODES; n++) {
        const int is_shortened = length <= n && n < message_bits(rate);
        const int64_t intrinsic = is_shortened ? DECODING.certain : intrinsic_of(code_llr[n], &flags);
        posterior[n] = (int16_t)shift_left(intrinsic, DECODING.intrinsic_shift);
    }
    for (*iterations = *converged = 0; *iterations < DECODING.iterations && !*converged; ++*iterations) {
        for (int layer = 0; layer < LAYERS[rate]; layer++)
            for (int i = 0; i < Z; i++)
                update_check(posterior, messages[i], rate, layer, i, &flags);
        *converged = is_codeword(posterior, rate);
    }
    for (int n = 0; n < GFDM_DECODED_CODES; n++)
        decoded[n] = n < length && posterior[n] < 0;
    return flags;
}
