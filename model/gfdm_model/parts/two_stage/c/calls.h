int gfdm_channel_store(const int64_t *response, int64_t *matrix);
int gfdm_equaliser(const int64_t *grouped, const int64_t *matrix, int64_t noise, int64_t *equalised,
                   int64_t *covariance);
int gfdm_despreader(const int64_t *equalised, const int64_t *covariance, int64_t *estimate, int64_t *precision);

/* With no soft output, it ignores `llr`. */
int gfdm_demapper(const int64_t *estimate, const int64_t *precision, int bits_per_symbol, int64_t *symbols,
                  int64_t *llr);
