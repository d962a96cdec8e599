-- The sizes and formats of a vector set. Written by mimo-gfdm; see packing.md.
package gfdm_vectors_pkg is
  constant CHANNELS : integer := 2;
  constant BLOCKS : integer := 1;
  constant SUBCARRIERS : integer := 16;
  constant SUBSYMBOLS : integer := 2;
  constant CYCLIC_PREFIX : integer := 4;
  constant BLOCK_SIZE : integer := 32;
  constant TRANSMIT : integer := 2;
  constant RECEIVE : integer := 2;
  constant ROWS : integer := 4;
  constant LEVELS : integer := 4;
  constant ACTIVE_COUNT : integer := 10;
  constant DATA_SIZE : integer := 20;

  constant SAMPLES_WORDS : integer := 144;
  constant SAMPLES_WORD_BITS : integer := 32;
  constant SAMPLES_WIDTH : integer := 12;
  constant SAMPLES_FRACTION : integer := 8;
  constant SAMPLES_SIGNED : integer := 1;
  constant SAMPLES_PARTS : integer := 2;
  constant SAMPLES_IMAGINARY_LSB : integer := 16;

  constant RESPONSE_WORDS : integer := 256;
  constant RESPONSE_WORD_BITS : integer := 32;
  constant RESPONSE_WIDTH : integer := 12;
  constant RESPONSE_FRACTION : integer := 8;
  constant RESPONSE_SIGNED : integer := 1;
  constant RESPONSE_PARTS : integer := 2;
  constant RESPONSE_IMAGINARY_LSB : integer := 16;

  constant NOISE_WORDS : integer := 2;
  constant NOISE_WORD_BITS : integer := 11;
  constant NOISE_WIDTH : integer := 11;
  constant NOISE_FRACTION : integer := 7;
  constant NOISE_SIGNED : integer := 0;
  constant NOISE_PARTS : integer := 1;

  constant SPECTRUM_WORDS : integer := 128;
  constant SPECTRUM_WORD_BITS : integer := 32;
  constant SPECTRUM_WIDTH : integer := 12;
  constant SPECTRUM_FRACTION : integer := 7;
  constant SPECTRUM_SIGNED : integer := 1;
  constant SPECTRUM_PARTS : integer := 2;
  constant SPECTRUM_IMAGINARY_LSB : integer := 16;

  constant GROUPED_WORDS : integer := 80;
  constant GROUPED_WORD_BITS : integer := 32;
  constant GROUPED_WIDTH : integer := 12;
  constant GROUPED_FRACTION : integer := 7;
  constant GROUPED_SIGNED : integer := 1;
  constant GROUPED_PARTS : integer := 2;
  constant GROUPED_IMAGINARY_LSB : integer := 16;

  constant MATRIX_WORDS : integer := 320;
  constant MATRIX_WORD_BITS : integer := 32;
  constant MATRIX_WIDTH : integer := 13;
  constant MATRIX_FRACTION : integer := 10;
  constant MATRIX_SIGNED : integer := 1;
  constant MATRIX_PARTS : integer := 2;
  constant MATRIX_IMAGINARY_LSB : integer := 16;

  constant Q_WORDS : integer := 320;
  constant Q_WORD_BITS : integer := 32;
  constant Q_WIDTH : integer := 12;
  constant Q_FRACTION : integer := 10;
  constant Q_SIGNED : integer := 1;
  constant Q_PARTS : integer := 2;
  constant Q_IMAGINARY_LSB : integer := 16;

  constant R_WORDS : integer := 320;
  constant R_WORD_BITS : integer := 32;
  constant R_WIDTH : integer := 13;
  constant R_FRACTION : integer := 9;
  constant R_SIGNED : integer := 1;
  constant R_PARTS : integer := 2;
  constant R_IMAGINARY_LSB : integer := 16;

  constant ORDER_WORDS : integer := 80;
  constant ORDER_WORD_BITS : integer := 2;
  constant ORDER_WIDTH : integer := 2;
  constant ORDER_FRACTION : integer := 0;
  constant ORDER_SIGNED : integer := 0;
  constant ORDER_PARTS : integer := 1;

  constant ROTATED_WORDS : integer := 80;
  constant ROTATED_WORD_BITS : integer := 32;
  constant ROTATED_WIDTH : integer := 12;
  constant ROTATED_FRACTION : integer := 7;
  constant ROTATED_SIGNED : integer := 1;
  constant ROTATED_PARTS : integer := 2;
  constant ROTATED_IMAGINARY_LSB : integer := 16;

  constant DECISIONS_WORDS : integer := 80;
  constant DECISIONS_WORD_BITS : integer := 2;
  constant DECISIONS_WIDTH : integer := 2;
  constant DECISIONS_FRACTION : integer := 0;
  constant DECISIONS_SIGNED : integer := 0;
  constant DECISIONS_PARTS : integer := 1;

  constant METRIC_WORDS : integer := 20;
  constant METRIC_WORD_BITS : integer := 15;
  constant METRIC_WIDTH : integer := 15;
  constant METRIC_FRACTION : integer := 9;
  constant METRIC_SIGNED : integer := 0;
  constant METRIC_PARTS : integer := 1;

  constant NODES_WORDS : integer := 20;
  constant NODES_WORD_BITS : integer := 9;
  constant NODES_WIDTH : integer := 9;
  constant NODES_FRACTION : integer := 0;
  constant NODES_SIGNED : integer := 0;
  constant NODES_PARTS : integer := 1;

  constant CUT_SHORT_WORDS : integer := 20;
  constant CUT_SHORT_WORD_BITS : integer := 1;
  constant CUT_SHORT_WIDTH : integer := 1;
  constant CUT_SHORT_FRACTION : integer := 0;
  constant CUT_SHORT_SIGNED : integer := 0;
  constant CUT_SHORT_PARTS : integer := 1;

  constant SYMBOLS_WORDS : integer := 80;
  constant SYMBOLS_WORD_BITS : integer := 2;
  constant SYMBOLS_WIDTH : integer := 2;
  constant SYMBOLS_FRACTION : integer := 0;
  constant SYMBOLS_SIGNED : integer := 0;
  constant SYMBOLS_PARTS : integer := 1;

  constant SATURATED_WORDS : integer := 2;
  constant SATURATED_WORD_BITS : integer := 1;
  constant SATURATED_WIDTH : integer := 1;
  constant SATURATED_FRACTION : integer := 0;
  constant SATURATED_SIGNED : integer := 0;
  constant SATURATED_PARTS : integer := 1;

  constant SENT_WORDS : integer := 80;
  constant SENT_WORD_BITS : integer := 2;
  constant SENT_WIDTH : integer := 2;
  constant SENT_FRACTION : integer := 0;
  constant SENT_SIGNED : integer := 0;
  constant SENT_PARTS : integer := 1;
end package;
