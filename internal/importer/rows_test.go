package importer_test

import "testing"

func TestRun_AddsAndUpdatesRows(t *testing.T) {
	const links = sensors + "CREATE TABLE link (id INT PRIMARY KEY, src INT REFERENCES sensor(id), dst INT REFERENCES sensor(id), length INT);"
	link, thing := options{Table: "link"}, options{Table: "thing"}
	const things = "SELECT * FROM thing ORDER BY 1, 2"
	play(t, scenario{setup: sensors, options: options{Table: "sensor"}, query: "SELECT id, name FROM sensor ORDER BY id"}, []scenario{
		{name: "new, known and repeated keys", file: "name,id\nthree,3\n,2\nlast,3\n", want: "1 | one\n2 | NULL\n3 | last", says: "1 repeated"},
		{name: "quotes keep text as it is", file: "id,name\n1,\"NA\"\n2,\" a\nb\"\n3,\"\"\n4,NA\n", query: "SELECT id, HEX(name) FROM sensor ORDER BY id",
			want: "1 | 4E41\n2 | 20610A62\n3 | \n4 | NULL"},
		{name: "a known key keeps its series", setup: sensors + at("INSERT INTO sensor__speed VALUES (1, '@08:00', NULL, 9)"), file: "id,name\n1,uno\n",
			query: at("SELECT name, TIS_AT(speed, '@09:00') FROM sensor WHERE id = 1"), want: "uno | 9"},
		{name: "a series in JSON is laid over", setup: sensors + at("INSERT INTO sensor__speed VALUES (1, '@08:00', NULL, 9)"),
			file:  at(`{"id": 1, "speed": [{"from": "@09:00", "to": "@10:00", "value": 5}]}`),
			query: speeds.query, want: "1 | 08:00 | 09:00 | 9\n1 | 09:00 | 10:00 | 5\n1 | 10:00 | open | 9"},
		{name: "a history table", file: at("id,valid_from,valid_to,value\n1,@08:00,9999-12-31 23:59:59,5\n"), options: options{Table: "sensor__speed"},
			query: speeds.query, want: "1 | 08:00 | open | 5"},
		{name: "edges", setup: links, file: "id,src,dst\n7,1,2\n8,2,2\n", options: link, query: "SELECT * FROM link", want: "7 | 1 | 2 | NULL\n8 | 2 | 2 | NULL"},
		{name: "some columns of known edges", setup: links + "INSERT INTO link VALUES (7, 1, 2, 0)", file: "id,length\n7,50\n", options: link,
			query: "SELECT * FROM link", want: "7 | 1 | 2 | 50"},
		{name: "a key of two columns", setup: "CREATE TABLE thing (a INT, b VARCHAR(4), c INT DEFAULT 4, PRIMARY KEY (b, a))", file: "a,b\n1,x\n1,y\n1,x\n",
			options: thing, query: things, want: "1 | x | 4\n1 | y | 4", says: "1 repeated"},
		{name: "computed values go through SQL", setup: "CREATE TABLE thing (id INT PRIMARY KEY, s VARCHAR(20), n INT AS (LENGTH(s)) STORED, d INT DEFAULT (id + 1))",
			file: "id,s\n1,x\n2,it's \\\n1,abc\n", options: thing, query: things, want: "1 | abc | 3 | 2\n2 | it's \\ | 6 | 3"},
		{name: "and with a unique index", setup: "CREATE TABLE thing (id INT PRIMARY KEY, s CHAR(1) UNIQUE, CHECK (id > 0))", file: "id,s\n1,a\n2,a\n3,c\n-1,d\n",
			options: options{Table: "thing", Rejects: "bad.csv"}, query: things, want: "1 | a\n3 | c", says: "2 rejected"},

		{name: "a missing node", setup: links, file: "id,src,dst\n7,1,2\n8,2,77\n", options: link, fails: `in.csv:3: "77" in column dst is the id of no row of sensor`},
		{name: "a new edge with no ends", setup: links, file: "id,length\n7,50\n", options: link, fails: "a new row of link needs src, dst"},
		{name: "no key", file: "name\nx\n", fails: "in.csv has no column id"},
		{name: "readings with no time column", file: at("id,time,speed\n1,@08:00,5\n"), fails: "--time-column"},
		{name: "a clash in a unique index", setup: "CREATE TABLE thing (id INT PRIMARY KEY, s CHAR(1) UNIQUE)", file: "id,s\n1,a\n2,b\n3,a\n4,d\n",
			options: thing, query: things, fails: "in.csv:4: Error 1062"},
		{name: "a failed check", setup: "CREATE TABLE thing (id INT PRIMARY KEY, n INT, CHECK (n > 0))", file: "id,n\n1,1\n2,0\n3,1\n", options: thing, query: things, fails: "in.csv:3: "},
		{name: "an enum", setup: "CREATE TABLE thing (id INT PRIMARY KEY, e ENUM('a', 'b'))", file: "id,e\n1,c\n", options: thing, query: things, fails: "is not one of a, b"},
		{name: "an unsigned integer", setup: "CREATE TABLE thing (id INT PRIMARY KEY, n TINYINT UNSIGNED)", file: "id,n\n1,256\n", options: thing, query: things, fails: "out of range for TINYINT UNSIGNED"},
		{name: "a decimal", setup: "CREATE TABLE thing (id INT PRIMARY KEY, n DECIMAL(4,2))", file: "id,n\n1,100\n", options: thing, query: things, fails: "out of range for DECIMAL(4,2)"},
	})
}

func TestRun_InfersWhatToCreate(t *testing.T) {
	readings := options{TimeColumn: "time"}
	play(t, scenario{options: options{Table: "t", Create: true}}, []scenario{
		{name: "static types", file: "ID,Zip Code,n,big,x,ok,day,seen,note\n1,01234,36.0,5000000000,1.5,TRUE,2010-05-01,13/05/2010 08:00,\n2,8000,NA,1,2,false,,01/05/2010 08:00,\n",
			says:  "CREATE TABLE t ( id INT PRIMARY KEY, zip_code VARCHAR(64), n INT, big BIGINT, x DOUBLE, ok BOOLEAN, day DATE, seen DATETIME, note VARCHAR(64) );",
			query: "SELECT zip_code, n, ok, seen FROM t ORDER BY id", want: "01234 | 36 | 1 | 2010-05-13 08:00:00\n8000 | NULL | 0 | 08:00"},
		{name: "007 stays text", file: "code,n\n007,1\n7,2\nNA,3\n", says: "code VARCHAR(64) PRIMARY KEY", query: "SELECT * FROM t ORDER BY n", want: "007 | 1\n7 | 2\nNA | 3"},
		{name: "a row of totals is pointed out", file: "id,n\n1,1\n2,1\nTotal,2\n", says: "in.csv:4 like any other row, though it looks like a row of totals"},
		{name: "no column is a key", file: "colour,n\nred,1\nred,2\n", says: "gave t no key"},
		{name: "hostile names stay names", file: "id,\"a`); DROP TABLE t; --\"\n1,2\n", query: "SELECT * FROM t", want: "1 | 2"},
		{name: "readings", file: at("time,sensor_id,avgSpeed,state\n@08:00,a,1.5,ok\n@08:15,b,2,ok\n@08:10,a,,jam\n"), options: readings,
			says:  "sensor_id VARCHAR(64) PRIMARY KEY, avgSpeed TIS(DOUBLE, 5 MINUTE), state TIS(VARCHAR(64), 5 MINUTE) );",
			query: "SELECT * FROM t__avgSpeed ORDER BY 1", want: "a | 08:00 | 08:05 | 1.5\nb | 08:15 | 08:20 | 2"},
		{name: "a date and a clock", file: "id,day,clock,v\n1,2010-05-01,08:00,1\n1,2010-05-01,08:30,2\n", options: options{TimeColumn: "day,clock"},
			says: "( id INT PRIMARY KEY, v TIS(INT, 30 MINUTE) )", query: "SELECT valid_to FROM t__v WHERE value = 2", want: "09:00"},
		{name: "series in JSON, as export writes them", file: at(`id,v,s,other
			1,"[{""from"": ""@08:00"", ""to"": ""@08:15"", ""value"": 1}]","[{""from"": ""@09:00"", ""to"": null, ""value"": ""7""}]",[]
			2,"[{""from"": ""@08:05"", ""to"": null, ""value"": 1.5}]",,[]`),
			says: "v TIS(DOUBLE, 5 MINUTE), s TIS(VARCHAR(64), HOUR), other VARCHAR(64)", query: "SELECT * FROM t__v ORDER BY 1", want: "1 | 08:00 | 08:15 | 1\n2 | 08:05 | open | 1.5"},
		{name: "months in a zone", file: "id,time,v\n1,2010-01-01,1\n1,2010-07-01,2\n", options: options{TimeColumn: "time", Timezone: "Europe/Berlin"},
			says: "v TIS(INT, MONTH, 'Europe/Berlin')", query: "SELECT valid_to FROM t__v WHERE value = 2", want: "2010-07-31 22:00:00"},
		{name: "milliseconds", file: at("id,time,v\n1,@08:00:00.25,1\n1,@08:00:01,2\n"), options: readings, says: "TIS(INT, 250 MILLISECOND)"},
		{name: "a given chronon", file: at("id,time,v\n1,@08:00,1\n"), options: options{TimeColumn: "time", Chronon: "10 second"}, says: "TIS(INT, 10 SECOND)"},
		{name: "keys from names", files: map[string]string{"007.csv": at("time,v\n@08:00,1\n"), "8.csv": at("time,v\n@09:00,2\n")},
			options: options{TimeColumn: "time", IDFromName: `\d+`}, query: "SELECT * FROM t__v ORDER BY 1", want: "007 | 08:00 | 09:00 | 1\n8 | 09:00 | 10:00 | 2"},
		{name: "new columns and keys", setup: sensors, file: at("time,2,3\n@08:00,1,2\n"), options: options{Table: "sensor", TimeColumn: "time", Wide: "flow"},
			says: "ALTER TABLE sensor ADD COLUMN flow TIS(INT, HOUR);", query: "SELECT id, name, TIS_AGGR_MAX(flow) FROM sensor ORDER BY 1", want: "1 | one | NULL\n2 | two | 1\n3 | NULL | 2"},
		{name: "a stray word is pointed out", file: at("id,time,v\n1,@08:00,1\n1,@08:01,2\n1,@08:02,err\n"), options: readings, says: `made v text because of "err" at in.csv:4`},
		{name: "edges", setup: sensors + "CREATE TABLE other (id INT PRIMARY KEY)", file: "id,src,dst\n5,1,2\n",
			says: "src INT NOT NULL REFERENCES sensor(id)", query: "SELECT type FROM graph_edges", want: "t"},

		{name: "a bad row creates nothing", file: at("id,time,v\n1,@08:00,1\n1,never,2\n"), options: readings, fails: "in.csv:3"},
		{name: "a key alone makes no row", setup: "CREATE TABLE t (id INT PRIMARY KEY, n INT NOT NULL)", file: at("id,time,v\n1,@08:00,1\n"), options: readings, fails: "import those rows first"},
		{name: "no plain key", file: at("time,a,b\n@08:00,1,2\n"), options: readings, fails: "--id-column"},
		{name: "no header", file: "1,2\n3,4\n", fails: "add a line that names the columns"},
		{name: "edges before nodes", file: "src,dst\n1,2\n", fails: "import the nodes first"},
	})
}

func TestRun_MovesInANeo4jGraph(t *testing.T) {
	files := map[string]string{
		"a-roles.csv": ":START_ID(Person),:END_ID(Movie),:TYPE,roles:string[],skip:IGNORE\n1,1,ACTED_IN,Neo;Thomas,x\n1,1,ACTED_IN,Neo;Thomas,x\n2,1,DIRECTED,,x\n",
		"movies.csv":  ":ID(Movie),title,rating:float,out:date,:LABEL\n1,\"Matrix, The\",8,1999-03-31,Movie\n",
		"people.csv":  "personId:ID(Person){id-type:long},name,born:int,alive:boolean,:LABEL\n1,Keanu,1,true,Person;Actor\n2,Lana,,,Person\n1,Keanu,1964,true,Person\n",
	}
	const graph = `SELECT * FROM TCYPHER('MATCH (p:Person)-[r]->(m:Movie) RETURN p.personId + 0 AS a, p.born AS b, p:Actor AS c, type(r) AS d, r.roles[1] AS e,
		m.title + " " + toString(m.rating) + " " + m.out AS f ORDER BY a')`
	const keanu = "1 | 1964 | 1 | ACTED_IN | Thomas | Matrix, The 8.0 1999-03-31\n"
	const composite = "x:ID,y:ID,:LABEL\n1,11,P\n11,1,P\n1,2,P\n"
	const zoned = ":ID,at:datetime{timezone:Europe/Berlin}\na,2010-05-01T10:00\nb,2010-05-01T16:00+09:00[Asia/Tokyo]\n"
	const stored = `SELECT TCYPHER('CREATE (:Person {personId: 1}), (:Movie {id: "1"})')`
	play(t, scenario{query: "SELECT COUNT(*) FROM graph_edges"}, []scenario{
		{name: "with no tables", files: files, query: graph, want: keanu + keanu + "2 | NULL | 0 | DIRECTED | NULL | Matrix, The 8.0 1999-03-31", says: "1 repeated (the last one won); ignored columns: skip:IGNORE"},
		{name: "into a label's table", setup: "CREATE TABLE Person (personId INT PRIMARY KEY, name VARCHAR(9))", files: files, query: "SELECT * FROM Person", want: "1 | Keanu\n2 | Lana"},
		{name: "between stored nodes", setup: stored, file: ":START_ID(Person),:END_ID(Movie),:TYPE\n1,1,SAW\n", want: "1"},
		{name: "labels, types and headers apart from the rows", files: map[string]string{"nh": "code:ID,n:int\n", "n1": "a,1\n", "n2": "b,2\n", "rh": ":START_ID,:END_ID\n", "r": "a,b\n"},
			options: options{Files: []string{"P:Q=nh,n1,n2", "NEXT=rh,r"}}, query: `CALL TCYPHER('MATCH (a:P:Q)-[r]->(b:P) RETURN a.n, type(r), b.code')`, want: "1 | NEXT | b"},
		{name: "a datetime is an instant", file: zoned, options: options{Timezone: "Europe/Berlin"},
			query: `CALL TCYPHER('MATCH (n) RETURN toString(n.at) ORDER BY n.at')`, want: "07:00\n08:00"},
		{name: "in the zone of its header", file: zoned, fails: "pass --timezone Europe/Berlin"},
		{name: "IDs of two columns", files: map[string]string{"n": composite, "r1": ":START_ID,:START_ID,:END_ID,:END_ID,:TYPE\n1,11,11,1,A\n", "r2": ":START_ID,:END_ID,:TYPE\n12,12,B\n"},
			query: `CALL TCYPHER('MATCH (a) OPTIONAL MATCH (a)-[r]->(b) RETURN a.x, a.y, type(r), b.x ORDER BY a.x, a.y')`, want: "1 | 11 | A | 11\n1 | 2 | B | 1\n11 | 1 | NULL | NULL"},
		{name: "that are alike when run together", files: map[string]string{"n": composite, "r": ":START_ID,:END_ID,:TYPE\n12,111,A\n"}, fails: `r:2: "111" in column :END_ID fits the ID columns of several nodes`},
		{name: "into a new table", file: files["people.csv"], options: options{Table: "person", Create: true},
			says: "personId BIGINT PRIMARY KEY, name VARCHAR(64), born INT, alive BOOLEAN", query: "SELECT born FROM person ORDER BY 1", want: "NULL\n1964"},
		{name: "into an edge table", setup: sensors, file: ":START_ID,:END_ID,tags:int[]\n1,2,4;5\n", options: options{Table: "near", Create: true}, query: "SELECT DISTINCT src, dst, tags->'$[1]' FROM near", want: "1 | 2 | 5"},

		{name: "an unknown node", files: map[string]string{"n": ":ID\na\n", "r": ":START_ID,:END_ID,:TYPE\na,b,T\n"}, fails: `r:2: "b" in column :END_ID is the ID of no node`},
		{name: "an ambiguous node", setup: stored, file: ":START_ID,:END_ID,:TYPE\n1,1,SAW\n", fails: "several nodes"},
		{name: "a wrong type", file: ":ID,n:int\na,1\nb,x\n", fails: `in.csv:3: "x" in column n:int is not a number`},
		{name: "a row that its table refuses", setup: "CREATE TABLE P (id INT PRIMARY KEY)", file: ":ID,:LABEL\n1,P\nb,P\n", fails: "in.csv:3: "},
		{name: "a plain file", file: "id,name\n1,a\n", fails: "--table"},
	})
}
