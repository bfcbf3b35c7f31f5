"""SQLAlchemy's reflection, which Superset relies on too, and pandas on top of it."""
import pandas as pd
import sqlalchemy as sa

from checks import NEIGHBOURS, PORT, at, expect, refusal

engine = sa.create_engine(f"mysql+pymysql://root@127.0.0.1:{PORT}/petg")
inspector = sa.inspect(engine)

expect("tables", sorted(inspector.get_table_names()), ["junction", "road"])
expect("views", sorted(inspector.get_view_names()), ["graph_edges", "graph_nodes", "road__status", "road__travel_time", "slow_roads"])
for table, want in {
    "road": ["INTEGER", "INTEGER", "INTEGER", "VARCHAR", "JSON", "JSON"],
    "road__travel_time": ["INTEGER", "DATETIME", "DATETIME", "INTEGER"],
    "slow_roads": ["INTEGER", "DATETIME"],
}.items():
    expect(f"columns of {table}", [type(column["type"]).__name__ for column in inspector.get_columns(table)], want)
expect("primary key", inspector.get_pk_constraint("road")["constrained_columns"], ["id"])
expect("foreign keys", sorted((key["constrained_columns"], key["referred_table"]) for key in inspector.get_foreign_keys("road")),
       [(["dst"], "junction"), (["src"], "junction")])

road = sa.Table("road", sa.MetaData(), autoload_with=engine)
series = [{"from": "2024-03-01 08:00:00", "to": None, "value": 45}]
with engine.begin() as connection:
    connection.execute(road.insert(), [{"id": key, "src": 3, "dst": 1, "travel_time": series} for key in (3, 4)])
    expect("series", connection.scalar(sa.select(road.c.travel_time).where(road.c.id == 4)), series)
    expect("function", connection.scalar(sa.select(sa.func.tis_at(road.c.travel_time, at(9))).where(road.c.id == 3)), 45)
    expect("TCYPHER", connection.execute(sa.text("SELECT * FROM TCYPHER(:query, :parameters)"),
                                         {"query": NEIGHBOURS, "parameters": '{"id": 1}'}).all(), [(2, "Market")])
    duplicate = refusal(sa.exc.IntegrityError, lambda: connection.execute(road.insert(), {"id": 1, "src": 1, "dst": 1}))
    expect("duplicate", duplicate.orig.args[0], 1062)

buckets = pd.read_sql(sa.text("SELECT bucket, value_max, value_avg FROM TIS_SAMPLE('road.travel_time', :a, :b, '20 MINUTE') WHERE id = 1"),
                      engine, params={"a": at(8), "b": at(9)})
expect("frame types", [str(kind) for kind in buckets.dtypes], ["datetime64[ns]", "int64", "float64"])
expect("frame", buckets.value_avg.tolist(), [60, 75, 90])

readings = pd.DataFrame({"id": 2, "valid_from": pd.date_range(at(9), periods=12, freq="5min"), "value": range(12)})
readings.to_sql("road__travel_time", engine, if_exists="append", index=False)
stored = pd.read_sql(sa.text("SELECT id, valid_from, value FROM TIS_SLICE('road.travel_time', :a, :b) WHERE id = 2"),
                     engine, params={"a": at(9), "b": at(10)})
pd.testing.assert_frame_equal(stored, readings)
buckets.to_sql("report", engine, index=False)
pd.testing.assert_frame_equal(pd.read_sql_table("report", engine), buckets)
