"""pg_upgrade to the server that SEACOW_NEW_PG_CONFIG names. `make test-versions` runs this."""
import os
import subprocess

from support import sample
from support.cluster import Cluster


def programs_of(cluster):
    (server,) = (cluster.folder / "stage").rglob("bin/postgres")
    return server.parent


def run_as_server(cluster, program, *arguments):
    """In a folder that the server's user can write to."""
    folder = cluster.folder / "work"
    folder.mkdir(exist_ok=True)
    owner = os.stat(cluster.host).st_uid
    os.chown(folder, owner, -1)
    subprocess.run([programs_of(cluster) / program, *arguments], cwd=folder, user=owner, check=True)


def setting(cluster, name):
    with cluster.connect() as db:
        return db.value(f"SHOW {name}")


def drop_column_versions(old, new):
    """From 15.20 on, PostgreSQL gives every column the option pg_attver. A newer major version
    that was released before that refuses the option, and so any table at all."""
    with new.connect() as db:
        if db.value("SELECT bool_or(attoptions::text LIKE '%pg_attver=%') FROM pg_attribute"):
            return
    with old.connect() as db:
        db.execute("UPDATE pg_attribute SET attoptions = NULL "
                   "WHERE attoptions::text ~ '^{pg_attver=[0-9]+}$'")


def pg_upgrade(old, new):
    drop_column_versions(old, new)
    # New clusters have checksums from version 18 on, and pg_upgrade needs both alike.
    checksums_differ = setting(old, "data_checksums") != setting(new, "data_checksums")
    for cluster in [old, new]:
        run_as_server(cluster, "pg_ctl", "stop", "-D", cluster.host)
    if checksums_differ:
        run_as_server(new, "pg_checksums", "--disable", "-D", new.host)
    try:
        run_as_server(new, "pg_upgrade", "--no-sync", "-d", old.host, "-D", new.host,
                      "-b", programs_of(old), "-B", programs_of(new))
    finally:
        for log in new.folder.glob("data/pg_upgrade_output.d/*/log/pg_upgrade_dump_*.log"):
            print(log.read_text()[-2000:])  # only a failure leaves these
    new.start()


def test_pg_upgrade(rng):
    arrays = sample.random_arrays(rng)
    with Cluster() as old, Cluster(os.environ["SEACOW_NEW_PG_CONFIG"]) as new:
        assert int(setting(old, "server_version_num")) < int(setting(new, "server_version_num"))
        with old.connect() as db:
            db.execute(sample.SCHEMA)
            sample.fill(db, arrays)
            before = sample.describe(db)

        pg_upgrade(old, new)

        with new.connect() as db:
            assert sample.describe(db) == before
            sample.assert_holds(db, arrays)

            # The old server's index takes new entries.
            db.execute("INSERT INTO tiles SELECT -id - 1, a FROM tiles; ANALYZE")
            assert sample.describe(db)[0][0][0] == 2 * before[0][0][0] > 0
