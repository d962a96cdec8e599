-- The sizes and formats of a vector set. Written by mimo-gfdm; see packing.md.
package gfdm_vectors_pkg is
  constant CHANNELS : integer := 1;
  constant BLOCKS : integer := 1;
  constant SUBCARRIERS : integer := 32;
  constant SUBSYMBOLS : integer := 2;
  constant CYCLIC_PREFIX : integer := 8;
  constant BLOCK_SIZE : integer := 64;
  constant TRANSMIT : integer := 2;
  constant RECEIVE : integer := 2;
  constant ROWS : integer := 4;
  constant LEVELS : integer := 4;

  constant ADC_WORDS : integer := 4422;
  constant ADC_WORD_BITS : integer := 32;
  constant ADC_WIDTH : integer := 12;
  constant ADC_FRACTION : integer := 11;
  constant ADC_SIGNED : integer := 1;
  constant ADC_PARTS : integer := 2;
  constant ADC_IMAGINARY_LSB : integer := 16;

  constant SAMPLE_COUNT_WORDS : integer := 1;
  constant SAMPLE_COUNT_WORD_BITS : integer := 24;
  constant SAMPLE_COUNT_WIDTH : integer := 24;
  constant SAMPLE_COUNT_FRACTION : integer := 0;
  constant SAMPLE_COUNT_SIGNED : integer := 0;
  constant SAMPLE_COUNT_PARTS : integer := 1;

  constant CENTRED_WORDS : integer := 4422;
  constant CENTRED_WORD_BITS : integer := 32;
  constant CENTRED_WIDTH : integer := 14;
  constant CENTRED_FRACTION : integer := 13;
  constant CENTRED_SIGNED : integer := 1;
  constant CENTRED_PARTS : integer := 2;
  constant CENTRED_IMAGINARY_LSB : integer := 16;

  constant STRENGTH_WORDS : integer := 2211;
  constant STRENGTH_WORD_BITS : integer := 15;
  constant STRENGTH_WIDTH : integer := 15;
  constant STRENGTH_FRACTION : integer := 0;
  constant STRENGTH_SIGNED : integer := 0;
  constant STRENGTH_PARTS : integer := 1;

  constant FOUND_WORDS : integer := 2211;
  constant FOUND_WORD_BITS : integer := 1;
  constant FOUND_WIDTH : integer := 1;
  constant FOUND_FRACTION : integer := 0;
  constant FOUND_SIGNED : integer := 0;
  constant FOUND_PARTS : integer := 1;

  constant CANDIDATE_COUNT_WORDS : integer := 1;
  constant CANDIDATE_COUNT_WORD_BITS : integer := 24;
  constant CANDIDATE_COUNT_WIDTH : integer := 24;
  constant CANDIDATE_COUNT_FRACTION : integer := 0;
  constant CANDIDATE_COUNT_SIGNED : integer := 0;
  constant CANDIDATE_COUNT_PARTS : integer := 1;

  constant CANDIDATE_START_WORDS : integer := 1;
  constant CANDIDATE_START_WORD_BITS : integer := 32;
  constant CANDIDATE_START_WIDTH : integer := 32;
  constant CANDIDATE_START_FRACTION : integer := 0;
  constant CANDIDATE_START_SIGNED : integer := 0;
  constant CANDIDATE_START_PARTS : integer := 1;

  constant CANDIDATE_FREQUENCY_WORDS : integer := 1;
  constant CANDIDATE_FREQUENCY_WORD_BITS : integer := 17;
  constant CANDIDATE_FREQUENCY_WIDTH : integer := 17;
  constant CANDIDATE_FREQUENCY_FRACTION : integer := 21;
  constant CANDIDATE_FREQUENCY_SIGNED : integer := 1;
  constant CANDIDATE_FREQUENCY_PARTS : integer := 1;

  constant CANDIDATE_LEVEL_WORDS : integer := 2;
  constant CANDIDATE_LEVEL_WORD_BITS : integer := 11;
  constant CANDIDATE_LEVEL_WIDTH : integer := 11;
  constant CANDIDATE_LEVEL_FRACTION : integer := 0;
  constant CANDIDATE_LEVEL_SIGNED : integer := 1;
  constant CANDIDATE_LEVEL_PARTS : integer := 1;

  constant CANDIDATE_TRIGGERS_WORDS : integer := 1;
  constant CANDIDATE_TRIGGERS_WORD_BITS : integer := 8;
  constant CANDIDATE_TRIGGERS_WIDTH : integer := 8;
  constant CANDIDATE_TRIGGERS_FRACTION : integer := 0;
  constant CANDIDATE_TRIGGERS_SIGNED : integer := 0;
  constant CANDIDATE_TRIGGERS_PARTS : integer := 1;

  constant FFT_BLOCK_COUNT_WORDS : integer := 1;
  constant FFT_BLOCK_COUNT_WORD_BITS : integer := 24;
  constant FFT_BLOCK_COUNT_WIDTH : integer := 24;
  constant FFT_BLOCK_COUNT_FRACTION : integer := 0;
  constant FFT_BLOCK_COUNT_SIGNED : integer := 0;
  constant FFT_BLOCK_COUNT_PARTS : integer := 1;

  constant ALIGNED_WORDS : integer := 1792;
  constant ALIGNED_WORD_BITS : integer := 48;
  constant ALIGNED_WIDTH : integer := 19;
  constant ALIGNED_FRACTION : integer := 13;
  constant ALIGNED_SIGNED : integer := 1;
  constant ALIGNED_PARTS : integer := 2;
  constant ALIGNED_IMAGINARY_LSB : integer := 24;

  constant IS_FIRST_WORDS : integer := 14;
  constant IS_FIRST_WORD_BITS : integer := 1;
  constant IS_FIRST_WIDTH : integer := 1;
  constant IS_FIRST_FRACTION : integer := 0;
  constant IS_FIRST_SIGNED : integer := 0;
  constant IS_FIRST_PARTS : integer := 1;

  constant BURST_COUNT_WORDS : integer := 1;
  constant BURST_COUNT_WORD_BITS : integer := 24;
  constant BURST_COUNT_WIDTH : integer := 24;
  constant BURST_COUNT_FRACTION : integer := 0;
  constant BURST_COUNT_SIGNED : integer := 0;
  constant BURST_COUNT_PARTS : integer := 1;

  constant BURST_START_WORDS : integer := 1;
  constant BURST_START_WORD_BITS : integer := 32;
  constant BURST_START_WIDTH : integer := 32;
  constant BURST_START_FRACTION : integer := 0;
  constant BURST_START_SIGNED : integer := 0;
  constant BURST_START_PARTS : integer := 1;

  constant BURST_FREQUENCY_WORDS : integer := 1;
  constant BURST_FREQUENCY_WORD_BITS : integer := 17;
  constant BURST_FREQUENCY_WIDTH : integer := 17;
  constant BURST_FREQUENCY_FRACTION : integer := 21;
  constant BURST_FREQUENCY_SIGNED : integer := 1;
  constant BURST_FREQUENCY_PARTS : integer := 1;

  constant BURST_LEVEL_WORDS : integer := 2;
  constant BURST_LEVEL_WORD_BITS : integer := 11;
  constant BURST_LEVEL_WIDTH : integer := 11;
  constant BURST_LEVEL_FRACTION : integer := 0;
  constant BURST_LEVEL_SIGNED : integer := 1;
  constant BURST_LEVEL_PARTS : integer := 1;

  constant BURST_TRIGGERS_WORDS : integer := 1;
  constant BURST_TRIGGERS_WORD_BITS : integer := 8;
  constant BURST_TRIGGERS_WIDTH : integer := 8;
  constant BURST_TRIGGERS_FRACTION : integer := 0;
  constant BURST_TRIGGERS_SIGNED : integer := 0;
  constant BURST_TRIGGERS_PARTS : integer := 1;

  constant BLOCK_SPECTRUM_WORDS : integer := 1792;
  constant BLOCK_SPECTRUM_WORD_BITS : integer := 48;
  constant BLOCK_SPECTRUM_WIDTH : integer := 18;
  constant BLOCK_SPECTRUM_FRACTION : integer := 12;
  constant BLOCK_SPECTRUM_SIGNED : integer := 1;
  constant BLOCK_SPECTRUM_PARTS : integer := 2;
  constant BLOCK_SPECTRUM_IMAGINARY_LSB : integer := 24;

  constant HEADER_COUNT_WORDS : integer := 1;
  constant HEADER_COUNT_WORD_BITS : integer := 24;
  constant HEADER_COUNT_WIDTH : integer := 24;
  constant HEADER_COUNT_FRACTION : integer := 0;
  constant HEADER_COUNT_SIGNED : integer := 0;
  constant HEADER_COUNT_PARTS : integer := 1;

  constant HEADER_LENGTH_WORDS : integer := 1;
  constant HEADER_LENGTH_WORD_BITS : integer := 14;
  constant HEADER_LENGTH_WIDTH : integer := 14;
  constant HEADER_LENGTH_FRACTION : integer := 0;
  constant HEADER_LENGTH_SIGNED : integer := 0;
  constant HEADER_LENGTH_PARTS : integer := 1;

  constant HEADER_MODULATION_WORDS : integer := 1;
  constant HEADER_MODULATION_WORD_BITS : integer := 2;
  constant HEADER_MODULATION_WIDTH : integer := 2;
  constant HEADER_MODULATION_FRACTION : integer := 0;
  constant HEADER_MODULATION_SIGNED : integer := 0;
  constant HEADER_MODULATION_PARTS : integer := 1;

  constant HEADER_RATE_WORDS : integer := 1;
  constant HEADER_RATE_WORD_BITS : integer := 2;
  constant HEADER_RATE_WIDTH : integer := 2;
  constant HEADER_RATE_FRACTION : integer := 0;
  constant HEADER_RATE_SIGNED : integer := 0;
  constant HEADER_RATE_PARTS : integer := 1;

  constant HEADER_TRAINING_INTERVAL_WORDS : integer := 1;
  constant HEADER_TRAINING_INTERVAL_WORD_BITS : integer := 7;
  constant HEADER_TRAINING_INTERVAL_WIDTH : integer := 7;
  constant HEADER_TRAINING_INTERVAL_FRACTION : integer := 0;
  constant HEADER_TRAINING_INTERVAL_SIGNED : integer := 0;
  constant HEADER_TRAINING_INTERVAL_PARTS : integer := 1;

  constant HEADER_SEED_WORDS : integer := 1;
  constant HEADER_SEED_WORD_BITS : integer := 5;
  constant HEADER_SEED_WIDTH : integer := 5;
  constant HEADER_SEED_FRACTION : integer := 0;
  constant HEADER_SEED_SIGNED : integer := 0;
  constant HEADER_SEED_PARTS : integer := 1;

  constant HEADER_START_WORDS : integer := 1;
  constant HEADER_START_WORD_BITS : integer := 32;
  constant HEADER_START_WIDTH : integer := 32;
  constant HEADER_START_FRACTION : integer := 0;
  constant HEADER_START_SIGNED : integer := 0;
  constant HEADER_START_PARTS : integer := 1;

  constant HEADER_FREQUENCY_WORDS : integer := 1;
  constant HEADER_FREQUENCY_WORD_BITS : integer := 17;
  constant HEADER_FREQUENCY_WIDTH : integer := 17;
  constant HEADER_FREQUENCY_FRACTION : integer := 21;
  constant HEADER_FREQUENCY_SIGNED : integer := 1;
  constant HEADER_FREQUENCY_PARTS : integer := 1;

  constant HEADER_LEVEL_WORDS : integer := 2;
  constant HEADER_LEVEL_WORD_BITS : integer := 11;
  constant HEADER_LEVEL_WIDTH : integer := 11;
  constant HEADER_LEVEL_FRACTION : integer := 0;
  constant HEADER_LEVEL_SIGNED : integer := 1;
  constant HEADER_LEVEL_PARTS : integer := 1;

  constant HEADER_TRIGGERS_WORDS : integer := 1;
  constant HEADER_TRIGGERS_WORD_BITS : integer := 8;
  constant HEADER_TRIGGERS_WIDTH : integer := 8;
  constant HEADER_TRIGGERS_FRACTION : integer := 0;
  constant HEADER_TRIGGERS_SIGNED : integer := 0;
  constant HEADER_TRIGGERS_PARTS : integer := 1;

  constant HEADER_SNR_WORDS : integer := 2;
  constant HEADER_SNR_WORD_BITS : integer := 11;
  constant HEADER_SNR_WIDTH : integer := 11;
  constant HEADER_SNR_FRACTION : integer := 0;
  constant HEADER_SNR_SIGNED : integer := 1;
  constant HEADER_SNR_PARTS : integer := 1;

  constant VERDICT_COUNT_WORDS : integer := 1;
  constant VERDICT_COUNT_WORD_BITS : integer := 24;
  constant VERDICT_COUNT_WIDTH : integer := 24;
  constant VERDICT_COUNT_FRACTION : integer := 0;
  constant VERDICT_COUNT_SIGNED : integer := 0;
  constant VERDICT_COUNT_PARTS : integer := 1;

  constant TRAINING_BLOCK_COUNT_WORDS : integer := 1;
  constant TRAINING_BLOCK_COUNT_WORD_BITS : integer := 24;
  constant TRAINING_BLOCK_COUNT_WIDTH : integer := 24;
  constant TRAINING_BLOCK_COUNT_FRACTION : integer := 0;
  constant TRAINING_BLOCK_COUNT_SIGNED : integer := 0;
  constant TRAINING_BLOCK_COUNT_PARTS : integer := 1;

  constant DATA_BLOCK_COUNT_WORDS : integer := 1;
  constant DATA_BLOCK_COUNT_WORD_BITS : integer := 24;
  constant DATA_BLOCK_COUNT_WIDTH : integer := 24;
  constant DATA_BLOCK_COUNT_FRACTION : integer := 0;
  constant DATA_BLOCK_COUNT_SIGNED : integer := 0;
  constant DATA_BLOCK_COUNT_PARTS : integer := 1;

  constant VERDICT_WORDS : integer := 1;
  constant VERDICT_WORD_BITS : integer := 5;
  constant VERDICT_WIDTH : integer := 5;
  constant VERDICT_FRACTION : integer := 0;
  constant VERDICT_SIGNED : integer := 0;
  constant VERDICT_PARTS : integer := 1;

  constant TRAINING_WORDS : integer := 512;
  constant TRAINING_WORD_BITS : integer := 48;
  constant TRAINING_WIDTH : integer := 18;
  constant TRAINING_FRACTION : integer := 12;
  constant TRAINING_SIGNED : integer := 1;
  constant TRAINING_PARTS : integer := 2;
  constant TRAINING_IMAGINARY_LSB : integer := 24;

  constant TRAINING_NUMBER_WORDS : integer := 4;
  constant TRAINING_NUMBER_WORD_BITS : integer := 1;
  constant TRAINING_NUMBER_WIDTH : integer := 1;
  constant TRAINING_NUMBER_FRACTION : integer := 0;
  constant TRAINING_NUMBER_SIGNED : integer := 0;
  constant TRAINING_NUMBER_PARTS : integer := 1;

  constant TRAINING_PLACE_WORDS : integer := 4;
  constant TRAINING_PLACE_WORD_BITS : integer := 1;
  constant TRAINING_PLACE_WIDTH : integer := 1;
  constant TRAINING_PLACE_FRACTION : integer := 0;
  constant TRAINING_PLACE_SIGNED : integer := 0;
  constant TRAINING_PLACE_PARTS : integer := 1;

  constant TRAINING_NOISE_WORDS : integer := 4;
  constant TRAINING_NOISE_WORD_BITS : integer := 24;
  constant TRAINING_NOISE_WIDTH : integer := 24;
  constant TRAINING_NOISE_FRACTION : integer := 20;
  constant TRAINING_NOISE_SIGNED : integer := 0;
  constant TRAINING_NOISE_PARTS : integer := 1;

  constant TRAINING_MODULATION_WORDS : integer := 4;
  constant TRAINING_MODULATION_WORD_BITS : integer := 3;
  constant TRAINING_MODULATION_WIDTH : integer := 3;
  constant TRAINING_MODULATION_FRACTION : integer := 0;
  constant TRAINING_MODULATION_SIGNED : integer := 0;
  constant TRAINING_MODULATION_PARTS : integer := 1;

  constant PAYLOAD_BINS_WORDS : integer := 240;
  constant PAYLOAD_BINS_WORD_BITS : integer := 48;
  constant PAYLOAD_BINS_WIDTH : integer := 18;
  constant PAYLOAD_BINS_FRACTION : integer := 12;
  constant PAYLOAD_BINS_SIGNED : integer := 1;
  constant PAYLOAD_BINS_PARTS : integer := 2;
  constant PAYLOAD_BINS_IMAGINARY_LSB : integer := 24;

  constant HAS_NEW_CHANNEL_WORDS : integer := 2;
  constant HAS_NEW_CHANNEL_WORD_BITS : integer := 1;
  constant HAS_NEW_CHANNEL_WIDTH : integer := 1;
  constant HAS_NEW_CHANNEL_FRACTION : integer := 0;
  constant HAS_NEW_CHANNEL_SIGNED : integer := 0;
  constant HAS_NEW_CHANNEL_PARTS : integer := 1;

  constant IS_CUT_WORDS : integer := 2;
  constant IS_CUT_WORD_BITS : integer := 1;
  constant IS_CUT_WIDTH : integer := 1;
  constant IS_CUT_FRACTION : integer := 0;
  constant IS_CUT_SIGNED : integer := 0;
  constant IS_CUT_PARTS : integer := 1;

  constant ESTIMATE_COUNT_WORDS : integer := 1;
  constant ESTIMATE_COUNT_WORD_BITS : integer := 24;
  constant ESTIMATE_COUNT_WIDTH : integer := 24;
  constant ESTIMATE_COUNT_FRACTION : integer := 0;
  constant ESTIMATE_COUNT_SIGNED : integer := 0;
  constant ESTIMATE_COUNT_PARTS : integer := 1;

  constant ESTIMATED_RESPONSE_WORDS : integer := 512;
  constant ESTIMATED_RESPONSE_WORD_BITS : integer := 48;
  constant ESTIMATED_RESPONSE_WIDTH : integer := 18;
  constant ESTIMATED_RESPONSE_FRACTION : integer := 13;
  constant ESTIMATED_RESPONSE_SIGNED : integer := 1;
  constant ESTIMATED_RESPONSE_PARTS : integer := 2;
  constant ESTIMATED_RESPONSE_IMAGINARY_LSB : integer := 24;

  constant ESTIMATED_NOISE_WORDS : integer := 2;
  constant ESTIMATED_NOISE_WORD_BITS : integer := 24;
  constant ESTIMATED_NOISE_WIDTH : integer := 24;
  constant ESTIMATED_NOISE_FRACTION : integer := 20;
  constant ESTIMATED_NOISE_SIGNED : integer := 0;
  constant ESTIMATED_NOISE_PARTS : integer := 1;

  constant ESTIMATED_MODULATION_WORDS : integer := 2;
  constant ESTIMATED_MODULATION_WORD_BITS : integer := 3;
  constant ESTIMATED_MODULATION_WIDTH : integer := 3;
  constant ESTIMATED_MODULATION_FRACTION : integer := 0;
  constant ESTIMATED_MODULATION_SIGNED : integer := 0;
  constant ESTIMATED_MODULATION_PARTS : integer := 1;

  constant PAYLOAD_LLR_WORDS : integer := 1440;
  constant PAYLOAD_LLR_WORD_BITS : integer := 8;
  constant PAYLOAD_LLR_WIDTH : integer := 8;
  constant PAYLOAD_LLR_FRACTION : integer := 3;
  constant PAYLOAD_LLR_SIGNED : integer := 1;
  constant PAYLOAD_LLR_PARTS : integer := 1;

  constant CODE_BEAT_COUNT_WORDS : integer := 1;
  constant CODE_BEAT_COUNT_WORD_BITS : integer := 24;
  constant CODE_BEAT_COUNT_WIDTH : integer := 24;
  constant CODE_BEAT_COUNT_FRACTION : integer := 0;
  constant CODE_BEAT_COUNT_SIGNED : integer := 0;
  constant CODE_BEAT_COUNT_PARTS : integer := 1;

  constant BEAT_LLR_WORDS : integer := 684;
  constant BEAT_LLR_WORD_BITS : integer := 8;
  constant BEAT_LLR_WIDTH : integer := 8;
  constant BEAT_LLR_FRACTION : integer := 3;
  constant BEAT_LLR_SIGNED : integer := 1;
  constant BEAT_LLR_PARTS : integer := 1;

  constant BEAT_RATE_WORDS : integer := 76;
  constant BEAT_RATE_WORD_BITS : integer := 2;
  constant BEAT_RATE_WIDTH : integer := 2;
  constant BEAT_RATE_FRACTION : integer := 0;
  constant BEAT_RATE_SIGNED : integer := 0;
  constant BEAT_RATE_PARTS : integer := 1;

  constant BEAT_LENGTH_WORDS : integer := 76;
  constant BEAT_LENGTH_WORD_BITS : integer := 11;
  constant BEAT_LENGTH_WIDTH : integer := 11;
  constant BEAT_LENGTH_FRACTION : integer := 0;
  constant BEAT_LENGTH_SIGNED : integer := 0;
  constant BEAT_LENGTH_PARTS : integer := 1;

  constant WORD_COUNT_WORDS : integer := 1;
  constant WORD_COUNT_WORD_BITS : integer := 24;
  constant WORD_COUNT_WIDTH : integer := 24;
  constant WORD_COUNT_FRACTION : integer := 0;
  constant WORD_COUNT_SIGNED : integer := 0;
  constant WORD_COUNT_PARTS : integer := 1;

  constant WORD_IS_CUT_WORDS : integer := 1;
  constant WORD_IS_CUT_WORD_BITS : integer := 1;
  constant WORD_IS_CUT_WIDTH : integer := 1;
  constant WORD_IS_CUT_FRACTION : integer := 0;
  constant WORD_IS_CUT_SIGNED : integer := 0;
  constant WORD_IS_CUT_PARTS : integer := 1;

  constant MESSAGE_BEAT_COUNT_WORDS : integer := 1;
  constant MESSAGE_BEAT_COUNT_WORD_BITS : integer := 24;
  constant MESSAGE_BEAT_COUNT_WIDTH : integer := 24;
  constant MESSAGE_BEAT_COUNT_FRACTION : integer := 0;
  constant MESSAGE_BEAT_COUNT_SIGNED : integer := 0;
  constant MESSAGE_BEAT_COUNT_PARTS : integer := 1;

  constant MESSAGE_BITS_WORDS : integer := 360;
  constant MESSAGE_BITS_WORD_BITS : integer := 1;
  constant MESSAGE_BITS_WIDTH : integer := 1;
  constant MESSAGE_BITS_FRACTION : integer := 0;
  constant MESSAGE_BITS_SIGNED : integer := 0;
  constant MESSAGE_BITS_PARTS : integer := 1;

  constant MESSAGE_ENDS_WORDS : integer := 40;
  constant MESSAGE_ENDS_WORD_BITS : integer := 1;
  constant MESSAGE_ENDS_WIDTH : integer := 1;
  constant MESSAGE_ENDS_FRACTION : integer := 0;
  constant MESSAGE_ENDS_SIGNED : integer := 0;
  constant MESSAGE_ENDS_PARTS : integer := 1;

  constant BYTE_COUNT_WORDS : integer := 1;
  constant BYTE_COUNT_WORD_BITS : integer := 24;
  constant BYTE_COUNT_WIDTH : integer := 24;
  constant BYTE_COUNT_FRACTION : integer := 0;
  constant BYTE_COUNT_SIGNED : integer := 0;
  constant BYTE_COUNT_PARTS : integer := 1;

  constant RECEIVED_WORDS : integer := 40;
  constant RECEIVED_WORD_BITS : integer := 8;
  constant RECEIVED_WIDTH : integer := 8;
  constant RECEIVED_FRACTION : integer := 0;
  constant RECEIVED_SIGNED : integer := 0;
  constant RECEIVED_PARTS : integer := 1;

  constant IS_LAST_BYTE_WORDS : integer := 40;
  constant IS_LAST_BYTE_WORD_BITS : integer := 1;
  constant IS_LAST_BYTE_WIDTH : integer := 1;
  constant IS_LAST_BYTE_FRACTION : integer := 0;
  constant IS_LAST_BYTE_SIGNED : integer := 0;
  constant IS_LAST_BYTE_PARTS : integer := 1;

  constant STATUS_COUNT_WORDS : integer := 1;
  constant STATUS_COUNT_WORD_BITS : integer := 24;
  constant STATUS_COUNT_WIDTH : integer := 24;
  constant STATUS_COUNT_FRACTION : integer := 0;
  constant STATUS_COUNT_SIGNED : integer := 0;
  constant STATUS_COUNT_PARTS : integer := 1;

  constant STATUS_CRC_OK_WORDS : integer := 1;
  constant STATUS_CRC_OK_WORD_BITS : integer := 1;
  constant STATUS_CRC_OK_WIDTH : integer := 1;
  constant STATUS_CRC_OK_FRACTION : integer := 0;
  constant STATUS_CRC_OK_SIGNED : integer := 0;
  constant STATUS_CRC_OK_PARTS : integer := 1;

  constant STATUS_IS_CUT_WORDS : integer := 1;
  constant STATUS_IS_CUT_WORD_BITS : integer := 1;
  constant STATUS_IS_CUT_WIDTH : integer := 1;
  constant STATUS_IS_CUT_FRACTION : integer := 0;
  constant STATUS_IS_CUT_SIGNED : integer := 0;
  constant STATUS_IS_CUT_PARTS : integer := 1;

  constant STATUS_DROPPED_WORDS : integer := 1;
  constant STATUS_DROPPED_WORD_BITS : integer := 8;
  constant STATUS_DROPPED_WIDTH : integer := 8;
  constant STATUS_DROPPED_FRACTION : integer := 0;
  constant STATUS_DROPPED_SIGNED : integer := 0;
  constant STATUS_DROPPED_PARTS : integer := 1;

  constant STATUS_LENGTH_WORDS : integer := 1;
  constant STATUS_LENGTH_WORD_BITS : integer := 14;
  constant STATUS_LENGTH_WIDTH : integer := 14;
  constant STATUS_LENGTH_FRACTION : integer := 0;
  constant STATUS_LENGTH_SIGNED : integer := 0;
  constant STATUS_LENGTH_PARTS : integer := 1;

  constant STATUS_MODULATION_WORDS : integer := 1;
  constant STATUS_MODULATION_WORD_BITS : integer := 2;
  constant STATUS_MODULATION_WIDTH : integer := 2;
  constant STATUS_MODULATION_FRACTION : integer := 0;
  constant STATUS_MODULATION_SIGNED : integer := 0;
  constant STATUS_MODULATION_PARTS : integer := 1;

  constant STATUS_RATE_WORDS : integer := 1;
  constant STATUS_RATE_WORD_BITS : integer := 2;
  constant STATUS_RATE_WIDTH : integer := 2;
  constant STATUS_RATE_FRACTION : integer := 0;
  constant STATUS_RATE_SIGNED : integer := 0;
  constant STATUS_RATE_PARTS : integer := 1;

  constant STATUS_TRAINING_INTERVAL_WORDS : integer := 1;
  constant STATUS_TRAINING_INTERVAL_WORD_BITS : integer := 7;
  constant STATUS_TRAINING_INTERVAL_WIDTH : integer := 7;
  constant STATUS_TRAINING_INTERVAL_FRACTION : integer := 0;
  constant STATUS_TRAINING_INTERVAL_SIGNED : integer := 0;
  constant STATUS_TRAINING_INTERVAL_PARTS : integer := 1;

  constant STATUS_SEED_WORDS : integer := 1;
  constant STATUS_SEED_WORD_BITS : integer := 5;
  constant STATUS_SEED_WIDTH : integer := 5;
  constant STATUS_SEED_FRACTION : integer := 0;
  constant STATUS_SEED_SIGNED : integer := 0;
  constant STATUS_SEED_PARTS : integer := 1;

  constant STATUS_START_WORDS : integer := 1;
  constant STATUS_START_WORD_BITS : integer := 32;
  constant STATUS_START_WIDTH : integer := 32;
  constant STATUS_START_FRACTION : integer := 0;
  constant STATUS_START_SIGNED : integer := 0;
  constant STATUS_START_PARTS : integer := 1;

  constant STATUS_FREQUENCY_WORDS : integer := 1;
  constant STATUS_FREQUENCY_WORD_BITS : integer := 17;
  constant STATUS_FREQUENCY_WIDTH : integer := 17;
  constant STATUS_FREQUENCY_FRACTION : integer := 21;
  constant STATUS_FREQUENCY_SIGNED : integer := 1;
  constant STATUS_FREQUENCY_PARTS : integer := 1;

  constant STATUS_LEVEL_WORDS : integer := 2;
  constant STATUS_LEVEL_WORD_BITS : integer := 11;
  constant STATUS_LEVEL_WIDTH : integer := 11;
  constant STATUS_LEVEL_FRACTION : integer := 0;
  constant STATUS_LEVEL_SIGNED : integer := 1;
  constant STATUS_LEVEL_PARTS : integer := 1;

  constant STATUS_TRIGGERS_WORDS : integer := 1;
  constant STATUS_TRIGGERS_WORD_BITS : integer := 8;
  constant STATUS_TRIGGERS_WIDTH : integer := 8;
  constant STATUS_TRIGGERS_FRACTION : integer := 0;
  constant STATUS_TRIGGERS_SIGNED : integer := 0;
  constant STATUS_TRIGGERS_PARTS : integer := 1;

  constant STATUS_SNR_WORDS : integer := 2;
  constant STATUS_SNR_WORD_BITS : integer := 11;
  constant STATUS_SNR_WIDTH : integer := 11;
  constant STATUS_SNR_FRACTION : integer := 0;
  constant STATUS_SNR_SIGNED : integer := 1;
  constant STATUS_SNR_PARTS : integer := 1;
end package;
