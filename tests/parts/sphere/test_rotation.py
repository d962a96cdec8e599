import numpy as np

from gfdm_model.design.signals import named_overflows, new_tally
from gfdm_model.parts.sphere.rotation import rotate, rotation_step
from model.examples import every_rule, random_codes, small, varied
from model.judges import complex_codes, complex_numbers, conjugate_times, every_judge, total


@every_judge
@every_rule
def test_the_sum_is_exact_and_quantised_once(judge, rounding, overflow):
    generator = np.random.default_rng(5)
    for _ in range(3):
        design = varied(small(), generator, widths=judge.widths, rule=(rounding, overflow))
        formats = design.formats
        q = random_codes(generator, formats["q"], 4, 8, 8, 2)
        grouped = random_codes(generator, formats["spectrum"], 2, 4, 8, 2)
        exact = total(
            conjugate_times(
                complex_numbers(judge, q[:, row], formats["q"]),
                complex_numbers(judge, grouped[:, :, row, None], formats["spectrum"]),
            )
            for row in range(8)
        )
        wanted = complex_codes(judge, exact, formats["rotated"])
        assert np.array_equal(rotate(q, grouped, rotation_step(design), new_tally(2)), wanted)


def test_most_negative_times_most_negative_saturates_upward_at_the_widest_format():
    design = small(formats={"q": "fxp-s30/28", "spectrum": "fxp-s29/24"})
    formats, tally = design.formats, new_tally(1)
    q, grouped = np.full((1, 8, 8, 2), formats["q"].low), np.full((1, 1, 8, 2), formats["spectrum"].low)
    rotated = rotate(q, grouped, rotation_step(design), tally)
    assert rotated[0, 0].tolist() == [[formats["rotated"].high, 0]] * 8
    assert named_overflows(tally) == {"rotated": 8}
