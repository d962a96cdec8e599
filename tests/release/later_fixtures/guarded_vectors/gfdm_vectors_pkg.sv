// The sizes and formats of a vector set. Written by mimo-gfdm; see packing.md.
/* verilator lint_off UNUSED */
package gfdm_vectors_pkg;
  localparam int CHANNELS = 2;
  localparam int BLOCKS = 1;
  localparam int SUBCARRIERS = 16;
  localparam int SUBSYMBOLS = 2;
  localparam int CYCLIC_PREFIX = 4;
  localparam int BLOCK_SIZE = 32;
  localparam int TRANSMIT = 2;
  localparam int RECEIVE = 2;
  localparam int ROWS = 4;
  localparam int LEVELS = 4;
  localparam int ACTIVE_COUNT = 10;
  localparam int DATA_SIZE = 20;

  localparam int SAMPLES_WORDS = 144;
  localparam int SAMPLES_WORD_BITS = 32;
  localparam int SAMPLES_WIDTH = 12;
  localparam int SAMPLES_FRACTION = 8;
  localparam int SAMPLES_SIGNED = 1;
  localparam int SAMPLES_PARTS = 2;
  localparam int SAMPLES_IMAGINARY_LSB = 16;

  localparam int RESPONSE_WORDS = 256;
  localparam int RESPONSE_WORD_BITS = 32;
  localparam int RESPONSE_WIDTH = 12;
  localparam int RESPONSE_FRACTION = 8;
  localparam int RESPONSE_SIGNED = 1;
  localparam int RESPONSE_PARTS = 2;
  localparam int RESPONSE_IMAGINARY_LSB = 16;

  localparam int NOISE_WORDS = 2;
  localparam int NOISE_WORD_BITS = 11;
  localparam int NOISE_WIDTH = 11;
  localparam int NOISE_FRACTION = 7;
  localparam int NOISE_SIGNED = 0;
  localparam int NOISE_PARTS = 1;

  localparam int SPECTRUM_WORDS = 128;
  localparam int SPECTRUM_WORD_BITS = 32;
  localparam int SPECTRUM_WIDTH = 12;
  localparam int SPECTRUM_FRACTION = 7;
  localparam int SPECTRUM_SIGNED = 1;
  localparam int SPECTRUM_PARTS = 2;
  localparam int SPECTRUM_IMAGINARY_LSB = 16;

  localparam int GROUPED_WORDS = 80;
  localparam int GROUPED_WORD_BITS = 32;
  localparam int GROUPED_WIDTH = 12;
  localparam int GROUPED_FRACTION = 7;
  localparam int GROUPED_SIGNED = 1;
  localparam int GROUPED_PARTS = 2;
  localparam int GROUPED_IMAGINARY_LSB = 16;

  localparam int MATRIX_WORDS = 320;
  localparam int MATRIX_WORD_BITS = 32;
  localparam int MATRIX_WIDTH = 13;
  localparam int MATRIX_FRACTION = 10;
  localparam int MATRIX_SIGNED = 1;
  localparam int MATRIX_PARTS = 2;
  localparam int MATRIX_IMAGINARY_LSB = 16;

  localparam int Q_WORDS = 320;
  localparam int Q_WORD_BITS = 32;
  localparam int Q_WIDTH = 12;
  localparam int Q_FRACTION = 10;
  localparam int Q_SIGNED = 1;
  localparam int Q_PARTS = 2;
  localparam int Q_IMAGINARY_LSB = 16;

  localparam int R_WORDS = 320;
  localparam int R_WORD_BITS = 32;
  localparam int R_WIDTH = 13;
  localparam int R_FRACTION = 9;
  localparam int R_SIGNED = 1;
  localparam int R_PARTS = 2;
  localparam int R_IMAGINARY_LSB = 16;

  localparam int ORDER_WORDS = 80;
  localparam int ORDER_WORD_BITS = 2;
  localparam int ORDER_WIDTH = 2;
  localparam int ORDER_FRACTION = 0;
  localparam int ORDER_SIGNED = 0;
  localparam int ORDER_PARTS = 1;

  localparam int ROTATED_WORDS = 80;
  localparam int ROTATED_WORD_BITS = 32;
  localparam int ROTATED_WIDTH = 12;
  localparam int ROTATED_FRACTION = 7;
  localparam int ROTATED_SIGNED = 1;
  localparam int ROTATED_PARTS = 2;
  localparam int ROTATED_IMAGINARY_LSB = 16;

  localparam int DECISIONS_WORDS = 80;
  localparam int DECISIONS_WORD_BITS = 2;
  localparam int DECISIONS_WIDTH = 2;
  localparam int DECISIONS_FRACTION = 0;
  localparam int DECISIONS_SIGNED = 0;
  localparam int DECISIONS_PARTS = 1;

  localparam int METRIC_WORDS = 20;
  localparam int METRIC_WORD_BITS = 15;
  localparam int METRIC_WIDTH = 15;
  localparam int METRIC_FRACTION = 9;
  localparam int METRIC_SIGNED = 0;
  localparam int METRIC_PARTS = 1;

  localparam int NODES_WORDS = 20;
  localparam int NODES_WORD_BITS = 9;
  localparam int NODES_WIDTH = 9;
  localparam int NODES_FRACTION = 0;
  localparam int NODES_SIGNED = 0;
  localparam int NODES_PARTS = 1;

  localparam int CUT_SHORT_WORDS = 20;
  localparam int CUT_SHORT_WORD_BITS = 1;
  localparam int CUT_SHORT_WIDTH = 1;
  localparam int CUT_SHORT_FRACTION = 0;
  localparam int CUT_SHORT_SIGNED = 0;
  localparam int CUT_SHORT_PARTS = 1;

  localparam int SYMBOLS_WORDS = 80;
  localparam int SYMBOLS_WORD_BITS = 2;
  localparam int SYMBOLS_WIDTH = 2;
  localparam int SYMBOLS_FRACTION = 0;
  localparam int SYMBOLS_SIGNED = 0;
  localparam int SYMBOLS_PARTS = 1;

  localparam int SATURATED_WORDS = 2;
  localparam int SATURATED_WORD_BITS = 1;
  localparam int SATURATED_WIDTH = 1;
  localparam int SATURATED_FRACTION = 0;
  localparam int SATURATED_SIGNED = 0;
  localparam int SATURATED_PARTS = 1;

  localparam int SENT_WORDS = 80;
  localparam int SENT_WORD_BITS = 2;
  localparam int SENT_WIDTH = 2;
  localparam int SENT_FRACTION = 0;
  localparam int SENT_SIGNED = 0;
  localparam int SENT_PARTS = 1;
endpackage
/* verilator lint_on UNUSED */
