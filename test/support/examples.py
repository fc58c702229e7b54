"""Runs the examples of a Markdown page, in order, and checks the output that it shows.

Blocks marked `sql` go to psql, `sh` to bash and `python` to Python. A `text` block right after one
is its output, but for spacing and psql's row counts. An SQL example may fail only if that output
has an ERROR line. A block right after `<!-- not run -->` is left out.
"""
import collections
import os
import re
import subprocess
import sys

from support.paths import CHECKOUT

_EXAMPLE = re.compile(r"^(?P<skip><!-- not run -->\n+)?```(?P<language>sql|sh|python)\n"
                      r"(?P<code>.*?)^```\n(?:\n*```text\n(?P<output>.*?)^```$)?", re.M | re.S)

_COMMANDS = {
    "sql": ["psql", "-X", "-q", "-v", "ON_ERROR_STOP=1"],
    "sh": ["bash", "-euo", "pipefail"],
    "python": [sys.executable],
}

Example = collections.namedtuple("Example", "language code output")


def _essence(output):
    lines = [" ".join(re.sub(r"-{2,}", "-", line).split()) for line in output.splitlines()]
    return [line for line in lines if line and not re.fullmatch(r"\(\d+ rows?\)", line)]


def examples_of(page):
    """The examples of `page`, a path within the checkout. An .sql file is one example."""
    text = (CHECKOUT / page).read_text()
    if page.endswith(".sql"):
        return [Example("sql", text, None)]
    return [Example(*found.group(*Example._fields))
            for found in _EXAMPLE.finditer(text) if not found["skip"]]


def run_block(language, code, database, folder):
    return subprocess.run(_COMMANDS[language], input=code, text=True, cwd=folder,
                          env={**os.environ, "PGDATABASE": database.name},
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)


def run_examples(page, database, folder, languages=tuple(_COMMANDS)):
    """Runs `page` in `folder`. Each block has its own connection."""
    examples = [example for example in examples_of(page) if example.language in languages]
    assert examples, f"{page} has no examples"
    for example in examples:
        result = run_block(example.language, example.code, database, folder)
        report = f"in {page}:\n{example.code}\nprinted:\n{result.stdout}"
        assert result.returncode == 0 or "ERROR:" in (example.output or ""), report
        if example.output is not None:
            assert _essence(result.stdout) == _essence(example.output), report
