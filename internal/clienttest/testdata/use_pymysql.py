"""PyMySQL, which sends every statement as text."""
import json
import threading

import pymysql
from pymysql.constants import FIELD_TYPE

from checks import NEIGHBOURS, OPEN_END, PORT, SLOW_QUERY, at, expect, refusal


def connect() -> pymysql.Connection:
    return pymysql.connect(host="127.0.0.1", port=PORT, user="root", database="petg")


connection = connect()
cursor = connection.cursor()


def rows(statement: str, *arguments: object) -> list[tuple]:
    cursor.execute(statement, arguments or None)
    return list(cursor.fetchall())


tables = dict(rows("SHOW FULL TABLES"))
expect("table types", (tables["road"], tables["road__travel_time"]), ("BASE TABLE", "VIEW"))
expect("columns", [row[:2] for row in rows("SHOW COLUMNS FROM road")][-2:], [("travel_time", "json"), ("status", "json")])
expect("key", [row[4] for row in rows("SHOW KEYS FROM road WHERE Key_name = 'PRIMARY'")], ["id"])

expect("history", rows("SELECT * FROM TIS_SLICE('road.travel_time', %s, NULL) WHERE id = %s", at(8, 10), 1),
       [(1, at(8, 10), at(8, 30), 60), (1, at(8, 30), OPEN_END, 90)])
expect("types", [column[1] for column in cursor.description],
       [FIELD_TYPE.LONG, FIELD_TYPE.DATETIME, FIELD_TYPE.DATETIME, FIELD_TYPE.LONG])
series = [{"from": "2024-03-01 08:00:00", "to": None, "value": 120}]
expect("series", json.loads(rows("SELECT travel_time FROM road WHERE id = 2")[0][0]), series)
expect("series parameter", rows("SELECT TIS_AT(%s, %s)", json.dumps(series), at(9)), [(120,)])
expect("TCYPHER", rows("SELECT * FROM TCYPHER(%s, %s)", NEIGHBOURS, '{"id": 2}'), [(3, "Mølle")])

readings = [(2, at(9, minute), 200 + minute) for minute in range(0, 60, 5)]
for finish, kept in ((connection.rollback, 1), (connection.commit, 14)):
    cursor.executemany("INSERT INTO road__travel_time (id, valid_from, value) VALUES (%s, %s, %s)", readings)
    finish()
    expect(finish.__name__, rows("SELECT COUNT(*) FROM road__travel_time WHERE id = 2"), [(kept,)])

expect("duplicate", refusal(pymysql.IntegrityError, lambda: rows("INSERT INTO junction VALUES (1, 'x')")).args[0], 1062)
expect("bad time", refusal(pymysql.MySQLError, lambda: rows("SELECT TIS_AT(status, 'noon') FROM road")).args[0], 1292)

threading.Timer(0.5, lambda: connect().cursor().execute(f"KILL QUERY {connection.thread_id()}")).start()
expect("cancel", refusal(pymysql.MySQLError, lambda: rows(SLOW_QUERY)).args[0], 1317)
expect("after the cancel", rows("SELECT COUNT(*) FROM road"), [(2,)])
