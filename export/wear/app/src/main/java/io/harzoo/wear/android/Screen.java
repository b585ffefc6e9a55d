package io.harzoo.wear.android;

import android.os.Handler;
import android.os.Looper;
import io.harzoo.wear.Status;

/** What the service has to show, for the activity to draw while it is visible. Any thread may call it. */
final class Screen {
    private static volatile Status status = Status.saying("Ready");
    private static volatile boolean isWorking;
    private static volatile Runnable redraw;

    private Screen() {}

    /** The action runs on the main thread, now and after each change. Null says that the activity is out of sight. */
    static void attach(Runnable action) {
        redraw = action;
        changed();
    }

    static boolean isVisible() {
        return redraw != null;
    }

    static Status status() {
        return status;
    }

    static void show(Status latest) {
        status = latest;
        changed();
    }

    static boolean isWorking() {
        return isWorking;
    }

    static void setWorking(boolean working) {
        isWorking = working;
        changed();
    }

    private static void changed() {
        Runnable action = redraw;
        if (action != null) new Handler(Looper.getMainLooper()).post(action);
    }
}
