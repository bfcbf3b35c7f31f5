"""MariaDB's ODBC driver, through pyodbc. It prepares statements on the server, its catalogue queries too."""
import json
import threading

import pyodbc

from checks import NEIGHBOURS, OPEN_END, PORT, SLOW_QUERY, at, expect, refusal

connection = pyodbc.connect(f"DRIVER={{MariaDB Unicode}};SERVER=127.0.0.1;PORT={PORT};UID=root;DATABASE=petg;CHARSET=utf8mb4")
cursor = connection.cursor()


def rows(statement: str, *arguments: object) -> list[tuple]:
    return [tuple(row) for row in cursor.execute(statement, *arguments)]


tables = {row.table_name: row.table_type for row in cursor.tables(catalog="petg")}
expect("table types", (tables["road"], tables["road__travel_time"]), ("TABLE", "VIEW"))
expect("columns", [(row.column_name, row.data_type) for row in cursor.columns(table="road__travel_time")],
       [("id", pyodbc.SQL_INTEGER), ("valid_from", pyodbc.SQL_TYPE_TIMESTAMP), ("valid_to", pyodbc.SQL_TYPE_TIMESTAMP), ("value", pyodbc.SQL_INTEGER)])
expect("columns of road", [row.column_name for row in cursor.columns(table="road")], ["id", "src", "dst", "name", "travel_time", "status"])
expect("primary key", [row.column_name for row in cursor.primaryKeys("road")], ["id"])
expect("foreign keys", sorted((row.fkcolumn_name, row.pktable_name) for row in cursor.foreignKeys(foreignTable="road")),
       [("dst", "junction"), ("src", "junction")])
expect("unique indexes", [row.column_name for row in cursor.statistics("junction", unique=True)], ["id"])
expect("routines", "TCYPHER" in [row.procedure_name.upper() for row in cursor.procedures()], True)

expect("history", rows("SELECT * FROM TIS_SLICE('road.travel_time', ?, NULL) WHERE id = ?", at(8, 10), 1),
       [(1, at(8, 10), at(8, 30), 60), (1, at(8, 30), OPEN_END, 90)])
series = [{"from": "2024-03-01 08:00:00", "to": None, "value": 120}]
expect("series", json.loads(rows("SELECT travel_time FROM road WHERE id = ?", 2)[0][0]), series)
expect("series parameter", rows("SELECT TIS_AGGR_DURATION(?, ?, ?)", json.dumps(series), at(7), at(9)), [(3600,)])
expect("route", rows("SELECT id, seconds FROM EARLIEST_PATH('road.travel_time', ?, ?, ?)", 1, 3, at(8)), [(1, 0), (2, 60), (3, 180)])
expect("TCYPHER", rows(f"SELECT * FROM TCYPHER('{NEIGHBOURS}', ?)", '{"id": 2}'), [(3, "Mølle")])

cursor.execute("CREATE TABLE pump (id INT PRIMARY KEY, flow TIS(DOUBLE, MINUTE))")
cursor.execute("INSERT INTO pump (id) VALUES (?)", 1)
connection.commit()
readings = [(1, at(9, minute), minute / 2) for minute in range(10)]
for finish, kept in ((connection.rollback, 0), (connection.commit, 10)):
    cursor.executemany("INSERT INTO pump__flow (id, valid_from, value) VALUES (?, ?, ?)", readings)
    finish()
    expect(finish.__name__, rows("SELECT COUNT(*) FROM pump__flow"), [(kept,)])
cursor.execute("UPDATE pump__flow FOR PORTION OF valid_time FROM ? TO ? SET value = ? WHERE id = ?", at(9), at(9, 5), 7.5, 1)
expect("portion", rows("SELECT valid_to, value FROM pump__flow WHERE valid_from = ?", at(9)), [(at(9, 5), 7.5)])
connection.commit()

expect("duplicate", refusal(pyodbc.IntegrityError, lambda: cursor.execute("INSERT INTO junction VALUES (?, 'x')", 1)).args[0], "23000")
expect("bad time", refusal(pyodbc.DataError, lambda: rows("SELECT TIS_AT(status, ?) FROM road", "noon")).args[0], "22007")

threading.Timer(0.5, cursor.cancel).start()
expect("cancel", "interrupted" in str(refusal(pyodbc.Error, lambda: rows(SLOW_QUERY))), True)
expect("after the cancel", rows("SELECT COUNT(*) FROM road"), [(2,)])
