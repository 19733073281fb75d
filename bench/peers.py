"""Runs one query on one peer, and prints its rows and its time as JSON.

Only the query is timed, not the start of Python or of the database.
"""

import json
import sys
import time
from collections.abc import Callable

Rows = list[list[str]]


def duckdb_query(sql: str) -> Callable[[], Rows]:
    import duckdb

    connection = duckdb.connect()
    connection.execute("SET enable_progress_bar = false")
    return lambda: [[str(cell) for cell in row] for row in connection.execute(sql).fetchall()]


def clickhouse_query(sql: str) -> Callable[[], Rows]:
    import chdb

    connection = chdb.connect(":memory:")
    connection.query("SELECT 1")
    return lambda: [line.split("\t") for line in str(connection.query(sql, "TSVRaw")).splitlines()]


PEERS: dict[str, Callable[[str], Callable[[], Rows]]] = {
    "duckdb": duckdb_query,
    "clickhouse": clickhouse_query,
}


def main() -> None:
    peer, query = sys.argv[1:]
    run = PEERS[peer](query)
    start = time.perf_counter()
    rows = run()
    seconds = time.perf_counter() - start
    json.dump({"seconds": seconds, "rows": rows}, sys.stdout)


if __name__ == "__main__":
    main()
