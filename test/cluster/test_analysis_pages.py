"""The examples in the pages on analysis and pictures, and in the cookbook."""
import pytest


@pytest.mark.parametrize("page, pictures", [
    ("sql/analyse", 0), ("sql/pictures", 1), ("cookbook", 2)])
def test_examples(run_examples, tmp_path, page, pictures):
    run_examples(f"docs/{page}.md")
    assert [path.read_bytes()[:4] for path in tmp_path.glob("*.png")] == [b"\x89PNG"] * pictures
