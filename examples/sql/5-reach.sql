-- Reachable area: where can you get to in a minute from junction 1, leaving at 08:00?
-- Each road costs what it cost at the moment of entering it.
SELECT j.name, a.arrival, a.seconds, a.via_edge
FROM REACHABLE_AREA('road.travel_time', 1, '2010-05-01 08:00', 60) a
JOIN junction j ON j.id = a.id
ORDER BY a.seconds, j.id;
