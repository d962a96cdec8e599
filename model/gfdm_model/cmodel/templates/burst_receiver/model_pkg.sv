
  // The burst receiver. Its arrays are dynamic.
  typedef struct {
{% for field in status %}
    longint {{ field.name }}{{ "[RECEIVE]" if field.inner_axes }};
{% endfor %}
  } burst_status_t;

  import "DPI-C" gfdm_dpi_burst_create = function chandle gfdm_burst_create();
  import "DPI-C" gfdm_dpi_burst_destroy = function void gfdm_burst_destroy(input chandle receiver);
  import "DPI-C" gfdm_dpi_burst_reset = function int gfdm_burst_reset(input chandle receiver);
  import "DPI-C" function int gfdm_dpi_burst_receive(input chandle receiver, input chandle adc, input int count);
  import "DPI-C" function int gfdm_dpi_burst_packet(input chandle receiver, input chandle received, input chandle status);
  import "DPI-C" function int gfdm_dpi_burst_unfinished(input chandle receiver, input chandle received);

  // `adc` holds whole samples, and this offers those from `first` on. Returns how many were taken.
  function automatic int gfdm_burst_receive(input chandle receiver, const ref longint adc[], input int first = 0);
    int count = adc.size() / (2 * RECEIVE) - first, taken = 0, result;
    chandle one = gfdm_dpi_array(2 * RECEIVE);
    // The C model refuses a negative count.
    result = gfdm_dpi_burst_receive(receiver, one, first < 0 || count < 0 || adc.size() % (2 * RECEIVE) != 0 ? -1 : 0);
    while (result >= 0 && taken < count) begin
      for (int n = 0; n < 2 * RECEIVE; n++) gfdm_dpi_put(one, n, adc[2*RECEIVE*(first+taken)+n]);
      result = gfdm_dpi_burst_receive(receiver, one, 1);
      if (result > 0) taken++;
    end
    gfdm_dpi_free(one);
    return taken > 0 ? taken : result;
  endfunction

  // If there is a packet, `received` gets its size.
  function automatic int gfdm_burst_packet(input chandle receiver, ref longint received[], ref burst_status_t status);
    chandle bytes = gfdm_dpi_array(MAX_PAYLOAD), record = gfdm_dpi_array({{ status_places[-1] }});
    int result = gfdm_dpi_burst_packet(receiver, bytes, record);
    if (result > 0) begin
      received = new[result];
      foreach (received[n]) received[n] = gfdm_dpi_get(bytes, n);
{% for field in status %}
  {% if field.inner_axes %}
      for (int r = 0; r < RECEIVE; r++) status.{{ field.name }}[r] = gfdm_dpi_get(record, {{ status_places[loop.index0] }} + r);
  {% else %}
      status.{{ field.name }} = gfdm_dpi_get(record, {{ status_places[loop.index0] }});
  {% endif %}
{% endfor %}
    end
    gfdm_dpi_free(bytes);
    gfdm_dpi_free(record);
    return result;
  endfunction

  function automatic int gfdm_burst_unfinished(input chandle receiver, ref longint received[]);
    chandle bytes = gfdm_dpi_array(MAX_PAYLOAD);
    int result = gfdm_dpi_burst_unfinished(receiver, bytes);
    if (result >= 0) begin
      received = new[result];
      foreach (received[n]) received[n] = gfdm_dpi_get(bytes, n);
    end
    gfdm_dpi_free(bytes);
    return result;
  endfunction
