/* ---- transmitter */

enum {
    MAX_PAYLOAD = {{ max_payload }},
    WINDOW = {{ window }},
    PERIOD = {{ period }},
    TRAINING_BLOCKS = {{ training_blocks }},
    HEADER_BLOCKS = {{ header_blocks }},
    HEADER_BITS = GFDM_HEADER_CODES
};
enum { SHORT_BLOCK, TRAINING_BLOCK, HEADER_BLOCK, PAYLOAD_BLOCK };

#define LENGTH(array) ((int)(sizeof array / sizeof *array))

static const int HEADER_WIDTHS[] = {{ header_widths }};
/* For each code of a header's modulation, its place among the design's; or -1. */
static const int MODULATION_PLACES[] = {{ modulation_rows }};
static const short TONES[] = {{ tones }};
static const short PILOT_BINS[] = {{ pilot_bins }};
static const short DATA_BINS[] = {{ data_bins }};
/* M rows of M for each modulation, and then a row for the known bins and one for the tones. */
static const Complex MIXING[] = {{ mixing }};

typedef struct {
    const int64_t *payload;
    int bytes, axis_bits, mixing_row, rate, flags;
    uint32_t crc;
    int taken, message_end;  /* bits of the message */
    int sent, codeword_bits; /* of the codeword, which is without its shortened bits */
    int64_t codeword[GFDM_CODEWORD_CODES];
    unsigned scrambler, polarity;
    int header[HEADER_BITS], header_place;
    int number; /* of the block, from the first training's */
    Complex bins[T][D], tail[WINDOW + 1][T];
    int64_t *dac;
} Sender;

static unsigned sequence_start(int64_t seed) { return (unsigned)seed | {{ sequence_tail }}; }

static int next_in_sequence(unsigned *state)
{
    static const int TAPS[] = {{ sequence_taps }};
    const unsigned bit = *state & 1;
    for (int n = 0; n < LENGTH(TAPS); n++)
        *state ^= (*state >> TAPS[n] & 1) << 15;
    *state >>= 1;
    return (int)bit;
}

static void make_header(int *bits, const int64_t *values)
{
    unsigned crc = 0xffff;
    for (int field = 0; field < LENGTH(HEADER_WIDTHS); field++)
        for (int n = 0; n < HEADER_WIDTHS[field]; n++) {
            *bits = (int)(values[field] >> n & 1);
            crc = (crc << 1 ^ ((crc >> 15 ^ (unsigned)*bits++) & 1) * 0x1021) & 0xffff;
        }
    for (int n = 15; n >= 0; n--)
        *bits++ = (int)(crc >> n & 1);
}

static uint32_t next_crc(uint32_t crc, int bit) { return crc >> 1 ^ ((crc ^ (uint32_t)bit) & 1) * UINT32_C(0xedb88320); }

/* The payload, its CRC, and then zeros. */
static int next_message_bit(Sender *s)
{
    const int place = s->taken++, after = place - 8 * s->bytes;
    if (after >= 0)
        return after < 32 && (~s->crc >> after & 1);
    const int bit = (int)(s->payload[place / 8] >> place % 8 & 1);
    s->crc = next_crc(s->crc, bit);
    return bit;
}

static int has_coded_bits(const Sender *s) { return s->sent < s->codeword_bits || s->taken < s->message_end; }

static int next_scrambled_bit(Sender *s)
{
    if (s->sent == s->codeword_bits && s->taken < s->message_end) {
        const int k = message_bits(s->rate);
        const int64_t rate = s->rate, length = least(s->message_end - s->taken, k);
        for (int n = 0; n < length; n++)
            s->codeword[n] = next_message_bit(s);
        encoder(s->codeword, &rate, &length, s->codeword);
        s->sent = 0;
        s->codeword_bits = (int)length;
        for (int n = k; n < GFDM_CODEWORD_CODES; n++)
            s->codeword[s->codeword_bits++] = s->codeword[n];
    }
    return (has_coded_bits(s) && s->codeword[s->sent++]) ^ next_in_sequence(&s->scrambler);
}

/* As in 3GPP TS 38.211: the axes take the bits in turn. */
static Complex next_point(Sender *s)
{
    int signs[3][2];
    Complex point = {0, 0};
    for (int n = 0; n < 2 * s->axis_bits; n++)
        signs[n / 2][n % 2] = 1 - 2 * next_scrambled_bit(s);
    for (int n = s->axis_bits - 1, size = 1; n >= 0; n--, size *= 2)
        point = pair(signs[n][0] * (size - point.re), signs[n][1] * (size - point.im));
    return point;
}

static void add_known(Sender *s, int bin, int sign)
{
    static const Complex TURNS[] = { {1, 0}, {0, 1}, {-1, 0}, {0, -1} };
    for (int t = 0; t < T; t++) {
        const int turn = 2 * sign + t * (s->number + bin) * (4 / TRAINING_BLOCKS);
        s->bins[t][bin] = times(TURNS[turn % 4], MIXING[LENGTH(MIXING) - 2 * M]);
    }
}

/* The exact sums. */
static void fill_bins(Sender *s, int kind)
{
    char signs[D];
    unsigned reference = sequence_start({{ reference_seed }});
    for (int bin = 0; bin < D; bin++) {
        signs[bin] = (char)next_in_sequence(&reference);
        for (int t = 0; t < T; t++)
            s->bins[t][bin] = pair(0, 0);
    }
    if (kind == SHORT_BLOCK) {
        for (int n = 0; n < LENGTH(TONES); n++)
            s->bins[n % T][TONES[n]] = scaled(MIXING[LENGTH(MIXING) - M], 1 - 2 * signs[TONES[n]]);
        return;
    }
    const int polarity = next_in_sequence(&s->polarity), subcarriers = LENGTH(DATA_BINS) / M;
    for (int n = 0; n < LENGTH(PILOT_BINS); n++)
        add_known(s, PILOT_BINS[n], signs[PILOT_BINS[n]] + polarity);
    for (int n = 0; n < LENGTH(DATA_BINS); n++)
        if (kind != PAYLOAD_BLOCK) {
            const int bit = kind == HEADER_BLOCK && s->header[s->header_place++ % HEADER_BITS];
            add_known(s, DATA_BINS[n], signs[DATA_BINS[n]] + polarity + bit);
        } else
            for (int t = 0; t < T; t++) {
                const Complex point = next_point(s);
                for (int i = 0; i < M; i++) {
                    Complex *bin = &s->bins[t][DATA_BINS[n % subcarriers * M + i]];
                    *bin = plus(*bin, times(point, MIXING[(s->mixing_row * M + i) * M + n / subcarriers]));
                }
            }
    s->number++;
}

/* The inverse transform is the forward one, read backwards. */
static Complex body(const Sender *s, int t, int time) { return s->bins[t][POSITIONS[(2 * D - time) % D]]; }

static void send_segment(Sender *s, int prefix, int samples, int sign)
{
    static const int64_t FADES[] = {{ fades | indent(4) }};
    static const Step TO_DAC = {{ to_dac }};
    for (int t = 0; t < T; t++) {
        for (int n = 0; n < prefix + samples; n++) {
            const Complex own = scaled(body(s, t, n - prefix), sign);
            const int place = (int)least(n, WINDOW);
            const Complex exact = plus(aligned(own, {{ fade_shift }}), scaled(minus(s->tail[place][t], own), FADES[place]));
            store(s->dac, n * T + t, quantise_parts(exact, &TO_DAC, &s->flags));
        }
        for (int n = 0; n < WINDOW; n++)
            s->tail[n][t] = scaled(body(s, t, n), sign);
    }
    s->dac += 2 * T * (prefix + samples);
}

static void send_blocks(Sender *s, int kind, int count)
{
    static const Step SPREAD = {{ spread }};
    static const Pass PASSES[] = {{ passes | indent(4) }};
    static const Complex TWIDDLES[] = {{ twiddles | indent(4) }};
    static const int SIGNS[] = {{ signs }};
    while (count--) {
        fill_bins(s, kind);
        for (int t = 0; t < T; t++) {
            for (int bin = 0; bin < D; bin++)
                s->bins[t][bin] = quantise_parts(s->bins[t][bin], &SPREAD, &s->flags);
            s->flags |= run_passes(PASSES, LENGTH(PASSES), TWIDDLES, s->bins[t]);
        }
        if (kind != SHORT_BLOCK)
            send_segment(s, GFDM_CYCLIC_PREFIX, D, 1);
        for (int n = 0; kind == SHORT_BLOCK && n < LENGTH(SIGNS); n++)
            send_segment(s, 0, PERIOD, SIGNS[n]);
    }
}

static int {{ unit }}(const int64_t *payload, const int64_t *bytes, const int64_t *modulation, const int64_t *rate,
    const int64_t *interval, const int64_t *seed, int64_t *dac, int64_t *sample_count, int64_t *dropped)
{
    if (*bytes < 1 || *bytes > GFDM_PAYLOAD_CODES || !all_within(payload, (int)*bytes, 0, 255))
        return GFDM_OUT_OF_RANGE;
    const int64_t fields[] = { {{ version }}, *bytes, *modulation, *rate, *interval, *seed };
    Sender *s = (Sender *)calloc(1, sizeof(Sender));
    if (!s)
        return GFDM_NULL_POINTER;
    *dropped = (*bytes > MAX_PAYLOAD) + 2 * (MODULATION_PLACES[*modulation] < 0);
    s->dac = dac;
    if (*dropped) {
        send_segment(s, 0, 1, 0);
    } else {
        s->payload = payload;
        s->bytes = (int)*bytes;
        s->axis_bits = (int)*modulation + 1;
        s->mixing_row = MODULATION_PLACES[*modulation];
        s->rate = (int)*rate;
        s->crc = UINT32_MAX;
        s->message_end = (8 * (s->bytes + 4) + 8) / 9 * 9;
        s->scrambler = sequence_start(*seed);
        s->polarity = sequence_start({{ reference_seed }});
        make_header(s->header, fields);
        send_blocks(s, SHORT_BLOCK, 1);
        send_blocks(s, TRAINING_BLOCK, TRAINING_BLOCKS);
        send_blocks(s, HEADER_BLOCK, HEADER_BLOCKS);
        for (int block = 0; has_coded_bits(s); block++) {
            if (block && *interval && block % *interval == 0)
                send_blocks(s, TRAINING_BLOCK, TRAINING_BLOCKS);
            send_blocks(s, PAYLOAD_BLOCK, 1);
        }
        send_segment(s, 0, WINDOW, 0);
    }
    *sample_count = (s->dac - dac) / (2 * T);
    const int flags = s->flags;
    free(s);
    return flags;
}
