CREATE TABLE site (id INT PRIMARY KEY, name VARCHAR(16));
CREATE TABLE pipe (
  id INT PRIMARY KEY,
  src INT NOT NULL REFERENCES site(id) ON DELETE CASCADE,
  dst INT NOT NULL REFERENCES site(id),
  delay TIS(INT, MINUTE) COMMENT 'seconds'
);
INSERT INTO site VALUES (1, 'well'), (2, 'tank'), (3, 'tap');
INSERT INTO pipe (id, src, dst) VALUES (10, 1, 2), (11, 2, 3);
INSERT INTO pipe__delay VALUES
  (10, '2010-05-01 08:00', '2010-05-01 09:00', 5), (10, '2010-05-01 09:00', NULL, 7), (11, '2010-05-01 08:00', NULL, 30);
