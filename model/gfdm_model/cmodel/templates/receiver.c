/* ---- The calls of single units, and the receiver */
{% for call in checked_calls %}

int gfdm_{{ call.name }}({{ call.declared }})
{
    if ({% for name in call.arrays %}!{{ name }}{{ " || " if not loop.last }}{% endfor %})
        return GFDM_NULL_POINTER;
    {% for name in call.inputs if not stages[name].rows %}
    if (!{{ "is_valid_noise(noise)" if name == "noise" else "IS_VALID(%s, %s)" % (name | upper, name) }})
        return GFDM_OUT_OF_RANGE;
    {% endfor %}
    return {{ call.name }}({{ call.arguments | join(", ") }});
}
{% endfor %}
{% macro run(call) %}
flags |= {{ call.name }}({% for name in call.arguments %}
{{ name if name == "samples" else "receiver->" ~ name }}{{ ", " if not loop.last }}{% endfor %});
{%- endmacro %}

struct gfdm_receiver {
    int has_channel;
    int flags; /* that the next block has in any case */
    int64_t noise;
    const int64_t *response; /* only while the channel is being set */
    {% for call in plain_calls %}
    {% for name in call.outputs %}
    int64_t {{ name }}[GFDM_{{ name | upper }}_CODES];
    {% endfor %}
    {% endfor %}
    int64_t unwanted_llr[GFDM_SYMBOLS_CODES * BITS]; /* they are computed all the same, since they may overflow */
    Detector detector;
};

/* A clipped converter leaves the largest or the most negative code. */
static int flag_if_clipped(const int64_t *codes, int count, int64_t low, int64_t high)
{
    return all_within(codes, count, low + 1, high - 1) ? 0 : GFDM_FLAG_SATURATED;
}

gfdm_receiver *gfdm_create(void) { return (gfdm_receiver *)calloc(1, sizeof(gfdm_receiver)); }

void gfdm_destroy(gfdm_receiver *receiver) { free(receiver); }

int gfdm_set_channel(gfdm_receiver *receiver, const int64_t *response, int64_t noise, int bits_per_symbol)
{
    if (receiver)
        receiver->has_channel = 0;
    if (!receiver || !response)
        return GFDM_NULL_POINTER;
    if (!IS_VALID(RESPONSE, response) || !is_valid_noise(noise))
        return GFDM_OUT_OF_RANGE;
    if (!is_valid_modulation(bits_per_symbol))
        return GFDM_BAD_MODULATION;
    int flags = flag_if_clipped(response, GFDM_RESPONSE_CODES, GFDM_RESPONSE_LOW, GFDM_RESPONSE_HIGH);
    receiver->noise = noise;
    receiver->response = response;
    {% for call in plain_calls if not call.repeats %}
    {{ run(call) }}
    {% endfor %}
    flags |= prepare(&receiver->detector, response, noise, bits_per_symbol);
    receiver->has_channel = 1;
    receiver->flags = flags | GFDM_FLAG_MARKED;
    return flags;
}

int gfdm_receive(gfdm_receiver *receiver, const int64_t *samples, int64_t *symbols, int64_t *llr)
{
    if (!receiver || !samples || !symbols)
        return GFDM_NULL_POINTER;
    if (!receiver->has_channel)
        return GFDM_NO_CHANNEL;
    if (!IS_VALID(SAMPLES, samples))
        return GFDM_OUT_OF_RANGE;
    int flags = receiver->flags;
    receiver->flags &= ~GFDM_FLAG_MARKED;
    for (int antenna = 0; antenna < R; antenna++) {
        const int64_t *after_prefix = samples + 2 * (antenna * GFDM_BLOCK_SAMPLES + GFDM_CYCLIC_PREFIX);
        flags |= flag_if_clipped(after_prefix, 2 * D, GFDM_SAMPLES_LOW, GFDM_SAMPLES_HIGH);
    }
    {% for call in plain_calls if call.repeats %}
    {{ run(call) }}
    {% endfor %}
    llr = llr ? llr : receiver->unwanted_llr;
    return flags | detect(&receiver->detector, &ALL_VECTORS, receiver->grouped, symbols, llr);
}

const char *gfdm_error_text(int result)
{
    switch (result) {
    case GFDM_NULL_POINTER:
        return "a pointer is NULL";
    case GFDM_OUT_OF_RANGE:
        return "a code is outside its format, or the noise is 0";
    case GFDM_BAD_MODULATION:
        return "the design has no modulation with so many bits a symbol";
    case GFDM_NO_CHANNEL:
        return "no channel is set";
    case GFDM_BAD_ORDER:
        return "the order does not name each column once";
{% if status %}
    case GFDM_PACKET_WAITING:
        return "a packet has ended, and must be taken before more samples";
    case GFDM_BAD_COUNT:
        return "the count of samples is negative, or does not fit the array";
{% endif %}
    default:
        return result < 0 ? "an unknown error" : "no error";
    }
}
