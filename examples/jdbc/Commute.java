import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDateTime;

/**
 * Records a traffic jam in the demo city, and shows what it does to a commute.
 * It rolls back at the end, so the city stays as it was.
 *
 * <pre>
 * java -cp /usr/share/java/mariadb-java-client.jar Commute.java 'jdbc:mariadb://127.0.0.1:3306/petg?user=root'
 * </pre>
 */
public class Commute {
    // Times are UTC. A LocalDateTime reaches the server as it is, whatever zone the JVM is in.
    private static final LocalDateTime DEPART = LocalDateTime.of(2010, 5, 1, 8, 0);
    private static final int HOME = 1;
    private static final int WORK = 20;

    public static void main(String[] args) throws SQLException {
        try (Connection connection = DriverManager.getConnection(args[0])) {
            connection.setAutoCommit(false);
            int firstRoad = printRoute(connection, "usual route");
            recordJam(connection, firstRoad);
            printHistory(connection, firstRoad);
            printRoute(connection, "with the jam");
            connection.rollback();
        }
    }

    /** Prints the fastest route from home to work, and returns its first road. */
    private static int printRoute(Connection connection, String title) throws SQLException {
        String sql = "SELECT via_edge, seconds FROM EARLIEST_PATH('road.travel_time', ?, ?, ?) WHERE via_edge IS NOT NULL";
        try (PreparedStatement route = connection.prepareStatement(sql)) {
            route.setInt(1, HOME);
            route.setInt(2, WORK);
            route.setObject(3, DEPART);
            try (ResultSet steps = route.executeQuery()) {
                if (!steps.next()) {
                    throw new IllegalStateException("there is no route; is the demo city loaded?");
                }
                int firstRoad = steps.getInt("via_edge");
                long seconds;
                System.out.print(title + ": roads");
                do {
                    System.out.print(" " + steps.getInt("via_edge"));
                    seconds = steps.getLong("seconds");
                } while (steps.next());
                System.out.println(" in " + seconds + " s");
                return firstRoad;
            }
        }
    }

    /** Writes three readings in one batch. Each lasts one chronon, five minutes. */
    private static void recordJam(Connection connection, int road) throws SQLException {
        String sql = "INSERT INTO road__travel_time (id, valid_from, value) VALUES (?, ?, ?)";
        try (PreparedStatement insert = connection.prepareStatement(sql)) {
            int[] readings = {900, 900, 400};
            for (int i = 0; i < readings.length; i++) {
                insert.setInt(1, road);
                insert.setObject(2, DEPART.plusMinutes(5L * i));
                insert.setInt(3, readings[i]);
                insert.addBatch();
            }
            insert.executeBatch();
        }
    }

    private static void printHistory(Connection connection, int road) throws SQLException {
        String sql = "SELECT valid_from, valid_to, value FROM TIS_SLICE('road.travel_time', ?, ?) WHERE id = ?";
        try (PreparedStatement history = connection.prepareStatement(sql)) {
            history.setObject(1, DEPART);
            history.setObject(2, DEPART.plusMinutes(15));
            history.setInt(3, road);
            try (ResultSet entries = history.executeQuery()) {
                while (entries.next()) {
                    System.out.println("road " + road + " from " + entries.getObject("valid_from", LocalDateTime.class)
                        + " to " + entries.getObject("valid_to", LocalDateTime.class) + ": " + entries.getInt("value") + " s");
                }
            }
        }
    }
}
