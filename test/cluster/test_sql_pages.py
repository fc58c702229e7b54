"""The examples in the pages on types, basic functions, Python and storage."""
import pytest


@pytest.mark.parametrize("page", ["sql/types", "sql/convert", "sql/select", "sql/map", "sql/change",
                                  "sql/cubes", "sql/sparse", "python", "storage"])
def test_examples(run_examples, page):
    run_examples(f"docs/{page}.md")
