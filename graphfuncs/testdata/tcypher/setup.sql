CREATE TABLE site (id INT PRIMARY KEY, name VARCHAR(16), built DATETIME, notes JSON, KEY (name));
CREATE TABLE pipe (
  id INT PRIMARY KEY,
  src INT NOT NULL REFERENCES site(id),
  dst INT NOT NULL REFERENCES site(id),
  metres INT,
  delay TIS(INT, MINUTE)
);
INSERT INTO site VALUES (1, 'well', '2010-05-01 06:00', '{"depth": 40}'), (2, 'tank', NULL, NULL), (10, 'town', NULL, NULL);
INSERT INTO pipe (id, src, dst, metres) VALUES (1, 1, 2, 300), (2, 2, 10, 50);
INSERT INTO pipe__delay VALUES (1, '2010-05-01 08:00', '2010-05-01 08:10', 60), (1, '2010-05-01 08:10', NULL, 90), (2, '2010-05-01 08:00', NULL, 5);
