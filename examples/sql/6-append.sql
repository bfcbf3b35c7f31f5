-- Append: new readings arrive. With NULL for its end, each holds from now on.
BEGIN;
INSERT INTO road__travel_time VALUES (1, '2010-05-03 00:00', NULL, 45), (2, '2010-05-03 00:00', NULL, 50);
INSERT INTO road__jam_status  VALUES (1, '2010-05-03 00:00', NULL, 3),  (2, '2010-05-03 00:00', NULL, 3);

-- The entries that were open now end where the new ones start.
SELECT * FROM TIS_SLICE('road.travel_time', '2010-05-02 23:55', NULL)
WHERE id IN (1, 2)
ORDER BY id, valid_from;

-- COMMIT would keep them. This leaves the demo as it was.
ROLLBACK;
