"""Values that were stored once must read the same for ever. Never change one to pass a test."""
import pytest

from golden.cases import golden_cases
from golden.decoder import features
from golden.readers import assert_decoder_reads, assert_extension_reads

CASES = golden_cases()


def for_each_case(read):
    """What `read` returns for each case. A failure names the case."""
    results = []
    for name, case in CASES.items():
        try:
            results.append(read(case))
        except Exception as error:
            raise AssertionError(f"golden value {name} is misread") from error
    return results


def test_no_value_was_removed():
    assert [int(name.split("-")[0]) for name in CASES] == list(range(1, len(CASES) + 1))


@pytest.mark.parametrize("simd", ["on", "off"])
def test_the_extension_reads_every_value(db, simd):
    with db.settings({"seacow.enable_simd": simd}):
        assert for_each_case(lambda case: assert_extension_reads(db, case))


def test_the_second_decoder_reads_every_value_and_meets_every_feature():
    met = [value.features for value in for_each_case(assert_decoder_reads)]
    assert features.ALL.difference(*met) == set(), "run `make golden`"
