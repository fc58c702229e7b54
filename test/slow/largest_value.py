"""The largest value that can be stored dumps and restores. It needs 6 GB of memory."""
import os
import pathlib
import subprocess

import numpy as np
import pytest

from support.database import temporary_database

LIMIT = 512 << 20
MARGIN = 64 << 10

FROM_FILE = "seacow_from_npy(pg_read_binary_file(%s))"
SUMMARY = "SELECT seacow_count(a), seacow_sum(a), md5(seacow_send(a)) FROM t"


@pytest.fixture(scope="module")
def largest():
    """A database whose table has noise within MARGIN of the limit, and that table's SUMMARY."""
    noise = np.random.default_rng(0).integers(0, 256, LIMIT, "uint8")
    path = pathlib.Path(os.environ["SEACOW_CLUSTER"]) / "noise.npy"

    def file_of(cells):
        np.save(path, noise[:cells])
        path.chmod(0o644)
        return str(path)

    with temporary_database("largest") as db:
        # The size is close to proportional to the cells, so each guess improves on the last.
        cells = LIMIT // 2
        for _ in range(5):
            db.execute(f"DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT {FROM_FILE} AS a",
                       file_of(cells))
            size = db.value("SELECT pg_column_size(a) FROM t")
            if size > LIMIT - MARGIN:
                break
            cells = cells * (LIMIT - MARGIN // 2) // size
        assert LIMIT - MARGIN < size <= LIMIT
        refusal = db.error(f"SELECT seacow_count({FROM_FILE})", file_of(cells + 2 * MARGIN))
        assert refusal.startswith("program_limit_exceeded")
        path.unlink()

        summary = db.row(SUMMARY)
        assert summary[:2] == (cells, noise[:cells].sum(dtype="int64"))
        yield db, summary


@pytest.mark.parametrize("pipeline", [
    "pg_dump $OLD | psql -Xq -v ON_ERROR_STOP=1 $NEW",
    "pg_dump --format=custom --compress=0 $OLD | pg_restore --exit-on-error --dbname $NEW",
    "pg_dump --schema-only $OLD | psql -Xq $NEW;"
    "psql -Xc 'COPY t TO STDOUT BINARY' $OLD | psql -Xc 'COPY t FROM STDIN BINARY' $NEW",
], ids=["plain", "custom", "binary_copy"])
def test_it_moves_to_another_database(largest, pipeline):
    old, summary = largest
    with temporary_database("restored", ()) as new:
        subprocess.run(["bash", "-e", "-o", "pipefail", "-c", pipeline], check=True,
                       env={**os.environ, "OLD": old.name, "NEW": new.name})
        assert new.row(SUMMARY) == summary
