// The sizes and formats of a vector set. Written by mimo-gfdm; see packing.md.
`ifdef VERILATOR
/* verilator lint_off TIMESCALEMOD */
`elsif GFDM_NO_TIMESCALE
`else
`timescale 1ns/1ps
`endif

/* verilator lint_off UNUSED */
/* verilator lint_off DECLFILENAME */
// A vector set's package and the C model's pass on these same declarations, so a bench can import both.
// Icarus gets copies: it runs no C model, and its older versions cannot export.
`ifndef __ICARUS__
`ifndef MIMO_GFDM_SIZES_1D33F46A45CE_PKG
`define MIMO_GFDM_SIZES_1D33F46A45CE_PKG
package mimo_gfdm_sizes_1d33f46a45ce_pkg;
  localparam int SUBCARRIERS = 64;
  localparam int SUBSYMBOLS = 2;
  localparam int CYCLIC_PREFIX = 16;
  localparam int BLOCK_SIZE = 128;
  localparam int TRANSMIT = 2;
  localparam int RECEIVE = 2;
  localparam int ROWS = 4;
  localparam int LEVELS = 4;
  localparam int ACTIVE_COUNT = 64;
  localparam int DATA_SIZE = 128;

  localparam int SAMPLES_WIDTH = 19;
  localparam int SAMPLES_FRACTION = 13;
  localparam int SAMPLES_SIGNED = 1;
  localparam int SAMPLES_PARTS = 2;

  localparam int RESPONSE_WIDTH = 18;
  localparam int RESPONSE_FRACTION = 13;
  localparam int RESPONSE_SIGNED = 1;
  localparam int RESPONSE_PARTS = 2;

  localparam int NOISE_WIDTH = 24;
  localparam int NOISE_FRACTION = 20;
  localparam int NOISE_SIGNED = 0;
  localparam int NOISE_PARTS = 1;

  localparam int MODULATION_WIDTH = 3;
  localparam int MODULATION_FRACTION = 0;
  localparam int MODULATION_SIGNED = 0;
  localparam int MODULATION_PARTS = 1;

  localparam int SPECTRUM_WIDTH = 18;
  localparam int SPECTRUM_FRACTION = 12;
  localparam int SPECTRUM_SIGNED = 1;
  localparam int SPECTRUM_PARTS = 2;

  localparam int GROUPED_WIDTH = 18;
  localparam int GROUPED_FRACTION = 12;
  localparam int GROUPED_SIGNED = 1;
  localparam int GROUPED_PARTS = 2;

  localparam int MATRIX_WIDTH = 18;
  localparam int MATRIX_FRACTION = 13;
  localparam int MATRIX_SIGNED = 1;
  localparam int MATRIX_PARTS = 2;

  localparam int EQUALISED_WIDTH = 17;
  localparam int EQUALISED_FRACTION = 13;
  localparam int EQUALISED_SIGNED = 1;
  localparam int EQUALISED_PARTS = 2;

  localparam int COVARIANCE_WIDTH = 25;
  localparam int COVARIANCE_FRACTION = 23;
  localparam int COVARIANCE_SIGNED = 1;
  localparam int COVARIANCE_PARTS = 1;

  localparam int ESTIMATE_WIDTH = 17;
  localparam int ESTIMATE_FRACTION = 13;
  localparam int ESTIMATE_SIGNED = 1;
  localparam int ESTIMATE_PARTS = 2;

  localparam int PRECISION_WIDTH = 25;
  localparam int PRECISION_FRACTION = 4;
  localparam int PRECISION_SIGNED = 1;
  localparam int PRECISION_PARTS = 1;

  localparam int SYMBOLS_WIDTH = 6;
  localparam int SYMBOLS_FRACTION = 0;
  localparam int SYMBOLS_SIGNED = 0;
  localparam int SYMBOLS_PARTS = 1;

  localparam int SATURATED_WIDTH = 1;
  localparam int SATURATED_FRACTION = 0;
  localparam int SATURATED_SIGNED = 0;
  localparam int SATURATED_PARTS = 1;

  localparam int LLR_WIDTH = 8;
  localparam int LLR_FRACTION = 3;
  localparam int LLR_SIGNED = 1;
  localparam int LLR_PARTS = 1;

  localparam int MESSAGE_WIDTH = 1;
  localparam int MESSAGE_FRACTION = 0;
  localparam int MESSAGE_SIGNED = 0;
  localparam int MESSAGE_PARTS = 1;

  localparam int RATE_WIDTH = 2;
  localparam int RATE_FRACTION = 0;
  localparam int RATE_SIGNED = 0;
  localparam int RATE_PARTS = 1;

  localparam int LENGTH_WIDTH = 11;
  localparam int LENGTH_FRACTION = 0;
  localparam int LENGTH_SIGNED = 0;
  localparam int LENGTH_PARTS = 1;

  localparam int CODEWORD_WIDTH = 1;
  localparam int CODEWORD_FRACTION = 0;
  localparam int CODEWORD_SIGNED = 0;
  localparam int CODEWORD_PARTS = 1;

  localparam int CODE_LLR_WIDTH = 8;
  localparam int CODE_LLR_FRACTION = 3;
  localparam int CODE_LLR_SIGNED = 1;
  localparam int CODE_LLR_PARTS = 1;

  localparam int DECODED_WIDTH = 1;
  localparam int DECODED_FRACTION = 0;
  localparam int DECODED_SIGNED = 0;
  localparam int DECODED_PARTS = 1;

  localparam int CONVERGED_WIDTH = 1;
  localparam int CONVERGED_FRACTION = 0;
  localparam int CONVERGED_SIGNED = 0;
  localparam int CONVERGED_PARTS = 1;

  localparam int ITERATIONS_WIDTH = 4;
  localparam int ITERATIONS_FRACTION = 0;
  localparam int ITERATIONS_SIGNED = 0;
  localparam int ITERATIONS_PARTS = 1;

  localparam int PAYLOAD_WIDTH = 8;
  localparam int PAYLOAD_FRACTION = 0;
  localparam int PAYLOAD_SIGNED = 0;
  localparam int PAYLOAD_PARTS = 1;

  localparam int PAYLOAD_BYTES_WIDTH = 15;
  localparam int PAYLOAD_BYTES_FRACTION = 0;
  localparam int PAYLOAD_BYTES_SIGNED = 0;
  localparam int PAYLOAD_BYTES_PARTS = 1;

  localparam int PACKET_MODULATION_WIDTH = 2;
  localparam int PACKET_MODULATION_FRACTION = 0;
  localparam int PACKET_MODULATION_SIGNED = 0;
  localparam int PACKET_MODULATION_PARTS = 1;

  localparam int PACKET_RATE_WIDTH = 2;
  localparam int PACKET_RATE_FRACTION = 0;
  localparam int PACKET_RATE_SIGNED = 0;
  localparam int PACKET_RATE_PARTS = 1;

  localparam int TRAINING_INTERVAL_WIDTH = 7;
  localparam int TRAINING_INTERVAL_FRACTION = 0;
  localparam int TRAINING_INTERVAL_SIGNED = 0;
  localparam int TRAINING_INTERVAL_PARTS = 1;

  localparam int SCRAMBLER_SEED_WIDTH = 5;
  localparam int SCRAMBLER_SEED_FRACTION = 0;
  localparam int SCRAMBLER_SEED_SIGNED = 0;
  localparam int SCRAMBLER_SEED_PARTS = 1;

  localparam int DROPPED_WIDTH = 2;
  localparam int DROPPED_FRACTION = 0;
  localparam int DROPPED_SIGNED = 0;
  localparam int DROPPED_PARTS = 1;

  localparam int HEADER_WIDTH = 1;
  localparam int HEADER_FRACTION = 0;
  localparam int HEADER_SIGNED = 0;
  localparam int HEADER_PARTS = 1;

  localparam int PAYLOAD_BLOCKS_WIDTH = 9;
  localparam int PAYLOAD_BLOCKS_FRACTION = 0;
  localparam int PAYLOAD_BLOCKS_SIGNED = 0;
  localparam int PAYLOAD_BLOCKS_PARTS = 1;

  localparam int LABELS_WIDTH = 6;
  localparam int LABELS_FRACTION = 0;
  localparam int LABELS_SIGNED = 0;
  localparam int LABELS_PARTS = 1;

  localparam int BLOCK_COUNT_WIDTH = 10;
  localparam int BLOCK_COUNT_FRACTION = 0;
  localparam int BLOCK_COUNT_SIGNED = 0;
  localparam int BLOCK_COUNT_PARTS = 1;

  localparam int BINS_WIDTH = 12;
  localparam int BINS_FRACTION = 12;
  localparam int BINS_SIGNED = 1;
  localparam int BINS_PARTS = 2;

  localparam int BODY_WIDTH = 14;
  localparam int BODY_FRACTION = 13;
  localparam int BODY_SIGNED = 1;
  localparam int BODY_PARTS = 2;

  localparam int SAMPLE_COUNT_WIDTH = 17;
  localparam int SAMPLE_COUNT_FRACTION = 0;
  localparam int SAMPLE_COUNT_SIGNED = 0;
  localparam int SAMPLE_COUNT_PARTS = 1;

  localparam int DAC_WIDTH = 12;
  localparam int DAC_FRACTION = 11;
  localparam int DAC_SIGNED = 1;
  localparam int DAC_PARTS = 2;
endpackage
`endif
`endif

package gfdm_vectors_pkg;
`ifdef __ICARUS__
  localparam int SUBCARRIERS = 64;
  localparam int SUBSYMBOLS = 2;
  localparam int CYCLIC_PREFIX = 16;
  localparam int BLOCK_SIZE = 128;
  localparam int TRANSMIT = 2;
  localparam int RECEIVE = 2;
  localparam int ROWS = 4;
  localparam int LEVELS = 4;
  localparam int ACTIVE_COUNT = 64;
  localparam int DATA_SIZE = 128;

  localparam int SAMPLES_WIDTH = 19;
  localparam int SAMPLES_FRACTION = 13;
  localparam int SAMPLES_SIGNED = 1;
  localparam int SAMPLES_PARTS = 2;

  localparam int RESPONSE_WIDTH = 18;
  localparam int RESPONSE_FRACTION = 13;
  localparam int RESPONSE_SIGNED = 1;
  localparam int RESPONSE_PARTS = 2;

  localparam int NOISE_WIDTH = 24;
  localparam int NOISE_FRACTION = 20;
  localparam int NOISE_SIGNED = 0;
  localparam int NOISE_PARTS = 1;

  localparam int MODULATION_WIDTH = 3;
  localparam int MODULATION_FRACTION = 0;
  localparam int MODULATION_SIGNED = 0;
  localparam int MODULATION_PARTS = 1;

  localparam int SPECTRUM_WIDTH = 18;
  localparam int SPECTRUM_FRACTION = 12;
  localparam int SPECTRUM_SIGNED = 1;
  localparam int SPECTRUM_PARTS = 2;

  localparam int GROUPED_WIDTH = 18;
  localparam int GROUPED_FRACTION = 12;
  localparam int GROUPED_SIGNED = 1;
  localparam int GROUPED_PARTS = 2;

  localparam int MATRIX_WIDTH = 18;
  localparam int MATRIX_FRACTION = 13;
  localparam int MATRIX_SIGNED = 1;
  localparam int MATRIX_PARTS = 2;

  localparam int EQUALISED_WIDTH = 17;
  localparam int EQUALISED_FRACTION = 13;
  localparam int EQUALISED_SIGNED = 1;
  localparam int EQUALISED_PARTS = 2;

  localparam int COVARIANCE_WIDTH = 25;
  localparam int COVARIANCE_FRACTION = 23;
  localparam int COVARIANCE_SIGNED = 1;
  localparam int COVARIANCE_PARTS = 1;

  localparam int ESTIMATE_WIDTH = 17;
  localparam int ESTIMATE_FRACTION = 13;
  localparam int ESTIMATE_SIGNED = 1;
  localparam int ESTIMATE_PARTS = 2;

  localparam int PRECISION_WIDTH = 25;
  localparam int PRECISION_FRACTION = 4;
  localparam int PRECISION_SIGNED = 1;
  localparam int PRECISION_PARTS = 1;

  localparam int SYMBOLS_WIDTH = 6;
  localparam int SYMBOLS_FRACTION = 0;
  localparam int SYMBOLS_SIGNED = 0;
  localparam int SYMBOLS_PARTS = 1;

  localparam int SATURATED_WIDTH = 1;
  localparam int SATURATED_FRACTION = 0;
  localparam int SATURATED_SIGNED = 0;
  localparam int SATURATED_PARTS = 1;

  localparam int LLR_WIDTH = 8;
  localparam int LLR_FRACTION = 3;
  localparam int LLR_SIGNED = 1;
  localparam int LLR_PARTS = 1;

  localparam int MESSAGE_WIDTH = 1;
  localparam int MESSAGE_FRACTION = 0;
  localparam int MESSAGE_SIGNED = 0;
  localparam int MESSAGE_PARTS = 1;

  localparam int RATE_WIDTH = 2;
  localparam int RATE_FRACTION = 0;
  localparam int RATE_SIGNED = 0;
  localparam int RATE_PARTS = 1;

  localparam int LENGTH_WIDTH = 11;
  localparam int LENGTH_FRACTION = 0;
  localparam int LENGTH_SIGNED = 0;
  localparam int LENGTH_PARTS = 1;

  localparam int CODEWORD_WIDTH = 1;
  localparam int CODEWORD_FRACTION = 0;
  localparam int CODEWORD_SIGNED = 0;
  localparam int CODEWORD_PARTS = 1;

  localparam int CODE_LLR_WIDTH = 8;
  localparam int CODE_LLR_FRACTION = 3;
  localparam int CODE_LLR_SIGNED = 1;
  localparam int CODE_LLR_PARTS = 1;

  localparam int DECODED_WIDTH = 1;
  localparam int DECODED_FRACTION = 0;
  localparam int DECODED_SIGNED = 0;
  localparam int DECODED_PARTS = 1;

  localparam int CONVERGED_WIDTH = 1;
  localparam int CONVERGED_FRACTION = 0;
  localparam int CONVERGED_SIGNED = 0;
  localparam int CONVERGED_PARTS = 1;

  localparam int ITERATIONS_WIDTH = 4;
  localparam int ITERATIONS_FRACTION = 0;
  localparam int ITERATIONS_SIGNED = 0;
  localparam int ITERATIONS_PARTS = 1;

  localparam int PAYLOAD_WIDTH = 8;
  localparam int PAYLOAD_FRACTION = 0;
  localparam int PAYLOAD_SIGNED = 0;
  localparam int PAYLOAD_PARTS = 1;

  localparam int PAYLOAD_BYTES_WIDTH = 15;
  localparam int PAYLOAD_BYTES_FRACTION = 0;
  localparam int PAYLOAD_BYTES_SIGNED = 0;
  localparam int PAYLOAD_BYTES_PARTS = 1;

  localparam int PACKET_MODULATION_WIDTH = 2;
  localparam int PACKET_MODULATION_FRACTION = 0;
  localparam int PACKET_MODULATION_SIGNED = 0;
  localparam int PACKET_MODULATION_PARTS = 1;

  localparam int PACKET_RATE_WIDTH = 2;
  localparam int PACKET_RATE_FRACTION = 0;
  localparam int PACKET_RATE_SIGNED = 0;
  localparam int PACKET_RATE_PARTS = 1;

  localparam int TRAINING_INTERVAL_WIDTH = 7;
  localparam int TRAINING_INTERVAL_FRACTION = 0;
  localparam int TRAINING_INTERVAL_SIGNED = 0;
  localparam int TRAINING_INTERVAL_PARTS = 1;

  localparam int SCRAMBLER_SEED_WIDTH = 5;
  localparam int SCRAMBLER_SEED_FRACTION = 0;
  localparam int SCRAMBLER_SEED_SIGNED = 0;
  localparam int SCRAMBLER_SEED_PARTS = 1;

  localparam int DROPPED_WIDTH = 2;
  localparam int DROPPED_FRACTION = 0;
  localparam int DROPPED_SIGNED = 0;
  localparam int DROPPED_PARTS = 1;

  localparam int HEADER_WIDTH = 1;
  localparam int HEADER_FRACTION = 0;
  localparam int HEADER_SIGNED = 0;
  localparam int HEADER_PARTS = 1;

  localparam int PAYLOAD_BLOCKS_WIDTH = 9;
  localparam int PAYLOAD_BLOCKS_FRACTION = 0;
  localparam int PAYLOAD_BLOCKS_SIGNED = 0;
  localparam int PAYLOAD_BLOCKS_PARTS = 1;

  localparam int LABELS_WIDTH = 6;
  localparam int LABELS_FRACTION = 0;
  localparam int LABELS_SIGNED = 0;
  localparam int LABELS_PARTS = 1;

  localparam int BLOCK_COUNT_WIDTH = 10;
  localparam int BLOCK_COUNT_FRACTION = 0;
  localparam int BLOCK_COUNT_SIGNED = 0;
  localparam int BLOCK_COUNT_PARTS = 1;

  localparam int BINS_WIDTH = 12;
  localparam int BINS_FRACTION = 12;
  localparam int BINS_SIGNED = 1;
  localparam int BINS_PARTS = 2;

  localparam int BODY_WIDTH = 14;
  localparam int BODY_FRACTION = 13;
  localparam int BODY_SIGNED = 1;
  localparam int BODY_PARTS = 2;

  localparam int SAMPLE_COUNT_WIDTH = 17;
  localparam int SAMPLE_COUNT_FRACTION = 0;
  localparam int SAMPLE_COUNT_SIGNED = 0;
  localparam int SAMPLE_COUNT_PARTS = 1;

  localparam int DAC_WIDTH = 12;
  localparam int DAC_FRACTION = 11;
  localparam int DAC_SIGNED = 1;
  localparam int DAC_PARTS = 2;
`else
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SUBCARRIERS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SUBSYMBOLS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::CYCLIC_PREFIX;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::BLOCK_SIZE;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::TRANSMIT;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::RECEIVE;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::ROWS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::LEVELS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::ACTIVE_COUNT;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::DATA_SIZE;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SAMPLES_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SAMPLES_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SAMPLES_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SAMPLES_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::RESPONSE_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::RESPONSE_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::RESPONSE_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::RESPONSE_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::NOISE_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::NOISE_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::NOISE_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::NOISE_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::MODULATION_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::MODULATION_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::MODULATION_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::MODULATION_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SPECTRUM_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SPECTRUM_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SPECTRUM_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SPECTRUM_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::GROUPED_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::GROUPED_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::GROUPED_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::GROUPED_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::MATRIX_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::MATRIX_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::MATRIX_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::MATRIX_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::EQUALISED_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::EQUALISED_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::EQUALISED_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::EQUALISED_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::COVARIANCE_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::COVARIANCE_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::COVARIANCE_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::COVARIANCE_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::ESTIMATE_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::ESTIMATE_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::ESTIMATE_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::ESTIMATE_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PRECISION_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PRECISION_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PRECISION_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PRECISION_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SYMBOLS_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SYMBOLS_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SYMBOLS_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SYMBOLS_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SATURATED_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SATURATED_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SATURATED_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SATURATED_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::LLR_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::LLR_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::LLR_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::LLR_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::MESSAGE_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::MESSAGE_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::MESSAGE_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::MESSAGE_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::RATE_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::RATE_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::RATE_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::RATE_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::LENGTH_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::LENGTH_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::LENGTH_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::LENGTH_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::CODEWORD_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::CODEWORD_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::CODEWORD_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::CODEWORD_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::CODE_LLR_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::CODE_LLR_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::CODE_LLR_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::CODE_LLR_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::DECODED_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::DECODED_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::DECODED_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::DECODED_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::CONVERGED_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::CONVERGED_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::CONVERGED_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::CONVERGED_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::ITERATIONS_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::ITERATIONS_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::ITERATIONS_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::ITERATIONS_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PAYLOAD_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PAYLOAD_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PAYLOAD_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PAYLOAD_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PAYLOAD_BYTES_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PAYLOAD_BYTES_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PAYLOAD_BYTES_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PAYLOAD_BYTES_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PACKET_MODULATION_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PACKET_MODULATION_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PACKET_MODULATION_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PACKET_MODULATION_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PACKET_RATE_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PACKET_RATE_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PACKET_RATE_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PACKET_RATE_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::TRAINING_INTERVAL_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::TRAINING_INTERVAL_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::TRAINING_INTERVAL_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::TRAINING_INTERVAL_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SCRAMBLER_SEED_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SCRAMBLER_SEED_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SCRAMBLER_SEED_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SCRAMBLER_SEED_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::DROPPED_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::DROPPED_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::DROPPED_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::DROPPED_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::HEADER_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::HEADER_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::HEADER_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::HEADER_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PAYLOAD_BLOCKS_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PAYLOAD_BLOCKS_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PAYLOAD_BLOCKS_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::PAYLOAD_BLOCKS_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::LABELS_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::LABELS_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::LABELS_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::LABELS_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::BLOCK_COUNT_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::BLOCK_COUNT_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::BLOCK_COUNT_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::BLOCK_COUNT_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::BINS_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::BINS_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::BINS_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::BINS_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::BODY_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::BODY_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::BODY_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::BODY_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SAMPLE_COUNT_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SAMPLE_COUNT_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SAMPLE_COUNT_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::SAMPLE_COUNT_PARTS;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::DAC_WIDTH;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::DAC_FRACTION;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::DAC_SIGNED;
  import mimo_gfdm_sizes_1d33f46a45ce_pkg::DAC_PARTS;
  export mimo_gfdm_sizes_1d33f46a45ce_pkg::*;
`endif

  localparam int CHANNELS = 3;
  localparam int BLOCKS = 1;

  localparam int PAYLOAD_WORDS = 390;
  localparam int PAYLOAD_WORD_BITS = 8;

  localparam int PAYLOAD_BYTES_WORDS = 3;
  localparam int PAYLOAD_BYTES_WORD_BITS = 15;

  localparam int PACKET_MODULATION_WORDS = 3;
  localparam int PACKET_MODULATION_WORD_BITS = 2;

  localparam int PACKET_RATE_WORDS = 3;
  localparam int PACKET_RATE_WORD_BITS = 2;

  localparam int TRAINING_INTERVAL_WORDS = 3;
  localparam int TRAINING_INTERVAL_WORD_BITS = 7;

  localparam int SCRAMBLER_SEED_WORDS = 3;
  localparam int SCRAMBLER_SEED_WORD_BITS = 5;

  localparam int DROPPED_WORDS = 3;
  localparam int DROPPED_WORD_BITS = 2;

  localparam int HEADER_WORDS = 147;
  localparam int HEADER_WORD_BITS = 1;

  localparam int PAYLOAD_BLOCKS_WORDS = 3;
  localparam int PAYLOAD_BLOCKS_WORD_BITS = 9;

  localparam int LABELS_WORDS = 1464;
  localparam int LABELS_WORD_BITS = 6;

  localparam int BLOCK_COUNT_WORDS = 3;
  localparam int BLOCK_COUNT_WORD_BITS = 10;

  localparam int BINS_WORDS = 7424;
  localparam int BINS_WORD_BITS = 32;
  localparam int BINS_IMAGINARY_LSB = 16;

  localparam int BODY_WORDS = 7424;
  localparam int BODY_WORD_BITS = 32;
  localparam int BODY_IMAGINARY_LSB = 16;

  localparam int SAMPLE_COUNT_WORDS = 3;
  localparam int SAMPLE_COUNT_WORD_BITS = 17;

  localparam int DAC_WORDS = 11724;
  localparam int DAC_WORD_BITS = 32;
  localparam int DAC_IMAGINARY_LSB = 16;
endpackage
/* verilator lint_on DECLFILENAME */
/* verilator lint_on UNUSED */
