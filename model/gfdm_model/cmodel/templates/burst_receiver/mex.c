/* ---- The burst receiver. A handle is a number, so that a wrong one is refused and never followed.
 *
 *     receiver = gfdm_mex('burst_create')
 *     [packets, unfinished] = gfdm_mex('burst_receive', receiver, adc)      % adc is [sample, receive]
 *     gfdm_mex('burst_reset', receiver)
 *     gfdm_mex('burst_destroy', receiver)
 *
 * `packets` has a struct for each packet that these samples end, with `received` and the status's fields.
 */

enum { MOST_RECEIVERS = 256 };

static struct {
    double handle;
    gfdm_burst_receiver *receiver;
} slots[MOST_RECEIVERS];

static mxArray *new_handle(void)
{
    static double last;
    int n = 0;
    while (n < MOST_RECEIVERS && slots[n].receiver)
        n++;
    if (n == MOST_RECEIVERS || !(slots[n].receiver = gfdm_burst_create()))
        REFUSE("there is no room for another burst receiver: use burst_destroy");
    mexLock(); /* or `clear all` would lose it */
    return mxCreateDoubleScalar(slots[n].handle = ++last);
}

static gfdm_burst_receiver **receiver_in(const Call *call)
{
    const mxArray *handle = call->inputs[0];
    if (mxIsDouble(handle) && !mxIsComplex(handle) && mxGetNumberOfElements(handle) == 1)
        for (int n = 0; n < MOST_RECEIVERS; n++)
            if (slots[n].receiver && slots[n].handle == mxGetScalar(handle))
                return &slots[n].receiver;
    REFUSE("%s needs a receiver that burst_create gave, and that is not destroyed", call->name);
    return NULL;
}

static mxArray *row_of(const int64_t *codes, int count)
{
    mxArray *row = mxCreateDoubleMatrix(1, count, mxREAL);
    for (int n = 0; n < count; n++)
        *part_of(row, n, 0) = (double)codes[n];
    return row;
}

/* All are checked before any is taken, so that a refusal loses no packet. */
static const int64_t *adc_in(const mxArray *array, size_t count)
{
    if (!mxIsDouble(array) || mxIsSparse(array))
        REFUSE("adc must be a full array of doubles");
    if (!mxIsEmpty(array) && (mxGetNumberOfDimensions(array) != 2 || mxGetN(array) != GFDM_RECEIVE))
        REFUSE("adc must have the axes [sample, receive %d]", GFDM_RECEIVE);
    int64_t *codes = (int64_t *)mxCalloc(2 * GFDM_RECEIVE * count + 1, sizeof(int64_t));
    for (int part = 0; part < (mxIsComplex(array) ? 2 : 1); part++)
        for (size_t n = 0; n < count * GFDM_RECEIVE; n++) {
            const int64_t code = code_of(*part_of(array, n, part), "adc");
            if (code < GFDM_ADC_LOW || code > GFDM_ADC_HIGH)
                REFUSE("adc holds %g, which is outside its format", (double)code);
            codes[2 * (n % count * GFDM_RECEIVE + n / count) + part] = code;
        }
    return codes;
}

static void receive_packets(const Call *call, int nlhs, mxArray *plhs[])
{
    const char *names[] = {"received"{% for field in status %}, "{{ field.name }}"{% endfor %}};
    gfdm_burst_receiver *receiver = *receiver_in(call);
    const size_t count = mxGetNumberOfElements(call->inputs[1]) / GFDM_RECEIVE;
    const int64_t *adc = adc_in(call->inputs[1], count);
    int64_t *received = (int64_t *)mxCalloc(GFDM_MAX_PAYLOAD, sizeof(int64_t));
    /* A block ends at most one packet. */
    mxArray **fields = (mxArray **)mxCalloc((count / GFDM_BLOCK_SAMPLES + 1) * COUNT(names), sizeof(mxArray *));
    size_t made = 0;
    for (size_t done = 0; done < count;) {
        gfdm_burst_status status;
        const int offered = count - done < 1 << 30 ? (int)(count - done) : 1 << 30;
        const int taken = gfdm_burst_receive(receiver, adc + 2 * GFDM_RECEIVE * done, offered);
        if (taken < 0)
            REFUSE("%s: %s", call->name, gfdm_error_text(taken));
        done += taken;
        const int bytes = gfdm_burst_packet(receiver, received, &status);
        if (bytes > 0) {
            fields[made++] = row_of(received, bytes);
{% for field in status %}
            fields[made++] = row_of({{ "status.%s, GFDM_RECEIVE" % field.name if field.inner_axes else "&status.%s, 1" % field.name }});
{% endfor %}
        }
    }
    plhs[0] = mxCreateStructMatrix(1, made / COUNT(names), COUNT(names), names);
    for (size_t n = 0; n < made; n++)
        mxSetFieldByNumber(plhs[0], n / COUNT(names), (int)(n % COUNT(names)), fields[n]);
    if (nlhs > 1)
        plhs[1] = row_of(received, gfdm_burst_unfinished(receiver, received));
}

static int is_giving(Call *call, const char *name, int input_count, int output_count, int nlhs)
{
    const int is_named = is(call, name, input_count, output_count);
    if (is_named && nlhs > output_count)
        REFUSE("%s gives %d outputs", name, output_count);
    return is_named;
}

/* Returns whether the call was one of these. */
static int run_burst(Call *c, int nlhs, mxArray *plhs[])
{
    if (is_giving(c, "burst_create", 0, 1, nlhs)) {
        plhs[0] = new_handle();
    } else if (is_giving(c, "burst_receive", 2, 2, nlhs)) {
        receive_packets(c, nlhs, plhs);
    } else if (is_giving(c, "burst_reset", 1, 0, nlhs)) {
        gfdm_burst_reset(*receiver_in(c));
    } else if (is_giving(c, "burst_destroy", 1, 0, nlhs)) {
        gfdm_burst_receiver **receiver = receiver_in(c);
        gfdm_burst_destroy(*receiver);
        *receiver = NULL;
        mexUnlock();
    } else {
        return 0;
    }
    return 1;
}

