package io.harzoo.wear.android;

import android.app.Activity;
import android.content.pm.PackageManager;
import android.os.Build;
import android.os.Bundle;
import android.view.View;
import android.widget.EditText;
import android.widget.ScrollView;
import io.harzoo.wear.Command;
import io.harzoo.wear.R;
import io.harzoo.wear.Status;
import io.harzoo.wear.Storage;

/**
 * The one screen. Any app may open it, so it takes nothing from its intent. Opening it only takes up a recognition
 * that the wearer has not stopped.
 */
public final class MainActivity extends Activity {
    private static final int NOTIFICATIONS_NEED_ASKING = 33;
    private static final String NOTIFICATIONS = "android.permission.POST_NOTIFICATIONS";

    private Storage storage;
    private ScrollView scroll;
    private StatusPage page;

    @Override
    protected void onCreate(Bundle saved) {
        super.onCreate(saved);
        setContentView(R.layout.main);
        storage = new Storage(getFilesDir());
        page = new StatusPage(this);
        scroll = findViewById(R.id.scroll);
        // Else Android hands the focus on to any text field that is in sight, which opens the keyboard.
        scroll.setDescendantFocusability(ScrollView.FOCUS_BEFORE_DESCENDANTS);
        scroll.requestFocus(); // the crown turns the view that has the focus

        bindCommand(R.id.stop, "stop");
        bindCommand(R.id.recognise, "recognise");
        bindCommand(R.id.record, "record");
        bindCommand(R.id.time, "time");
        bindChoice(R.id.subject, R.id.next_subject, "subject");
        bindChoice(R.id.label, R.id.next_label, "label");
        if (saved == null) askForNotifications();
    }

    @Override
    protected void onStart() {
        super.onStart();
        page.open();
        if (!Screen.isWorking() && storage.shouldRecognise()) send(WatchService.RESUME);
    }

    @Override
    protected void onStop() {
        page.close();
        super.onStop();
    }

    /** If the wearer refuses, the service still runs, with no notification. */
    private void askForNotifications() {
        if (Build.VERSION.SDK_INT < NOTIFICATIONS_NEED_ASKING) return;
        if (checkSelfPermission(NOTIFICATIONS) == PackageManager.PERMISSION_GRANTED) return;
        requestPermissions(new String[] {NOTIFICATIONS}, 0);
    }

    /** A name can be typed, or taken from those used before and the deployed model's labels. */
    private void bindChoice(final int fieldId, int buttonId, final String kind) {
        final EditText field = findViewById(fieldId);
        field.setText(storage.nextName(kind, ""));
        findViewById(buttonId).setOnClickListener(new View.OnClickListener() {
            @Override
            public void onClick(View button) {
                field.setText(storage.nextName(kind, textOf(fieldId)));
            }
        });
    }

    private void bindCommand(int buttonId, final String verb) {
        findViewById(buttonId).setOnClickListener(new View.OnClickListener() {
            @Override
            public void onClick(View button) {
                send(Command.of(
                        "verb", verb,
                        "subject", textOf(R.id.subject),
                        "label", textOf(R.id.label),
                        "seconds", textOf(R.id.seconds),
                        "runs", "20"));
                scroll.requestFocus();
                scroll.scrollTo(0, 0);
            }
        });
    }

    private String textOf(int fieldId) {
        EditText field = findViewById(fieldId);
        return field.getText().toString();
    }

    private void send(String command) {
        try {
            startForegroundService(WatchService.intent(this, command));
        } catch (IllegalStateException refused) {
            Screen.show(Status.saying(WatchService.NOT_IN_FOREGROUND));
        }
    }
}
