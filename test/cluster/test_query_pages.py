"""The examples in the pages about cells and queries."""
import pytest


@pytest.mark.parametrize("page", ["queries", "sql/cells"])
def test_examples(run_examples, page):
    run_examples(f"docs/{page}.md")
