/* ---- The burst receiver: its units joined, a sample at a time. A reset leaves all zeros. */

struct gfdm_burst_receiver {
    int64_t time;
    DcFilter dc_filter;
    Finder finder;
    int64_t history[KEPT_SAMPLES * 2 * R];
    Candidate candidate;
    int is_new;  /* it has had no block yet */
    int64_t due; /* the time of the next block */
    int64_t samples[GFDM_SAMPLES_CODES], spectrum[GFDM_SPECTRUM_CODES];
    Tracker tracker;
    Detection detection;
    int waiting; /* the bytes of the packet that has ended, or 0 */
    Packet ended;
};

static void end_packet(gfdm_burst_receiver *receiver)
{
    receiver->ended = receiver->tracker.packet;
    receiver->waiting = byte_count(&receiver->ended);
    receiver->tracker.progress = IS_IDLE;
}

/* A candidate's first block cuts the packet before it. So a block ends at most one packet. */
static void cut_block(gfdm_burst_receiver *receiver)
{
    Tracker *tracker = &receiver->tracker;
    if (receiver->is_new && tracker->progress == HAS_HEADER) {
        cut_packet(&tracker->packet);
        end_packet(receiver);
    }
    if (receiver->is_new)
        start_burst(tracker, &receiver->candidate);
    receiver->is_new = 0;
    if (tracker->progress == IS_IDLE)
        return;
    align(receiver->history, receiver->time, &tracker->candidate, tracker->number, receiver->samples);
    fft(receiver->samples, receiver->spectrum);
    take_block(tracker, receiver->spectrum, &receiver->detection);
    if (tracker->progress == HAS_ENDED)
        end_packet(receiver);
    receiver->due += GFDM_BLOCK_SAMPLES;
}

static void take_sample(gfdm_burst_receiver *receiver, const int64_t *adc)
{
    int64_t *centred = receiver->history + receiver->time % KEPT_SAMPLES * 2 * R;
    remove_dc(&receiver->dc_filter, receiver->time, adc, centred);
    if (find_candidate(&receiver->finder, receiver->time, centred, &receiver->candidate)) {
        receiver->is_new = 1;
        receiver->due = receiver->time + GFDM_BLOCK_SAMPLES;
    } else if (receiver->time == receiver->due) {
        cut_block(receiver);
    }
    receiver->time++;
}

static int give_bytes(const Packet *packet, int count, int64_t *received)
{
    for (int n = 0; n < count; n++)
        received[n] = packet->bytes[n];
    return count;
}

gfdm_burst_receiver *gfdm_burst_create(void) { return (gfdm_burst_receiver *)calloc(1, sizeof(gfdm_burst_receiver)); }

void gfdm_burst_destroy(gfdm_burst_receiver *receiver) { free(receiver); }

int gfdm_burst_reset(gfdm_burst_receiver *receiver)
{
    if (!receiver)
        return GFDM_NULL_POINTER;
    memset(receiver, 0, sizeof *receiver);
    return 0;
}

int gfdm_burst_receive(gfdm_burst_receiver *receiver, const int64_t *adc, int count)
{
    int taken = 0;
    if (!receiver || (!adc && count))
        return GFDM_NULL_POINTER;
    if (count < 0)
        return GFDM_BAD_COUNT;
    if (count && receiver->waiting)
        return GFDM_PACKET_WAITING;
    for (; taken < count && !receiver->waiting; taken++, adc += 2 * R) {
        if (!all_within(adc, 2 * R, GFDM_ADC_LOW, GFDM_ADC_HIGH))
            return taken ? taken : GFDM_OUT_OF_RANGE;
        take_sample(receiver, adc);
    }
    return taken;
}

int gfdm_burst_packet(gfdm_burst_receiver *receiver, int64_t *received, gfdm_burst_status *status)
{
    if (!receiver || !received || !status)
        return GFDM_NULL_POINTER;
    const int count = receiver->waiting;
    if (count)
        *status = receiver->ended.status;
    receiver->waiting = 0;
    return give_bytes(&receiver->ended, count, received);
}

int gfdm_burst_unfinished(const gfdm_burst_receiver *receiver, int64_t *received)
{
    if (!receiver || !received)
        return GFDM_NULL_POINTER;
    const Packet *packet = &receiver->tracker.packet;
    return give_bytes(packet, receiver->tracker.progress == HAS_HEADER ? byte_count(packet) : 0, received);
}
