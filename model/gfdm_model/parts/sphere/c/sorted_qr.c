/* ---- sorted_qr: of [F; sigma I] by modified Gram-Schmidt, weakest column first
 *
 * A column is sorted by its norm, measured once and then lowered by each |r|^2 taken out of it. On a tie the
 * lowest column of F goes first. The pivot's energy is measured again, exactly, before it is normalised.
 */

enum {
    HEIGHT = ROWS + LEVELS,
    COLUMN_SHIFT = {{ column_shift }}, /* aligns a column with q r */
    PRODUCT_SHIFT = {{ product_shift }} /* aligns q r with a column */
};

static const Step LOAD = {{ load }};
static const Step MEASURE = {{ measure }};
static const Step ENERGY = {{ energy }};
static const Step NORMALISE = {{ normalise }};
static const Step DIAGONAL = {{ diagonal }};
static const Step PROJECT = {{ project }};
static const Step UPDATE = {{ update }};
static const Step DOWNDATE = {{ downdate }};

/* left^H right, exactly. */
static Complex inner_product(const Complex *left, const Complex *right)
{
    Complex sum = {0, 0};
    for (int row = 0; row < HEIGHT; row++)
        sum = plus(sum, times(conjugate(left[row]), right[row]));
    return sum;
}

/* Writes column/|column| to `unit`, and returns |column| in the `r` format. */
static int64_t normalise(const Complex *column, Complex *unit, int *flags)
{
    const Root root = inverse_root(quantise(inner_product(column, column).re, &ENERGY, flags), flags);
    for (int row = 0; row < HEIGHT; row++)
        unit[row] = quantise_parts(scaled(aligned(column[row], root.shift), root.inverse), &NORMALISE, flags);
    return quantise(root.root, &DIAGONAL, flags);
}

/* Takes the part along `unit` out of `column`, and returns its size in the `r` format. */
static Complex take_out(const Complex *unit, Complex *column, int *flags)
{
    const Complex size = quantise_parts(inner_product(unit, column), &PROJECT, flags);
    for (int row = 0; row < HEIGHT; row++) {
        const Complex exact = minus(aligned(column[row], COLUMN_SHIFT), aligned(times(unit[row], size), PRODUCT_SHIFT));
        column[row] = quantise_parts(exact, &UPDATE, flags);
    }
    return size;
}

/* One subcarrier's. */
static void factorise_one(const int64_t *matrix, int64_t sigma, int64_t *q, int64_t *r, int64_t *order, int *flags)
{
    Complex columns[LEVELS][HEIGHT] = { { {0, 0} } }, unit[HEIGHT];
    Complex by_column[LEVELS][LEVELS] = { { {0, 0} } }; /* R, before its columns are put in order */
    int64_t norms[LEVELS];
    int is_taken[LEVELS] = {0};
    for (int column = 0; column < LEVELS; column++) {
        for (int row = 0; row < ROWS; row++)
            columns[column][row] = quantise_parts(load(matrix, row * LEVELS + column), &LOAD, flags);
        norms[column] = quantise(inner_product(columns[column], columns[column]).re, &MEASURE, flags);
    }

    for (int level = 0; level < LEVELS; level++) {
        int pivot = 0;
        for (int column = 1; column < LEVELS; column++)
            if (!is_taken[column] && (is_taken[pivot] || norms[column] < norms[pivot]))
                pivot = column;
        order[level] = pivot;
        is_taken[pivot] = 1;

        /* The rows of sigma I are kept in sorted order, so a column meets its sigma when it becomes the pivot. */
        columns[pivot][ROWS + level].re = sigma;
        by_column[level][pivot].re = normalise(columns[pivot], unit, flags);
        for (int row = 0; row < ROWS; row++)
            store(q, row * LEVELS + level, unit[row]);

        for (int column = 0; column < LEVELS; column++)
            if (!is_taken[column]) {
                const Complex size = by_column[level][column] = take_out(unit, columns[column], flags);
                const int64_t taken = quantise(size.re * size.re + size.im * size.im, &DOWNDATE, flags);
                norms[column] = most(norms[column] - taken, 0);
            }
    }

    for (int level = 0; level < LEVELS; level++)
        for (int other = 0; other < LEVELS; other++)
            store(r, level * LEVELS + other, by_column[level][order[other]]);
}

static int factorise(const int64_t *matrix, int64_t noise, int64_t *q, int64_t *r, int64_t *order)
{
    int flags = 0;
    int64_t penalty[AXIS_CODES];
    const int64_t sigma = regularise(noise, penalty, &flags);
    for (int a = 0; a < A; a++) {
        const int at = 2 * a * ROWS * LEVELS;
        factorise_one(matrix + at, sigma, q + at, r + 2 * a * LEVELS * LEVELS, order + a * LEVELS, &flags);
    }
    return flags;
}

int gfdm_sorted_qr(const int64_t *matrix, int64_t noise, int64_t *q, int64_t *r, int64_t *order)
{
    if (!matrix || !q || !r || !order)
        return GFDM_NULL_POINTER;
    if (!IS_VALID(MATRIX, matrix) || !is_valid_noise(noise))
        return GFDM_OUT_OF_RANGE;
    return factorise(matrix, noise, q, r, order);
}
