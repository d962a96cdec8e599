/* ---- geometry: bins that are counted from DC, so that half of them are negative */

static const short SIGNED_DATA[] = {{ data }};
static const short SIGNED_USED[] = {{ active }};
static const short LOWER_PILOTS[] = {{ lower }};
static const short UPPER_PILOTS[] = {{ upper }};

static inline int unsigned_bin(int bin) { return bin < 0 ? bin + D : bin; }

/* The data subcarriers among the active ones. */
static const short DATA_PLACES[] = {{ places }};
static const Chosen PAYLOAD_VECTORS = {DATA_PLACES, LENGTH(DATA_PLACES), {{ pools }}};
