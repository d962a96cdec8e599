/* ---- header: reading it, and each antenna's noise, from its blocks' distances to the training */

enum { NOISE_SPAN = {{ noise_codes }} };

/* For each code of a header's modulation; 0 if the design lacks it. */
static const int SYMBOL_BITS[] = {{ symbol_bits }};

typedef struct {
    int64_t to[HEADER_BITS][2][R]; /* a bit of 0, and of 1 */
} Distances;

/* Returns whether it has no fault. `nearest` gains each antenna's distance to these bits. */
static int parse_header(const Distances *distances, gfdm_burst_status *status, int64_t *nearest)
{
    int bits[HEADER_BITS], wanted[HEADER_BITS], is_whole = 1;
    int64_t version, values[LENGTH(HEADER_WIDTHS)] = {0};
    int64_t *const fields[] = {&version, &status->length, &status->modulation, &status->rate,
                               &status->training_interval, &status->seed};
    for (int n = 0; n < HEADER_BITS; n++) {
        int64_t margin = 0;
        for (int r = 0; r < R; r++)
            margin += distances->to[n][0][r] - distances->to[n][1][r];
        bits[n] = margin > 0;
        for (int r = 0; r < R; r++)
            nearest[r] += distances->to[n][bits[n]][r];
    }
    for (int field = 0, place = 0; field < LENGTH(HEADER_WIDTHS); field++) {
        for (int n = 0; n < HEADER_WIDTHS[field]; n++)
            values[field] |= (int64_t)bits[place++] << n;
        *fields[field] = values[field];
    }
    make_header(wanted, values);
    for (int n = 0; n < HEADER_BITS; n++)
        is_whole &= bits[n] == wanted[n];
    return is_whole && version == {{ version }} && 0 < status->length && status->length <= GFDM_MAX_PAYLOAD
           && SYMBOL_BITS[status->modulation];
}

/* Returns N0. Each antenna is weighed down to the noise of the best. */
static int64_t measure_noise(const int64_t *nearest, const int64_t *levels, int64_t *snr, int64_t *whitening)
{
    static const Step WHITENING = {{ whitening }};
    static const Step VARIANCE = {{ noise }};
    static const int64_t NOMINAL = {{ nominal }}, FLOOR = {{ floor }}, RISE = {{ rise }}, SILENT = {{ silent }};
    int64_t above[R], best = NOISE_SPAN;
    for (int r = 0; r < R; r++) {
        snr[r] = NOMINAL - logarithm(nearest[r]);
        above[r] = levels[r] <= SILENT ? NOISE_SPAN - 1 : clamped(logarithm(nearest[r]) - FLOOR, NOISE_SPAN);
        best = least(best, above[r]);
    }
    for (int r = 0; r < R; r++)
        whitening[r] = quantised(power_of(NOISE_SPAN + best - above[r]), &WHITENING);
    return most(quantised(power_of(2 * best + RISE), &VARIANCE), 1);
}
