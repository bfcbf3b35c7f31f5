-- Queries for Grafana's MySQL data source, on the demo city. Paste each into a panel's code editor,
-- and set the dashboard's time range to a part of 2010-05-01 (UTC).

-- Dashboard variable "road" (multi-value).
SELECT id FROM road ORDER BY id LIMIT 1000;

-- Time series: one line for each chosen road, with as many points as the panel has room for.
-- A value carries through buckets that have no reading of their own, and a gap is NULL.
SELECT bucket AS time, CONCAT('road ', id) AS metric, value_avg
FROM TIS_SAMPLE('road.travel_time', $__timeFrom(), $__timeTo(), $__interval_ms / 1000)
WHERE id IN ($road)
ORDER BY time;

-- Time series: the mean and the worst travel time of the whole city, by the hour.
SELECT bucket AS time, AVG(value_avg) AS mean, MAX(value_max) AS worst
FROM TIS_SAMPLE('road.travel_time', $__timeFrom(), $__timeTo(), '1 HOUR')
GROUP BY bucket
ORDER BY time;

-- Bar chart: how many changes were reported in each quarter of an hour.
SELECT $__timeGroupAlias(valid_from, '15m'), COUNT(*) AS changes
FROM road__travel_time
WHERE $__timeFilter(valid_from)
GROUP BY 1
ORDER BY 1;

-- State timeline (format: table): the jam status of the chosen roads.
SELECT valid_from, valid_to, id, value
FROM TIS_SLICE('road.jam_status', $__timeFrom(), $__timeTo())
WHERE id IN ($road);

-- Table: the ten slowest roads of the range, each with its course.
SELECT id, TIS_AGGR_MAX(travel_time, $__timeFrom(), $__timeTo()) AS worst,
       TIS_SPARKLINE(travel_time, $__timeFrom(), $__timeTo(), 24) AS course
FROM road
ORDER BY worst DESC, id
LIMIT 10;

-- Stat: junctions within two minutes of junction 1 at the end of the range.
SELECT COUNT(*) AS junctions FROM REACHABLE_AREA('road.travel_time', 1, $__timeTo(), 120);
