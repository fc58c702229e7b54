"""Logical replication carries values as text and as binary, in its first copy and afterwards."""
import contextlib

import numpy as np
import pytest

from support import sample
from support.arrays import Array
from support.cluster import Cluster
from support.database import wait_until


@pytest.fixture(scope="module")
def cluster():
    with Cluster() as started:
        with started.connect() as db:
            db.execute("ALTER SYSTEM SET wal_level = logical")
            db.execute("ALTER SYSTEM SET wal_retrieve_retry_interval = '20ms'")
        started.restart()
        yield started


@contextlib.contextmanager
def sample_database(cluster, name):
    with cluster.connect() as db:
        db.execute(f"CREATE DATABASE {name}")
    with cluster.connect(name) as db:
        db.execute(sample.SCHEMA)
        db.execute("CREATE TABLE keyless (a seacow); ALTER TABLE keyless REPLICA IDENTITY FULL")
        yield db


def subscribe(cluster, subscriber, publisher, binary):
    """Within one cluster, the slot has to be made beforehand."""
    publisher.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    publisher.execute("SELECT pg_create_logical_replication_slot(%s, 'pgoutput')", subscriber.name)
    subscriber.execute(f"""CREATE SUBSCRIPTION {subscriber.name} CONNECTION %s
                           PUBLICATION everything WITH (create_slot = off, binary = {binary})""",
                       f"host='{cluster.host}' dbname={publisher.name} user=postgres")


@pytest.mark.parametrize("binary", ["off", "on"])
def test_logical_replication(rng, cluster, binary):
    arrays = sample.random_arrays(rng)
    toasted = Array(rng.integers(0, 256, (200, 200), "uint8"))
    with (sample_database(cluster, f"publisher_{binary}") as publisher,
          sample_database(cluster, f"subscriber_{binary}") as subscriber):
        sample.fill(publisher, arrays)
        subscribe(cluster, subscriber, publisher, binary)
        wait_until(lambda: subscriber.value(
            "SELECT bool_and(srsubstate = 'r') FROM pg_subscription_rel"))
        sample.assert_holds(subscriber, arrays)

        # The first UPDATE leaves a value in TOAST alone, and so does not send it. The rows of
        # `keyless` are found by comparing arrays.
        publisher.execute("""
            INSERT INTO tiles SELECT id + 1000, a FROM tiles;
            INSERT INTO tiles VALUES (2000, %s), (2001, '{1,2}');
            UPDATE tiles SET id = 3000 WHERE id = 2000;
            UPDATE tiles SET a[2] = 5 WHERE id = 2001;
            DELETE FROM tiles WHERE id < 1000;
            UPDATE typed SET a[1][2] = 3, area = '[7,*]';
            INSERT INTO keyless SELECT a FROM tiles WHERE id > 2000;
            DELETE FROM keyless WHERE seacow_ndims(a) = 2""", toasted)
        wait_until(lambda: subscriber.value("SELECT EXISTS (TABLE keyless)"))

        changed = Array(np.array([1, 5], "int32"))
        sample.assert_holds(subscriber, [*arrays, changed, toasted])
        assert subscriber.column("SELECT a::int[] FROM keyless") == [[1, 5]]
        for db in [publisher, subscriber]:
            db.execute("REFRESH MATERIALIZED VIEW whole")
        assert sample.describe(subscriber) == sample.describe(publisher)
