/* ---- unmapper and unpacker: from a packet's LLRs to its bytes */

enum { CRC_BITS = 8 * {{ crc_bytes }}, BEAT_BITS = {{ beat_bits }} };

typedef struct {
    gfdm_burst_status status;
    unsigned scrambler;
    uint32_t crc;
    int filled; /* LLRs of this codeword, with those that are shortened */
    int bits;   /* of the message, decoded */
    unsigned char bytes[GFDM_MAX_PAYLOAD];
    int64_t code_llr[GFDM_CODE_LLR_CODES], decoded[GFDM_DECODED_CODES];
} Packet;

static void open_packet(Packet *p)
{
    p->scrambler = sequence_start(p->status.seed);
    p->crc = UINT32_MAX;
    p->status.crc_ok = 1;
}

static int bits_left(const Packet *p) { return 8 * (int)p->status.length + CRC_BITS - p->bits; }

/* A packet that is cut gets a last byte of 0, if it lacks any. */
static int byte_count(const Packet *p) { return (int)least(p->bits / 8 + p->status.is_cut, p->status.length); }

static void cut_packet(Packet *p)
{
    if (p->bits / 8 < p->status.length)
        p->bytes[p->bits / 8] = 0;
    p->status.is_cut = 1;
    p->status.crc_ok = 0;
}

static void take_bit(Packet *p, int bit)
{
    const int after = CRC_BITS - bits_left(p);
    if (after < 0) {
        p->bytes[p->bits / 8] |= (unsigned char)(bit << p->bits % 8);
        p->crc = next_crc(p->crc, bit);
    } else if (bit != (int)(~p->crc >> after & 1)) {
        p->status.crc_ok = 0;
    }
    p->bits++;
}

/* A message is sent as whole beats, and its parity follows at once. */
static void take_llr(Packet *p, int64_t llr)
{
    const int k = message_bits((int)p->status.rate);
    const int64_t length = least(bits_left(p), k);
    p->code_llr[p->filled++] = next_in_sequence(&p->scrambler) ? -llr : llr;
    if (p->filled == (length + BEAT_BITS - 1) / BEAT_BITS * BEAT_BITS)
        p->filled = k;
    if (p->filled == GFDM_CODE_LLR_CODES) {
        int64_t converged, iterations;
        decoder(p->code_llr, &p->status.rate, &length, p->decoded, &converged, &iterations);
        for (int n = 0; n < length; n++)
            take_bit(p, (int)p->decoded[n]);
        p->filled = 0;
    }
}

/* One block's, as the detector gives them. The antennas take turns in the stream of bits. */
static void unmap(Packet *p, const int64_t *llr)
{
    for (int m = 0; m < M; m++)
        for (int n = 0; n < LENGTH(DATA_PLACES); n++)
            for (int t = 0; t < T; t++)
                for (int bit = 0; bit < SYMBOL_BITS[p->status.modulation] && bits_left(p); bit++)
                    take_llr(p, llr[((t * M + m) * A + DATA_PLACES[n]) * BITS + bit]);
}
