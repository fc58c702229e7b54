"""Further throwaway clusters, for tests that need more than one server or other settings."""
import contextlib
import os
import pathlib
import subprocess
import tempfile

import pytest

from support.database import Database
from support.paths import CHECKOUT


class Cluster:
    """Runs for the length of a `with` block. `pg_config` names another server than the tests'."""

    def __init__(self, pg_config=None, checkout=CHECKOUT):
        self.checkout = checkout
        self.folder = pathlib.Path(tempfile.mkdtemp(prefix="seacow-extra."))
        self.host = str(self.folder / "data")
        self.pg_config = pg_config or os.environ["PG_CONFIG"]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.stop()

    def _run(self, verb):
        subprocess.run([self.checkout / "scripts" / "cluster", verb, self.folder], check=True,
                       env={**os.environ, "PG_CONFIG": self.pg_config}, stdout=subprocess.DEVNULL)

    def start(self):
        self._run("start")

    def restart(self):
        self._run("restart")

    def stop(self):
        """Also removes it."""
        if self.folder.exists():
            self._run("stop")

    def connect(self, name="postgres"):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PGHOST", self.host)
            return contextlib.closing(Database(name))
