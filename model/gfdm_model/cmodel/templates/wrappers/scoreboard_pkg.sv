// A scoreboard for any design with the receiver's ports. Give it each beat that moves on each port.
//
// It takes no time and needs no class library. In UVM, call each write_ function from an analysis port's
// `write` and `finish` from `check_phase`, and override `fail` with `uvm_error.
// It expects whole frames: a stimulus with a wrong tlast or lost samples is outside the model.
{{ timescale }}
package gfdm_scoreboard_pkg;
  import gfdm_model_pkg::*;

  localparam int CHANNEL_BITS = {{ channel_bits }}, DATA_BITS = {{ data_bits }}, OUTPUT_BITS = {{ output_bits }};
  localparam int USER_BITS = {{ user_bits }};

  // The room that one real number takes on a port.
  localparam int SAMPLE_ROOM = {{ samples_room }}, RESPONSE_ROOM = {{ response_room }}, NOISE_ROOM = {{ noise_room }};
  localparam int LABEL_ROOM = 8;
  // The LLRs follow the labels. With no soft output they take no room.
  localparam int LLR_ROOM = {{ llr_room }}, LLR_BITS = {{ llr_bits }};
  localparam int NOISE_AT = 2 * RECEIVE * TRANSMIT * RESPONSE_ROOM;
  localparam bit HAS_MODULATION = CHANNEL_BITS > NOISE_AT + NOISE_ROOM;

  typedef logic [CHANNEL_BITS-1:0] channel_beat_t;
  typedef logic [DATA_BITS-1:0] data_beat_t;
  typedef logic [OUTPUT_BITS-1:0] output_beat_t;
  typedef logic [USER_BITS-1:0] user_t;

  // The code in a field's lowest bits.
  function automatic longint code_of(longint field, int width, bit is_signed);
    longint on_top = field << (64 - width);
    return is_signed ? on_top >>> (64 - width) : longint'(on_top >> (64 - width));
  endfunction

  class scoreboard;
    int blocks = 0;  // that were compared
    int failures = 0;

    local chandle model;
    local bit has_channel = 0;
    local channel_beat_t channel_beats[$];
    local data_beat_t data_beats[$];
    local bit marks[$];
    local output_beat_t output_beats[$];
    local user_t users[$];
    // Not on the stack, which those of a large design would overflow.
    local response_t response;
    local samples_t samples;
    local symbols_t symbols;
    local llr_t llr;

    function new();
      model = gfdm_create();
    endfunction

    // How a failure is reported.
    virtual function void fail(string message);
      $display("MISMATCH %s", message);
    endfunction

    function void write_channel(channel_beat_t tdata);
      if ($isunknown(tdata)) note("s_axis_channel_tdata holds X or Z");
      channel_beats.push_back(tdata);
    endfunction

    function void write_data(data_beat_t tdata, logic tuser);
      if ($isunknown(tdata)) note("s_axis_data_tdata holds X or Z");
      data_beats.push_back(tdata);
      marks.push_back(tuser);
    endfunction

    function void write_output(output_beat_t tdata, user_t tuser, logic tlast);
      output_beats.push_back(tdata);
      users.push_back(tuser);
      if (tlast !== (output_beats.size() == DATA_SIZE))
        note($sformatf("block %0d, beat %0d: tlast is %b", blocks, output_beats.size() - 1, tlast));
      if (output_beats.size() == DATA_SIZE) begin
        check_block();
        output_beats.delete();
        users.delete();
      end
    endfunction

    // A reset drops every channel and block.
    function void reset();
      has_channel = 0;
      channel_beats.delete();
      data_beats.delete();
      marks.delete();
      output_beats.delete();
      users.delete();
    endfunction

    // Call it once, at the end. True only if blocks were compared, all were right, and none is missing.
    function bit finish();
      if (blocks == 0) note("no block came out");
      if (data_beats.size() >= BLOCK_SAMPLES)
        note($sformatf("%0d blocks went in and did not come out", data_beats.size() / BLOCK_SAMPLES));
      if (output_beats.size() != 0) note($sformatf("%0d beats came out after the last block", output_beats.size()));
      gfdm_destroy(model);
      model = null;
      return failures == 0;
    endfunction

    local function void note(string message);
      failures++;
      fail(message);
    endfunction

    local function int load_channel();
      longint noise = code_of(64'(channel_beats[0] >> NOISE_AT), NOISE_WIDTH, 0);
      int bits = HAS_MODULATION ? int'(code_of(64'(channel_beats[0] >> NOISE_AT + NOISE_ROOM), 3, 0)) : BITS_PER_SYMBOL;
      for (int bin = 0; bin < BLOCK_SIZE; bin++) begin
        channel_beat_t beat = channel_beats.pop_front();
        for (int n = 0; n < 2 * RECEIVE * TRANSMIT; n++)
          response[2*(n/2*BLOCK_SIZE+bin)+n%2] = code_of(64'(beat >> n * RESPONSE_ROOM), RESPONSE_WIDTH, 1);
      end
      has_channel = 1;
      return gfdm_set_channel(model, response, noise, bits);
    endfunction

    local function void check_block();
      int flags = 0;
      // The first block after a reset counts as marked.
      bit is_marked = !has_channel || (marks.size() != 0 && marks[0]);
      if (data_beats.size() < BLOCK_SAMPLES || (is_marked && channel_beats.size() < BLOCK_SIZE)) begin
        note($sformatf("block %0d came out before its samples and its channel went in", blocks));
        return;
      end
      if (is_marked) flags = load_channel();
      for (int sample = 0; sample < BLOCK_SAMPLES; sample++) begin
        data_beat_t beat = data_beats.pop_front();
        void'(marks.pop_front());
        for (int n = 0; n < 2 * RECEIVE; n++)
          samples[2*(n/2*BLOCK_SAMPLES+sample)+n%2] = code_of(64'(beat >> n * SAMPLE_ROOM), SAMPLES_WIDTH, 1);
      end
      if (flags >= 0) flags = gfdm_receive(model, samples, symbols, llr);
      if (flags < 0) note($sformatf("block %0d: %s", blocks, gfdm_error_text(flags)));
      else compare(user_t'(flags));
      blocks++;
    endfunction

    // Only a block's first wrong beat is reported.
    local function void compare(user_t flags);
      for (int beat = 0; beat < DATA_SIZE; beat++) begin
        output_beat_t expected = 0;
        for (int t = 0; t < TRANSMIT; t++) begin
          expected |= output_beat_t'(symbols[t*DATA_SIZE+beat]) << t * LABEL_ROOM;
          for (int n = 0; n < BITS_PER_SYMBOL * SOFT_OUTPUT; n++)
            expected |= output_beat_t'(code_of(llr[(t*DATA_SIZE+beat)*BITS_PER_SYMBOL+n], LLR_BITS, 0))
                << TRANSMIT * LABEL_ROOM + (t * BITS_PER_SYMBOL + n) * LLR_ROOM;
        end
        if ({output_beats[beat], users[beat]} !== {expected, flags}) begin
          note($sformatf("block %0d, beat %0d: tdata and tuser are %h and %b, and the model has %h and %b", blocks,
                         beat, output_beats[beat], users[beat], expected, flags));
          return;
        end
      end
    endfunction
  endclass
endpackage
