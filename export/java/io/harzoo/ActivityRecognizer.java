package io.harzoo;

/**
 * Turns sensor events into labels, on the same windows that {@code har_zoo.predict} cuts. Nothing is allocated per
 * event or per window. Call it from one thread.
 */
public final class ActivityRecognizer {
    /** Receives each window's label and the time of its end, on the events' clock. It may be null. */
    public interface Listener {
        void onActivity(String label, float confidence, long endNanos);
    }

    private static final double MAX_GAP_S = 0.5;
    /** Events from the past that go on for longer come from a clock that was set back. */
    private static final double LATE_S = 2.0;
    private static final String[] SENSORS = {"acc", "gyro"};

    private final ModelInfo info;
    private final Classifier classifier;
    private final Listener listener;
    private final int stride;
    private final Smoother smoother;
    /** By sensor; null for one that the model does not use. */
    private final Resampler[] resamplers = new Resampler[SENSORS.length];
    /** By sensor, the latest events that are far from the others, but in step. */
    private final Resampler[] strays = new Resampler[SENSORS.length];
    /** The model's channel for each sensor and axis, or -1. */
    private final int[][] columns = new int[SENSORS.length][3];
    private final float[] ring;
    private final float[] window;
    private final float[] probabilities;
    private final double[] xyz = new double[3];

    private Timeline timeline;
    private boolean clockSet;
    private long zeroNanos;
    private double origin = Double.NaN;
    private long samples;

    /** Labels at the stride of training, without smoothing. */
    public ActivityRecognizer(ModelInfo info, Classifier classifier, Listener listener) {
        this(info, classifier, info.stride, 1, listener);
    }

    /** Labels every {@code stride} samples, from the mean probabilities of the last {@code smooth} windows. */
    public ActivityRecognizer(ModelInfo info, Classifier classifier, int stride, int smooth, Listener listener) {
        if (info.padded) throw new IllegalArgumentException("the model takes whole repetitions, not a sliding window");
        if (stride < 1 || smooth < 1) throw new IllegalArgumentException("stride and smooth must be at least 1");
        this.info = info;
        this.classifier = classifier;
        this.listener = listener;
        this.stride = stride;
        smoother = new Smoother(smooth, info.labels.size());
        ring = new float[info.window * info.channels.size()];
        window = new float[ring.length];
        probabilities = new float[info.labels.size()];
        findColumns();
    }

    /** Also reports stretches of one activity that last at least {@code shortestS}. Call it before the first event. */
    public void followStretches(double shortestS, Timeline.Listener stretches) {
        if (clockSet) throw new IllegalStateException("events have already been added");
        timeline = new Timeline(info, stride, shortestS, stretches);
    }

    /** Whether the model uses the gyroscope. If not, leave it off to save power. */
    public boolean needsGyroscope() {
        return resamplers[1] != null;
    }

    /** Takes {@code SensorEvent.timestamp}, in nanoseconds, and {@code values} of TYPE_ACCELEROMETER. */
    public void onAccelerometer(long nanos, float[] values) {
        add(0, nanos, values);
    }

    /** Takes {@code SensorEvent.timestamp} and {@code values} of TYPE_GYROSCOPE. */
    public void onGyroscope(long nanos, float[] values) {
        add(1, nanos, values);
    }

    /** Ends the recording: labels what was waiting for later events, and starts again. */
    public void flush() {
        restart();
        for (int sensor = 0; sensor < SENSORS.length; sensor++) {
            if (resamplers[sensor] == null) continue;
            resamplers[sensor].clear();
            strays[sensor].clear();
        }
    }

    /** Channels may carry a body part, as hand_acc_x does, so long as all carry the same. */
    private void findColumns() {
        String part = info.channels.get(0).replaceFirst("(acc|gyro)_[xyz]$", "");
        int found = 0;
        for (int sensor = 0; sensor < SENSORS.length && (part.isEmpty() || part.endsWith("_")); sensor++) {
            for (int axis = 0; axis < 3; axis++) {
                columns[sensor][axis] = info.channels.indexOf(part + SENSORS[sensor] + "_" + "xyz".charAt(axis));
                if (columns[sensor][axis] < 0) continue;
                found++;
                if (resamplers[sensor] != null) continue;
                resamplers[sensor] = new Resampler(info.rateHz);
                strays[sensor] = new Resampler(info.rateHz);
            }
        }
        if (found < info.channels.size()) {
            throw new IllegalArgumentException("one accelerometer and one gyroscope cannot supply " + info.channels);
        }
    }

    private void add(int sensor, long nanos, float[] values) {
        Resampler resampler = resamplers[sensor];
        float sum = values[0] + values[1] + values[2];
        if (resampler == null || Float.isNaN(sum) || Float.isInfinite(sum)) return;
        if (!clockSet) zeroNanos = nanos;
        clockSet = true;
        double time = (nanos - zeroNanos) / 1e9;
        double pause = resampler.isEmpty() ? MAX_GAP_S : time - resampler.latest();
        if (Math.abs(pause) > MAX_GAP_S) {
            if (!hasMovedOn(strays[sensor], time, values, pause > 0)) return;
            // The other sensor keeps its events: they may already lie beyond the gap.
            restart();
            resamplers[sensor] = strays[sensor];
            strays[sensor] = resampler;
        } else {
            if (pause <= 0) return;
            if (resampler.isFull()) {
                restart();
                resampler.clear();
            }
            resampler.add(time, values);
        }
        strays[sensor].clear();
        drain(false);
    }

    /** Whether this event and the strays before it begin a new recording, rather than being late or misstamped. */
    private static boolean hasMovedOn(Resampler strays, double time, float[] values, boolean isAhead) {
        if (!strays.isEmpty()) {
            double pause = time - strays.latest();
            if (Math.abs(pause) > MAX_GAP_S || strays.isFull()) strays.clear();
            else if (pause <= 0) return false;
        }
        strays.add(time, values);
        return time - strays.earliest() > (isAhead ? 0 : LATE_S);
    }

    private void restart() {
        drain(true);
        if (timeline != null) timeline.finish();
        origin = Double.NaN;
        samples = 0;
        smoother.reset();
    }

    /** Makes every sample that the events so far settle. */
    private void drain(boolean ending) {
        double start = Double.NEGATIVE_INFINITY;
        double stop = Double.POSITIVE_INFINITY;
        for (Resampler resampler : resamplers) {
            if (resampler == null) continue;
            if (resampler.isEmpty()) return;
            start = Math.max(start, resampler.earliest());
            stop = Math.min(stop, resampler.latest());
        }
        if (stop < start) return;
        int ahead = 0;
        for (Resampler resampler : resamplers) {
            if (resampler == null) continue;
            if (!resampler.isReady(ending)) return;
            if (resampler.isFiltered() && !ending) ahead = Resampler.HALF_WIDTH;
        }
        if (Double.isNaN(origin)) origin = start;
        while (Resampler.reaches(stop, origin + (samples + ahead) / info.rateHz)) {
            appendSample(stop);
            if (samples >= info.window && (samples - info.window) % stride == 0) classify();
        }
    }

    private void appendSample(double stop) {
        int row = (int) (samples % info.window) * info.channels.size();
        for (int sensor = 0; sensor < SENSORS.length; sensor++) {
            if (resamplers[sensor] == null) continue;
            resamplers[sensor].read(samples, origin, stop, xyz);
            for (int axis = 0; axis < 3; axis++) {
                if (columns[sensor][axis] >= 0) ring[row + columns[sensor][axis]] = (float) xyz[axis];
            }
        }
        if (timeline != null) timeline.addSample(ring, row);
        samples++;
    }

    private void classify() {
        int oldest = (int) (samples % info.window) * info.channels.size();
        System.arraycopy(ring, oldest, window, 0, ring.length - oldest);
        System.arraycopy(ring, 0, window, ring.length - oldest, oldest);
        classifier.run(window, probabilities);
        smoother.push(probabilities);
        int best = 0;
        for (int label = 1; label < probabilities.length; label++) {
            if (probabilities[label] > probabilities[best]) best = label;
        }
        long endNanos = zeroNanos + Math.round((origin + samples / info.rateHz) * 1e9);
        if (listener != null) listener.onActivity(info.labels.get(best), probabilities[best], endNanos);
        if (timeline != null) timeline.addWindow(probabilities, zeroNanos + Math.round(origin * 1e9));
    }
}
