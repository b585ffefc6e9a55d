package rig;

import java.util.Scanner;
import org.junit.Test;
import org.junit.runner.JUnitCore;
import org.junit.runner.Request;
import org.junit.runner.Result;
import org.junit.runner.RunWith;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.annotation.Config;
import org.robolectric.annotation.GraphicsMode;

/** Boots a fresh watch for each line "LEVEL FOLDER" that comes in. Loading Android takes long, so one JVM serves all. */
@RunWith(RobolectricTestRunner.class)
@Config(qualifiers = "w192dp-h192dp-small-notlong-round-watch-xhdpi", shadows = Sensors.class)
@GraphicsMode(GraphicsMode.Mode.NATIVE)
public class Boot {
    public static void main(String[] arguments) {
        for (Scanner lines = new Scanner(System.in); lines.hasNextLine(); ) {
            String[] words = lines.nextLine().split(" ", 2);
            System.setProperty("watch", words[1]);
            Result result = new JUnitCore().run(Request.method(Boot.class, "level" + words[0]));
            Folder.append("ended", result.wasSuccessful() ? "" : result.getFailures().get(0).getTrace());
        }
        System.exit(0);
    }

    @Test
    @Config(sdk = 30)
    public void level30() throws Exception {
        new Device().takeOrders();
    }

    @Test
    @Config(sdk = 35)
    public void level35() throws Exception {
        new Device().takeOrders();
    }
}
