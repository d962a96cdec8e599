// The design under test of gfdm_hls_bench.cpp: a top function with arrays for ports, as an HLS tool takes it.
// Its permutation is its own. The model stands in for the other units, until each has been written.

#include "gfdm_model.h"

static void permutation(const int64_t spectrum[GFDM_SPECTRUM_CODES], int64_t grouped[GFDM_GROUPED_CODES])
{
    static const int active[GFDM_ACTIVE_COUNT] = GFDM_ACTIVE;
    int next = 0;
    for (int a = 0; a < GFDM_ACTIVE_COUNT; a++)
        for (int r = 0; r < GFDM_RECEIVE; r++)
            for (int i = 0; i < GFDM_SUBSYMBOLS; i++) {
                const int bin = (GFDM_FIRST_BIN + active[a] * GFDM_SUBSYMBOLS + i) % GFDM_BLOCK_SIZE;
                grouped[next++] = spectrum[2 * (r * GFDM_BLOCK_SIZE + bin)];
                grouped[next++] = spectrum[2 * (r * GFDM_BLOCK_SIZE + bin) + 1];
            }
}

void receiver_top(const int64_t response[GFDM_RESPONSE_CODES], int64_t noise, int bits_per_symbol,
                  const int64_t samples[GFDM_SAMPLES_CODES], int64_t symbols[GFDM_SYMBOLS_CODES],
                  int64_t llr[GFDM_SYMBOLS_CODES * GFDM_BITS_PER_SYMBOL])
{
    static int64_t spectrum[GFDM_SPECTRUM_CODES], grouped[GFDM_GROUPED_CODES], matrix[GFDM_MATRIX_CODES];
    gfdm_fft(samples, spectrum);
    permutation(spectrum, grouped);
#if GFDM_TWO_STAGE
    static int64_t equalised[GFDM_EQUALISED_CODES], covariance[GFDM_COVARIANCE_CODES];
    static int64_t estimate[GFDM_ESTIMATE_CODES], precision[GFDM_PRECISION_CODES];
    gfdm_channel_store(response, matrix);
    gfdm_equaliser(grouped, matrix, noise, equalised, covariance);
    gfdm_despreader(equalised, covariance, estimate, precision);
    gfdm_demapper(estimate, precision, bits_per_symbol, symbols, llr);
#else
    static int64_t q[GFDM_Q_CODES], r[GFDM_R_CODES], order[GFDM_ORDER_CODES], rotated[GFDM_ROTATED_CODES];
    static int64_t decisions[GFDM_DECISIONS_CODES], level_llr[GFDM_DECISIONS_CODES * GFDM_BITS_PER_SYMBOL];
    static int64_t metric[GFDM_METRIC_CODES], nodes[GFDM_NODES_CODES], cut_short[GFDM_CUT_SHORT_CODES];
    (void)bits_per_symbol;
    gfdm_matrix(response, matrix);
    gfdm_sorted_qr(matrix, noise, q, r, order);
    gfdm_rotation(q, grouped, rotated);
    gfdm_search(r, rotated, noise, decisions, metric, nodes, cut_short, level_llr);
    gfdm_unsort(decisions, level_llr, order, symbols, llr);
#endif
}
