// A self-checking bench for {{name}}. Run it from the folder above this one.
// It prints one line that starts with PASS or FAIL. +seed=N changes the idles and the back-pressure.
// Its vectors, with their checksums:
{% for path, checksum in checksums.items() %}
//   {{path}} {{checksum}}
{% endfor %}
{{timescale}}
module {{name}}_bench;
  // A port that the design lacks has no beats.
  localparam CHANNEL_BEATS = {{channel_beats}}, CHANNEL_BITS = {{channel_bits}};
  localparam DATA_BEATS = {{data_beats}}, DATA_BITS = {{data_bits}};
  localparam OUTPUT_BEATS = {{output_beats}}, OUTPUT_BITS = {{output_bits}}, USER_BITS = {{user_bits}};
  localparam CHANNEL_EARLIER = {{channel_earlier}}, OUTPUT_EARLIER = {{output_earlier}};  // beats before the last channel's
  localparam WIDEST = {{widest}};
  localparam RESET_CLOCKS = {{reset_clocks}};
  localparam [63:0] HOLD = 64'd{{hold}};  // clocks that the first output waits, so that buffers fill
  localparam [63:0] QUIET = 64'd{{quiet}};  // clocks after the last output in which no more may come
  localparam [63:0] PATIENCE = 64'd{{patience}};  // clocks without a beat on any port that are a hang

  reg aclk = 0, aresetn = 0;
  reg [CHANNEL_BITS-1:0] s_axis_channel_tdata = 0;
  reg s_axis_channel_tvalid = 0, s_axis_channel_tlast = 0;
  reg [DATA_BITS-1:0] s_axis_data_tdata = 0;
  reg s_axis_data_tvalid = 0, s_axis_data_tlast = 0, s_axis_data_tuser = 0;
  reg m_axis_tready = 0;
  wire [OUTPUT_BITS-1:0] m_axis_tdata;
  wire [USER_BITS-1:0] m_axis_tuser;
  wire s_axis_channel_tready, s_axis_data_tready, m_axis_tvalid, m_axis_tlast;

  {{name}} dut (
{% for pin, wire in wires.items() %}
    .{{pin}}({{wire}}){{"," if not loop.last}}
{% endfor %}
  );
{% for wire in ("s_axis_channel_tready", "s_axis_data_tready", "m_axis_tuser") if wire not in wires.values() %}
  assign {{wire}} = 0;
{% endfor %}

  always #5 aclk = !aclk;

  // ---- The verdict

  reg ended = 0;
  reg [63:0] clock = 0;
  reg [8*1000-1:0] message;

  task fail;
    begin
      if (!ended) $display("FAIL {{name}}: %0s", message);
      ended = 1;
      // Verilog-2005 has no exit status of its own.
`ifdef __ICARUS__
      $finish_and_return(1);
`else
      $stop;
`endif
    end
  endtask

  // ---- The vectors: a line for each beat, with tdata, tuser and tlast in hex

  localparam CHANNEL_AT = 0, DATA_AT = CHANNEL_BEATS, OUTPUT_AT = CHANNEL_BEATS + DATA_BEATS;
  reg [WIDEST-1:0] tdata[0:OUTPUT_AT+OUTPUT_BEATS-1];
  reg [USER_BITS-1:0] tuser[0:OUTPUT_AT+OUTPUT_BEATS-1];
  reg tlast[0:OUTPUT_AT+OUTPUT_BEATS-1];

  // The caller opens the file, since a strict SystemVerilog tool takes no vector as its name.
  task load(input integer file, input [8*128-1:0] path, input integer first, input integer beats);
    integer line, words;
    reg [WIDEST-1:0] data;
    reg [USER_BITS-1:0] user;
    reg last;
    begin
      if (file == 0) begin
        $sformat(message, "cannot open %0s", path);
        fail;
      end else begin
        for (line = 0; line < beats && !ended; line = line + 1) begin
          words = $fscanf(file, "%h %h %h", data, user, last);
          if (words != 3 || ^{data, user, last} === 1'bx) begin
            $sformat(message, "%0s needs %0d lines, and line %0d is missing or damaged", path, beats, line + 1);
            fail;
          end
          tdata[first+line] = data;
          tuser[first+line] = user;
          tlast[first+line] = last;
        end
        words = $fscanf(file, "%h", data);
        if (words == 1) begin
          $sformat(message, "%0s has more than %0d lines", path, beats);
          fail;
        end
        $fclose(file);
      end
    end
  endtask

  // ---- Stalls: every 64 clocks, each port draws how often it pauses

  reg [31:0] seed, random;
  reg [5:0] moods = 0;

  function pauses(input [1:0] mood, input [2:0] draw);
    pauses = draw < (mood == 0 ? 3'd0 : mood == 1 ? 3'd1 : mood == 2 ? 3'd4 : 3'd7);
  endfunction

  initial begin
    if (!$value$plusargs("seed=%d", seed) || ^seed === 1'bx) seed = 0;
    random = seed;
    if (CHANNEL_BEATS > 0)
      load($fopen("{{channel_file}}", "r"), "{{channel_file}}", CHANNEL_AT, CHANNEL_BEATS);
    if (DATA_BEATS > 0)
      load($fopen("{{data_file}}", "r"), "{{data_file}}", DATA_AT, DATA_BEATS);
    load($fopen("{{output_file}}", "r"), "{{output_file}}", OUTPUT_AT, OUTPUT_BEATS);
  end

  // ---- The ports

  integer channel_taken = 0, data_taken = 0, received = 0;
  reg [63:0] idle = 0, held = 0;
  reg waiting = 0, late_enough = 0;

  // An idle input carries the inverse of its next beat, which a design must ignore.
  task drive_inputs;
    reg offers;
    begin
      if (s_axis_channel_tvalid && s_axis_channel_tready) channel_taken = channel_taken + 1;
      if (channel_taken == CHANNEL_BEATS) s_axis_channel_tvalid <= 0;
      else if (!s_axis_channel_tvalid || s_axis_channel_tready) begin
        // The last channel comes only when nothing else moves, so that its first block has to wait for it.
        if (received == OUTPUT_EARLIER && idle >= QUIET) late_enough = 1;
        offers = !pauses(moods[1:0], random[31:29])
                 && (late_enough || channel_taken < CHANNEL_EARLIER);
        s_axis_channel_tvalid <= offers;
        s_axis_channel_tdata <= tdata[CHANNEL_AT+channel_taken][CHANNEL_BITS-1:0] ^ {CHANNEL_BITS{!offers}};
        s_axis_channel_tlast <= tlast[CHANNEL_AT+channel_taken] ^ !offers;
      end

      if (s_axis_data_tvalid && s_axis_data_tready) data_taken = data_taken + 1;
      if (data_taken == DATA_BEATS) s_axis_data_tvalid <= 0;
      else if (!s_axis_data_tvalid || s_axis_data_tready) begin
        offers = !pauses(moods[3:2], random[28:26]);
        s_axis_data_tvalid <= offers;
        s_axis_data_tdata <= tdata[DATA_AT+data_taken][DATA_BITS-1:0] ^ {DATA_BITS{!offers}};
        s_axis_data_tuser <= tuser[DATA_AT+data_taken][0] ^ !offers;
        s_axis_data_tlast <= tlast[DATA_AT+data_taken] ^ !offers;
      end
    end
  endtask

  // A beat is compared on every clock that it is on offer, so it cannot change while it waits.
  task check_output;
    begin
      if (^{s_axis_channel_tready, s_axis_data_tready, m_axis_tvalid} === 1'bx) begin
        $sformat(message, "a tready or m_axis_tvalid is X or Z on clock %0d", clock);
        fail;
      end else if (waiting && !m_axis_tvalid) begin
        $sformat(message, "m_axis_tvalid fell before beat %0d was taken", received);
        fail;
      end else if (m_axis_tvalid && received == OUTPUT_BEATS) begin
        $sformat(message, "an extra beat came after the last of %0d", OUTPUT_BEATS);
        fail;
      end else if (m_axis_tvalid && {m_axis_tdata, m_axis_tuser, m_axis_tlast} !== {
          tdata[OUTPUT_AT+received][OUTPUT_BITS-1:0], tuser[OUTPUT_AT+received], tlast[OUTPUT_AT+received]}) begin
        $sformat(message, "line %0d of the output is %h %h %h, and the model has %h %h %h", received + 1,
                 m_axis_tdata, m_axis_tuser, m_axis_tlast, tdata[OUTPUT_AT+received][OUTPUT_BITS-1:0],
                 tuser[OUTPUT_AT+received], tlast[OUTPUT_AT+received]);
        fail;
      end
      if (m_axis_tvalid && m_axis_tready) received = received + 1;
      waiting = m_axis_tvalid && !m_axis_tready;
      if (waiting) held = held + 1;
      // Some beats are not taken until they have been offered, since tvalid may not wait for tready.
      m_axis_tready <= held >= HOLD && (waiting || received % 29 != 0) && !pauses(moods[5:4], random[25:23]);
    end
  endtask

  task watch_progress;
    begin
      idle = idle + 1;
      if (s_axis_channel_tvalid && s_axis_channel_tready || s_axis_data_tvalid && s_axis_data_tready
          || m_axis_tvalid && m_axis_tready) idle = 0;
      if (idle == PATIENCE) begin
        $sformat(message, "hung with %0d of %0d channel, %0d of %0d data and %0d of %0d output beats moved",
                 channel_taken, CHANNEL_BEATS, data_taken, DATA_BEATS, received, OUTPUT_BEATS);
        fail;
      end else if (!ended && idle == QUIET && received == OUTPUT_BEATS && channel_taken == CHANNEL_BEATS
                   && data_taken == DATA_BEATS) begin
        $display("PASS {{name}}: %0d beats equal the model's, with seed %0d", received, seed);
        ended = 1;
        $finish(0);
      end
    end
  endtask

  // ---- Resets: one at power-up, and one while the first output waits, after which the vectors start again

  reg [63:0] reset_ends = RESET_CLOCKS;
  reg was_reset = 0, restarted = 0;

  task restart;
    begin
      restarted = 1;
      reset_ends = clock + RESET_CLOCKS;
      channel_taken = 0;
      data_taken = 0;
      waiting = 0;
      held = 0;
      idle = 0;
      s_axis_channel_tvalid <= 0;
      s_axis_data_tvalid <= 0;
    end
  endtask

  always @(posedge aclk) begin
    clock = clock + 1;
    if (was_reset && m_axis_tvalid !== 1'b0) begin
      $sformat(message, "m_axis_tvalid is %b after clock %0d, which sampled aresetn low", m_axis_tvalid, clock - 1);
      fail;
    end
    was_reset = !aresetn;
    if (aresetn && !ended) begin
      // A linear congruence, and not $random, so that every simulator stalls alike.
      random = random * 32'd1664525 + 32'd1013904223;
      if (clock[5:0] == 0) moods = random[22:17];
      drive_inputs;
      check_output;
      watch_progress;
      if (waiting && !restarted) restart;
    end
    aresetn <= clock >= reset_ends;
  end
endmodule
