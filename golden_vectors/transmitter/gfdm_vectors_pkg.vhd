-- The sizes and formats of a vector set. Written by mimo-gfdm; see packing.md.
package gfdm_vectors_pkg is
  constant CHANNELS : integer := 3;
  constant BLOCKS : integer := 1;
  constant SUBCARRIERS : integer := 64;
  constant SUBSYMBOLS : integer := 2;
  constant CYCLIC_PREFIX : integer := 16;
  constant BLOCK_SIZE : integer := 128;
  constant TRANSMIT : integer := 2;
  constant RECEIVE : integer := 2;
  constant ROWS : integer := 4;
  constant LEVELS : integer := 4;

  constant PAYLOAD_WORDS : integer := 390;
  constant PAYLOAD_WORD_BITS : integer := 8;
  constant PAYLOAD_WIDTH : integer := 8;
  constant PAYLOAD_FRACTION : integer := 0;
  constant PAYLOAD_SIGNED : integer := 0;
  constant PAYLOAD_PARTS : integer := 1;

  constant PAYLOAD_BYTES_WORDS : integer := 3;
  constant PAYLOAD_BYTES_WORD_BITS : integer := 15;
  constant PAYLOAD_BYTES_WIDTH : integer := 15;
  constant PAYLOAD_BYTES_FRACTION : integer := 0;
  constant PAYLOAD_BYTES_SIGNED : integer := 0;
  constant PAYLOAD_BYTES_PARTS : integer := 1;

  constant PACKET_MODULATION_WORDS : integer := 3;
  constant PACKET_MODULATION_WORD_BITS : integer := 2;
  constant PACKET_MODULATION_WIDTH : integer := 2;
  constant PACKET_MODULATION_FRACTION : integer := 0;
  constant PACKET_MODULATION_SIGNED : integer := 0;
  constant PACKET_MODULATION_PARTS : integer := 1;

  constant PACKET_RATE_WORDS : integer := 3;
  constant PACKET_RATE_WORD_BITS : integer := 2;
  constant PACKET_RATE_WIDTH : integer := 2;
  constant PACKET_RATE_FRACTION : integer := 0;
  constant PACKET_RATE_SIGNED : integer := 0;
  constant PACKET_RATE_PARTS : integer := 1;

  constant TRAINING_INTERVAL_WORDS : integer := 3;
  constant TRAINING_INTERVAL_WORD_BITS : integer := 7;
  constant TRAINING_INTERVAL_WIDTH : integer := 7;
  constant TRAINING_INTERVAL_FRACTION : integer := 0;
  constant TRAINING_INTERVAL_SIGNED : integer := 0;
  constant TRAINING_INTERVAL_PARTS : integer := 1;

  constant SCRAMBLER_SEED_WORDS : integer := 3;
  constant SCRAMBLER_SEED_WORD_BITS : integer := 5;
  constant SCRAMBLER_SEED_WIDTH : integer := 5;
  constant SCRAMBLER_SEED_FRACTION : integer := 0;
  constant SCRAMBLER_SEED_SIGNED : integer := 0;
  constant SCRAMBLER_SEED_PARTS : integer := 1;

  constant DROPPED_WORDS : integer := 3;
  constant DROPPED_WORD_BITS : integer := 2;
  constant DROPPED_WIDTH : integer := 2;
  constant DROPPED_FRACTION : integer := 0;
  constant DROPPED_SIGNED : integer := 0;
  constant DROPPED_PARTS : integer := 1;

  constant HEADER_WORDS : integer := 147;
  constant HEADER_WORD_BITS : integer := 1;
  constant HEADER_WIDTH : integer := 1;
  constant HEADER_FRACTION : integer := 0;
  constant HEADER_SIGNED : integer := 0;
  constant HEADER_PARTS : integer := 1;

  constant PAYLOAD_BLOCKS_WORDS : integer := 3;
  constant PAYLOAD_BLOCKS_WORD_BITS : integer := 9;
  constant PAYLOAD_BLOCKS_WIDTH : integer := 9;
  constant PAYLOAD_BLOCKS_FRACTION : integer := 0;
  constant PAYLOAD_BLOCKS_SIGNED : integer := 0;
  constant PAYLOAD_BLOCKS_PARTS : integer := 1;

  constant LABELS_WORDS : integer := 1464;
  constant LABELS_WORD_BITS : integer := 6;
  constant LABELS_WIDTH : integer := 6;
  constant LABELS_FRACTION : integer := 0;
  constant LABELS_SIGNED : integer := 0;
  constant LABELS_PARTS : integer := 1;

  constant BLOCK_COUNT_WORDS : integer := 3;
  constant BLOCK_COUNT_WORD_BITS : integer := 10;
  constant BLOCK_COUNT_WIDTH : integer := 10;
  constant BLOCK_COUNT_FRACTION : integer := 0;
  constant BLOCK_COUNT_SIGNED : integer := 0;
  constant BLOCK_COUNT_PARTS : integer := 1;

  constant BINS_WORDS : integer := 7424;
  constant BINS_WORD_BITS : integer := 32;
  constant BINS_WIDTH : integer := 12;
  constant BINS_FRACTION : integer := 12;
  constant BINS_SIGNED : integer := 1;
  constant BINS_PARTS : integer := 2;
  constant BINS_IMAGINARY_LSB : integer := 16;

  constant BODY_WORDS : integer := 7424;
  constant BODY_WORD_BITS : integer := 32;
  constant BODY_WIDTH : integer := 14;
  constant BODY_FRACTION : integer := 13;
  constant BODY_SIGNED : integer := 1;
  constant BODY_PARTS : integer := 2;
  constant BODY_IMAGINARY_LSB : integer := 16;

  constant SAMPLE_COUNT_WORDS : integer := 3;
  constant SAMPLE_COUNT_WORD_BITS : integer := 17;
  constant SAMPLE_COUNT_WIDTH : integer := 17;
  constant SAMPLE_COUNT_FRACTION : integer := 0;
  constant SAMPLE_COUNT_SIGNED : integer := 0;
  constant SAMPLE_COUNT_PARTS : integer := 1;

  constant DAC_WORDS : integer := 11724;
  constant DAC_WORD_BITS : integer := 32;
  constant DAC_WIDTH : integer := 12;
  constant DAC_FRACTION : integer := 11;
  constant DAC_SIGNED : integer := 1;
  constant DAC_PARTS : integer := 2;
  constant DAC_IMAGINARY_LSB : integer := 16;
end package;
