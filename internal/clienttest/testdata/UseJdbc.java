import java.sql.*;
import java.time.LocalDateTime;
import java.util.*;

/** MariaDB's JDBC driver. The argument is the connection's URL, which says who prepares statements. */
public class UseJdbc {
    static final String SERIES = "[{\"from\": \"2024-03-01 08:00:00\", \"to\": null, \"value\": 120}]";
    static Connection connection;

    public static void main(String[] args) throws Exception {
        connection = DriverManager.getConnection(args[0]);
        browse();
        read();
        write();
        fail();
        connection.close();
    }

    static void browse() throws SQLException {
        DatabaseMetaData meta = connection.getMetaData();
        expect("tables", "junction; road", text(meta.getTables("petg", null, "%", new String[] {"TABLE"}), "TABLE_NAME"));
        expect("views", "road__status; road__travel_time", text(meta.getTables("petg", null, "road%", new String[] {"VIEW"}), "TABLE_NAME"));
        expect("columns", "id INT; src INT; dst INT; name VARCHAR; travel_time JSON; status JSON",
            text(meta.getColumns("petg", null, "road", "%"), "COLUMN_NAME", "TYPE_NAME"));
        expect("history columns", "id 4; valid_from 93; valid_to 93; value 12",
            text(meta.getColumns("petg", null, "road__status", "%"), "COLUMN_NAME", "DATA_TYPE"));
        expect("primary key", "id", text(meta.getPrimaryKeys("petg", null, "road"), "COLUMN_NAME"));
        expect("imported keys", "src junction; dst junction", text(meta.getImportedKeys("petg", null, "road"), "FKCOLUMN_NAME", "PKTABLE_NAME"));
        expect("exported keys", "road; road", text(meta.getExportedKeys("petg", null, "junction"), "FKTABLE_NAME"));
        expect("indexes", "PRIMARY id", text(meta.getIndexInfo("petg", null, "junction", true, true), "INDEX_NAME", "COLUMN_NAME"));
        expect("functions", "TCYPHER", text(meta.getFunctions("petg", null, "%"), "FUNCTION_NAME").toUpperCase());
        expect("isolation", Connection.TRANSACTION_READ_COMMITTED, connection.getTransactionIsolation());
    }

    static void read() throws SQLException {
        ResultSet history = prepare("SELECT * FROM TIS_SLICE('road.travel_time', ?, NULL) WHERE id = ?", at(8, 40), 1).executeQuery();
        history.next();
        expect("start", at(8, 40), history.getObject("valid_from", LocalDateTime.class));
        expect("open end", LocalDateTime.of(9999, 12, 31, 23, 59, 59), history.getObject("valid_to", LocalDateTime.class));
        expect("value", 90, history.getObject("value"));
        expect("time type", Types.TIMESTAMP, history.getMetaData().getColumnType(2));
        expect("series", SERIES, query("SELECT travel_time FROM road WHERE id = ?", 2));
        expect("series parameter", "120", query("SELECT TIS_AT(?, ?)", SERIES, at(9, 0)));
        expect("lateral", "Mill Lane 120", query("SELECT r.name, s.value FROM road r, TIS_SLICE(r.travel_time, ?, ?) s WHERE r.id = ?", at(8, 0), at(9, 0), 2));
        expect("area", "1 Harbour; 2 Market", query(
            "SELECT id, name FROM REACHABLE_AREA('road.travel_time', ?, ?, ?) JOIN junction USING (id) ORDER BY id", 1, at(8, 0), 100));
        expect("TCYPHER", "M\u00f8lle", query("SELECT * FROM TCYPHER(?, ?)", "MATCH (j:junction {id: $id}) RETURN j.name", "{\"id\": 3}"));
        expect("CALL TCYPHER", "3", query("CALL TCYPHER(?)", "MATCH (j:junction) RETURN count(j)"));
        CallableStatement function = connection.prepareCall("{? = call TCYPHER(?, ?)}");
        function.registerOutParameter(1, Types.VARCHAR);
        function.setString(2, "RETURN $n + 1 AS n");
        function.setString(3, "{\"n\": 1}");
        function.execute();
        expect("stored function", "[{\"n\": 2}]", function.getString(1));
    }

    static void write() throws SQLException {
        prepare("CREATE TABLE pump (id INT PRIMARY KEY, flow TIS(DOUBLE, MINUTE))").execute();
        prepare("INSERT INTO pump (id) VALUES (?)", 1).execute();
        connection.setAutoCommit(false);
        for (boolean keep : new boolean[] {false, true}) {
            PreparedStatement insert = connection.prepareStatement("INSERT INTO pump__flow (id, valid_from, value) VALUES (1, ?, ?)");
            for (int minute = 0; minute < 10; minute++) {
                insert.setObject(1, at(9, minute));
                insert.setDouble(2, minute / 2.0);
                insert.addBatch();
            }
            insert.executeBatch();
            if (keep) connection.commit(); else connection.rollback();
            expect("batch", keep ? "10" : "0", query("SELECT COUNT(*) FROM pump__flow"));
        }
        connection.setAutoCommit(true);
        expect("portion", 4, prepare("DELETE FROM pump__flow FOR PORTION OF valid_time FROM ? TO ?", at(9, 0), at(9, 4)).executeUpdate());
    }

    static void fail() throws SQLException {
        expect("duplicate", "23000 1062", refusal(prepare("INSERT INTO junction VALUES (?, 'x')", 1)));
        expect("missing node", "23000 1452", refusal(prepare("INSERT INTO road (id, src, dst) VALUES (9, 1, ?)", 77)));
        expect("bad time", "22007 1292", refusal(prepare("SELECT TIS_AT(status, ?) FROM road", "noon")));
        PreparedStatement slow = prepare("SELECT SUM(seconds) FROM TIS_SAMPLE('road.travel_time', '2024-01-01', '2027-01-01', 1) WHERE id = 1");
        new Timer(true).schedule(new TimerTask() {
            @Override public void run() {
                try {
                    slow.cancel();
                } catch (SQLException e) {
                    throw new IllegalStateException(e);
                }
            }
        }, 500);
        expect("cancel", "70100 1317", refusal(slow));
        expect("after the cancel", "2", query("SELECT COUNT(*) FROM road"));
    }

    static LocalDateTime at(int hour, int minute) {
        return LocalDateTime.of(2024, 3, 1, hour, minute);
    }

    static PreparedStatement prepare(String sql, Object... parameters) throws SQLException {
        PreparedStatement statement = connection.prepareStatement(sql);
        for (int i = 0; i < parameters.length; i++) statement.setObject(i + 1, parameters[i]);
        return statement;
    }

    static String query(String sql, Object... parameters) throws SQLException {
        return text(prepare(sql, parameters).executeQuery());
    }

    /** Returns the named columns of every row, or all columns if none is named. */
    static String text(ResultSet rows, String... columns) throws SQLException {
        StringJoiner all = new StringJoiner("; ");
        while (rows.next()) {
            StringJoiner row = new StringJoiner(" ");
            for (String column : columns) row.add(rows.getString(column));
            for (int i = 1; columns.length == 0 && i <= rows.getMetaData().getColumnCount(); i++) row.add(rows.getString(i));
            all.add(row.toString());
        }
        return all.toString();
    }

    static String refusal(PreparedStatement statement) {
        try {
            statement.execute();
            return "no error";
        } catch (SQLException e) {
            return e.getSQLState() + " " + e.getErrorCode();
        }
    }

    static void expect(String what, Object want, Object got) {
        if (!want.equals(got)) throw new AssertionError(what + ": got " + got + ", want " + want);
    }
}
