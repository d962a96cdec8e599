
  // The codes of each stage, in the C model's order. With no soft output, an array of LLRs is left alone.
@types@
  import "DPI-C" function string gfdm_error_text(input int result);
  import "DPI-C" gfdm_dpi_create = function chandle gfdm_create();
  import "DPI-C" gfdm_dpi_destroy = function void gfdm_destroy(input chandle receiver);

  // Arrays cross a code at a time. Given a whole one, a simulator may copy it onto the stack, with a line of C++
  // for each element, and it overwrites an output even when the call is refused.
  import "DPI-C" function chandle gfdm_dpi_array(input int codes);
  import "DPI-C" function void gfdm_dpi_free(input chandle array);
  import "DPI-C" function void gfdm_dpi_put(input chandle array, input int index, input longint code);
  import "DPI-C" function longint gfdm_dpi_get(input chandle array, input int index);

@functions@