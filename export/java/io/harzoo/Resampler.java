package io.harzoo;

/**
 * One sensor's events, read at even times. As in har_zoo.data.resampling, events are interpolated linearly onto a grid
 * at a whole multiple of the wanted rate, then low-passed and thinned. Times are in seconds.
 */
final class Resampler {
    static final int HALF_WIDTH = 8;
    private static final double RATE_SLACK = 0.1;
    private static final double TIME_SLACK = 1e-6;
    private static final double RATE_SAMPLE_S = 1.0;
    /** So many events at such a rate have their times in a coarser unit. */
    private static final int CROWD = 256;
    private static final double FASTEST_HZ = 10_000;
    /** Enough for one sensor's batch to run 20 s ahead of the other's at 200 Hz. */
    private static final int CAPACITY = 4096;

    private final double rateHz;
    private final double[] times = new double[CAPACITY];
    private final float[][] values = new float[CAPACITY][3];
    private long first;
    private long end;
    /** Zero until the sensor's rate has been measured. */
    private int factor;
    private double[] taps = {1};

    Resampler(double rateHz) {
        this.rateHz = rateHz;
    }

    void add(double time, float[] xyz) {
        times[slot(end)] = time;
        System.arraycopy(xyz, 0, values[slot(end++)], 0, 3);
        if (factor == 0 && time - earliest() >= RATE_SAMPLE_S) measureRate();
        if (factor == 0 && end - first >= CROWD && time - earliest() < CROWD / FASTEST_HZ) {
            clear();
            throw new IllegalArgumentException(
                    "the events come faster than any sensor's; give the time at which each was measured, in nanoseconds");
        }
    }

    void clear() {
        first = end;
        factor = 0;
    }

    boolean isEmpty() {
        return first == end;
    }

    boolean isFull() {
        return end - first == CAPACITY;
    }

    double earliest() {
        return times[slot(first)];
    }

    double latest() {
        return times[slot(end - 1)];
    }

    /** Whether the rate is known. At the end of a recording, two events have to do. */
    boolean isReady(boolean ending) {
        if (factor == 0 && ending && end - first > 1) measureRate();
        return factor > 0;
    }

    boolean isFiltered() {
        return factor > 1;
    }

    static boolean reaches(double latest, double time) {
        return time <= latest + TIME_SLACK;
    }

    /** Writes x, y and z of a sample of the recording that runs from {@code origin} to {@code stop}. */
    void read(long sample, double origin, double stop, double[] xyz) {
        double fineHz = rateHz * factor;
        long last = (long) Math.floor((stop - origin + TIME_SLACK) * fineHz);
        long leftmost = sample * factor - taps.length / 2;
        double from = origin + Math.max(leftmost, 0) / fineHz;
        while (first + 1 < end && times[slot(first + 1)] <= from) first++;

        xyz[0] = xyz[1] = xyz[2] = 0;
        long event = first;
        for (int tap = 0; tap < taps.length; tap++) {
            double time = origin + Math.min(Math.max(leftmost + tap, 0), last) / fineHz;
            while (event + 1 < end && times[slot(event + 1)] <= time) event++;
            int before = slot(event);
            int after = slot(Math.min(event + 1, end - 1));
            double share = before == after ? 0 : Math.max(0, (time - times[before]) / (times[after] - times[before]));
            for (int axis = 0; axis < 3; axis++) {
                xyz[axis] += taps[tap] * (values[before][axis] * (1 - share) + values[after][axis] * share);
            }
        }
    }

    private void measureRate() {
        double ratio = (end - first - 1) / (latest() - earliest()) / rateHz;
        int whole = (int) Math.max(1, Math.ceil(ratio - RATE_SLACK));
        factor = whole > 1 && whole - ratio > RATE_SLACK ? 2 * whole : whole;
        int reach = factor > 1 ? HALF_WIDTH * factor : 0;
        if (taps.length == 2 * reach + 1) return;
        taps = new double[2 * reach + 1];
        double sum = 0;
        for (int offset = -reach; offset <= reach; offset++) {
            double angle = Math.PI * offset / factor;
            double tap = offset == 0 ? 1 : Math.sin(angle) / angle * (0.54 + 0.46 * Math.cos(Math.PI * offset / reach));
            taps[offset + reach] = tap;
            sum += tap;
        }
        for (int tap = 0; tap < taps.length; tap++) taps[tap] /= sum;
    }

    private static int slot(long event) {
        return (int) (event % CAPACITY);
    }
}
