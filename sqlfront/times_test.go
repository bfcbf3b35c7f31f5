package sqlfront_test

import (
	"fmt"
	"testing"

	"github.com/petg-sql/petg-sql/sqlfront"
)

func TestTimes_AreReadWhollyOrRefused(t *testing.T) {
	c := start(t, sqlfront.Config{}).Root("petg")
	c.Exec("CREATE TABLE visit (id INT PRIMARY KEY, plain DATETIME, keyed DATETIME, note VARCHAR(40), KEY (keyed))",
		"INSERT INTO visit VALUES (1, '2010-05-01 08:00', '2010-05-01 08:00', '2010-05-01 8:00 PM')")
	for statement, want := range map[string]string{
		"SELECT CAST(%s AS DATETIME)":                                                             "08:00",
		"SELECT CAST(%s AS DATE)":                                                                 "2010-05-01",
		"SELECT HOUR(%s)":                                                                         "8",
		"SELECT DATE(%s)":                                                                         "2010-05-01",
		"SELECT DATEDIFF(%s, '2010-04-30')":                                                       "1",
		"SELECT DATE_FORMAT(%s, '%%H')":                                                           "08",
		"SELECT UNIX_TIMESTAMP(%s) DIV 1":                                                         "1272700800",
		"SELECT HOUR(%s + INTERVAL 1 HOUR)":                                                       "9",
		"SELECT TIMESTAMPDIFF(HOUR, '2010-05-01', %s)":                                            "8",
		"SELECT id FROM visit WHERE plain = %s":                                                   "1",
		"SELECT id FROM visit WHERE keyed = %s":                                                   "1",
		"SELECT id FROM visit WHERE keyed < %s":                                                   "",
		"SELECT id FROM visit WHERE keyed = CONCAT(%s, '')":                                       "1",
		"SELECT id FROM visit WHERE keyed IN ('2001-01-01', %s)":                                  "1",
		"SELECT id FROM visit WHERE plain BETWEEN %s AND '2011-01-01'":                            "1",
		"SELECT (SELECT COUNT(*) FROM visit WHERE keyed > %s)":                                    "0",
		"SELECT CASE plain WHEN %s THEN 1 END FROM visit":                                         "1",
		"SELECT value FROM TIS_SLICE('pipe.delay', NULL, NULL) WHERE id = 10 AND valid_from = %s": "5",
		"DELETE FROM visit WHERE keyed < %s":                                                      "",
		"SELECT GREATEST(plain - INTERVAL 1 HOUR, %s) FROM visit":                                 "08:00",
		"SELECT HOUR(CONVERT_TZ(%s, '+00:00', '+02:00'))":                                         "10",
		"UPDATE visit SET plain = %s":                                                             "",
	} {
		for _, text := range []string{"2010-05-01 8:00", "2010-05-01 16:00:00+08:00", "2010-05-01T08:00Z"} {
			c.Expect(want, fmt.Sprintf(statement, "'"+text+"'"))
		}
		for _, text := range []string{"2010-05-01 8:00 PM", "2010-05-01 25:00", "noon"} {
			c.Expect("! 1292", fmt.Sprintf(statement, "'"+text+"'"))
			c.Expect("! 1292", fmt.Sprintf(statement, "?"), text)
		}
	}
	c.Expect("! 1292 8:00 PM", "DELETE FROM visit WHERE plain = note")
	c.Expect("! 1292", "SELECT id FROM visit WHERE plain < '2010-05-01 8:00 PM' + INTERVAL 1 HOUR ORDER BY id")
	c.Expect("20:00 | 00:30 | NULL", `SELECT STR_TO_DATE(note, '%Y-%m-%d %h:%i %p'),
		STR_TO_DATE('2010-05-01 12:30:00 am', '%Y-%m-%d %r'), STR_TO_DATE(NULL, '%Y') FROM visit`)
}

func TestTimes_MixWithTextAndDurations(t *testing.T) {
	start(t, sqlfront.Config{}).Run("petg", `
> SELECT GREATEST(valid_from, '2010-05-01 08:30'), LEAST(valid_to, '2010-05-01 09:30'), LEAST(valid_to, NULL) FROM pipe__delay WHERE id = 10 ORDER BY 1
08:30 | 09:00 | NULL
09:00 | 09:30 | NULL
> SELECT GREATEST(CAST('2010-05-01' AS DATE), CAST('2011-01-01' AS DATE)), GREATEST(1, 2), LEAST('b', 'a')
2011-01-01 | 2 | a
> SELECT HOUR('08:30:15'), MINUTE('08:30'), SECOND('2010-05-01 08:30:15'), HOUR(TIMEDIFF('2010-05-03 01:00', '2010-05-01 00:00')), HOUR(NULL)
8 | 30 | 15 | 49 | NULL
> CREATE TABLE visit (id INT PRIMARY KEY, seen DATETIME)
> INSERT INTO visit VALUES (1, '0000-00-00 00:00:00')
> SELECT seen FROM visit WHERE id = 1
0000-00-00 00:00:00
`)
}
