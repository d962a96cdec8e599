-- The sizes and formats of a vector set. Written by mimo-gfdm; see packing.md.
package gfdm_vectors_pkg is
  constant CHANNELS : integer := 2;
  constant BLOCKS : integer := 4;
  constant SUBCARRIERS : integer := 256;
  constant SUBSYMBOLS : integer := 4;
  constant CYCLIC_PREFIX : integer := 128;
  constant BLOCK_SIZE : integer := 1024;
  constant TRANSMIT : integer := 2;
  constant RECEIVE : integer := 2;
  constant ROWS : integer := 8;
  constant LEVELS : integer := 8;
  constant ACTIVE_COUNT : integer := 200;
  constant DATA_SIZE : integer := 800;

  constant CODE_LLR_WORDS : integer := 15552;
  constant CODE_LLR_WORD_BITS : integer := 8;
  constant CODE_LLR_WIDTH : integer := 8;
  constant CODE_LLR_FRACTION : integer := 3;
  constant CODE_LLR_SIGNED : integer := 1;
  constant CODE_LLR_PARTS : integer := 1;

  constant RATE_WORDS : integer := 8;
  constant RATE_WORD_BITS : integer := 2;
  constant RATE_WIDTH : integer := 2;
  constant RATE_FRACTION : integer := 0;
  constant RATE_SIGNED : integer := 0;
  constant RATE_PARTS : integer := 1;

  constant LENGTH_WORDS : integer := 8;
  constant LENGTH_WORD_BITS : integer := 11;
  constant LENGTH_WIDTH : integer := 11;
  constant LENGTH_FRACTION : integer := 0;
  constant LENGTH_SIGNED : integer := 0;
  constant LENGTH_PARTS : integer := 1;

  constant DECODED_WORDS : integer := 12960;
  constant DECODED_WORD_BITS : integer := 1;
  constant DECODED_WIDTH : integer := 1;
  constant DECODED_FRACTION : integer := 0;
  constant DECODED_SIGNED : integer := 0;
  constant DECODED_PARTS : integer := 1;

  constant CONVERGED_WORDS : integer := 8;
  constant CONVERGED_WORD_BITS : integer := 1;
  constant CONVERGED_WIDTH : integer := 1;
  constant CONVERGED_FRACTION : integer := 0;
  constant CONVERGED_SIGNED : integer := 0;
  constant CONVERGED_PARTS : integer := 1;

  constant ITERATIONS_WORDS : integer := 8;
  constant ITERATIONS_WORD_BITS : integer := 4;
  constant ITERATIONS_WIDTH : integer := 4;
  constant ITERATIONS_FRACTION : integer := 0;
  constant ITERATIONS_SIGNED : integer := 0;
  constant ITERATIONS_PARTS : integer := 1;
end package;
