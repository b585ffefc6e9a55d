package io.harzoo.wear.android;

import android.app.Activity;
import android.view.View;
import android.view.Window;
import android.view.WindowManager;
import android.widget.TextView;
import io.harzoo.wear.R;
import io.harzoo.wear.Status;

/** Draws the top of the screen, and keeps the display on while there is something to follow. */
final class StatusPage implements Runnable {
    /** Longer than a rest between sets. After that, a display that nobody reads would only empty the battery. */
    private static final long HOLD_MS = 5 * 60_000;

    private final Window window;
    private final View page;
    private boolean wasLive;

    private final Runnable letTheDisplaySleep = new Runnable() {
        @Override
        public void run() {
            window.clearFlags(WindowManager.LayoutParams.FLAG_KEEP_SCREEN_ON);
        }
    };

    StatusPage(Activity activity) {
        window = activity.getWindow();
        page = activity.findViewById(R.id.page);
        page.setMinimumHeight(activity.getResources().getDisplayMetrics().heightPixels);
    }

    void open() {
        wasLive = false;
        Screen.attach(this);
    }

    void close() {
        Screen.attach(null);
    }

    @Override
    public void run() {
        Status status = Screen.status();
        boolean hasFigure = !status.figure.isEmpty();
        fillWithLabel(R.id.title, hasFigure ? status.title : "");
        fillWithLabel(R.id.headline, hasFigure ? "" : status.title);
        fill(R.id.figure, status.figure);
        fill(R.id.note, status.note);
        page.findViewById(R.id.stop).setVisibility(Screen.isWorking() ? View.VISIBLE : View.GONE);
        page.findViewById(R.id.recognise).setVisibility(Screen.isWorking() ? View.GONE : View.VISIBLE);

        boolean isLive = Screen.isWorking() && !status.title.isEmpty();
        if (!isLive) letTheDisplaySleep.run();
        else if (hasFigure || !wasLive) holdTheDisplay();
        wasLive = isLive;
    }

    /** It may break between words. A single word shrinks instead. */
    private void fillWithLabel(int id, String label) {
        String[] words = label.split("[_ ]+");
        fill(id, String.join(" ", words)).setMaxLines(Math.max(1, Math.min(words.length, 2)));
    }

    private TextView fill(int id, String text) {
        TextView view = page.findViewById(id);
        view.setText(text);
        view.setVisibility(text.isEmpty() ? View.GONE : View.VISIBLE);
        return view;
    }

    /** Wear OS would go back to the watch face in the middle of a set. */
    private void holdTheDisplay() {
        window.addFlags(WindowManager.LayoutParams.FLAG_KEEP_SCREEN_ON);
        page.removeCallbacks(letTheDisplaySleep);
        page.postDelayed(letTheDisplaySleep, HOLD_MS);
    }
}
