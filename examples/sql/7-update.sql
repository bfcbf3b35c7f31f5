-- Update: correct a stretch of the past. The rest of the series stays as it is.
BEGIN;
UPDATE road
SET travel_time = TIS_SET(travel_time, '2010-05-01 08:30', '2010-05-01 09:00', 100)
WHERE id IN (7, 8);

SELECT * FROM TIS_SLICE('road.travel_time', '2010-05-01 08:20', '2010-05-01 09:10')
WHERE id IN (7, 8)
ORDER BY id, valid_from;

-- COMMIT would keep it. This leaves the demo as it was.
ROLLBACK;
