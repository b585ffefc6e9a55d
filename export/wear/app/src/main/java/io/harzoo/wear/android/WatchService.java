package io.harzoo.wear.android;

import android.app.ActivityManager;
import android.app.Service;
import android.content.Context;
import android.content.Intent;
import android.os.Handler;
import android.os.HandlerThread;
import android.os.IBinder;
import io.harzoo.wear.Command;
import io.harzoo.wear.Controller;
import io.harzoo.wear.Storage;

/** Hands commands to the controller, and stays in the foreground while it works: only then do the sensors report. */
public final class WatchService extends Service {
    static final String RESUME = Command.of("verb", "resume");
    static final String NOT_IN_FOREGROUND = "Android refused to run it in the foreground. Open the app, and try again.";
    private static final String RESTRICTED = "The app may not run in the background. Allow that in its battery settings.";
    private static final String COMMAND = "command";

    /** One thread for the whole process, so that a service that is ending never overlaps the next. */
    private static Handler worker;

    private Notice notice;
    private Controller controller;
    /** Of the last command that the worker has taken up. */
    private int handledStart;

    static Intent intent(Context context, String command) {
        return new Intent(context, WatchService.class).putExtra(COMMAND, command);
    }

    @Override
    public void onCreate() {
        super.onCreate();
        Screen.setWorking(true);
        if (worker == null) {
            HandlerThread thread = new HandlerThread("har_zoo");
            thread.start();
            worker = new Handler(thread.getLooper());
        }
        notice = new Notice(this);
        controller = new Controller(new AndroidWatch(this, worker, notice), new Storage(getFilesDir()), new Runnable() {
            @Override
            public void run() {
                stopSelf(handledStart); // which does nothing if a later command is on its way
            }
        });
    }

    @Override
    public int onStartCommand(Intent intent, int flags, final int start) {
        // There is no intent when Android starts the service again after killing it.
        final String command = intent == null ? RESUME : intent.getStringExtra(COMMAND);
        final String obstacle = enterForeground();
        worker.post(new Runnable() {
            @Override
            public void run() {
                handledStart = start;
                controller.handle(command, obstacle);
            }
        });
        return START_STICKY;
    }

    @Override
    public void onDestroy() {
        Screen.setWorking(false);
        worker.post(new Runnable() {
            @Override
            public void run() {
                controller.stop();
                notice.remove();
            }
        });
        super.onDestroy();
    }

    @Override
    public IBinder onBind(Intent intent) {
        return null;
    }

    /** Returns why that failed, or null. */
    private String enterForeground() {
        try {
            startForeground(Notice.ID, notice.latest());
        } catch (SecurityException | IllegalStateException refused) {
            return NOT_IN_FOREGROUND;
        }
        // Under this restriction Android ignores the call above without a word, and the sensors stay silent.
        return getSystemService(ActivityManager.class).isBackgroundRestricted() ? RESTRICTED : null;
    }
}
