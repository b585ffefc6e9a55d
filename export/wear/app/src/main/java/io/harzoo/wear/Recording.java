package io.harzoo.wear;

import java.io.IOException;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;

/** A countdown, a vibration, so many seconds of one person and label as a CSV file, and another vibration. */
final class Recording implements Job, Rows.Listener {
    private static final int COUNTDOWN_S = 3;
    private static final double VIBRATION_S = 0.3;
    private static final double RATE_HZ = 50;
    private static final double BATCH_S = 1;
    private static final double SAVE_EVERY_S = 1;
    private static final double LONGEST_GAP_S = 0.5;
    private static final double MOST_SECONDS = 86_400;
    /** Left free, so that the watch and the reply to adb still have room. */
    private static final long RESERVE_BYTES = 5_000_000;
    private static final String ACCELERATION = "time_s,acc_x (m/s^2),acc_y (m/s^2),acc_z (m/s^2)";
    private static final String ROTATION = ",gyro_x (rad/s),gyro_y (rad/s),gyro_z (rad/s)";
    private static final String FULL = "The watch's storage is full. Pull the recordings with --delete.";

    private final Watch watch;
    private final Storage storage;
    private final Outcome outcome;
    private final String subject;
    private final String label;
    private final String marks;
    private final double seconds;
    private final Silence silence;

    private CsvFile file;
    private boolean isOver;
    private long rows;
    private long firstNanos;
    private double latestS;
    private double savedS;
    private double missingS;

    Recording(Watch watch, Storage storage, Command command, Outcome outcome) throws Refusal {
        this.watch = watch;
        this.storage = storage;
        this.outcome = outcome;
        subject = name(command, "subject");
        label = name(command, "label");
        marks = "," + CsvFile.cell(subject) + "," + CsvFile.cell(label);
        seconds = command.positive("seconds", MOST_SECONDS);
        silence = new Silence(watch, new Runnable() {
            @Override
            public void run() {
                end(Refusal.SILENT);
            }
        });
        if (!watch.hasAccelerometer()) throw new Refusal("This watch has no accelerometer.");
        if (watch.freeBytes() < RESERVE_BYTES) throw new Refusal(FULL);
    }

    @Override
    public void start() throws IOException {
        storage.remember("subject", Collections.singletonList(subject));
        storage.remember("label", Collections.singletonList(label));
        String header = ACCELERATION + (watch.hasGyroscope() ? ROTATION : "") + ",subject,label";
        file = new CsvFile(storage.recordings, subject + " " + label, header);
        watch.stayAwake();
        countDown(COUNTDOWN_S);
    }

    @Override
    public void stop() {
        end(null);
    }

    @Override
    public void onRow(long nanos, float[] acceleration, float[] rotation) {
        boolean awaitsTheGyroscope = rows == 0 && rotation == null && watch.hasGyroscope();
        if (isOver || awaitsTheGyroscope) return;
        silence.restart();
        if (rows++ == 0) firstNanos = nanos;
        double sinceTheLastS = (nanos - firstNanos) / 1e9 - latestS;
        if (sinceTheLastS > LONGEST_GAP_S) missingS += sinceTheLastS;
        latestS = (nanos - firstNanos) / 1e9;
        if (latestS >= seconds) {
            end(null);
            return;
        }
        String time = String.format(Locale.ROOT, "%.6f", latestS);
        file.add(time + cells(acceleration) + (watch.hasGyroscope() ? cells(rotation) : "") + marks);
        if (latestS - savedS < SAVE_EVERY_S) return;
        if (!save() || watch.freeBytes() < RESERVE_BYTES) end(FULL);
        else watch.show(new Status(label, Math.round(seconds - latestS) + " s", ""));
    }

    private void countDown(final int left) {
        watch.show(new Status(label, left > 0 ? "in " + left : "Go", ""));
        if (left == 0) watch.vibrate(VIBRATION_S);
        // The sensors come on after the vibration, so that it is in no recording.
        watch.after(left > 0 ? 1 : VIBRATION_S, new Runnable() {
            @Override
            public void run() {
                if (left > 0) countDown(left - 1);
                else listen();
            }
        });
    }

    private void listen() {
        boolean withGyroscope = watch.hasGyroscope();
        if (watch.listen(new Rows(withGyroscope, this), withGyroscope, RATE_HZ, BATCH_S)) silence.restart();
        else end(Refusal.SILENT);
    }

    private boolean save() {
        try {
            file.save();
        } catch (IOException noRoom) {
            return false;
        }
        savedS = latestS;
        return true;
    }

    private void end(String problem) {
        isOver = true;
        watch.vibrate(2 * VIBRATION_S);
        if (!FULL.equals(problem) && !save()) problem = FULL;
        boolean hasRows;
        try {
            hasRows = file.close();
        } catch (IOException error) {
            outcome.failed("The recording could not be closed: " + error.getMessage());
            return;
        }
        String saved = hasRows ? "Saved " + Math.round(savedS - missingS) + " s of " + label + "." : "Nothing was saved.";
        if (problem != null || !hasRows) {
            outcome.failed((problem == null ? "Stopped." : problem) + " " + saved);
            return;
        }
        Map<String, Object> result = new LinkedHashMap<>();
        result.put("file", file.finished.getName());
        outcome.done(saved + (watch.hasGyroscope() ? "" : " This watch has no gyroscope."), result);
    }

    private static String cells(float[] xyz) {
        return xyz == null ? ",,," : String.format(Locale.ROOT, ",%.5f,%.5f,%.5f", xyz[0], xyz[1], xyz[2]);
    }

    private static String name(Command command, String kind) throws Refusal {
        String name = command.text(kind).trim();
        if (name.isEmpty() || name.contains("\n") || name.contains("\r")) {
            throw new Refusal("Give the " + kind + " a name of one line.");
        }
        return name;
    }
}
