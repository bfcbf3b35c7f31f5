-- Snapshot: what was every road's value at one instant? Here, the slowest five.
SELECT id, TIS_AT(travel_time, '2010-05-01 08:00') AS seconds
FROM road
ORDER BY seconds DESC, id
LIMIT 5;

-- AS OF gives the whole table at that instant, with plain columns.
SELECT jam_status, COUNT(*) AS roads, MAX(travel_time) AS slowest
FROM road AS OF '2010-05-01 08:00'
GROUP BY jam_status
ORDER BY jam_status;
