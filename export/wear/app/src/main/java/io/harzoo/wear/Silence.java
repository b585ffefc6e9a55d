package io.harzoo.wear;

/**
 * Notices when the sensors fall silent. With no event to wake it the processor sleeps, and timers stop with it. So this
 * looks at the clock each second that the processor is awake, and is right a second after the wrist is raised.
 */
final class Silence implements Runnable {
    private static final double LONGEST_S = 10;
    private static final double LOOK_EVERY_S = 1;

    private final Watch watch;
    private final Runnable whenSilent;
    private double brokenS;
    private boolean isWatching;

    Silence(Watch watch, Runnable whenSilent) {
        this.watch = watch;
        this.whenSilent = whenSilent;
    }

    /** Counts from now on. Returns whether it was not yet counting, or had reported a silence. */
    boolean restart() {
        brokenS = watch.nowS();
        if (isWatching) return false;
        isWatching = true;
        watch.after(LOOK_EVERY_S, this);
        return true;
    }

    @Override
    public void run() {
        isWatching = watch.nowS() - brokenS < LONGEST_S;
        if (isWatching) watch.after(LOOK_EVERY_S, this);
        else whenSilent.run();
    }
}
