/* ---- aligner: cuts a candidate's blocks, with the frequency and the level put right */

/* The samples are behind the search, so a block that is due starts with the oldest of these. */
enum { KEPT_SAMPLES = {{ delay }} + D };

/* The candidate's block of that number, due at that time. It goes where `fft` looks for it: after a prefix. */
static void align(const int64_t *history, int64_t time, const Candidate *candidate, int64_t number, int64_t *samples)
{
    static const Step GAIN = {{ gain }};
    static const Rotation DEROTATE = {{ rotation | indent(4) }};
    for (int r = 0; r < R; r++) {
        const int64_t gain = quantised(power_of(clamped({{ loudest }} - candidate->level[r], {{ gain_codes }})), &GAIN);
        for (int n = 0; n < D; n++) {
            const Complex value = load(history, (int)((time + 1 + n) % KEPT_SAMPLES) * R + r);
            const int64_t angle = candidate->frequency * (number * GFDM_BLOCK_SAMPLES + n);
            store(samples, r * GFDM_BLOCK_SAMPLES + GFDM_CYCLIC_PREFIX + n,
                  turned_back(value, angle, GFDM_FREQUENCY_FRACTION, gain, &DEROTATE));
        }
    }
}
