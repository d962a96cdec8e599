/* ---- tracker: follows a packet's blocks: their phase and timing, the header, and which are training or payload */

enum { TURN_BITS = {{ bits }}, HALF_TURN = 1 << (TURN_BITS - 1), KNOWN_BLOCKS = TRAINING_BLOCKS + HEADER_BLOCKS };

/* The slope that puts the middle of the channel's delays at zero. */
static const int64_t CENTRING = {{ centring }};

typedef enum { IS_IDLE, AWAITS_HEADER, HAS_HEADER, HAS_ENDED } Progress;

typedef struct {
    int64_t phase, slope;
} Drift;

/* All that belongs to one burst. It starts as zeros. */
typedef struct {
    Progress progress;
    Candidate candidate;
    int number, payload_blocks; /* so far */
    int trained;                /* blocks since the last of payload */
    unsigned polarities;
    int64_t polarity; /* of this block, as a phase */
    Drift drift;
    /* The latest training blocks as they came, each with the drift that it had. */
    int64_t trainings[TRAINING_BLOCKS][GFDM_SPECTRUM_CODES];
    Drift drifts[TRAINING_BLOCKS];
    int64_t whitening[R], noise;
    Distances distances;
    Estimator estimator;
    Packet packet;
} Tracker;

/* The detector's arrays have every active subcarrier. The pilots' entries stay 0, and their results are not read. */
typedef struct {
    int64_t response[GFDM_RESPONSE_CODES], grouped[GFDM_GROUPED_CODES];
    int64_t symbols[GFDM_SYMBOLS_CODES], llr[GFDM_LLR_CODES];
    Detector detector;
} Detection;

static void start_burst(Tracker *t, const Candidate *candidate)
{
    memset(t, 0, sizeof *t);
    t->progress = AWAITS_HEADER;
    t->candidate = *candidate;
    t->polarities = sequence_start({{ reference_seed }});
    for (int r = 0; r < R; r++)
        t->whitening[r] = {{ one }};
}

static int64_t signed_angle(int64_t angle) { return ((angle + HALF_TURN) & (2 * HALF_TURN - 1)) - HALF_TURN; }

static Complex tracked(const Tracker *t, const int64_t *spectrum, int bin, int r, int64_t phase, int64_t slope)
{
    static const Rotation TRACK = {{ rotation | indent(4) }};
    const int64_t angle = phase + signed_angle(slope) * (bin - ({{ pivot }}));
    return turned_back(load(spectrum, r * D + unsigned_bin(bin)), angle, TURN_BITS, t->whitening[r], &TRACK);
}

/* Known bins repeat those of the training block with the same number modulo TRAINING_BLOCKS. */
static Complex beside_training(const Tracker *t, const int64_t *spectrum, int bin, int r, Complex *known)
{
    const int slot = t->number % TRAINING_BLOCKS;
    const int64_t phase = t->drift.phase + t->polarity - t->drifts[slot].phase;
    *known = load(t->trainings[slot], r * D + unsigned_bin(bin));
    return tracked(t, spectrum, bin, r, phase, t->drift.slope - t->drifts[slot].slope);
}

static int64_t pilots_angle(const Tracker *t, const int64_t *spectrum, const short *bins, int count)
{
    static const Step PILOT_SUM = {{ pilot_sum }};
    static const int64_t ARCTANGENTS[] = {{ table | indent(4) }};
    Complex exact = {0, 0}, known;
    for (int n = 0; n < count; n++)
        for (int r = 0; r < R; r++) {
            const Complex value = beside_training(t, spectrum, bins[n], r, &known);
            exact = plus(exact, times(value, conjugate(known)));
        }
    return angle_of(quantised_parts(exact, &PILOT_SUM), ARCTANGENTS);
}

static void follow_pilots(Tracker *t, const int64_t *spectrum)
{
    const int64_t lower = pilots_angle(t, spectrum, LOWER_PILOTS, LENGTH(LOWER_PILOTS));
    const int64_t between = signed_angle(pilots_angle(t, spectrum, UPPER_PILOTS, LENGTH(UPPER_PILOTS)) - lower);
    t->drift.phase += lower + shift_right(between, 1);
    t->drift.slope += shift_right(shift_right(between * {{ slope_gain }}, {{ slope_shift }} - 1) + 1, 1);
}

/* Rounded down. */
static int64_t per_training_block(int64_t angle)
{
    return (signed_angle(angle) + HALF_TURN) / TRAINING_BLOCKS - HALF_TURN / TRAINING_BLOCKS;
}

/* The last block of a training gives the detector its channel. */
static void use_training(Tracker *t, int slot, Detection *d)
{
    static const char BIN_SIGNS[] = {{ bin_signs | indent(4) }};
    const int64_t modulation = t->packet.status.modulation, slope = t->drifts[slot].slope + CENTRING;
    if (!t->trained)
        memset(&t->estimator, 0, sizeof t->estimator);
    for (int n = 0; n < LENGTH(SIGNED_USED); n++)
        for (int r = 0; r < R; r++) {
            const int64_t phase = t->drifts[slot].phase + BIN_SIGNS[n] * HALF_TURN;
            gather(&t->estimator, slot, n, r, tracked(t, t->trainings[slot], SIGNED_USED[n], r, phase, slope));
        }
    if (++t->trained == TRAINING_BLOCKS) {
        smooth(&t->estimator, modulation, d->response);
        prepare(&d->detector, d->response, t->noise, SYMBOL_BITS[modulation]);
    }
}

static void add_distances(Tracker *t, const int64_t *spectrum)
{
    const int first = (t->number - TRAINING_BLOCKS) * LENGTH(SIGNED_DATA);
    for (int n = 0; n < LENGTH(SIGNED_DATA); n++)
        for (int r = 0; r < R; r++) {
            Complex known;
            const Complex value = beside_training(t, spectrum, SIGNED_DATA[n], r, &known);
            for (int bit = 0; bit < 2; bit++) {
                const Complex gap = bit ? plus(value, known) : minus(value, known);
                t->distances.to[(first + n) % HEADER_BITS][bit][r] += most(gap.re, -gap.re) + most(gap.im, -gap.im);
            }
        }
}

static void read_header(Tracker *t, Detection *d)
{
    gfdm_burst_status *status = &t->packet.status;
    int64_t nearest[R] = {0};
    t->progress = parse_header(&t->distances, status, nearest) ? HAS_HEADER : IS_IDLE;
    if (t->progress == IS_IDLE)
        return;
    status->start = t->candidate.start;
    status->frequency = t->candidate.frequency;
    status->triggers = t->candidate.triggers;
    for (int r = 0; r < R; r++)
        status->level[r] = t->candidate.level[r];
    t->noise = measure_noise(nearest, status->level, status->snr, t->whitening);
    open_packet(&t->packet);
    for (int slot = 0; slot < TRAINING_BLOCKS; slot++)
        use_training(t, slot, d);
}

static void read_payload(Tracker *t, const int64_t *spectrum, Detection *d)
{
    for (int n = 0; n < LENGTH(SIGNED_DATA); n++)
        for (int r = 0; r < R; r++)
            store(d->grouped, DATA_PLACES[n / M] * ROWS + r * M + n % M,
                  tracked(t, spectrum, SIGNED_DATA[n], r, t->drift.phase, t->drift.slope + CENTRING));
    detect(&d->detector, &PAYLOAD_VECTORS, d->grouped, d->symbols, d->llr);
    unmap(&t->packet, d->llr);
    t->payload_blocks++;
    t->trained = 0;
    if (!bits_left(&t->packet))
        t->progress = HAS_ENDED;
}

static int kind_of_block(const Tracker *t)
{
    const int64_t interval = t->packet.status.training_interval;
    if (t->number < KNOWN_BLOCKS)
        return t->number < TRAINING_BLOCKS ? TRAINING_BLOCK : HEADER_BLOCK;
    const int is_due = interval && t->payload_blocks % interval == 0;
    return is_due && t->trained < TRAINING_BLOCKS ? TRAINING_BLOCK : PAYLOAD_BLOCK;
}

static void take_block(Tracker *t, const int64_t *spectrum, Detection *d)
{
    const int kind = kind_of_block(t), slot = t->number % TRAINING_BLOCKS;
    t->polarity = next_in_sequence(&t->polarities) * HALF_TURN;
    if (t->number >= TRAINING_BLOCKS)
        follow_pilots(t, spectrum);
    /* The drift up to here tells that within the training. */
    for (int each = 0; t->number == TRAINING_BLOCKS && each < TRAINING_BLOCKS; each++) {
        t->drifts[each].phase += per_training_block(t->drift.phase) * each;
        t->drifts[each].slope += per_training_block(t->drift.slope) * each;
    }
    if (kind == HEADER_BLOCK) {
        add_distances(t, spectrum);
        if (t->number == KNOWN_BLOCKS - 1)
            read_header(t, d);
    } else if (kind == PAYLOAD_BLOCK) {
        read_payload(t, spectrum, d);
    } else {
        for (int n = 0; n < GFDM_SPECTRUM_CODES; n++)
            t->trainings[slot][n] = spectrum[n];
        t->drifts[slot].phase = t->drift.phase + t->polarity;
        t->drifts[slot].slope = t->drift.slope;
        if (t->progress == HAS_HEADER)
            use_training(t, slot, d);
    }
    t->number++;
}
