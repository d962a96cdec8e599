-- The sizes and formats of a vector set. Written by mimo-gfdm; see packing.md.
package gfdm_vectors_pkg is
  constant CHANNELS : integer := 2;
  constant BLOCKS : integer := 2;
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

  constant MESSAGE_WORDS : integer := 6480;
  constant MESSAGE_WORD_BITS : integer := 1;
  constant MESSAGE_WIDTH : integer := 1;
  constant MESSAGE_FRACTION : integer := 0;
  constant MESSAGE_SIGNED : integer := 0;
  constant MESSAGE_PARTS : integer := 1;

  constant RATE_WORDS : integer := 4;
  constant RATE_WORD_BITS : integer := 2;
  constant RATE_WIDTH : integer := 2;
  constant RATE_FRACTION : integer := 0;
  constant RATE_SIGNED : integer := 0;
  constant RATE_PARTS : integer := 1;

  constant LENGTH_WORDS : integer := 4;
  constant LENGTH_WORD_BITS : integer := 11;
  constant LENGTH_WIDTH : integer := 11;
  constant LENGTH_FRACTION : integer := 0;
  constant LENGTH_SIGNED : integer := 0;
  constant LENGTH_PARTS : integer := 1;

  constant CODEWORD_WORDS : integer := 7776;
  constant CODEWORD_WORD_BITS : integer := 1;
  constant CODEWORD_WIDTH : integer := 1;
  constant CODEWORD_FRACTION : integer := 0;
  constant CODEWORD_SIGNED : integer := 0;
  constant CODEWORD_PARTS : integer := 1;
end package;
