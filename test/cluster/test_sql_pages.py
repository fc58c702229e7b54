"""The examples in the pages on types, conversion, selection, arithmetic, changes and Python."""
import pytest


@pytest.mark.parametrize("page", ["sql/types", "sql/convert", "sql/select", "sql/map", "sql/change",
                                  "python"])
def test_examples(run_examples, page):
    run_examples(f"docs/{page}.md")
