/* ---- regulariser: sigma for the regularised QR, and the term that keeps the regularised search exact ML */

/* A label has a code for each axis, which stands for an odd integer. */
static const int AMPLITUDES[AXIS_CODES] = {{ amplitudes }};

/* A noise code times this is sigma^2, with an even number of fraction bits. The plain QR has sigma = 0. */
static const int64_t NOISE_SCALE = {{ scale }};
static const Step SIGMA = {{ sigma }};
static const Step PENALTY = {{ penalty }};

/* Rounded down. */
static int64_t square_root(int64_t square)
{
    int64_t root = 0;
    for (int64_t bit = INT64_C(1) << 30; bit; bit >>= 1)
        if ((root + bit) * (root + bit) <= square)
            root += bit;
    return root;
}

/* Returns sigma in the `column` format, and writes sigma^2 (peak^2 - amplitude^2) for each axis code. */
static int64_t regularise(int64_t noise, int64_t *penalty, int *flags)
{
    const int64_t square = noise * NOISE_SCALE * GFDM_REGULARISE, root = square_root(square), peak = AXIS_CODES - 1;
    /* The sticky bit tells a true half from a little more. */
    const int64_t sigma = quantise(2 * root + (root * root != square), &SIGMA, flags);
    for (int code = 0; code < AXIS_CODES; code++)
        penalty[code] = quantise(sigma * sigma * (peak * peak - AMPLITUDES[code] * AMPLITUDES[code]), &PENALTY, flags);
    return sigma;
}
