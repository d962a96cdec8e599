// A self-checking bench for {{name}}. Run it from the folder above this one.
// It prints one line that starts with PASS or FAIL. +seed=N changes the idles and the back-pressure.
// Its vectors, with their checksums:
{% for path, checksum in checksums.items() %}
//   {{path}} {{checksum}}
{% endfor %}
{{timescale}}
module {{name}}_bench;
  localparam RESET_CLOCKS = {{reset_clocks}};
  localparam QUIET = {{quiet}};  // clocks with no beat on any port, after which the recording has ended

  reg aclk = 0, aresetn = 0, ended = 0;
  integer seed, clock = 0, idle = 0, file, line;
  always #5 aclk = !aclk;
  initial if (!$value$plusargs("seed=%d", seed) || ^seed === 1'bx) seed = 0;

  task fail(input [8*200-1:0] message);
    begin
      if (!ended) $display("FAIL {{name}}: %0s, on clock %0d", message, clock);
      ended = 1;
      // Verilog-2005 has no exit status of its own.
`ifdef __ICARUS__
      $finish_and_return(1);
`else
      $stop;
`endif
    end
  endtask
{% for prefix, port in streams.items() %}
{% set is_input = prefix.startswith("s_") %}

  // ---- {{prefix}}: a line for each beat, with tdata and tlast in hex

  {{"reg" if is_input else "wire"}} [{{port.bits - 1}}:0] {{prefix}}_tdata{{" = 0" if is_input}};
  {{"reg" if is_input else "wire"}} {{prefix}}_tvalid{{" = 0" if is_input}}, {{prefix}}_tlast{{" = 0" if is_input}};
  {{"wire" if is_input else "reg"}} {{prefix}}_tready{{"" if is_input else " = 0"}};
  reg [{{port.bits}}:0] {{prefix}}_beats[0:{{port.beats}}];
  reg [{{port.bits - 1}}:0] {{prefix}}_word;
  reg {{prefix}}_last, {{prefix}}_waited = 0;
  integer {{prefix}}_count = 0;

  initial begin
    file = $fopen("{{port.path}}", "r");
    if (file == 0) fail("cannot open {{port.path}}");
    for (line = 0; line < {{port.beats}} && !ended; line = line + 1) begin
      if ($fscanf(file, "%h %h", {{prefix}}_word, {{prefix}}_last) != 2 || ^{ {{prefix}}_word, {{prefix}}_last } === 1'bx)
        fail("{{port.path}} is cut short or damaged");
      {{prefix}}_beats[line] = { {{prefix}}_word, {{prefix}}_last };
    end
    if ($fscanf(file, "%h", {{prefix}}_word) == 1) fail("{{port.path}} has too many lines");
    $fclose(file);
  end

  always @(posedge aclk) if (aresetn) begin
{% if is_input %}
    if ({{prefix}}_tready === 1'bx) fail("{{prefix}}_tready is X");
{% if port.interval %}
    if ({{prefix}}_tvalid && !{{prefix}}_tready) fail("{{prefix}} refused a sample");
{% endif %}
    if ({{prefix}}_tvalid && {{prefix}}_tready) {{prefix}}_count = {{prefix}}_count + 1;
    if (!{{prefix}}_tvalid || {{prefix}}_tready) begin
      {{prefix}}_tvalid <= {{prefix}}_count < {{port.beats}} && {{ "clock %% %d == 0 && clock > RESET_CLOCKS + 1" % port.interval if port.interval else "($random(seed) & 7) != 0" }};
      { {{prefix}}_tdata, {{prefix}}_tlast } <= {{prefix}}_beats[{{prefix}}_count];
    end
{% else %}
    if ({{prefix}}_tvalid === 1'bx) fail("{{prefix}}_tvalid is X");
    if ({{prefix}}_waited && !{{prefix}}_tvalid) fail("{{prefix}}_tvalid fell before its beat was taken");
    if ({{prefix}}_tvalid && {{prefix}}_count == {{port.beats}}) fail("{{prefix}} has a beat too many");
    if ({{prefix}}_tvalid && { {{prefix}}_tdata, {{prefix}}_tlast } !== {{prefix}}_beats[{{prefix}}_count]) begin
      if (!ended) $display("line %0d of {{port.path}}: the design has %h %h", {{prefix}}_count + 1, {{prefix}}_tdata, {{prefix}}_tlast);
      fail("{{prefix}} has a wrong beat");
    end
    if ({{prefix}}_tvalid && {{prefix}}_tready) {{prefix}}_count = {{prefix}}_count + 1;
    {{prefix}}_waited <= {{prefix}}_tvalid && !{{prefix}}_tready;
    {{prefix}}_tready <= ($random(seed) & 3) != 0;
{% endif %}
  end
{% endfor %}

  {{name}} dut (
{% for pin, bits in ports.pins().items() %}
    .{{pin}}({{pin if "_axil_" not in pin else "%d'd0" % bits if ports.is_input(pin) else ""}}){{"," if not loop.last}}
{% endfor %}
  );

  always @(posedge aclk) begin
    clock <= clock + 1;
    aresetn <= clock >= RESET_CLOCKS;
    idle <= {% for prefix in streams %}{{prefix}}_tvalid && {{prefix}}_tready{{" || " if not loop.last}}{% endfor %} ? 0 : idle + 1;
    if (!aresetn) idle <= 0;
    if (idle > QUIET) begin
{% for prefix, port in streams.items() %}
      if ({{prefix}}_count != {{port.beats}}) fail("{{prefix}} stopped before its last beat");
{% endfor %}
      if (!ended) $display("PASS {{name}}: every beat of one recording");
      $finish;
    end
  end
endmodule
