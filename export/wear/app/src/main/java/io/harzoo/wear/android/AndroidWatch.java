package io.harzoo.wear.android;

import android.content.Context;
import android.hardware.Sensor;
import android.hardware.SensorEvent;
import android.hardware.SensorEventListener;
import android.hardware.SensorManager;
import android.media.AudioAttributes;
import android.os.Build;
import android.os.Handler;
import android.os.PowerManager;
import android.os.StatFs;
import android.os.SystemClock;
import android.os.Vibrator;
import io.harzoo.wear.Status;
import io.harzoo.wear.Watch;
import java.io.IOException;
import java.io.InputStream;
import java.util.LinkedHashMap;
import java.util.Map;
import org.tensorflow.lite.TensorFlowLite;

/** The real device. */
final class AndroidWatch implements Watch, SensorEventListener {
    private static final double GLANCE_BATCH_S = 0.25;

    private final Context context;
    private final Handler worker;
    private final Notice notice;
    private final SensorManager sensors;
    private final Sensor accelerometer;
    private final Sensor gyroscope;
    private final PowerManager.WakeLock awake;
    private Motion motion;
    private boolean isFlushDue;

    /** While the wearer looks, the count should not wait for a whole batch. */
    private final Runnable flush = new Runnable() {
        @Override
        public void run() {
            isFlushDue = false;
            sensors.flush(AndroidWatch.this);
        }
    };

    AndroidWatch(Context context, Handler worker, Notice notice) {
        this.context = context;
        this.worker = worker;
        this.notice = notice;
        sensors = context.getSystemService(SensorManager.class);
        accelerometer = find(Sensor.TYPE_ACCELEROMETER);
        gyroscope = find(Sensor.TYPE_GYROSCOPE);
        awake = context.getSystemService(PowerManager.class).newWakeLock(PowerManager.PARTIAL_WAKE_LOCK, "har_zoo:job");
        awake.setReferenceCounted(false);
    }

    @Override
    public boolean hasAccelerometer() {
        return accelerometer != null;
    }

    @Override
    public boolean hasGyroscope() {
        return gyroscope != null;
    }

    @Override
    public boolean listen(Motion motion, boolean withGyroscope, double rateHz, double batchS) {
        this.motion = motion;
        for (Sensor sensor : withGyroscope ? new Sensor[] {accelerometer, gyroscope} : new Sensor[] {accelerometer}) {
            // While the processor sleeps, a sensor that cannot wake it drops its oldest events.
            if (!sensor.isWakeUpSensor()) stayAwake();
            if (!sensors.registerListener(this, sensor, (int) (1e6 / rateHz), (int) (batchS * 1e6), worker)) return false;
        }
        return true;
    }

    @Override
    public void stayAwake() {
        awake.acquire();
    }

    @Override
    public double nowS() {
        return SystemClock.elapsedRealtime() / 1000.0;
    }

    @Override
    public void after(double seconds, Runnable action) {
        worker.postAtTime(action, this, SystemClock.uptimeMillis() + Math.round(seconds * 1000));
    }

    @Override
    public void rest() {
        motion = null;
        isFlushDue = false;
        sensors.unregisterListener(this);
        worker.removeCallbacksAndMessages(this);
        awake.release();
    }

    @Override
    @SuppressWarnings("deprecation")
    public void vibrate(double seconds) {
        // An alarm's vibration is let through with the screen off.
        AudioAttributes alarm = new AudioAttributes.Builder().setUsage(AudioAttributes.USAGE_ALARM).build();
        context.getSystemService(Vibrator.class).vibrate(Math.round(seconds * 1000), alarm);
    }

    @Override
    public void show(Status status) {
        Screen.show(status);
        notice.update(status.toString());
    }

    @Override
    public InputStream bundledModel() throws IOException {
        return context.getAssets().open(BUNDLED_MODEL);
    }

    @Override
    public Engine load(byte[] model) {
        return new LiteRtEngine(model);
    }

    @Override
    public long freeBytes() {
        return new StatFs(context.getFilesDir().getPath()).getAvailableBytes();
    }

    @Override
    public Map<String, Object> facts() {
        Map<String, Object> facts = new LinkedHashMap<>();
        facts.put("device", Build.MODEL);
        facts.put("abi", Build.SUPPORTED_ABIS[0]);
        facts.put("runtime", "LiteRT");
        facts.put("runtime_version", TensorFlowLite.runtimeVersion());
        return facts;
    }

    @Override
    public void onSensorChanged(SensorEvent event) {
        if (motion == null) return; // the rest of a batch can come after the job has ended
        if (Screen.isVisible() && !isFlushDue) {
            isFlushDue = true;
            after(GLANCE_BATCH_S, flush);
        }
        if (event.sensor.getType() == Sensor.TYPE_ACCELEROMETER) motion.onAccelerometer(event.timestamp, event.values);
        else motion.onGyroscope(event.timestamp, event.values);
    }

    @Override
    public void onAccuracyChanged(Sensor sensor, int accuracy) {}

    /** One that wakes the processor for each batch lets it sleep in between. */
    private Sensor find(int type) {
        Sensor waking = sensors.getDefaultSensor(type, true);
        return waking != null ? waking : sensors.getDefaultSensor(type);
    }
}
