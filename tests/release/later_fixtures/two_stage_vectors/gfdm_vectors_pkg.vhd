-- The sizes and formats of a vector set. Written by mimo-gfdm; see packing.md.
package gfdm_vectors_pkg is
  constant CHANNELS : integer := 2;
  constant BLOCKS : integer := 2;
  constant SUBCARRIERS : integer := 4;
  constant SUBSYMBOLS : integer := 2;
  constant CYCLIC_PREFIX : integer := 3;
  constant BLOCK_SIZE : integer := 8;
  constant TRANSMIT : integer := 2;
  constant RECEIVE : integer := 2;
  constant ROWS : integer := 4;
  constant LEVELS : integer := 4;

  constant SAMPLES_WORDS : integer := 88;
  constant SAMPLES_WORD_BITS : integer := 32;
  constant SAMPLES_WIDTH : integer := 13;
  constant SAMPLES_FRACTION : integer := 9;
  constant SAMPLES_SIGNED : integer := 1;
  constant SAMPLES_PARTS : integer := 2;
  constant SAMPLES_IMAGINARY_LSB : integer := 16;

  constant RESPONSE_WORDS : integer := 64;
  constant RESPONSE_WORD_BITS : integer := 32;
  constant RESPONSE_WIDTH : integer := 13;
  constant RESPONSE_FRACTION : integer := 9;
  constant RESPONSE_SIGNED : integer := 1;
  constant RESPONSE_PARTS : integer := 2;
  constant RESPONSE_IMAGINARY_LSB : integer := 16;

  constant NOISE_WORDS : integer := 2;
  constant NOISE_WORD_BITS : integer := 16;
  constant NOISE_WIDTH : integer := 16;
  constant NOISE_FRACTION : integer := 12;
  constant NOISE_SIGNED : integer := 0;
  constant NOISE_PARTS : integer := 1;

  constant MODULATION_WORDS : integer := 2;
  constant MODULATION_WORD_BITS : integer := 3;
  constant MODULATION_WIDTH : integer := 3;
  constant MODULATION_FRACTION : integer := 0;
  constant MODULATION_SIGNED : integer := 0;
  constant MODULATION_PARTS : integer := 1;

  constant SPECTRUM_WORDS : integer := 64;
  constant SPECTRUM_WORD_BITS : integer := 32;
  constant SPECTRUM_WIDTH : integer := 13;
  constant SPECTRUM_FRACTION : integer := 8;
  constant SPECTRUM_SIGNED : integer := 1;
  constant SPECTRUM_PARTS : integer := 2;
  constant SPECTRUM_IMAGINARY_LSB : integer := 16;

  constant GROUPED_WORDS : integer := 64;
  constant GROUPED_WORD_BITS : integer := 32;
  constant GROUPED_WIDTH : integer := 13;
  constant GROUPED_FRACTION : integer := 8;
  constant GROUPED_SIGNED : integer := 1;
  constant GROUPED_PARTS : integer := 2;
  constant GROUPED_IMAGINARY_LSB : integer := 16;

  constant MATRIX_WORDS : integer := 64;
  constant MATRIX_WORD_BITS : integer := 32;
  constant MATRIX_WIDTH : integer := 13;
  constant MATRIX_FRACTION : integer := 9;
  constant MATRIX_SIGNED : integer := 1;
  constant MATRIX_PARTS : integer := 2;
  constant MATRIX_IMAGINARY_LSB : integer := 16;

  constant EQUALISED_WORDS : integer := 64;
  constant EQUALISED_WORD_BITS : integer := 32;
  constant EQUALISED_WIDTH : integer := 14;
  constant EQUALISED_FRACTION : integer := 10;
  constant EQUALISED_SIGNED : integer := 1;
  constant EQUALISED_PARTS : integer := 2;
  constant EQUALISED_IMAGINARY_LSB : integer := 16;

  constant COVARIANCE_WORDS : integer := 64;
  constant COVARIANCE_WORD_BITS : integer := 18;
  constant COVARIANCE_WIDTH : integer := 18;
  constant COVARIANCE_FRACTION : integer := 16;
  constant COVARIANCE_SIGNED : integer := 1;
  constant COVARIANCE_PARTS : integer := 1;

  constant ESTIMATE_WORDS : integer := 64;
  constant ESTIMATE_WORD_BITS : integer := 32;
  constant ESTIMATE_WIDTH : integer := 14;
  constant ESTIMATE_FRACTION : integer := 10;
  constant ESTIMATE_SIGNED : integer := 1;
  constant ESTIMATE_PARTS : integer := 2;
  constant ESTIMATE_IMAGINARY_LSB : integer := 16;

  constant PRECISION_WORDS : integer := 32;
  constant PRECISION_WORD_BITS : integer := 18;
  constant PRECISION_WIDTH : integer := 18;
  constant PRECISION_FRACTION : integer := 5;
  constant PRECISION_SIGNED : integer := 1;
  constant PRECISION_PARTS : integer := 1;

  constant SYMBOLS_WORDS : integer := 64;
  constant SYMBOLS_WORD_BITS : integer := 4;
  constant SYMBOLS_WIDTH : integer := 4;
  constant SYMBOLS_FRACTION : integer := 0;
  constant SYMBOLS_SIGNED : integer := 0;
  constant SYMBOLS_PARTS : integer := 1;

  constant SATURATED_WORDS : integer := 4;
  constant SATURATED_WORD_BITS : integer := 1;
  constant SATURATED_WIDTH : integer := 1;
  constant SATURATED_FRACTION : integer := 0;
  constant SATURATED_SIGNED : integer := 0;
  constant SATURATED_PARTS : integer := 1;

  constant LLR_WORDS : integer := 256;
  constant LLR_WORD_BITS : integer := 8;
  constant LLR_WIDTH : integer := 8;
  constant LLR_FRACTION : integer := 3;
  constant LLR_SIGNED : integer := 1;
  constant LLR_PARTS : integer := 1;

  constant SENT_WORDS : integer := 64;
  constant SENT_WORD_BITS : integer := 4;
  constant SENT_WIDTH : integer := 4;
  constant SENT_FRACTION : integer := 0;
  constant SENT_SIGNED : integer := 0;
  constant SENT_PARTS : integer := 1;
end package;
