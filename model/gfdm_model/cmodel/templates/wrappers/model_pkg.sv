
  // The codes of each stage, in the C model's order. With no soft output, an array of LLRs is left alone.
{% for name, size in sizes.items() %}
  typedef longint {{ name }}_t[{{ size }}];
{% endfor %}

  import "DPI-C" function string gfdm_error_text(input int result);
  import "DPI-C" gfdm_dpi_create = function chandle gfdm_create();
  import "DPI-C" gfdm_dpi_destroy = function void gfdm_destroy(input chandle receiver);

  // Arrays cross a code at a time. Given a whole one, a simulator may copy it onto the stack, with a line of C++
  // for each element, and it overwrites an output even when the call is refused.
  import "DPI-C" function chandle gfdm_dpi_array(input int codes);
  import "DPI-C" function void gfdm_dpi_free(input chandle array);
  import "DPI-C" function void gfdm_dpi_put(input chandle array, input int index, input longint code);
  import "DPI-C" function longint gfdm_dpi_get(input chandle array, input int index);
{% for call in calls %}
{% set arrays = call.arrays | select("in", stages) | list %}

  import "DPI-C" function int gfdm_dpi_{{ call.name }}(
  {% for name in call.arguments %}
      input {{ kind(name).systemverilog }} {{ name }}{{ ");" if loop.last else "," }}
  {% endfor %}
  function automatic int gfdm_{{ call.name }}(
  {% for name in call.arguments %}
  {% set reference = "ref" if name in call.outputs else "const ref" %}
      {{ reference ~ " " ~ name ~ "_t" if name in call.arrays else "input " ~ kind(name).systemverilog }} {{ name }}{{ ");" if loop.last else "," }}
  {% endfor %}
  {% for name in arrays %}
    chandle {{ name }}_in_c = gfdm_dpi_array($size({{ name }}));
  {% endfor %}
    int result;
  {% for name in arrays if name in call.inputs %}
    foreach ({{ name }}[n]) gfdm_dpi_put({{ name }}_in_c, n, {{ name }}[n]);
  {% endfor %}
    result = gfdm_dpi_{{ call.name }}({% for name in call.arguments %}
{{ name ~ "_in_c" if name in arrays else "null" if name in call.arrays else name }}{{ ", " if not loop.last }}{% endfor %});
  {% for name in arrays if name in call.outputs %}
    if (result >= 0) foreach ({{ name }}[n]) {{ name }}[n] = gfdm_dpi_get({{ name }}_in_c, n);
  {% endfor %}
  {% for name in arrays %}
    gfdm_dpi_free({{ name }}_in_c);
  {% endfor %}
    return result;
  endfunction
{% endfor %}
{% if status %}
{% include "cmodel/templates/burst_receiver/model_pkg.sv" %}
{% endif %}
