// The sizes and formats of a vector set. Written by mimo-gfdm; see packing.md.
/* verilator lint_off UNUSED */
package gfdm_vectors_pkg;
  localparam int CHANNELS = 2;
  localparam int BLOCKS = 2;
  localparam int SUBCARRIERS = 4;
  localparam int SUBSYMBOLS = 2;
  localparam int CYCLIC_PREFIX = 3;
  localparam int BLOCK_SIZE = 8;
  localparam int TRANSMIT = 2;
  localparam int RECEIVE = 2;
  localparam int ROWS = 4;
  localparam int LEVELS = 4;

  localparam int SAMPLES_WORDS = 88;
  localparam int SAMPLES_WORD_BITS = 32;
  localparam int SAMPLES_WIDTH = 13;
  localparam int SAMPLES_FRACTION = 9;
  localparam int SAMPLES_SIGNED = 1;
  localparam int SAMPLES_PARTS = 2;
  localparam int SAMPLES_IMAGINARY_LSB = 16;

  localparam int RESPONSE_WORDS = 64;
  localparam int RESPONSE_WORD_BITS = 32;
  localparam int RESPONSE_WIDTH = 13;
  localparam int RESPONSE_FRACTION = 9;
  localparam int RESPONSE_SIGNED = 1;
  localparam int RESPONSE_PARTS = 2;
  localparam int RESPONSE_IMAGINARY_LSB = 16;

  localparam int NOISE_WORDS = 2;
  localparam int NOISE_WORD_BITS = 16;
  localparam int NOISE_WIDTH = 16;
  localparam int NOISE_FRACTION = 12;
  localparam int NOISE_SIGNED = 0;
  localparam int NOISE_PARTS = 1;

  localparam int MODULATION_WORDS = 2;
  localparam int MODULATION_WORD_BITS = 3;
  localparam int MODULATION_WIDTH = 3;
  localparam int MODULATION_FRACTION = 0;
  localparam int MODULATION_SIGNED = 0;
  localparam int MODULATION_PARTS = 1;

  localparam int SPECTRUM_WORDS = 64;
  localparam int SPECTRUM_WORD_BITS = 32;
  localparam int SPECTRUM_WIDTH = 13;
  localparam int SPECTRUM_FRACTION = 8;
  localparam int SPECTRUM_SIGNED = 1;
  localparam int SPECTRUM_PARTS = 2;
  localparam int SPECTRUM_IMAGINARY_LSB = 16;

  localparam int GROUPED_WORDS = 64;
  localparam int GROUPED_WORD_BITS = 32;
  localparam int GROUPED_WIDTH = 13;
  localparam int GROUPED_FRACTION = 8;
  localparam int GROUPED_SIGNED = 1;
  localparam int GROUPED_PARTS = 2;
  localparam int GROUPED_IMAGINARY_LSB = 16;

  localparam int MATRIX_WORDS = 64;
  localparam int MATRIX_WORD_BITS = 32;
  localparam int MATRIX_WIDTH = 13;
  localparam int MATRIX_FRACTION = 9;
  localparam int MATRIX_SIGNED = 1;
  localparam int MATRIX_PARTS = 2;
  localparam int MATRIX_IMAGINARY_LSB = 16;

  localparam int EQUALISED_WORDS = 64;
  localparam int EQUALISED_WORD_BITS = 32;
  localparam int EQUALISED_WIDTH = 14;
  localparam int EQUALISED_FRACTION = 10;
  localparam int EQUALISED_SIGNED = 1;
  localparam int EQUALISED_PARTS = 2;
  localparam int EQUALISED_IMAGINARY_LSB = 16;

  localparam int COVARIANCE_WORDS = 64;
  localparam int COVARIANCE_WORD_BITS = 18;
  localparam int COVARIANCE_WIDTH = 18;
  localparam int COVARIANCE_FRACTION = 16;
  localparam int COVARIANCE_SIGNED = 1;
  localparam int COVARIANCE_PARTS = 1;

  localparam int ESTIMATE_WORDS = 64;
  localparam int ESTIMATE_WORD_BITS = 32;
  localparam int ESTIMATE_WIDTH = 14;
  localparam int ESTIMATE_FRACTION = 10;
  localparam int ESTIMATE_SIGNED = 1;
  localparam int ESTIMATE_PARTS = 2;
  localparam int ESTIMATE_IMAGINARY_LSB = 16;

  localparam int PRECISION_WORDS = 32;
  localparam int PRECISION_WORD_BITS = 18;
  localparam int PRECISION_WIDTH = 18;
  localparam int PRECISION_FRACTION = 5;
  localparam int PRECISION_SIGNED = 1;
  localparam int PRECISION_PARTS = 1;

  localparam int SYMBOLS_WORDS = 64;
  localparam int SYMBOLS_WORD_BITS = 4;
  localparam int SYMBOLS_WIDTH = 4;
  localparam int SYMBOLS_FRACTION = 0;
  localparam int SYMBOLS_SIGNED = 0;
  localparam int SYMBOLS_PARTS = 1;

  localparam int SATURATED_WORDS = 4;
  localparam int SATURATED_WORD_BITS = 1;
  localparam int SATURATED_WIDTH = 1;
  localparam int SATURATED_FRACTION = 0;
  localparam int SATURATED_SIGNED = 0;
  localparam int SATURATED_PARTS = 1;

  localparam int LLR_WORDS = 256;
  localparam int LLR_WORD_BITS = 8;
  localparam int LLR_WIDTH = 8;
  localparam int LLR_FRACTION = 3;
  localparam int LLR_SIGNED = 1;
  localparam int LLR_PARTS = 1;

  localparam int SENT_WORDS = 64;
  localparam int SENT_WORD_BITS = 4;
  localparam int SENT_WIDTH = 4;
  localparam int SENT_FRACTION = 0;
  localparam int SENT_SIGNED = 0;
  localparam int SENT_PARTS = 1;
endpackage
/* verilator lint_on UNUSED */
