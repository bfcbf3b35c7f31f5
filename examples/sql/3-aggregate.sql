-- Aggregate over a window (GATP, in the paper): each road's morning, summed up.
-- The mean weighs each value by how long it held.
SELECT id,
       TIS_AGGR_MIN(travel_time, '2010-05-01 07:00', '2010-05-01 09:00') AS best,
       ROUND(TIS_AGGR_AVG(travel_time, '2010-05-01 07:00', '2010-05-01 09:00'), 1) AS mean,
       TIS_AGGR_MAX(travel_time, '2010-05-01 07:00', '2010-05-01 09:00') AS worst
FROM road
ORDER BY worst DESC, id
LIMIT 5;
