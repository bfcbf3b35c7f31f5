-- History: how did one road change during a window?
-- Entries are clipped to the window, and equal neighbours are one entry.
SELECT valid_from, valid_to, value
FROM TIS_SLICE('road.travel_time', '2010-05-01 08:00', '2010-05-01 12:00')
WHERE id = 7;

-- The whole day at a glance.
SELECT id, TIS_SPARKLINE(travel_time, '2010-05-01', '2010-05-02', 48) AS day
FROM road
WHERE id BETWEEN 6 AND 8
ORDER BY id;
