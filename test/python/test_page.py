"""The package installs from the checkout, and the examples of its page run with it."""
import subprocess
import sys

from support.paths import CHECKOUT


def test_examples(run_examples, tmp_path, monkeypatch):
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-deps",
                    "--no-build-isolation", "--no-compile", "-t", tmp_path / "site", CHECKOUT],
                   check=True)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    run_examples("docs/python.md")
