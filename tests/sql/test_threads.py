import duckdb
import pytest

from kakap.sql.warehouse import threads_for


def threads(connection):
    return connection.execute("SELECT current_setting('threads')").fetchone()[0]


def test_only_few_rows_are_kept_to_one_thread_and_only_meanwhile():
    connection = duckdb.connect()
    usual = threads(connection)
    with threads_for(connection, 100):
        assert threads(connection) == 1
    with threads_for(connection, 1_000_000):
        assert threads(connection) == usual


def test_a_failure_that_spoils_the_transaction_keeps_its_own_error():
    connection = duckdb.connect()
    connection.begin()
    with pytest.raises(duckdb.Error, match="the cause"), threads_for(connection, 100):
        connection.execute("SELECT error('the cause')")
