package rig;

import android.hardware.Sensor;
import android.hardware.SensorEvent;
import android.hardware.SensorEventListener;
import android.hardware.SensorManager;
import android.os.Handler;
import android.os.SystemClock;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.robolectric.annotation.Implementation;
import org.robolectric.annotation.Implements;
import org.robolectric.shadows.SensorEventBuilder;
import org.robolectric.shadows.ShadowSensorManager;

/**
 * Robolectric's sensors neither batch nor deliver on the listener's thread. These do, and play the file "motion" from
 * its start to each listener. A line of it is: type, nanoseconds, x, y, z.
 */
@Implements(SensorManager.class)
public class Sensors extends ShadowSensorManager {
    private final List<Playback> playbacks = new ArrayList<>();

    private static final class Playback {
        final ArrayDeque<String[]> rows = new ArrayDeque<>();
        final long startNanos = SystemClock.elapsedRealtimeNanos();
        SensorEventListener listener;
        SensorEvent event; // one for all, as on Android
        Handler handler;
        long batchMs;
        long dueMs;

        void deliver(boolean isHeard) {
            dueMs = SystemClock.elapsedRealtime() + batchMs;
            while (!rows.isEmpty() && nanosOf(rows.peek()) < SystemClock.elapsedRealtimeNanos()) {
                String[] row = rows.poll();
                if (isHeard) handler.post(() -> send(row));
            }
        }

        long nanosOf(String[] row) {
            return startNanos + Long.parseLong(row[1]);
        }

        void send(String[] row) {
            event.timestamp = nanosOf(row);
            for (int axis = 0; axis < 3; axis++) event.values[axis] = Float.parseFloat(row[2 + axis]);
            listener.onSensorChanged(event);
        }
    }

    @Implementation
    @Override
    protected boolean registerListener(SensorEventListener listener, Sensor sensor, int periodUs, int batchUs, Handler on) {
        Device.log("listen", sensor.getType() + " " + periodUs + " " + batchUs);
        Playback playback = new Playback();
        playback.listener = listener;
        playback.event = SensorEventBuilder.newBuilder(sensor, new float[3]).build();
        playback.handler = on;
        playback.batchMs = batchUs / 1000;
        playback.dueMs = SystemClock.elapsedRealtime() + playback.batchMs;
        for (String line : Folder.lines("motion")) {
            if (line.startsWith(sensor.getType() + " ")) playback.rows.add(line.split(" "));
        }
        playbacks.add(playback);
        return super.registerListener(listener, sensor, periodUs, batchUs, on);
    }

    @Implementation
    @Override
    protected void unregisterListener(SensorEventListener listener) {
        playbacks.clear();
        super.unregisterListener(listener);
    }

    @Implementation
    @Override
    protected boolean flush(SensorEventListener listener) {
        for (Playback playback : playbacks) playback.dueMs = 0;
        return true;
    }

    boolean isPlaying() {
        return playbacks.stream().anyMatch(playback -> !playback.rows.isEmpty());
    }

    /** Android's rule: only an app in the foreground gets events, and only if it or the sensor keeps the watch awake. */
    void deliverWhatIsDue(boolean isInForeground, boolean isAwake) {
        for (Playback playback : List.copyOf(playbacks)) {
            if (playback.dueMs > SystemClock.elapsedRealtime()) continue;
            playback.deliver(isInForeground && (isAwake || playback.event.sensor.isWakeUpSensor()));
        }
    }
}
