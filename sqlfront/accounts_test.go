package sqlfront_test

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/internal/testenv"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// account creates a user with the given grants, and connects as it to petg.
func account(t *testing.T, s *sqltest.Server, user string, grants ...string) *sqltest.Conn {
	t.Helper()
	root := s.Root("petg")
	root.Exec("CREATE USER " + user + " IDENTIFIED BY 'secret'")
	for _, grant := range grants {
		root.Exec("GRANT " + grant + " TO " + user)
	}
	return sqltest.Connect(t, loginAs(s, user, "secret", "petg"))
}

func loginAs(s *sqltest.Server, user, password, database string) *mysql.Config {
	login := s.Login(database)
	login.User, login.Passwd = user, password
	return login
}

// expectLogin checks the number of the error that a login meets; 0 is none.
func expectLogin(t *testing.T, want uint16, login *mysql.Config) {
	t.Helper()
	db := sqltest.Open(t, login)
	defer db.Close()
	if err := db.Ping(); sqltest.Number(err) != want || want == 0 && err != nil {
		t.Errorf("%s with password %q, TLS %t: want error %d, got %v", login.User, login.Passwd, login.TLS != nil, want, err)
	}
}

// certificates returns matching settings for a server on 127.0.0.1 and its clients.
func certificates() (server, client *tls.Config) {
	lender := httptest.NewTLSServer(nil)
	defer lender.Close()
	roots := x509.NewCertPool()
	roots.AddCert(lender.Certificate())
	return &tls.Config{Certificates: lender.TLS.Certificates}, &tls.Config{RootCAs: roots}
}

func TestAccounts_SurviveRestarts(t *testing.T) {
	s := start(t, sqlfront.Config{RootPassword: "first"})
	account(t, s, "ann", "SELECT, INSERT ON petg.site", "SELECT ON petg.pipe").Exec("SET PASSWORD = 'changed'")
	s.Root("petg").Exec("REVOKE INSERT ON petg.site FROM ann", "CREATE USER gone", "DROP USER gone")
	s.Config.RootPassword = ""
	s.Restart()
	expectLogin(t, 1045, loginAs(s, "root", "", ""))
	expectLogin(t, 0, loginAs(s, "root", "first", ""))
	expectLogin(t, 1045, loginAs(s, "gone", "", ""))
	expectLogin(t, 1045, loginAs(s, "ann", "secret", ""))
	ann := sqltest.Connect(t, loginAs(s, "ann", "changed", "petg"))
	ann.Expect("3", "SELECT COUNT(*) FROM site")
	ann.Expect("! 1142", "INSERT INTO site VALUES (9, 'nine')")
	ann.Expect("GRANT USAGE ON *.* TO `ann`@`%`\nGRANT SELECT ON `petg`.`pipe` TO `ann`@`%`\nGRANT SELECT ON `petg`.`site` TO `ann`@`%`", "SHOW GRANTS FOR CURRENT_USER()")
}

func TestAccounts_ThatAreDamagedDoNotLeaveTheServerOpen(t *testing.T) {
	s := sqltest.Start(t, sqlfront.Config{RootPassword: "first"})
	if err := s.Close(); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(filepath.Join(s.Config.Dir, "accounts"), 40); err != nil {
		t.Fatal(err)
	}
	if _, err := sqlfront.Start(sqlfront.Config{Dir: s.Config.Dir}); err == nil || !strings.Contains(err.Error(), "accounts is damaged") {
		t.Errorf("got %v", err)
	}
}

func TestLogin_WorksWithBothPluginsWithAndWithoutTLS(t *testing.T) {
	serverTLS, clientTLS := certificates()
	s := sqltest.Start(t, sqlfront.Config{TLS: serverTLS})
	root := s.Root("")
	for _, plugin := range []string{"mysql_native_password", "caching_sha2_password"} {
		for _, transport := range []*tls.Config{nil, clientTLS} {
			try := func(want uint16, password string) {
				t.Helper()
				login := loginAs(s, "u", password, "")
				login.TLS = transport
				expectLogin(t, want, login)
			}
			root.Exec("CREATE USER u IDENTIFIED WITH " + plugin + " BY 'a password of more than twenty bytes'")
			for range 2 { // the second round meets the cache
				try(1045, "wrong")
				try(1045, "")
				try(0, "a password of more than twenty bytes")
			}
			root.Exec("ALTER USER u IDENTIFIED WITH " + plugin + " BY 'new'")
			try(1045, "a password of more than twenty bytes")
			try(0, "new")
			root.Exec("DROP USER u")
			try(1045, "new")
		}
	}
	expectLogin(t, 1045, loginAs(s, "root", "root has none", ""))
	root.Exec("CREATE ROLE reader", "CREATE USER plain")
	expectLogin(t, 1045, loginAs(s, "reader", "", ""))
	expectLogin(t, 1044, loginAs(s, "plain", "", "petg"))
	expectLogin(t, 1049, loginAs(s, "root", "", "nowhere"))
}

func TestShell_LogsInToADatabaseFromThePasswordCache(t *testing.T) {
	shell := testenv.Tool(t, "mariadb")
	s := sqltest.Start(t, sqlfront.Config{})
	s.Root("").Exec("CREATE USER u IDENTIFIED WITH caching_sha2_password BY 'secret'", "GRANT SELECT ON petg.* TO u")
	host, port, _ := strings.Cut(s.Addr(), ":")
	for range 2 {
		login := exec.Command(shell, "--no-defaults", "-h", host, "-P", port, "-uu", "-N", "petg", "-e", "SELECT CURRENT_USER(), DATABASE()")
		login.Env = append(os.Environ(), "MYSQL_PWD=secret")
		if out, err := login.CombinedOutput(); !strings.HasSuffix(string(out), "u@%\tpetg\n") {
			t.Errorf("%v\n%s", err, out)
		}
	}
}

func TestTLS_CanBeRequired(t *testing.T) {
	serverTLS, clientTLS := certificates()
	s := sqltest.Start(t, sqlfront.Config{TLS: serverTLS})
	s.Root("").Exec("CREATE USER careful IDENTIFIED BY 'secret' REQUIRE SSL")
	login := loginAs(s, "careful", "secret", "")
	expectLogin(t, 1045, login)
	setGlobal(t, s, "require_secure_transport", "ON")
	expectLogin(t, 3159, s.Login(""))
	login.TLS = clientTLS
	c := sqltest.Connect(t, login)
	c.Expect("0", "SELECT SLEEP(0.3)") // long enough for the socket to be watched
	c.Expect("1", "SELECT 1")
}

// waysToPipe lists statements that read the table pipe or its history.
var waysToPipe = []string{
	"SELECT * FROM pipe",
	"SELECT id, TIS_AT(delay, '2010-05-01 08:30') FROM pipe",
	"SELECT * FROM pipe AS OF '2010-05-01 08:30'",
	"SELECT * FROM pipe__delay WHERE id = 10",
	"SELECT (SELECT MAX(value) FROM pipe__delay) FROM site",
	"WITH p AS (SELECT * FROM petg.pipe) SELECT id FROM site UNION SELECT id FROM p",
	"SELECT valid_from, valid_to, value FROM TIS_SLICE('pipe.delay', NULL, NULL) WHERE id = 10",
	"SELECT * FROM TIS_SLICE(CONCAT('pi', 'pe.delay'), NULL, NULL)",
	"SELECT id FROM TIS_WITHIN('pipe.delay', NULL, NULL, 0, 100)",
	"SELECT * FROM TIS_SAMPLE('pipe.delay', '2010-05-01', '2010-05-02', '1 DAY')",
	"SELECT * FROM TIS_JOIN('pipe.delay', 'pipe.delay', NULL, NULL)",
	"SELECT id, seconds FROM REACHABLE_AREA('pipe.delay', 1, '2010-05-01 08:00', 60)",
	"SELECT * FROM EARLIEST_PATH('pipe.delay', 1, 3, '2010-05-01 08:00')",
	"SELECT * FROM TCYPHER('MATCH ()-[p:pipe]->() RETURN p.delay')",
	"SELECT * FROM TCYPHER('MATCH ()-[p]->() RETURN p.id')",
	"WITH pipe AS (SELECT * FROM pipe) SELECT * FROM pipe",
	"SELECT * FROM site, LATERAL (SELECT * FROM pipe WHERE src = site.id) p",
	"TABLE pipe",
	"SELECT * FROM delays",
	"CALL peek()",
	"CHECK TABLE pipe",
}

func TestPrivileges_GuardEveryWayToRead(t *testing.T) {
	s := start(t, sqlfront.Config{})
	root := s.Root("petg")
	root.Exec("CREATE VIEW delays AS SELECT * FROM pipe__delay", "CREATE PROCEDURE peek() SELECT * FROM pipe")
	c := account(t, s, "ann", "EXECUTE ON petg.*", "SELECT ON petg.site", "SELECT ON petg.delays",
		"SELECT ON petg.graph_nodes", "SELECT ON petg.graph_edges")
	for _, statement := range waysToPipe {
		root.Exec("GRANT SELECT ON petg.pipe TO ann")
		prepared, err := c.PrepareContext(t.Context(), statement)
		if err != nil {
			t.Errorf("%s: %v", statement, err)
			continue
		}
		hasRows := func() (bool, error) {
			rows, err := prepared.Query()
			if err != nil {
				return false, err
			}
			defer rows.Close()
			return rows.Next(), rows.Err()
		}
		for range 2 { // so that any plan is cached
			if found, err := hasRows(); !found || c.Rows(statement) == "" {
				t.Errorf("%s gave nothing to an account that may read: %v", statement, err)
			}
		}
		root.Exec("REVOKE SELECT ON petg.pipe FROM ann")
		if found, err := hasRows(); found || err != nil && sqltest.Number(err) != 1142 {
			t.Errorf("prepared, %s gave rows or a wrong error: %v", statement, err)
		}
		if table, err := c.Query(statement); len(table) > 0 || err != nil && sqltest.Number(err) != 1142 {
			t.Errorf("%s gave %v, %v", statement, table, err)
		}
	}
	for _, statement := range []string{"SELECT COUNT(*) > 0 FROM graph_nodes", "SELECT COUNT(*) > 0 FROM graph_edges"} {
		c.Expect("! denied", statement)
		root.Exec("GRANT SELECT ON petg.* TO ann")
		c.Expect("1", statement)
		root.Exec("REVOKE SELECT ON petg.* FROM ann")
	}
}

func TestPrivileges_GuardEveryWayToWrite(t *testing.T) {
	s := start(t, sqlfront.Config{})
	root := s.Root("petg")
	const everything = "SELECT p.*, s.name FROM pipe p JOIN site s ON s.id = p.src ORDER BY p.id"
	before := root.Rows(everything)
	root.Exec("CREATE TABLE own (id INT PRIMARY KEY)", "INSERT INTO own VALUES (10)")
	c := account(t, s, "ann", "SELECT ON petg.*", "ALL ON petg.own")
	for _, statement := range []string{
		"INSERT INTO pipe (id, src, dst) VALUES (12, 1, 3)",
		"INSERT INTO pipe__delay VALUES (10, '2010-05-01 08:00', NULL, 1)",
		"REPLACE INTO pipe__delay VALUES (10, '2010-05-01 08:00', NULL, 1)",
		"LOAD DATA LOCAL INFILE 'unsent' INTO TABLE pipe__delay",
		"UPDATE pipe SET delay = TIS_SET(delay, '2010-05-01 08:00', NULL, 1) WHERE id IN (10, 11)",
		"UPDATE own JOIN pipe USING (id) SET pipe.dst = 3",
		"UPDATE pipe__delay FOR PORTION OF valid_time FROM '2010-01-01' TO '2011-01-01' SET value = 1",
		"DELETE FROM pipe__delay",
		"DELETE pipe FROM own JOIN pipe USING (id)",
		"TRUNCATE TABLE pipe",
		"ALTER TABLE pipe DROP COLUMN delay",
		"RENAME TABLE pipe TO tube",
		"DROP TABLE pipe",
		"DROP DATABASE petg",
		"OPTIMIZE TABLE pipe",
		`SELECT TCYPHER('MATCH ()-[p:pipe]->() SET p.delay = TIS("2010-05-01"~NOW: 1)')`,
		"SELECT TCYPHER('MATCH (s:site) DETACH DELETE s')",
		"CALL TCYPHER('CREATE (:site {id: 9}) RETURN 1')",
	} {
		c.Expect("! denied", statement)
	}
	root.Expect(before, everything)
}

func TestPrivileges_ToWriteAreNotPrivilegesToRead(t *testing.T) {
	s := start(t, sqlfront.Config{})
	s.Root("petg").Exec("CREATE TABLE own (id INT PRIMARY KEY, loot JSON)", "INSERT INTO own (id) VALUES (10)")
	c := account(t, s, "ann", "INSERT, UPDATE, DELETE ON petg.pipe", "ALL ON petg.own", "CREATE, CREATE VIEW, CREATE TEMPORARY TABLES, TRIGGER ON petg.*")
	mysql.RegisterReaderHandler(t.Name(), func() io.Reader { return strings.NewReader("12\t1\t3\t\\N\n") })
	defer mysql.DeregisterReaderHandler(t.Name())
	c.Exec("LOAD DATA LOCAL INFILE 'Reader::"+t.Name()+"' INTO TABLE pipe", "INSERT INTO pipe__delay VALUES (12, '2010-05-01', NULL, 1)",
		"INSERT INTO pipe (id, src, dst) VALUES (12, 1, 2) ON DUPLICATE KEY UPDATE dst = VALUES(dst)", "UPDATE pipe SET src = 1")
	for _, statement := range []string{
		"UPDATE pipe SET src = (@loot := src)",
		"UPDATE own JOIN pipe USING (id) SET loot = delay",
		"UPDATE own SET loot = (SELECT delay FROM pipe WHERE id = 10)",
		"DELETE FROM pipe__delay WHERE value = 5",
		"DELETE own FROM own JOIN pipe ON own.id = pipe.id AND dst = 2",
		"INSERT INTO pipe (id, src, dst) VALUES (10, 1, 2) ON DUPLICATE KEY UPDATE dst = (@loot := dst)",
		"INSERT INTO own SELECT id + 10, delay FROM pipe",
		"SET @loot = (SELECT delay FROM pipe LIMIT 1)",
		"CREATE TABLE haul AS SELECT * FROM pipe",
		"CREATE TEMPORARY TABLE haul AS SELECT * FROM pipe__delay",
		"CREATE VIEW peephole AS SELECT * FROM pipe",
	} {
		c.Expect("! denied", statement)
	}
	if _, err := c.Query("CREATE TRIGGER thief BEFORE INSERT ON own FOR EACH ROW SET @loot = (SELECT MAX(value) FROM pipe__delay)"); err == nil {
		c.Expect("! denied", "INSERT INTO own (id) VALUES (11)")
	}
	c.Expect("NULL", "SELECT @loot")

	s.Root("petg").Expect("pipe | analyze | status | OK", "ANALYZE TABLE pipe")
	c.Expect("", "SELECT * FROM information_schema.column_statistics")
}

func TestPrivileges_GuardTheServer(t *testing.T) {
	s := start(t, sqlfront.Config{})
	root := s.Root("petg")
	root.Exec("CREATE USER ann@elsewhere", "CREATE DATABASE theirs")
	c := account(t, s, "ann", "ALL ON petg.*", "GRANT OPTION ON petg.*", "SELECT ON theirs.*", "CREATE, DROP ON hers.*")
	c.Exec("CREATE DATABASE hers", "DROP DATABASE hers", "GRANT SELECT ON site TO ann@elsewhere", "PREPARE widen FROM 'SET GLOBAL max_connections = 5000'")
	root.Expect("! 1102 slash", "CREATE DATABASE `petg/not hers`")
	for _, statement := range []string{
		"SET GLOBAL max_connections = 5000",
		"EXECUTE widen",
		"DROP DATABASE theirs",
		"GRANT SELECT ON *.* TO ann",
		"REVOKE SELECT ON *.* FROM root@localhost",
		"SHOW GRANTS FOR root@localhost",
		"ALTER USER root@localhost IDENTIFIED BY 'mine'",
		"ALTER USER ann@elsewhere IDENTIFIED BY 'mine'",
		"CREATE USER friend",
		"GRANT SUPER ON *.* TO ann",
		"SELECT * FROM mysql.user",
		"CREATE DATABASE other",
	} {
		c.Expect("! denied", statement)
	}
	c.Expect("! 1095", "KILL "+root.Rows("SELECT CONNECTION_ID()"))
	c.Expect("ann", "SELECT DISTINCT user FROM information_schema.processlist")
	if list := c.Rows("SHOW PROCESSLIST"); strings.Contains(list, "root") || !strings.Contains(list, "ann") {
		t.Errorf("ann sees\n%s", list)
	}
}

func TestWith_LendsNoPrivilegeThroughItsNames(t *testing.T) {
	s := start(t, sqlfront.Config{})
	root := s.Root("petg")
	root.Exec("CREATE PROCEDURE fill() BEGIN WITH site AS (SELECT 1) INSERT INTO site VALUES (8, 'eight'); END")
	c := account(t, s, "ann", "SELECT ON petg.site", "EXECUTE ON petg.*")
	for _, statement := range []string{
		"WITH petg AS (SELECT 1) SELECT * FROM petg.pipe",
		"WITH mysql AS (SELECT 1) SELECT * FROM mysql.user",
		"WITH `` AS (SELECT 1) SELECT * FROM pipe",
		"WITH `` AS (SELECT 1) UPDATE site SET name = 'x'",
		"WITH `` AS (SELECT 1) DELETE FROM site WHERE id = 1",
		"WITH petg AS (SELECT 1) UPDATE petg.site SET name = 'x'",
		"WITH site AS (SELECT 1) INSERT INTO site VALUES (9, 'nine')",
		"WITH site AS (SELECT 1) REPLACE INTO petg.site VALUES (9, 'nine')",
		"WITH c AS (SELECT * FROM site) UPDATE c SET name = 'x'",
		"WITH c AS (SELECT * FROM site) DELETE FROM c WHERE id = 1",
		"UPDATE (SELECT * FROM site) d SET name = 'x'",
		"UPDATE (SELECT * FROM site) d JOIN (SELECT 1) e SET d.name = 'x'",
		"WITH c AS (SELECT * FROM site) UPDATE c JOIN (SELECT 1) e SET c.name = 'x'",
		"DELETE d FROM (SELECT * FROM site WHERE id = 1) d",
		"WITH c AS (SELECT * FROM site WHERE id = 1) DELETE c FROM c JOIN (SELECT 1) e",
		"CALL fill()",
	} {
		c.Expect("!", statement)
	}
	root.Expect("well\ntank\ntap", "SELECT name FROM site ORDER BY id")
	c.Expect("tap", "WITH site AS (SELECT * FROM site WHERE id = 3), named AS (SELECT name FROM site) SELECT * FROM named")
	root.Exec("UPDATE site JOIN (SELECT 3 AS i) e ON e.i = id SET name = 'spout'", "DELETE p FROM pipe p JOIN (SELECT 11 AS i) e ON e.i = id")
	root.Expect("spout | 10", "SELECT name, (SELECT MAX(id) FROM pipe) FROM site WHERE id = 3")
	root.Expect("! 1235 rename", "WITH site AS (SELECT 1) SELECT * FROM petg.site")
}

func TestAccounts_CanBeMadeFromAHash(t *testing.T) {
	s := start(t, sqlfront.Config{})
	root := s.Root("petg")
	root.Exec("CREATE USER a IDENTIFIED BY 'secret'", "CREATE USER b IDENTIFIED WITH caching_sha2_password BY 'secret'")
	native := root.Rows("SELECT authentication_string FROM mysql.user WHERE user = 'a'")
	sha2 := root.Rows("SELECT HEX(authentication_string) FROM mysql.user WHERE user = 'b'")
	root.Exec("CREATE USER c IDENTIFIED WITH mysql_native_password AS '"+native+"'", "CREATE USER d IDENTIFIED BY PASSWORD '"+native+"'",
		"CREATE USER e IDENTIFIED WITH 'caching_sha2_password' AS 0x"+sha2, "CREATE USER f", "ALTER USER f IDENTIFIED WITH caching_sha2_password AS 0x"+sha2)
	s.Restart()
	for _, user := range []string{"c", "d", "e", "f"} {
		expectLogin(t, 0, loginAs(s, user, "secret", ""))
		expectLogin(t, 1045, loginAs(s, user, "guess", ""))
	}
	s.Root("").Expect("! 1827 BY", "CREATE USER g IDENTIFIED WITH mysql_native_password AS 'secret'")
	s.Root("").Expect("! 1235 RANDOM", "CREATE USER g IDENTIFIED BY RANDOM PASSWORD")
}

func TestInformationSchema_ListsOnlyTheTablesOfTheAccount(t *testing.T) {
	c := account(t, start(t, sqlfront.Config{}), "ann", "SELECT ON petg.pipe")
	c.Expect("pipe\npipe__delay", "SELECT table_name FROM information_schema.tables WHERE table_schema <> 'information_schema' ORDER BY 1")
}
