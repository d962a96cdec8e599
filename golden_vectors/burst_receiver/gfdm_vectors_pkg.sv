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
`ifndef MIMO_GFDM_SIZES_2188BD0DEE70_PKG
`define MIMO_GFDM_SIZES_2188BD0DEE70_PKG
package mimo_gfdm_sizes_2188bd0dee70_pkg;
  localparam int SUBCARRIERS = 32;
  localparam int SUBSYMBOLS = 2;
  localparam int CYCLIC_PREFIX = 8;
  localparam int BLOCK_SIZE = 64;
  localparam int TRANSMIT = 2;
  localparam int RECEIVE = 2;
  localparam int ROWS = 4;
  localparam int LEVELS = 4;
  localparam int ACTIVE_COUNT = 32;
  localparam int DATA_SIZE = 64;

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

  localparam int EQUALISED_WIDTH = 16;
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

  localparam int PAYLOAD_BLOCKS_WIDTH = 10;
  localparam int PAYLOAD_BLOCKS_FRACTION = 0;
  localparam int PAYLOAD_BLOCKS_SIGNED = 0;
  localparam int PAYLOAD_BLOCKS_PARTS = 1;

  localparam int LABELS_WIDTH = 6;
  localparam int LABELS_FRACTION = 0;
  localparam int LABELS_SIGNED = 0;
  localparam int LABELS_PARTS = 1;

  localparam int BLOCK_COUNT_WIDTH = 11;
  localparam int BLOCK_COUNT_FRACTION = 0;
  localparam int BLOCK_COUNT_SIGNED = 0;
  localparam int BLOCK_COUNT_PARTS = 1;

  localparam int BINS_WIDTH = 12;
  localparam int BINS_FRACTION = 11;
  localparam int BINS_SIGNED = 1;
  localparam int BINS_PARTS = 2;

  localparam int BODY_WIDTH = 13;
  localparam int BODY_FRACTION = 12;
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
  localparam int SUBCARRIERS = 32;
  localparam int SUBSYMBOLS = 2;
  localparam int CYCLIC_PREFIX = 8;
  localparam int BLOCK_SIZE = 64;
  localparam int TRANSMIT = 2;
  localparam int RECEIVE = 2;
  localparam int ROWS = 4;
  localparam int LEVELS = 4;
  localparam int ACTIVE_COUNT = 32;
  localparam int DATA_SIZE = 64;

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

  localparam int EQUALISED_WIDTH = 16;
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

  localparam int PAYLOAD_BLOCKS_WIDTH = 10;
  localparam int PAYLOAD_BLOCKS_FRACTION = 0;
  localparam int PAYLOAD_BLOCKS_SIGNED = 0;
  localparam int PAYLOAD_BLOCKS_PARTS = 1;

  localparam int LABELS_WIDTH = 6;
  localparam int LABELS_FRACTION = 0;
  localparam int LABELS_SIGNED = 0;
  localparam int LABELS_PARTS = 1;

  localparam int BLOCK_COUNT_WIDTH = 11;
  localparam int BLOCK_COUNT_FRACTION = 0;
  localparam int BLOCK_COUNT_SIGNED = 0;
  localparam int BLOCK_COUNT_PARTS = 1;

  localparam int BINS_WIDTH = 12;
  localparam int BINS_FRACTION = 11;
  localparam int BINS_SIGNED = 1;
  localparam int BINS_PARTS = 2;

  localparam int BODY_WIDTH = 13;
  localparam int BODY_FRACTION = 12;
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
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SUBCARRIERS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SUBSYMBOLS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::CYCLIC_PREFIX;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::BLOCK_SIZE;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::TRANSMIT;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::RECEIVE;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::ROWS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::LEVELS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::ACTIVE_COUNT;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::DATA_SIZE;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SAMPLES_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SAMPLES_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SAMPLES_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SAMPLES_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::RESPONSE_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::RESPONSE_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::RESPONSE_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::RESPONSE_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::NOISE_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::NOISE_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::NOISE_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::NOISE_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::MODULATION_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::MODULATION_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::MODULATION_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::MODULATION_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SPECTRUM_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SPECTRUM_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SPECTRUM_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SPECTRUM_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::GROUPED_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::GROUPED_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::GROUPED_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::GROUPED_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::MATRIX_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::MATRIX_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::MATRIX_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::MATRIX_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::EQUALISED_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::EQUALISED_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::EQUALISED_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::EQUALISED_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::COVARIANCE_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::COVARIANCE_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::COVARIANCE_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::COVARIANCE_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::ESTIMATE_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::ESTIMATE_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::ESTIMATE_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::ESTIMATE_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PRECISION_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PRECISION_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PRECISION_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PRECISION_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SYMBOLS_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SYMBOLS_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SYMBOLS_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SYMBOLS_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SATURATED_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SATURATED_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SATURATED_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SATURATED_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::LLR_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::LLR_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::LLR_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::LLR_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::MESSAGE_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::MESSAGE_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::MESSAGE_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::MESSAGE_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::RATE_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::RATE_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::RATE_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::RATE_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::LENGTH_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::LENGTH_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::LENGTH_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::LENGTH_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::CODEWORD_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::CODEWORD_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::CODEWORD_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::CODEWORD_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::CODE_LLR_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::CODE_LLR_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::CODE_LLR_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::CODE_LLR_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::DECODED_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::DECODED_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::DECODED_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::DECODED_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::CONVERGED_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::CONVERGED_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::CONVERGED_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::CONVERGED_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::ITERATIONS_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::ITERATIONS_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::ITERATIONS_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::ITERATIONS_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PAYLOAD_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PAYLOAD_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PAYLOAD_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PAYLOAD_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PAYLOAD_BYTES_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PAYLOAD_BYTES_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PAYLOAD_BYTES_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PAYLOAD_BYTES_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PACKET_MODULATION_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PACKET_MODULATION_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PACKET_MODULATION_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PACKET_MODULATION_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PACKET_RATE_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PACKET_RATE_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PACKET_RATE_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PACKET_RATE_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::TRAINING_INTERVAL_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::TRAINING_INTERVAL_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::TRAINING_INTERVAL_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::TRAINING_INTERVAL_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SCRAMBLER_SEED_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SCRAMBLER_SEED_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SCRAMBLER_SEED_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SCRAMBLER_SEED_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::DROPPED_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::DROPPED_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::DROPPED_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::DROPPED_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::HEADER_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::HEADER_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::HEADER_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::HEADER_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PAYLOAD_BLOCKS_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PAYLOAD_BLOCKS_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PAYLOAD_BLOCKS_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::PAYLOAD_BLOCKS_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::LABELS_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::LABELS_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::LABELS_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::LABELS_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::BLOCK_COUNT_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::BLOCK_COUNT_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::BLOCK_COUNT_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::BLOCK_COUNT_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::BINS_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::BINS_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::BINS_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::BINS_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::BODY_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::BODY_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::BODY_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::BODY_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SAMPLE_COUNT_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SAMPLE_COUNT_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SAMPLE_COUNT_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::SAMPLE_COUNT_PARTS;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::DAC_WIDTH;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::DAC_FRACTION;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::DAC_SIGNED;
  import mimo_gfdm_sizes_2188bd0dee70_pkg::DAC_PARTS;
  export mimo_gfdm_sizes_2188bd0dee70_pkg::*;
`endif

  localparam int CHANNELS = 1;
  localparam int BLOCKS = 1;

  localparam int ADC_WORDS = 4422;
  localparam int ADC_WORD_BITS = 32;
  localparam int ADC_WIDTH = 12;
  localparam int ADC_FRACTION = 11;
  localparam int ADC_SIGNED = 1;
  localparam int ADC_PARTS = 2;
  localparam int ADC_IMAGINARY_LSB = 16;

  localparam int SAMPLE_COUNT_WORDS = 1;
  localparam int SAMPLE_COUNT_WORD_BITS = 24;

  localparam int CENTRED_WORDS = 4422;
  localparam int CENTRED_WORD_BITS = 32;
  localparam int CENTRED_WIDTH = 14;
  localparam int CENTRED_FRACTION = 13;
  localparam int CENTRED_SIGNED = 1;
  localparam int CENTRED_PARTS = 2;
  localparam int CENTRED_IMAGINARY_LSB = 16;

  localparam int STRENGTH_WORDS = 2211;
  localparam int STRENGTH_WORD_BITS = 15;
  localparam int STRENGTH_WIDTH = 15;
  localparam int STRENGTH_FRACTION = 0;
  localparam int STRENGTH_SIGNED = 0;
  localparam int STRENGTH_PARTS = 1;

  localparam int FOUND_WORDS = 2211;
  localparam int FOUND_WORD_BITS = 1;
  localparam int FOUND_WIDTH = 1;
  localparam int FOUND_FRACTION = 0;
  localparam int FOUND_SIGNED = 0;
  localparam int FOUND_PARTS = 1;

  localparam int CANDIDATE_COUNT_WORDS = 1;
  localparam int CANDIDATE_COUNT_WORD_BITS = 24;
  localparam int CANDIDATE_COUNT_WIDTH = 24;
  localparam int CANDIDATE_COUNT_FRACTION = 0;
  localparam int CANDIDATE_COUNT_SIGNED = 0;
  localparam int CANDIDATE_COUNT_PARTS = 1;

  localparam int CANDIDATE_START_WORDS = 1;
  localparam int CANDIDATE_START_WORD_BITS = 32;
  localparam int CANDIDATE_START_WIDTH = 32;
  localparam int CANDIDATE_START_FRACTION = 0;
  localparam int CANDIDATE_START_SIGNED = 0;
  localparam int CANDIDATE_START_PARTS = 1;

  localparam int CANDIDATE_FREQUENCY_WORDS = 1;
  localparam int CANDIDATE_FREQUENCY_WORD_BITS = 17;
  localparam int CANDIDATE_FREQUENCY_WIDTH = 17;
  localparam int CANDIDATE_FREQUENCY_FRACTION = 21;
  localparam int CANDIDATE_FREQUENCY_SIGNED = 1;
  localparam int CANDIDATE_FREQUENCY_PARTS = 1;

  localparam int CANDIDATE_LEVEL_WORDS = 2;
  localparam int CANDIDATE_LEVEL_WORD_BITS = 11;
  localparam int CANDIDATE_LEVEL_WIDTH = 11;
  localparam int CANDIDATE_LEVEL_FRACTION = 0;
  localparam int CANDIDATE_LEVEL_SIGNED = 1;
  localparam int CANDIDATE_LEVEL_PARTS = 1;

  localparam int CANDIDATE_TRIGGERS_WORDS = 1;
  localparam int CANDIDATE_TRIGGERS_WORD_BITS = 8;
  localparam int CANDIDATE_TRIGGERS_WIDTH = 8;
  localparam int CANDIDATE_TRIGGERS_FRACTION = 0;
  localparam int CANDIDATE_TRIGGERS_SIGNED = 0;
  localparam int CANDIDATE_TRIGGERS_PARTS = 1;

  localparam int FFT_BLOCK_COUNT_WORDS = 1;
  localparam int FFT_BLOCK_COUNT_WORD_BITS = 24;
  localparam int FFT_BLOCK_COUNT_WIDTH = 24;
  localparam int FFT_BLOCK_COUNT_FRACTION = 0;
  localparam int FFT_BLOCK_COUNT_SIGNED = 0;
  localparam int FFT_BLOCK_COUNT_PARTS = 1;

  localparam int ALIGNED_WORDS = 1792;
  localparam int ALIGNED_WORD_BITS = 48;
  localparam int ALIGNED_WIDTH = 19;
  localparam int ALIGNED_FRACTION = 13;
  localparam int ALIGNED_SIGNED = 1;
  localparam int ALIGNED_PARTS = 2;
  localparam int ALIGNED_IMAGINARY_LSB = 24;

  localparam int IS_FIRST_WORDS = 14;
  localparam int IS_FIRST_WORD_BITS = 1;
  localparam int IS_FIRST_WIDTH = 1;
  localparam int IS_FIRST_FRACTION = 0;
  localparam int IS_FIRST_SIGNED = 0;
  localparam int IS_FIRST_PARTS = 1;

  localparam int BURST_COUNT_WORDS = 1;
  localparam int BURST_COUNT_WORD_BITS = 24;
  localparam int BURST_COUNT_WIDTH = 24;
  localparam int BURST_COUNT_FRACTION = 0;
  localparam int BURST_COUNT_SIGNED = 0;
  localparam int BURST_COUNT_PARTS = 1;

  localparam int BURST_START_WORDS = 1;
  localparam int BURST_START_WORD_BITS = 32;
  localparam int BURST_START_WIDTH = 32;
  localparam int BURST_START_FRACTION = 0;
  localparam int BURST_START_SIGNED = 0;
  localparam int BURST_START_PARTS = 1;

  localparam int BURST_FREQUENCY_WORDS = 1;
  localparam int BURST_FREQUENCY_WORD_BITS = 17;
  localparam int BURST_FREQUENCY_WIDTH = 17;
  localparam int BURST_FREQUENCY_FRACTION = 21;
  localparam int BURST_FREQUENCY_SIGNED = 1;
  localparam int BURST_FREQUENCY_PARTS = 1;

  localparam int BURST_LEVEL_WORDS = 2;
  localparam int BURST_LEVEL_WORD_BITS = 11;
  localparam int BURST_LEVEL_WIDTH = 11;
  localparam int BURST_LEVEL_FRACTION = 0;
  localparam int BURST_LEVEL_SIGNED = 1;
  localparam int BURST_LEVEL_PARTS = 1;

  localparam int BURST_TRIGGERS_WORDS = 1;
  localparam int BURST_TRIGGERS_WORD_BITS = 8;
  localparam int BURST_TRIGGERS_WIDTH = 8;
  localparam int BURST_TRIGGERS_FRACTION = 0;
  localparam int BURST_TRIGGERS_SIGNED = 0;
  localparam int BURST_TRIGGERS_PARTS = 1;

  localparam int BLOCK_SPECTRUM_WORDS = 1792;
  localparam int BLOCK_SPECTRUM_WORD_BITS = 48;
  localparam int BLOCK_SPECTRUM_WIDTH = 18;
  localparam int BLOCK_SPECTRUM_FRACTION = 12;
  localparam int BLOCK_SPECTRUM_SIGNED = 1;
  localparam int BLOCK_SPECTRUM_PARTS = 2;
  localparam int BLOCK_SPECTRUM_IMAGINARY_LSB = 24;

  localparam int HEADER_COUNT_WORDS = 1;
  localparam int HEADER_COUNT_WORD_BITS = 24;
  localparam int HEADER_COUNT_WIDTH = 24;
  localparam int HEADER_COUNT_FRACTION = 0;
  localparam int HEADER_COUNT_SIGNED = 0;
  localparam int HEADER_COUNT_PARTS = 1;

  localparam int HEADER_LENGTH_WORDS = 1;
  localparam int HEADER_LENGTH_WORD_BITS = 14;
  localparam int HEADER_LENGTH_WIDTH = 14;
  localparam int HEADER_LENGTH_FRACTION = 0;
  localparam int HEADER_LENGTH_SIGNED = 0;
  localparam int HEADER_LENGTH_PARTS = 1;

  localparam int HEADER_MODULATION_WORDS = 1;
  localparam int HEADER_MODULATION_WORD_BITS = 2;
  localparam int HEADER_MODULATION_WIDTH = 2;
  localparam int HEADER_MODULATION_FRACTION = 0;
  localparam int HEADER_MODULATION_SIGNED = 0;
  localparam int HEADER_MODULATION_PARTS = 1;

  localparam int HEADER_RATE_WORDS = 1;
  localparam int HEADER_RATE_WORD_BITS = 2;
  localparam int HEADER_RATE_WIDTH = 2;
  localparam int HEADER_RATE_FRACTION = 0;
  localparam int HEADER_RATE_SIGNED = 0;
  localparam int HEADER_RATE_PARTS = 1;

  localparam int HEADER_TRAINING_INTERVAL_WORDS = 1;
  localparam int HEADER_TRAINING_INTERVAL_WORD_BITS = 7;
  localparam int HEADER_TRAINING_INTERVAL_WIDTH = 7;
  localparam int HEADER_TRAINING_INTERVAL_FRACTION = 0;
  localparam int HEADER_TRAINING_INTERVAL_SIGNED = 0;
  localparam int HEADER_TRAINING_INTERVAL_PARTS = 1;

  localparam int HEADER_SEED_WORDS = 1;
  localparam int HEADER_SEED_WORD_BITS = 5;
  localparam int HEADER_SEED_WIDTH = 5;
  localparam int HEADER_SEED_FRACTION = 0;
  localparam int HEADER_SEED_SIGNED = 0;
  localparam int HEADER_SEED_PARTS = 1;

  localparam int HEADER_START_WORDS = 1;
  localparam int HEADER_START_WORD_BITS = 32;
  localparam int HEADER_START_WIDTH = 32;
  localparam int HEADER_START_FRACTION = 0;
  localparam int HEADER_START_SIGNED = 0;
  localparam int HEADER_START_PARTS = 1;

  localparam int HEADER_FREQUENCY_WORDS = 1;
  localparam int HEADER_FREQUENCY_WORD_BITS = 17;
  localparam int HEADER_FREQUENCY_WIDTH = 17;
  localparam int HEADER_FREQUENCY_FRACTION = 21;
  localparam int HEADER_FREQUENCY_SIGNED = 1;
  localparam int HEADER_FREQUENCY_PARTS = 1;

  localparam int HEADER_LEVEL_WORDS = 2;
  localparam int HEADER_LEVEL_WORD_BITS = 11;
  localparam int HEADER_LEVEL_WIDTH = 11;
  localparam int HEADER_LEVEL_FRACTION = 0;
  localparam int HEADER_LEVEL_SIGNED = 1;
  localparam int HEADER_LEVEL_PARTS = 1;

  localparam int HEADER_TRIGGERS_WORDS = 1;
  localparam int HEADER_TRIGGERS_WORD_BITS = 8;
  localparam int HEADER_TRIGGERS_WIDTH = 8;
  localparam int HEADER_TRIGGERS_FRACTION = 0;
  localparam int HEADER_TRIGGERS_SIGNED = 0;
  localparam int HEADER_TRIGGERS_PARTS = 1;

  localparam int HEADER_SNR_WORDS = 2;
  localparam int HEADER_SNR_WORD_BITS = 11;
  localparam int HEADER_SNR_WIDTH = 11;
  localparam int HEADER_SNR_FRACTION = 0;
  localparam int HEADER_SNR_SIGNED = 1;
  localparam int HEADER_SNR_PARTS = 1;

  localparam int VERDICT_COUNT_WORDS = 1;
  localparam int VERDICT_COUNT_WORD_BITS = 24;
  localparam int VERDICT_COUNT_WIDTH = 24;
  localparam int VERDICT_COUNT_FRACTION = 0;
  localparam int VERDICT_COUNT_SIGNED = 0;
  localparam int VERDICT_COUNT_PARTS = 1;

  localparam int TRAINING_BLOCK_COUNT_WORDS = 1;
  localparam int TRAINING_BLOCK_COUNT_WORD_BITS = 24;
  localparam int TRAINING_BLOCK_COUNT_WIDTH = 24;
  localparam int TRAINING_BLOCK_COUNT_FRACTION = 0;
  localparam int TRAINING_BLOCK_COUNT_SIGNED = 0;
  localparam int TRAINING_BLOCK_COUNT_PARTS = 1;

  localparam int DATA_BLOCK_COUNT_WORDS = 1;
  localparam int DATA_BLOCK_COUNT_WORD_BITS = 24;
  localparam int DATA_BLOCK_COUNT_WIDTH = 24;
  localparam int DATA_BLOCK_COUNT_FRACTION = 0;
  localparam int DATA_BLOCK_COUNT_SIGNED = 0;
  localparam int DATA_BLOCK_COUNT_PARTS = 1;

  localparam int VERDICT_WORDS = 1;
  localparam int VERDICT_WORD_BITS = 5;
  localparam int VERDICT_WIDTH = 5;
  localparam int VERDICT_FRACTION = 0;
  localparam int VERDICT_SIGNED = 0;
  localparam int VERDICT_PARTS = 1;

  localparam int TRAINING_WORDS = 512;
  localparam int TRAINING_WORD_BITS = 48;
  localparam int TRAINING_WIDTH = 18;
  localparam int TRAINING_FRACTION = 12;
  localparam int TRAINING_SIGNED = 1;
  localparam int TRAINING_PARTS = 2;
  localparam int TRAINING_IMAGINARY_LSB = 24;

  localparam int TRAINING_NUMBER_WORDS = 4;
  localparam int TRAINING_NUMBER_WORD_BITS = 1;
  localparam int TRAINING_NUMBER_WIDTH = 1;
  localparam int TRAINING_NUMBER_FRACTION = 0;
  localparam int TRAINING_NUMBER_SIGNED = 0;
  localparam int TRAINING_NUMBER_PARTS = 1;

  localparam int TRAINING_PLACE_WORDS = 4;
  localparam int TRAINING_PLACE_WORD_BITS = 1;
  localparam int TRAINING_PLACE_WIDTH = 1;
  localparam int TRAINING_PLACE_FRACTION = 0;
  localparam int TRAINING_PLACE_SIGNED = 0;
  localparam int TRAINING_PLACE_PARTS = 1;

  localparam int TRAINING_NOISE_WORDS = 4;
  localparam int TRAINING_NOISE_WORD_BITS = 24;
  localparam int TRAINING_NOISE_WIDTH = 24;
  localparam int TRAINING_NOISE_FRACTION = 20;
  localparam int TRAINING_NOISE_SIGNED = 0;
  localparam int TRAINING_NOISE_PARTS = 1;

  localparam int TRAINING_MODULATION_WORDS = 4;
  localparam int TRAINING_MODULATION_WORD_BITS = 3;
  localparam int TRAINING_MODULATION_WIDTH = 3;
  localparam int TRAINING_MODULATION_FRACTION = 0;
  localparam int TRAINING_MODULATION_SIGNED = 0;
  localparam int TRAINING_MODULATION_PARTS = 1;

  localparam int PAYLOAD_BINS_WORDS = 240;
  localparam int PAYLOAD_BINS_WORD_BITS = 48;
  localparam int PAYLOAD_BINS_WIDTH = 18;
  localparam int PAYLOAD_BINS_FRACTION = 12;
  localparam int PAYLOAD_BINS_SIGNED = 1;
  localparam int PAYLOAD_BINS_PARTS = 2;
  localparam int PAYLOAD_BINS_IMAGINARY_LSB = 24;

  localparam int HAS_NEW_CHANNEL_WORDS = 2;
  localparam int HAS_NEW_CHANNEL_WORD_BITS = 1;
  localparam int HAS_NEW_CHANNEL_WIDTH = 1;
  localparam int HAS_NEW_CHANNEL_FRACTION = 0;
  localparam int HAS_NEW_CHANNEL_SIGNED = 0;
  localparam int HAS_NEW_CHANNEL_PARTS = 1;

  localparam int IS_CUT_WORDS = 2;
  localparam int IS_CUT_WORD_BITS = 1;
  localparam int IS_CUT_WIDTH = 1;
  localparam int IS_CUT_FRACTION = 0;
  localparam int IS_CUT_SIGNED = 0;
  localparam int IS_CUT_PARTS = 1;

  localparam int ESTIMATE_COUNT_WORDS = 1;
  localparam int ESTIMATE_COUNT_WORD_BITS = 24;
  localparam int ESTIMATE_COUNT_WIDTH = 24;
  localparam int ESTIMATE_COUNT_FRACTION = 0;
  localparam int ESTIMATE_COUNT_SIGNED = 0;
  localparam int ESTIMATE_COUNT_PARTS = 1;

  localparam int ESTIMATED_RESPONSE_WORDS = 512;
  localparam int ESTIMATED_RESPONSE_WORD_BITS = 48;
  localparam int ESTIMATED_RESPONSE_WIDTH = 18;
  localparam int ESTIMATED_RESPONSE_FRACTION = 13;
  localparam int ESTIMATED_RESPONSE_SIGNED = 1;
  localparam int ESTIMATED_RESPONSE_PARTS = 2;
  localparam int ESTIMATED_RESPONSE_IMAGINARY_LSB = 24;

  localparam int ESTIMATED_NOISE_WORDS = 2;
  localparam int ESTIMATED_NOISE_WORD_BITS = 24;
  localparam int ESTIMATED_NOISE_WIDTH = 24;
  localparam int ESTIMATED_NOISE_FRACTION = 20;
  localparam int ESTIMATED_NOISE_SIGNED = 0;
  localparam int ESTIMATED_NOISE_PARTS = 1;

  localparam int ESTIMATED_MODULATION_WORDS = 2;
  localparam int ESTIMATED_MODULATION_WORD_BITS = 3;
  localparam int ESTIMATED_MODULATION_WIDTH = 3;
  localparam int ESTIMATED_MODULATION_FRACTION = 0;
  localparam int ESTIMATED_MODULATION_SIGNED = 0;
  localparam int ESTIMATED_MODULATION_PARTS = 1;

  localparam int PAYLOAD_LLR_WORDS = 1440;
  localparam int PAYLOAD_LLR_WORD_BITS = 8;
  localparam int PAYLOAD_LLR_WIDTH = 8;
  localparam int PAYLOAD_LLR_FRACTION = 3;
  localparam int PAYLOAD_LLR_SIGNED = 1;
  localparam int PAYLOAD_LLR_PARTS = 1;

  localparam int CODE_BEAT_COUNT_WORDS = 1;
  localparam int CODE_BEAT_COUNT_WORD_BITS = 24;
  localparam int CODE_BEAT_COUNT_WIDTH = 24;
  localparam int CODE_BEAT_COUNT_FRACTION = 0;
  localparam int CODE_BEAT_COUNT_SIGNED = 0;
  localparam int CODE_BEAT_COUNT_PARTS = 1;

  localparam int BEAT_LLR_WORDS = 684;
  localparam int BEAT_LLR_WORD_BITS = 8;
  localparam int BEAT_LLR_WIDTH = 8;
  localparam int BEAT_LLR_FRACTION = 3;
  localparam int BEAT_LLR_SIGNED = 1;
  localparam int BEAT_LLR_PARTS = 1;

  localparam int BEAT_RATE_WORDS = 76;
  localparam int BEAT_RATE_WORD_BITS = 2;
  localparam int BEAT_RATE_WIDTH = 2;
  localparam int BEAT_RATE_FRACTION = 0;
  localparam int BEAT_RATE_SIGNED = 0;
  localparam int BEAT_RATE_PARTS = 1;

  localparam int BEAT_LENGTH_WORDS = 76;
  localparam int BEAT_LENGTH_WORD_BITS = 11;
  localparam int BEAT_LENGTH_WIDTH = 11;
  localparam int BEAT_LENGTH_FRACTION = 0;
  localparam int BEAT_LENGTH_SIGNED = 0;
  localparam int BEAT_LENGTH_PARTS = 1;

  localparam int WORD_COUNT_WORDS = 1;
  localparam int WORD_COUNT_WORD_BITS = 24;
  localparam int WORD_COUNT_WIDTH = 24;
  localparam int WORD_COUNT_FRACTION = 0;
  localparam int WORD_COUNT_SIGNED = 0;
  localparam int WORD_COUNT_PARTS = 1;

  localparam int WORD_IS_CUT_WORDS = 1;
  localparam int WORD_IS_CUT_WORD_BITS = 1;
  localparam int WORD_IS_CUT_WIDTH = 1;
  localparam int WORD_IS_CUT_FRACTION = 0;
  localparam int WORD_IS_CUT_SIGNED = 0;
  localparam int WORD_IS_CUT_PARTS = 1;

  localparam int MESSAGE_BEAT_COUNT_WORDS = 1;
  localparam int MESSAGE_BEAT_COUNT_WORD_BITS = 24;
  localparam int MESSAGE_BEAT_COUNT_WIDTH = 24;
  localparam int MESSAGE_BEAT_COUNT_FRACTION = 0;
  localparam int MESSAGE_BEAT_COUNT_SIGNED = 0;
  localparam int MESSAGE_BEAT_COUNT_PARTS = 1;

  localparam int MESSAGE_BITS_WORDS = 360;
  localparam int MESSAGE_BITS_WORD_BITS = 1;
  localparam int MESSAGE_BITS_WIDTH = 1;
  localparam int MESSAGE_BITS_FRACTION = 0;
  localparam int MESSAGE_BITS_SIGNED = 0;
  localparam int MESSAGE_BITS_PARTS = 1;

  localparam int MESSAGE_ENDS_WORDS = 40;
  localparam int MESSAGE_ENDS_WORD_BITS = 1;
  localparam int MESSAGE_ENDS_WIDTH = 1;
  localparam int MESSAGE_ENDS_FRACTION = 0;
  localparam int MESSAGE_ENDS_SIGNED = 0;
  localparam int MESSAGE_ENDS_PARTS = 1;

  localparam int BYTE_COUNT_WORDS = 1;
  localparam int BYTE_COUNT_WORD_BITS = 24;
  localparam int BYTE_COUNT_WIDTH = 24;
  localparam int BYTE_COUNT_FRACTION = 0;
  localparam int BYTE_COUNT_SIGNED = 0;
  localparam int BYTE_COUNT_PARTS = 1;

  localparam int RECEIVED_WORDS = 40;
  localparam int RECEIVED_WORD_BITS = 8;
  localparam int RECEIVED_WIDTH = 8;
  localparam int RECEIVED_FRACTION = 0;
  localparam int RECEIVED_SIGNED = 0;
  localparam int RECEIVED_PARTS = 1;

  localparam int IS_LAST_BYTE_WORDS = 40;
  localparam int IS_LAST_BYTE_WORD_BITS = 1;
  localparam int IS_LAST_BYTE_WIDTH = 1;
  localparam int IS_LAST_BYTE_FRACTION = 0;
  localparam int IS_LAST_BYTE_SIGNED = 0;
  localparam int IS_LAST_BYTE_PARTS = 1;

  localparam int STATUS_COUNT_WORDS = 1;
  localparam int STATUS_COUNT_WORD_BITS = 24;
  localparam int STATUS_COUNT_WIDTH = 24;
  localparam int STATUS_COUNT_FRACTION = 0;
  localparam int STATUS_COUNT_SIGNED = 0;
  localparam int STATUS_COUNT_PARTS = 1;

  localparam int STATUS_CRC_OK_WORDS = 1;
  localparam int STATUS_CRC_OK_WORD_BITS = 1;
  localparam int STATUS_CRC_OK_WIDTH = 1;
  localparam int STATUS_CRC_OK_FRACTION = 0;
  localparam int STATUS_CRC_OK_SIGNED = 0;
  localparam int STATUS_CRC_OK_PARTS = 1;

  localparam int STATUS_IS_CUT_WORDS = 1;
  localparam int STATUS_IS_CUT_WORD_BITS = 1;
  localparam int STATUS_IS_CUT_WIDTH = 1;
  localparam int STATUS_IS_CUT_FRACTION = 0;
  localparam int STATUS_IS_CUT_SIGNED = 0;
  localparam int STATUS_IS_CUT_PARTS = 1;

  localparam int STATUS_DROPPED_WORDS = 1;
  localparam int STATUS_DROPPED_WORD_BITS = 8;
  localparam int STATUS_DROPPED_WIDTH = 8;
  localparam int STATUS_DROPPED_FRACTION = 0;
  localparam int STATUS_DROPPED_SIGNED = 0;
  localparam int STATUS_DROPPED_PARTS = 1;

  localparam int STATUS_LENGTH_WORDS = 1;
  localparam int STATUS_LENGTH_WORD_BITS = 14;
  localparam int STATUS_LENGTH_WIDTH = 14;
  localparam int STATUS_LENGTH_FRACTION = 0;
  localparam int STATUS_LENGTH_SIGNED = 0;
  localparam int STATUS_LENGTH_PARTS = 1;

  localparam int STATUS_MODULATION_WORDS = 1;
  localparam int STATUS_MODULATION_WORD_BITS = 2;
  localparam int STATUS_MODULATION_WIDTH = 2;
  localparam int STATUS_MODULATION_FRACTION = 0;
  localparam int STATUS_MODULATION_SIGNED = 0;
  localparam int STATUS_MODULATION_PARTS = 1;

  localparam int STATUS_RATE_WORDS = 1;
  localparam int STATUS_RATE_WORD_BITS = 2;
  localparam int STATUS_RATE_WIDTH = 2;
  localparam int STATUS_RATE_FRACTION = 0;
  localparam int STATUS_RATE_SIGNED = 0;
  localparam int STATUS_RATE_PARTS = 1;

  localparam int STATUS_TRAINING_INTERVAL_WORDS = 1;
  localparam int STATUS_TRAINING_INTERVAL_WORD_BITS = 7;
  localparam int STATUS_TRAINING_INTERVAL_WIDTH = 7;
  localparam int STATUS_TRAINING_INTERVAL_FRACTION = 0;
  localparam int STATUS_TRAINING_INTERVAL_SIGNED = 0;
  localparam int STATUS_TRAINING_INTERVAL_PARTS = 1;

  localparam int STATUS_SEED_WORDS = 1;
  localparam int STATUS_SEED_WORD_BITS = 5;
  localparam int STATUS_SEED_WIDTH = 5;
  localparam int STATUS_SEED_FRACTION = 0;
  localparam int STATUS_SEED_SIGNED = 0;
  localparam int STATUS_SEED_PARTS = 1;

  localparam int STATUS_START_WORDS = 1;
  localparam int STATUS_START_WORD_BITS = 32;
  localparam int STATUS_START_WIDTH = 32;
  localparam int STATUS_START_FRACTION = 0;
  localparam int STATUS_START_SIGNED = 0;
  localparam int STATUS_START_PARTS = 1;

  localparam int STATUS_FREQUENCY_WORDS = 1;
  localparam int STATUS_FREQUENCY_WORD_BITS = 17;
  localparam int STATUS_FREQUENCY_WIDTH = 17;
  localparam int STATUS_FREQUENCY_FRACTION = 21;
  localparam int STATUS_FREQUENCY_SIGNED = 1;
  localparam int STATUS_FREQUENCY_PARTS = 1;

  localparam int STATUS_LEVEL_WORDS = 2;
  localparam int STATUS_LEVEL_WORD_BITS = 11;
  localparam int STATUS_LEVEL_WIDTH = 11;
  localparam int STATUS_LEVEL_FRACTION = 0;
  localparam int STATUS_LEVEL_SIGNED = 1;
  localparam int STATUS_LEVEL_PARTS = 1;

  localparam int STATUS_TRIGGERS_WORDS = 1;
  localparam int STATUS_TRIGGERS_WORD_BITS = 8;
  localparam int STATUS_TRIGGERS_WIDTH = 8;
  localparam int STATUS_TRIGGERS_FRACTION = 0;
  localparam int STATUS_TRIGGERS_SIGNED = 0;
  localparam int STATUS_TRIGGERS_PARTS = 1;

  localparam int STATUS_SNR_WORDS = 2;
  localparam int STATUS_SNR_WORD_BITS = 11;
  localparam int STATUS_SNR_WIDTH = 11;
  localparam int STATUS_SNR_FRACTION = 0;
  localparam int STATUS_SNR_SIGNED = 1;
  localparam int STATUS_SNR_PARTS = 1;
endpackage
/* verilator lint_on DECLFILENAME */
/* verilator lint_on UNUSED */
