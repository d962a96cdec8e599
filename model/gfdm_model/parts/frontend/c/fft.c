static int {{ unit }}(const int64_t *samples, int64_t *spectrum)
{
    static const Pass PASSES[] = {{ passes | indent(4) }};
    static const Complex TWIDDLES[] = {{ twiddles | indent(4) }};
    return transform(PASSES, sizeof PASSES / sizeof *PASSES, TWIDDLES, samples, spectrum);
}
