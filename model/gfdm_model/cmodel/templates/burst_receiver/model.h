/* ---- The burst receiver: raw samples in, and packets out */

typedef struct gfdm_burst_receiver gfdm_burst_receiver;

/* The stages status_*. GFDM_FREQUENCY_FRACTION is the fraction of `frequency`. */
typedef struct {
{% for field in status %}
    int64_t {{ field.name }}{{ "[GFDM_RECEIVE]" if field.inner_axes }}; /* {{ field.meaning | replace("·", " ") }} */
{% endfor %}
} gfdm_burst_status;

#define GFDM_PACKET_WAITING (-6) /* gfdm_burst_packet has not yet taken the last one */
#define GFDM_BAD_COUNT (-7)

/* As after a reset; or NULL if there is no memory. Its other calls allocate nothing. */
gfdm_burst_receiver *gfdm_burst_create(void);
void gfdm_burst_destroy(gfdm_burst_receiver *receiver);
int gfdm_burst_reset(gfdm_burst_receiver *receiver);

/* `adc` is [count][receive][part]. Returns how many samples it took, WHICH MAY BE FEWER than `count`: it stops
 * after one that ends a packet, and before one that is outside its format. If that is the first, it is an error. */
int gfdm_burst_receive(gfdm_burst_receiver *receiver, const int64_t *adc, int count);

/* Takes the packet that has ended, and returns how many bytes it has: 1 to GFDM_MAX_PAYLOAD, for which `received`
 * needs room. If there is none, it returns 0 and writes nothing. */
int gfdm_burst_packet(gfdm_burst_receiver *receiver, int64_t *received, gfdm_burst_status *status);

/* Copies the bytes that are decoded so far of a packet that has not ended, and returns how many they are. */
int gfdm_burst_unfinished(const gfdm_burst_receiver *receiver, int64_t *received);

