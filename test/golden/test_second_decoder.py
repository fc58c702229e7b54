"""What the extension writes today is what docs/format describes."""
import numpy as np

from golden.decoder import decode
from golden.decoder.fields import crc32c
from golden.decoder.grid import positions
from golden.draw import encoded_cases, rare_cases
from golden.readers import assert_decoder_reads
from support.generate import random_array


def test_the_checksum_of_the_documented_text():
    assert crc32c(b"123456789") == 0xe3069283


def test_random_arrays(db, rng):
    cases = list(encoded_cases(db, rng, 100, max_cells=1024))
    assert len(cases) > 80
    for case in cases + rare_cases(db, rng):
        assert_decoder_reads(case)


def test_previews_are_what_the_synopsis_shows(db, rng):
    kinds = set()
    for _ in range(40):
        array = random_array(rng, shape=(16, 32), origin=(1, 1), extremes=False, scales=False,
                             options="codec=entropy, block=16x16")
        value = decode(db.value("SELECT seacow_send(%s)", array))
        synopsis = db.array("SELECT seacow_synopsis(%s)", array).cells()
        kinds |= value.features
        for tile, estimates in value.previews:
            groups = positions([range(span.start // 8 + 1, span.stop // 8 + 1) for span in tile])
            for group, estimate in zip(groups, estimates):
                if estimate is not None:
                    np.testing.assert_allclose(synopsis[group], estimate, 1e-12, 1e-9)
    assert {"preview: low band, masked", "preview: thumbnail, masked"} <= kinds
