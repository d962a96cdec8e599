/* ---- DPI-C: what gfdm_model_pkg.sv imports, in the standard's own types. Other callers need none of it. */

#ifdef __cplusplus
extern "C" {
#endif

void *gfdm_dpi_create(void) { return gfdm_create(); }
void gfdm_dpi_destroy(void *receiver) { gfdm_destroy((gfdm_receiver *)receiver); }

/* If there is no memory, the call that gets this array refuses its null pointer. */
void *gfdm_dpi_array(int codes) { return calloc((size_t)codes, sizeof(int64_t)); }
void gfdm_dpi_free(void *array) { free(array); }
long long gfdm_dpi_get(void *array, int index) { return array ? ((int64_t *)array)[index] : 0; }

void gfdm_dpi_put(void *array, int index, long long code)
{
    if (array)
        ((int64_t *)array)[index] = code;
}

{% for call in calls %}
int gfdm_dpi_{{ call.name }}({% for name in call.arguments %}{{ kind(name).dpi ~ name }}{{ ", " if not loop.last }}{% endfor %})
{
    return gfdm_{{ call.name }}({% for name in call.arguments %}{{ kind(name).cast ~ name }}{{ ", " if not loop.last }}{% endfor %});
}

{% endfor %}
{% if status %}
{% include "cmodel/templates/burst_receiver/dpi.c" %}
{% endif %}
#ifdef __cplusplus
}
#endif
