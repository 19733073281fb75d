"""Runs one query on one peer, and prints its rows and its time as JSON.

Only the query is timed, not the start of Python or of the database, nor the loading of baskets.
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


def fim_query(query: str) -> Callable[[], Rows]:
    """Takes JSON: the algorithm, the file, the least count and the largest size. Gives the number of sets."""
    import fim

    algorithm, path, count, size = json.loads(query)
    with open(path) as file:
        baskets = [line.split() for line in file]
    mine = getattr(fim, algorithm)
    return lambda: [[str(len(mine(baskets, supp=-count, zmax=size or -1)))]]


PEERS: dict[str, Callable[[str], Callable[[], Rows]]] = {
    "duckdb": duckdb_query,
    "clickhouse": clickhouse_query,
    "fim": fim_query,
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
