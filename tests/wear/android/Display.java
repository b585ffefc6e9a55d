package rig;

import static org.robolectric.Shadows.shadowOf;

import android.app.Activity;
import android.content.Intent;
import android.graphics.Bitmap;
import android.graphics.Canvas;
import android.os.Looper;
import android.os.SystemClock;
import android.text.Layout;
import android.view.InputDevice;
import android.view.MotionEvent;
import android.view.View;
import android.view.ViewGroup;
import android.view.WindowManager;
import android.widget.EditText;
import android.widget.TextView;
import androidx.test.platform.app.InstrumentationRegistry;
import io.harzoo.wear.R;
import io.harzoo.wear.android.MainActivity;
import java.io.FileOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.json.JSONArray;
import org.json.JSONException;
import org.json.JSONObject;
import org.robolectric.Robolectric;
import org.robolectric.android.controller.ActivityController;

/** The activity, and what a wearer can do to it and see of it. */
final class Display {
    private ActivityController<MainActivity> controller;
    private boolean isOn;

    void open(Intent intent) {
        if (controller == null) {
            InstrumentationRegistry.getInstrumentation().setInTouchMode(true); // as a watch is
            controller = Robolectric.buildActivity(MainActivity.class, intent).setup();
        } else {
            controller.newIntent(intent);
            if (!isOn) controller.restart().resume();
        }
        isOn = true;
    }

    void turnOff() {
        if (isOn) controller.pause().stop();
        isOn = false;
    }

    void close() {
        turnOff();
        if (controller != null) controller.destroy();
        controller = null;
    }

    boolean isOn() {
        return isOn;
    }

    Activity activity() {
        return controller.get();
    }

    /** With a finger, in the middle of the view. */
    void tap(String text) {
        TextView view = reveal(text);
        int[] place = placeOf(view);
        long now = SystemClock.uptimeMillis();
        for (int action : new int[] {MotionEvent.ACTION_DOWN, MotionEvent.ACTION_UP}) {
            float x = place[0] + view.getWidth() / 2f;
            float y = place[1] + view.getHeight() / 2f;
            activity().dispatchTouchEvent(MotionEvent.obtain(now, now, action, x, y, 0));
        }
    }

    void type(String hint, String text) {
        TextView field = reveal(hint);
        field.requestFocus();
        field.setText(text);
    }

    void turnTheCrown() {
        MotionEvent.PointerCoords[] turn = {new MotionEvent.PointerCoords()};
        turn[0].setAxisValue(MotionEvent.AXIS_SCROLL, -1);
        MotionEvent.PointerProperties[] pointer = {new MotionEvent.PointerProperties()};
        pointer[0].id = 0;
        int source = InputDevice.SOURCE_ROTARY_ENCODER;
        root().dispatchGenericMotionEvent(
                MotionEvent.obtain(0, 0, MotionEvent.ACTION_SCROLL, 1, pointer, turn, 0, 0, 1, 1, 0, 0, source, 0));
    }

    /** Scrolls the view with that text or hint as near to the middle as it goes. */
    TextView reveal(String text) {
        TextView view = textsIn(root()).stream().filter(each -> nameOf(each).equals(text)).findFirst().orElseThrow();
        scroll().scrollBy(0, placeOf(view)[1] + view.getHeight() / 2 - root().getHeight() / 2);
        return view;
    }

    void draw(String path) throws IOException {
        shadowOf(Looper.getMainLooper()).idle();
        scroll().setVerticalScrollBarEnabled(false); // it fades after a moment
        root().jumpDrawablesToCurrentState(); // as does the ripple of a tap
        Bitmap bitmap = Bitmap.createBitmap(root().getWidth(), root().getHeight(), Bitmap.Config.ARGB_8888);
        root().draw(new Canvas(bitmap));
        try (FileOutputStream stream = new FileOutputStream(path)) {
            bitmap.compress(Bitmap.CompressFormat.PNG, 100, stream);
        }
    }

    /** The status, with a line for each of its parts. */
    String text() {
        if (!isOn) return "";
        List<TextView> views = textsIn(activity().findViewById(R.id.page));
        return String.join("\n", views.stream().filter(view -> !view.isClickable()).map(Display::nameOf).toList());
    }

    JSONObject describe() throws JSONException {
        JSONObject views = new JSONObject();
        for (TextView view : textsIn(root())) {
            Layout layout = view.getLayout();
            int[] place = placeOf(view);
            int room = view.getHeight() - view.getCompoundPaddingTop() - view.getCompoundPaddingBottom();
            boolean isCut = layout == null // it has not been laid out
                    || layout.getHeight() > room
                    || layout.getEllipsisCount(layout.getLineCount() - 1) > 0;
            views.put(nameOf(view), new JSONObject()
                    .put("box", new JSONArray(List.of(place[0], place[1], view.getWidth(), view.getHeight())))
                    .put("is_cut", isCut)
                    .put("takes_taps", view.isClickable()));
        }
        WindowManager.LayoutParams window = activity().getWindow().getAttributes();
        return new JSONObject()
                .put("views", views)
                .put("focus", root().findFocus().getClass().getSimpleName())
                .put("scrolled", scroll().getScrollY())
                .put("stays_on", (window.flags & WindowManager.LayoutParams.FLAG_KEEP_SCREEN_ON) != 0)
                .put("asks", shadowOf(activity()).getLastRequestedPermission() != null);
    }

    private View root() {
        return activity().getWindow().getDecorView();
    }

    private View scroll() {
        return activity().findViewById(R.id.scroll);
    }

    private static String nameOf(TextView view) {
        return (view instanceof EditText ? view.getHint() : view.getText()).toString();
    }

    private static int[] placeOf(View view) {
        int[] place = new int[2];
        view.getLocationInWindow(place);
        return place;
    }

    private static List<TextView> textsIn(View view) {
        List<TextView> found = new ArrayList<>();
        if (view.getVisibility() != View.VISIBLE) return found;
        if (view instanceof TextView text) found.add(text);
        if (view instanceof ViewGroup group) {
            for (int child = 0; child < group.getChildCount(); child++) found.addAll(textsIn(group.getChildAt(child)));
        }
        return found;
    }
}
