-- The sizes and formats of a vector set. Written by mimo-gfdm; see packing.md.
package gfdm_vectors_pkg is
  constant CHANNELS : integer := 2;
  constant BLOCKS : integer := 2;
  constant SUBCARRIERS : integer := 8;
  constant SUBSYMBOLS : integer := 5;
  constant CYCLIC_PREFIX : integer := 4;
  constant BLOCK_SIZE : integer := 40;
  constant TRANSMIT : integer := 1;
  constant RECEIVE : integer := 2;
  constant ROWS : integer := 10;
  constant LEVELS : integer := 5;

  constant SAMPLES_WORDS : integer := 352;
  constant SAMPLES_WORD_BITS : integer := 32;
  constant SAMPLES_WIDTH : integer := 14;
  constant SAMPLES_FRACTION : integer := 10;
  constant SAMPLES_SIGNED : integer := 1;
  constant SAMPLES_PARTS : integer := 2;
  constant SAMPLES_IMAGINARY_LSB : integer := 16;

  constant RESPONSE_WORDS : integer := 160;
  constant RESPONSE_WORD_BITS : integer := 32;
  constant RESPONSE_WIDTH : integer := 14;
  constant RESPONSE_FRACTION : integer := 10;
  constant RESPONSE_SIGNED : integer := 1;
  constant RESPONSE_PARTS : integer := 2;
  constant RESPONSE_IMAGINARY_LSB : integer := 16;

  constant NOISE_WORDS : integer := 2;
  constant NOISE_WORD_BITS : integer := 15;
  constant NOISE_WIDTH : integer := 15;
  constant NOISE_FRACTION : integer := 11;
  constant NOISE_SIGNED : integer := 0;
  constant NOISE_PARTS : integer := 1;

  constant SPECTRUM_WORDS : integer := 320;
  constant SPECTRUM_WORD_BITS : integer := 32;
  constant SPECTRUM_WIDTH : integer := 14;
  constant SPECTRUM_FRACTION : integer := 10;
  constant SPECTRUM_SIGNED : integer := 1;
  constant SPECTRUM_PARTS : integer := 2;
  constant SPECTRUM_IMAGINARY_LSB : integer := 16;

  constant GROUPED_WORDS : integer := 320;
  constant GROUPED_WORD_BITS : integer := 32;
  constant GROUPED_WIDTH : integer := 14;
  constant GROUPED_FRACTION : integer := 10;
  constant GROUPED_SIGNED : integer := 1;
  constant GROUPED_PARTS : integer := 2;
  constant GROUPED_IMAGINARY_LSB : integer := 16;

  constant MATRIX_WORDS : integer := 800;
  constant MATRIX_WORD_BITS : integer := 32;
  constant MATRIX_WIDTH : integer := 15;
  constant MATRIX_FRACTION : integer := 15;
  constant MATRIX_SIGNED : integer := 1;
  constant MATRIX_PARTS : integer := 2;
  constant MATRIX_IMAGINARY_LSB : integer := 16;

  constant Q_WORDS : integer := 800;
  constant Q_WORD_BITS : integer := 32;
  constant Q_WIDTH : integer := 15;
  constant Q_FRACTION : integer := 13;
  constant Q_SIGNED : integer := 1;
  constant Q_PARTS : integer := 2;
  constant Q_IMAGINARY_LSB : integer := 16;

  constant R_WORDS : integer := 400;
  constant R_WORD_BITS : integer := 48;
  constant R_WIDTH : integer := 17;
  constant R_FRACTION : integer := 16;
  constant R_SIGNED : integer := 1;
  constant R_PARTS : integer := 2;
  constant R_IMAGINARY_LSB : integer := 24;

  constant ORDER_WORDS : integer := 80;
  constant ORDER_WORD_BITS : integer := 3;
  constant ORDER_WIDTH : integer := 3;
  constant ORDER_FRACTION : integer := 0;
  constant ORDER_SIGNED : integer := 0;
  constant ORDER_PARTS : integer := 1;

  constant ROTATED_WORDS : integer := 160;
  constant ROTATED_WORD_BITS : integer := 32;
  constant ROTATED_WIDTH : integer := 14;
  constant ROTATED_FRACTION : integer := 10;
  constant ROTATED_SIGNED : integer := 1;
  constant ROTATED_PARTS : integer := 2;
  constant ROTATED_IMAGINARY_LSB : integer := 16;

  constant DECISIONS_WORDS : integer := 160;
  constant DECISIONS_WORD_BITS : integer := 6;
  constant DECISIONS_WIDTH : integer := 6;
  constant DECISIONS_FRACTION : integer := 0;
  constant DECISIONS_SIGNED : integer := 0;
  constant DECISIONS_PARTS : integer := 1;

  constant METRIC_WORDS : integer := 32;
  constant METRIC_WORD_BITS : integer := 19;
  constant METRIC_WIDTH : integer := 19;
  constant METRIC_FRACTION : integer := 16;
  constant METRIC_SIGNED : integer := 0;
  constant METRIC_PARTS : integer := 1;

  constant NODES_WORDS : integer := 32;
  constant NODES_WORD_BITS : integer := 11;
  constant NODES_WIDTH : integer := 11;
  constant NODES_FRACTION : integer := 0;
  constant NODES_SIGNED : integer := 0;
  constant NODES_PARTS : integer := 1;

  constant CUT_SHORT_WORDS : integer := 32;
  constant CUT_SHORT_WORD_BITS : integer := 1;
  constant CUT_SHORT_WIDTH : integer := 1;
  constant CUT_SHORT_FRACTION : integer := 0;
  constant CUT_SHORT_SIGNED : integer := 0;
  constant CUT_SHORT_PARTS : integer := 1;

  constant SYMBOLS_WORDS : integer := 160;
  constant SYMBOLS_WORD_BITS : integer := 6;
  constant SYMBOLS_WIDTH : integer := 6;
  constant SYMBOLS_FRACTION : integer := 0;
  constant SYMBOLS_SIGNED : integer := 0;
  constant SYMBOLS_PARTS : integer := 1;

  constant SATURATED_WORDS : integer := 4;
  constant SATURATED_WORD_BITS : integer := 1;
  constant SATURATED_WIDTH : integer := 1;
  constant SATURATED_FRACTION : integer := 0;
  constant SATURATED_SIGNED : integer := 0;
  constant SATURATED_PARTS : integer := 1;
end package;
