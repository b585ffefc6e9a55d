package rig;

import static org.robolectric.Shadows.shadowOf;

import android.app.Application;
import android.app.Service;
import android.content.Intent;
import android.content.pm.ServiceInfo;
import io.harzoo.wear.android.WatchService;
import org.robolectric.Robolectric;
import org.robolectric.android.controller.ServiceController;

/** Robolectric only notes that a service was started or stopped. This acts on it, as Android's system server would. */
final class Services {
    private final Application app;
    private ServiceController<WatchService> running;
    private int starts;
    private boolean isSticky;

    Services(Application app) {
        this.app = app;
    }

    /** By the manifest as Android parsed it. adb's shell holds DUMP, and another app holds no such permission. */
    void startFromOutside(boolean isShell, Intent intent) {
        ServiceInfo info = app.getPackageManager().resolveService(intent, 0).serviceInfo;
        boolean holdsThePermission = info.permission == null || isShell && info.permission.equals("android.permission.DUMP");
        if (info.exported && holdsThePermission) start(intent);
        else Device.log("denied", info.permission);
    }

    /** Returns whether there was anything to act on. */
    boolean catchUp() {
        Intent intent = shadowOf(app).getNextStartedService();
        if (intent != null) {
            start(intent);
        } else if (running != null && shadowOf(running.get()).getStopSelfId() == starts) {
            running.destroy();
            running = null;
        } else {
            return false;
        }
        return true;
    }

    /** Its process has died, so it hears nothing of it. */
    void forget() {
        isSticky &= running != null;
        running = null;
    }

    void restartIfSticky() {
        if (isSticky) start(null);
    }

    boolean isRunning() {
        return running != null;
    }

    boolean isInForeground() {
        boolean hasAsked = running != null && shadowOf(running.get()).getLastForegroundNotification() != null;
        return hasAsked && !Folder.has("restricts_background");
    }

    private void start(Intent intent) {
        if (running == null) running = Robolectric.buildService(WatchService.class).create();
        if (Folder.has("refuses_foreground")) shadowOf(running.get()).setThrowInStartForeground(new SecurityException());
        isSticky = running.get().onStartCommand(intent, 0, ++starts) == Service.START_STICKY;
    }
}
