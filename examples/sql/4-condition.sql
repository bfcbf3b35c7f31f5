-- Entities by a temporal condition (ETPC, in the paper): which roads took
-- 100 to 200 seconds at some instant of the window, and from when?
SELECT w.id, j.name AS starts_at, w.first_at
FROM TIS_WITHIN('road.travel_time', '2010-05-01 08:00', '2010-05-01 08:25', 100, 200) w
JOIN road r ON r.id = w.id
JOIN junction j ON j.id = r.src
ORDER BY w.first_at, w.id;
