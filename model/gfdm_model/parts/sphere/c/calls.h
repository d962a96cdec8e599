int gfdm_matrix(const int64_t *response, int64_t *matrix);
int gfdm_sorted_qr(const int64_t *matrix, int64_t noise, int64_t *q, int64_t *r, int64_t *order);
int gfdm_rotation(const int64_t *q, const int64_t *grouped, int64_t *rotated);

/* It may also return GFDM_FLAG_CUT_SHORT. With no soft output, these two ignore their arrays of LLRs. */
int gfdm_search(const int64_t *r, const int64_t *rotated, int64_t noise, int64_t *decisions, int64_t *metric,
                int64_t *nodes, int64_t *cut_short, int64_t *level_llr);
int gfdm_unsort(const int64_t *decisions, const int64_t *level_llr, const int64_t *order, int64_t *symbols,
                int64_t *llr);
