-- The database that every client is driven against.
CREATE TABLE junction (id INT PRIMARY KEY, name VARCHAR(32) NOT NULL);
CREATE TABLE road (
  id          INT PRIMARY KEY,
  src         INT NOT NULL REFERENCES junction(id),
  dst         INT NOT NULL REFERENCES junction(id),
  name        VARCHAR(32),
  travel_time TIS(INT, 5 MINUTE),
  status      TIS(VARCHAR(16), MINUTE) COMMENT 'as the patrol saw it'
);
INSERT INTO junction VALUES (1, 'Harbour'), (2, 'Market'), (3, 'Mølle');
INSERT INTO road (id, src, dst, name) VALUES (1, 1, 2, 'Quay Street'), (2, 2, 3, 'Mill Lane');
INSERT INTO road__travel_time VALUES
  (1, '2024-03-01 08:00', '2024-03-01 08:30', 60), (1, '2024-03-01 08:30', NULL, 90), (2, '2024-03-01 08:00', NULL, 120);
INSERT INTO road__status VALUES (1, '2024-03-01 08:00', '2024-03-01 09:00', 'slow');
CREATE VIEW slow_roads AS SELECT id, first_at FROM TIS_WITHIN('road.status', NULL, NULL, 'slow', 'slow');
