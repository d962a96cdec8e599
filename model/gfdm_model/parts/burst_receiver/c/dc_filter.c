/* ---- dc_filter. At first it is nearly a running mean, so that a packet can follow a reset at once. */

enum { DC_SHIFT = {{ shift }} };

typedef struct {
    int64_t sums[2 * R];
    int octaves; /* of the samples seen, up to DC_SHIFT */
} DcFilter;

static void remove_dc(DcFilter *f, int64_t time, const int64_t *adc, int64_t *centred)
{
    static const Step CENTRE = {{ centre }};
    f->octaves += f->octaves < DC_SHIFT && (time + 1) >> f->octaves > 1;
    for (int part = 0; part < 2 * R; part++) {
        const int64_t error = shift_left(adc[part], {{ guard }}) - shift_right(f->sums[part], DC_SHIFT);
        f->sums[part] += shift_left(error, DC_SHIFT - f->octaves);
        centred[part] = quantised(error, &CENTRE);
    }
}
