// Node's mysql2. `execute` prepares on the server; `query` sends text.
import assert from 'node:assert/strict';
import mysql from 'mysql2/promise';

const connect = () => mysql.createConnection({ host: '127.0.0.1', port: Number(process.argv[2]), user: 'root', database: 'petg', timezone: 'Z' });
const connection = await connect();
const at = (time) => new Date(`2024-03-01T${time}:00Z`);
const rows = async (sql, ...values) => (await connection.execute(sql, values))[0];

const tables = Object.fromEntries((await rows('SHOW FULL TABLES')).map(Object.values));
assert.deepEqual([tables.road, tables.road__travel_time], ['BASE TABLE', 'VIEW']);
assert.deepEqual((await rows('SHOW COLUMNS FROM road')).map((column) => column.Type).slice(-2), ['json', 'json']);
assert.deepEqual((await rows('SHOW KEYS FROM junction')).map((key) => key.Column_name), ['id']);

assert.deepEqual(await rows("SELECT * FROM TIS_SLICE('road.travel_time', ?, ?) WHERE id = ?", at('08:10'), null, 1), [
  { id: 1, valid_from: at('08:10'), valid_to: at('08:30'), value: 60 },
  { id: 1, valid_from: at('08:30'), valid_to: new Date('9999-12-31T23:59:59Z'), value: 90 },
]);
const series = [{ from: '2024-03-01 08:00:00', to: null, value: 120 }];
assert.deepEqual(await rows('SELECT travel_time FROM road WHERE id = ?', 2), [{ travel_time: series }]);
assert.deepEqual(await rows('SELECT TIS_AT(?, ?) AS value', JSON.stringify(series), at('09:00')), [{ value: 120 }]);
assert.deepEqual(await rows("SELECT id, seconds FROM REACHABLE_AREA('road.travel_time', ?, ?, ?)", 2, at('08:00'), 600),
  [{ id: 2, seconds: 0 }, { id: 3, seconds: 120 }]);
assert.deepEqual(await rows('SELECT * FROM TCYPHER(?, ?)', 'MATCH (j:junction {id: $id}) RETURN j.name AS name', '{"id": 3}'), [{ name: 'Mølle' }]);

await rows('CREATE TABLE pump (id INT PRIMARY KEY, flow TIS(DOUBLE, MINUTE))');
await rows('INSERT INTO pump VALUES (?, ?)', 1, JSON.stringify(series));
const readings = [[1, at('09:00'), 0.5], [1, at('09:01'), 1.5]];
for (const [finish, kept] of [['rollback', 1], ['commit', 4]]) {
  await connection.beginTransaction();
  await connection.query('INSERT INTO pump__flow (id, valid_from, value) VALUES ?', [readings]);
  await connection[finish]();
  assert.deepEqual(await rows('SELECT COUNT(*) AS n FROM pump__flow'), [{ n: kept }]);
}
await rows('UPDATE pump__flow FOR PORTION OF valid_time FROM ? TO ? SET value = value * ?', at('09:00'), at('09:01'), 4);
assert.deepEqual(await rows('SELECT TIS_AT(flow, ?) AS flow FROM pump', at('09:00')), [{ flow: 2 }]);

await assert.rejects(rows("INSERT INTO junction VALUES (?, 'x')", 1), { errno: 1062, sqlState: '23000' });
await assert.rejects(rows('SELECT TIS_AT(status, ?) FROM road', 'noon'), { errno: 1292, sqlState: '22007' });

const other = await connect();
setTimeout(() => other.query(`KILL QUERY ${connection.threadId}`).then(() => other.end()), 500);
await assert.rejects(rows("SELECT SUM(seconds) FROM TIS_SAMPLE('road.travel_time', '2024-01-01', '2027-01-01', 1) WHERE id = 1"),
  { errno: 1317, sqlState: '70100' });
assert.deepEqual(await rows('SELECT COUNT(*) AS n FROM road'), [{ n: 2 }]);
await connection.end();
