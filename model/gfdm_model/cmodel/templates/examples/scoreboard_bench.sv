// Plays random channels and samples into the receiver, under random stalls, and scores it with the C model.
// From the folder above this one, with RTL as the Verilog that `gfdm rtl` wrote, run these in a shell:
//
//   $ verilator --binary -j 0 -Wno-lint -o bench gfdm_model_pkg.sv gfdm_scoreboard_pkg.sv \
//         examples/gfdm_scoreboard_bench.sv RTL $PWD/gfdm_model.c
//   $ obj_dir/bench +channels=20 +verilator+seed+7
//
// For a design of your own with the same ports, add +define+DUT=its_module.
{{ timescale }}
`ifndef DUT
`define DUT gfdm_receiver
`endif

module gfdm_scoreboard_bench;
  import gfdm_model_pkg::*;
  import gfdm_scoreboard_pkg::*;

  logic aclk = 0, aresetn = 0;
  channel_beat_t s_axis_channel_tdata = 0;
  logic s_axis_channel_tvalid = 0, s_axis_channel_tlast = 0, s_axis_channel_tready;
  data_beat_t s_axis_data_tdata = 0;
  logic s_axis_data_tvalid = 0, s_axis_data_tlast = 0, s_axis_data_tuser = 0, s_axis_data_tready;
  output_beat_t m_axis_tdata;
  user_t m_axis_tuser;
  logic m_axis_tready = 0, m_axis_tvalid, m_axis_tlast;

  `DUT dut (.*);

  always #5 aclk = !aclk;

  localparam int BLOCKS = 3;  // for each channel
  int channels = 12;
  longint patience = 10_000_000;  // clocks without a beat that are a hang
  scoreboard board = new();

  // ---- Stimulus. Each frame draws its level, so that some saturate and most do not.

  int channel_beats = 0, data_beats = 0, channel_bits = 0, data_bits = 0;

  function automatic int random_bits(int width);
    return width - $urandom_range(width > 6 ? 5 : width - 2);
  endfunction

  function automatic longint random_code(int bits);
    return code_of(64'($urandom), bits, 1);
  endfunction

  function automatic channel_beat_t next_channel_beat();
    channel_beat_t beat = 0;
    int modulation;
    if (channel_beats % BLOCK_SIZE == 0) channel_bits = random_bits(RESPONSE_WIDTH);
    for (int n = 0; n < 2 * RECEIVE * TRANSMIT; n++)
      beat |= channel_beat_t'(code_of(random_code(channel_bits), RESPONSE_WIDTH, 0)) << n * RESPONSE_ROOM;
    // These two are read on a channel's first beat.
    beat |= channel_beat_t'(code_of(64'($urandom), $urandom_range(NOISE_WIDTH, 1), 0) | 1) << NOISE_AT;
    do modulation = $urandom_range(BITS_PER_SYMBOL); while ((MODULATIONS >> modulation) % 2 == 0);
    return HAS_MODULATION ? beat | channel_beat_t'(modulation) << NOISE_AT + NOISE_ROOM : beat;
  endfunction

  function automatic data_beat_t next_data_beat();
    data_beat_t beat = 0;
    if (data_beats % BLOCK_SAMPLES == 0) data_bits = random_bits(SAMPLES_WIDTH);
    for (int n = 0; n < 2 * RECEIVE; n++)
      beat |= data_beat_t'(code_of(random_code(data_bits), SAMPLES_WIDTH, 0)) << n * SAMPLE_ROOM;
    return beat;
  endfunction

  always @(posedge aclk) if (aresetn) begin
    if (!s_axis_channel_tvalid || s_axis_channel_tready) begin
      s_axis_channel_tvalid <= 0;
      if (channel_beats < channels * BLOCK_SIZE && $urandom_range(3) != 0) begin
        s_axis_channel_tvalid <= 1;
        s_axis_channel_tdata <= next_channel_beat();
        channel_beats++;
        s_axis_channel_tlast <= channel_beats % BLOCK_SIZE == 0;
      end
    end
    if (!s_axis_data_tvalid || s_axis_data_tready) begin
      s_axis_data_tvalid <= 0;
      if (data_beats < channels * BLOCKS * BLOCK_SAMPLES && $urandom_range(3) != 0) begin
        s_axis_data_tvalid <= 1;
        s_axis_data_tdata <= next_data_beat();
        s_axis_data_tuser <= data_beats % (BLOCKS * BLOCK_SAMPLES) == 0;
        data_beats++;
        s_axis_data_tlast <= data_beats % BLOCK_SAMPLES == 0;
      end
    end
    m_axis_tready <= $urandom_range(3) != 0;
  end

  // ---- Monitors, and the verdict

  longint idle = 0;

  always @(posedge aclk) if (aresetn) begin
    idle++;
    if (s_axis_channel_tvalid && s_axis_channel_tready) board.write_channel(s_axis_channel_tdata);
    if (s_axis_data_tvalid && s_axis_data_tready) board.write_data(s_axis_data_tdata, s_axis_data_tuser);
    if (m_axis_tvalid !== 0 && m_axis_tready) begin
      board.write_output(m_axis_tdata, m_axis_tuser, m_axis_tlast);
      idle = 0;
    end
  end

  initial begin
    void'($value$plusargs("channels=%d", channels));
    void'($value$plusargs("patience=%d", patience));
    repeat (3) @(negedge aclk);
    aresetn = 1;
    while (board.blocks < channels * BLOCKS && board.failures < 10 && idle < patience) @(negedge aclk);
    repeat (4 * BLOCK_SAMPLES + 100) @(negedge aclk);  // for any beat too many
    if (!board.finish() || board.blocks != channels * BLOCKS)
      $fatal(1, "FAIL: %0d failures in %0d of %0d blocks", board.failures, board.blocks, channels * BLOCKS);
    $display("PASS: %0d blocks equal the model's", board.blocks);
    $finish;
  end
endmodule
