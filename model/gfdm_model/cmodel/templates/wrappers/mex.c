/* The bit-true model for MATLAB and Octave. Build it with
 *
 *     mex gfdm_mex.c gfdm_model.c
 *
 * The first argument names a call of gfdm_model.h, and the others are its inputs in their order. Its outputs
 * follow in theirs, and then its flags:
 *
 *     [spectrum, flags] = gfdm_mex('fft', samples)
 *     [symbols, llr, flags] = gfdm_mex('receiver', response, noise, bits_per_symbol, samples)
 *     design = gfdm_mex('design')      % the header's constants, as a struct
 *
 * An array holds codes as real or complex doubles, with its stage's axes: as in a vector set's .mat files, for
 * one channel and one block. With no soft output, an array of LLRs is [].
 */
#include <string.h>

#include "mex.h"

#include "gfdm_model.h"

#define COUNT(array) ((int)(sizeof array / sizeof *array))
#define REFUSE(...) mexErrMsgIdAndTxt("gfdm:input", __VA_ARGS__)

enum { MOST_AXES = 4, MOST_OUTPUTS = 5 };

typedef struct {
    const char *name, *axes;
    int parts, rank;
    mwSize shape[MOST_AXES]; /* filled up with 1 */
} Stage;

static const Stage STAGES[] = {{ stages }};

static const struct {
    const char *name;
    double value;
} CONSTANTS[] = {{ constants }};

typedef struct {
    const char *name;
    int input_count, output_count;
    const mxArray **inputs;
    const Stage *stages[MOST_OUTPUTS];
    int64_t *outputs[MOST_OUTPUTS];
} Call;

/* NULL for one that the design lacks. */
static const Stage *stage_named(const char *name)
{
    for (int n = 0; n < COUNT(STAGES); n++)
        if (!strcmp(STAGES[n].name, name))
            return &STAGES[n];
    return NULL;
}

static size_t words_in(const Stage *stage)
{
    return stage->shape[0] * stage->shape[1] * stage->shape[2] * stage->shape[3];
}

/* MATLAB's first axis is the fastest, and C's last. */
static size_t place_in_c(const Stage *stage, size_t index)
{
    size_t place = 0;
    for (int axis = 0; axis < MOST_AXES; index /= stage->shape[axis++])
        place = place * stage->shape[axis] + index % stage->shape[axis];
    return place;
}

/* Axes of size 1 never change the order, so they are not compared. */
static int has_shape(const mxArray *array, const Stage *stage)
{
    int axis = 0;
    for (mwSize n = 0; n < mxGetNumberOfDimensions(array); n++)
        if (mxGetDimensions(array)[n] != 1) {
            while (axis < MOST_AXES && stage->shape[axis] == 1)
                axis++;
            if (axis == MOST_AXES || stage->shape[axis++] != mxGetDimensions(array)[n])
                return 0;
        }
    return mxGetNumberOfElements(array) == words_in(stage);
}

static int64_t code_of(double value, const char *name)
{
    if (!(-1e10 < value && value < 1e10 && value == (double)(int64_t)value))
        REFUSE("%s holds %g, which is not an integer code", name, value);
    return (int64_t)value;
}

/* One part of an element. MATLAB's newer API (mex -R2018a) interleaves the parts, and its older one does not. */
static double *part_of(const mxArray *array, size_t index, int part)
{
#if MX_HAS_INTERLEAVED_COMPLEX
    if (!mxIsComplex(array))
        return &mxGetDoubles(array)[index];
    return part ? &mxGetComplexDoubles(array)[index].imag : &mxGetComplexDoubles(array)[index].real;
#else
    return &(part ? mxGetPi(array) : mxGetPr(array))[index];
#endif
}

/* The interpreter frees what mxCalloc gave when the call ends, even by an error. */
static int64_t *room_for(const Stage *stage)
{
    return (int64_t *)mxCalloc(words_in(stage) * stage->parts, sizeof(int64_t));
}

static const int64_t *in(const Call *call, int number, const char *name)
{
    const Stage *stage = stage_named(name);
    const mxArray *array = call->inputs[number];
    if (!stage)
        return NULL;
    if (!mxIsDouble(array) || mxIsSparse(array) || (stage->parts == 1 && mxIsComplex(array)))
        REFUSE("%s must be a full array of %sdoubles", name, stage->parts == 1 ? "real " : "");
    if (!has_shape(array, stage))
        REFUSE("%s must have the axes [%s]", name, stage->axes);
    int64_t *codes = room_for(stage);
    for (int part = 0; part < (mxIsComplex(array) ? 2 : 1); part++)
        for (size_t n = 0; n < words_in(stage); n++)
            codes[place_in_c(stage, n) * stage->parts + part] = code_of(*part_of(array, n, part), name);
    return codes;
}

static int64_t noise_in(const Call *call, int number) { return *in(call, number, "noise"); }

static int bits_in(const Call *call, int number)
{
    const int64_t bits = *in(call, number, "bits_per_symbol");
    return 0 < bits && bits <= GFDM_BITS_PER_SYMBOL ? (int)bits : 0;
}

static int64_t *out(Call *call, int number, const char *name)
{
    const Stage *stage = call->stages[number] = stage_named(name);
    return call->outputs[number] = stage ? room_for(stage) : NULL;
}

static mxArray *zeros_for(const Stage *stage)
{
    const mwSize rank = stage->rank < 2 ? 2 : stage->rank;
#if MX_HAS_INTERLEAVED_COMPLEX
    if (stage->parts == 2) { /* Octave 7 would give it room for the real parts alone */
        mxArray *array = mxCreateDoubleMatrix(0, 0, mxCOMPLEX);
        mxSetDimensions(array, stage->shape, rank);
        mxSetComplexDoubles(array, (mxComplexDouble *)mxCalloc(words_in(stage), sizeof(mxComplexDouble)));
        return array;
    }
#endif
    return mxCreateNumericArray(rank, stage->shape, mxDOUBLE_CLASS, stage->parts == 2 ? mxCOMPLEX : mxREAL);
}

static mxArray *array_of(const Stage *stage, const int64_t *codes)
{
    if (!stage)
        return mxCreateDoubleMatrix(0, 0, mxREAL);
    mxArray *array = zeros_for(stage);
    for (int part = 0; part < stage->parts; part++)
        for (size_t n = 0; n < words_in(stage); n++)
            *part_of(array, n, part) = (double)codes[place_in_c(stage, n) * stage->parts + part];
    return array;
}

static int is(Call *call, const char *name, int input_count, int output_count)
{
    if (strcmp(call->name, name))
        return 0;
    if (call->input_count != input_count)
        REFUSE("%s takes %d inputs after its name, not %d", name, input_count, call->input_count);
    call->output_count = output_count;
    return 1;
}

static int receive(Call *c)
{
    /* The arguments first, because a refusal would not free the receiver. */
    const int64_t *response = in(c, 0, "response"), noise = noise_in(c, 1), *samples = in(c, 3, "samples");
    int64_t *symbols = out(c, 0, "symbols"), *llr = out(c, 1, "llr");
    const int bits = bits_in(c, 2);
    gfdm_receiver *receiver = gfdm_create();
    int result = gfdm_set_channel(receiver, response, noise, bits);
    if (result >= 0)
        result = gfdm_receive(receiver, samples, symbols, llr);
    gfdm_destroy(receiver);
    return result;
}

static int run(Call *c)
{
    if (is(c, "receiver", 4, 2))
        return receive(c);
{% for call in calls %}
    if (is(c, "{{ call.name }}", {{ call.inputs | length }}, {{ call.outputs | length }}))
        return gfdm_{{ call.name }}(
    {% for name in call.inputs %}
            {{ 'in(c, %d, "%s")' % (loop.index0, name) if name in call.arrays else "%s(c, %d)" % (kind(name).mex, loop.index0) }},
    {% endfor %}
    {% for name in call.outputs %}
            out(c, {{ loop.index0 }}, "{{ name }}"){{ ");" if loop.last else "," }}
    {% endfor %}
{% endfor %}
    REFUSE("there is no call '%s': use design, {{ names }}", c->name);
    return 0;
}

static mxArray *design(void)
{
    static const double ACTIVE[] = GFDM_ACTIVE;
    mxArray *fields = mxCreateStructMatrix(1, 1, 0, NULL), *active = mxCreateDoubleMatrix(1, COUNT(ACTIVE), mxREAL);
    for (int n = 0; n < COUNT(CONSTANTS); n++)
        mxSetFieldByNumber(fields, 0, mxAddField(fields, CONSTANTS[n].name), mxCreateDoubleScalar(CONSTANTS[n].value));
    memcpy(part_of(active, 0, 0), ACTIVE, sizeof ACTIVE);
    mxSetFieldByNumber(fields, 0, mxAddField(fields, "active"), active);
    return fields;
}

{% if status %}
{% include "cmodel/templates/burst_receiver/mex.c" %}
{% endif %}
void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[])
{
    char name[32];
    if (nrhs < 1 || !mxIsChar(prhs[0]) || mxGetString(prhs[0], name, sizeof name))
        REFUSE("the first argument must name a call: design, {{ names }}");
    Call call = {name, nrhs - 1, 0, prhs + 1, {NULL}, {NULL}};
    if (is(&call, "design", 0, 0)) {
        plhs[0] = design();
        return;
    }
{% if status %}
    if (run_burst(&call, nlhs, plhs))
        return;
{% endif %}
    const int result = run(&call);
    if (result < 0)
        REFUSE("%s: %s", name, gfdm_error_text(result));
    if (nlhs > call.output_count + 1)
        REFUSE("%s gives %d outputs and its flags", name, call.output_count);
    for (int n = 0; n < nlhs || n == 0; n++)
        plhs[n] = n < call.output_count ? array_of(call.stages[n], call.outputs[n]) : mxCreateDoubleScalar(result);
}
