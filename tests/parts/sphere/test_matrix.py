import numpy as np

from gfdm_model.design.signals import new_tally
from gfdm_model.parts.sphere.matrix import build_matrix
from model.examples import SHAPES, every_rule, random_codes, varied
from model.judges import complex_codes, complex_numbers, constants, every_judge, times


@every_judge
@every_rule
def test_each_entry_is_one_product_quantised_once(judge, rounding, overflow):
    generator = np.random.default_rng(4)
    design = varied(SHAPES["custom"], generator, widths=judge.widths, rule=(rounding, overflow))
    formats = design.formats
    size, shape = design.subsymbols, np.array(design.filter)
    response = random_codes(generator, formats["response"], 3, 2, design.block_size, 2)

    k, r, i, t, m = np.indices((design.subcarriers, design.receive, size, design.transmit, size))
    scale = design.fft_gain / np.sqrt(10) / np.linalg.norm(shape)
    weights = scale * shape[i] * np.exp(-2j * np.pi * (i + design.first_bin) * m / size)
    product = times(
        complex_numbers(
            judge, response[r, t, (design.first_bin + k * size + i) % (16 * size)], formats["response"]
        ),
        complex_numbers(judge, constants(judge, weights, formats["weight"]), formats["weight"]),
    )
    wanted = complex_codes(judge, product, formats["matrix"]).reshape(-1, design.rows, design.levels, 2)
    assert np.array_equal(build_matrix(design, response, new_tally()), wanted)
