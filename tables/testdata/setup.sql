CREATE TABLE station (id INT PRIMARY KEY, name VARCHAR(20));
CREATE TABLE pipe (
  id INT PRIMARY KEY,
  src INT REFERENCES station(id),
  dst INT REFERENCES station(id) ON DELETE CASCADE,
  bore TINYINT,
  flow TIS(INT, 5 MINUTE),
  state TIS(VARCHAR(6)) COMMENT 'set by the valve'
);
INSERT INTO station VALUES (1, 'well'), (2, 'tower'), (3, 'town'), (4, 'spare');
INSERT INTO pipe (id, src, dst, bore) VALUES (7, 1, 2, 30), (8, 2, 3, 20), (9, 1, 3, 10);
INSERT INTO pipe__flow VALUES
  (7, '2010-05-01 08:00', '2010-05-01 09:00', 10), (7, '2010-05-01 09:00', '2010-05-01 10:00', 20), (7, '2010-05-01 11:00', NULL, 30),
  (8, '2010-05-01 08:30', '2010-05-01 09:30', 5);
INSERT INTO pipe__state VALUES (7, '2010-05-01 08:00', NULL, 'open');
