/* The bit-true model of one MIMO-GFDM receiver, in C99.
 *
 * An array holds a stage's integer codes, with the last axis fastest and no channel or block axis. A complex
 * stage has a last axis of (real, imaginary). A code stands for code * 2^-FRACTION. The array for the stage X
 * has GFDM_X_CODES elements, and no two arrays of one call may overlap.
 *
 * The model has no global state, so threads may call it at once, each with a receiver of its own.
 */
#ifndef GFDM_MODEL_H
#define GFDM_MODEL_H

#include <stdint.h>

{{ constants }}
/* An initialiser: the subcarriers that carry data, in data order. */
#define GFDM_ACTIVE {{ active }}

/* Bad input. A call that returns one of these has written nothing. */
#define GFDM_NULL_POINTER (-1)
#define GFDM_OUT_OF_RANGE (-2)   /* a code that its format cannot hold, or a noise of 0 */
#define GFDM_BAD_MODULATION (-3) /* the design has none with so many bits */
#define GFDM_NO_CHANNEL (-4)
#define GFDM_BAD_ORDER (-5) /* `order` names a column twice */

#ifdef __cplusplus
extern "C" {
#endif

/* What a negative result means, in words. */
const char *gfdm_error_text(int result);

/* ---- The receiver */

typedef struct gfdm_receiver gfdm_receiver;

/* NULL if there is no memory. Only a modem's transmitter also allocates, and then returns GFDM_NULL_POINTER. */
gfdm_receiver *gfdm_create(void);
void gfdm_destroy(gfdm_receiver *receiver);

/* The channel of the blocks that follow. Returns GFDM_FLAG_SATURATED if that will be set on all of them, and
 * otherwise 0. After bad input the receiver has no channel. */
int gfdm_set_channel(gfdm_receiver *receiver, const int64_t *response, int64_t noise, int bits_per_symbol);

/* One block, with its prefix. Returns its flags, as m_axis_tuser has them. `llr` may be NULL, and is left
 * alone by a design with no soft output. */
int gfdm_receive(gfdm_receiver *receiver, const int64_t *samples, int64_t *symbols, int64_t *llr);

/* ---- The units. Each returns GFDM_FLAG_SATURATED if a value overflowed in it, and otherwise 0. A search may
 * also return GFDM_FLAG_CUT_SHORT. With no soft output, arrays of LLRs are ignored. */

{% for call in unit_calls %}
int gfdm_{{ call.name }}({{ call.declared | replace(", ", ",\n    ") if call.declared | length > 88 else call.declared }});
{% endfor %}

{% if status %}
{% include "cmodel/templates/burst_receiver/model.h" %}
{% endif %}
#ifdef __cplusplus
}
#endif

#endif
