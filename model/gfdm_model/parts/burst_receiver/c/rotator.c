/* ---- rotator: turning and then scaling a complex value */

typedef struct {
    Step turn, scale;
} Rotation;

/* exp(-j angle), for a whole turn. */
static const Complex PHASORS[] = {{ phasors }};

/* Back by `angle` of 2^angle_bits. */
static inline Complex turned_back(Complex value, int64_t angle, int angle_bits, int64_t gain, const Rotation *steps)
{
    const Complex phasor = PHASORS[shift_right(angle, angle_bits - {{ phasor_bits }}) & (LENGTH(PHASORS) - 1)];
    return quantised_parts(scaled(quantised_parts(times(value, phasor), &steps->turn), gain), &steps->scale);
}
