import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.ArrayList;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Logs each line of standard input, "logger LEVEL message", with the JDK's own logging. */
public class Replay {
    public static void main(String[] arguments) throws Exception {
        // The root's handlers open first, and no logger may be collected.
        Logger.getLogger("").getHandlers();
        var loggers = new ArrayList<Logger>();
        var input = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = input.readLine()) != null; ) {
            String[] words = line.split(" ", 3);
            Logger logger = Logger.getLogger(words[0]);
            loggers.add(logger);
            logger.logp(Level.parse(words[1]), null, null, words[2]);
        }
    }
}
