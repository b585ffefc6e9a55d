package io.harzoo.wear.android;

import android.app.Notification;
import android.app.NotificationChannel;
import android.app.NotificationManager;
import android.app.PendingIntent;
import android.content.Context;
import android.content.Intent;
import android.graphics.drawable.Icon;
import io.harzoo.wear.Command;

/** The service's notification. Tapping it opens the app. */
final class Notice {
    static final int ID = 1;
    private static final String CHANNEL = "har_zoo";

    private final NotificationManager manager;
    private final Notification.Builder builder;

    Notice(Context context) {
        manager = context.getSystemService(NotificationManager.class);
        // Low importance has no sound and no vibration, which the sensors would feel.
        manager.createNotificationChannel(
                new NotificationChannel(CHANNEL, "Recording and recognising", NotificationManager.IMPORTANCE_LOW));
        Intent open = new Intent(context, MainActivity.class);
        builder = new Notification.Builder(context, CHANNEL)
                .setSmallIcon(android.R.drawable.ic_menu_compass)
                .setContentTitle("har_zoo")
                .setContentText("Working")
                .setContentIntent(PendingIntent.getActivity(context, 0, open, PendingIntent.FLAG_IMMUTABLE))
                .addAction(stopButton(context))
                .setOngoing(true)
                .setOnlyAlertOnce(true);
    }

    synchronized Notification latest() {
        return builder.build();
    }

    synchronized void update(String text) {
        builder.setContentText(text);
        manager.notify(ID, latest());
    }

    /** An update that crosses the service's end would otherwise stay. */
    void remove() {
        manager.cancel(ID);
    }

    /** Without a button, Android 12 and later hold the notification back for 10 s, and the countdown with it. */
    private static Notification.Action stopButton(Context context) {
        Intent stop = WatchService.intent(context, Command.of("verb", "stop"));
        PendingIntent tap = PendingIntent.getForegroundService(context, 0, stop, PendingIntent.FLAG_IMMUTABLE);
        Icon icon = Icon.createWithResource(context, android.R.drawable.ic_media_pause);
        return new Notification.Action.Builder(icon, "Stop", tap).build();
    }
}
