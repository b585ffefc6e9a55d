package io.harzoo;

/** The mean probabilities of the last few windows, as in {@code predict --smooth}. */
final class Smoother {
    private final float[][] recent;
    private long count;

    Smoother(int windows, int classes) {
        recent = new float[windows][classes];
    }

    /** Replaces {@code probabilities} with the mean. */
    void push(float[] probabilities) {
        System.arraycopy(probabilities, 0, recent[(int) (count++ % recent.length)], 0, probabilities.length);
        int held = (int) Math.min(count, recent.length);
        for (int label = 0; label < probabilities.length; label++) {
            float sum = 0;
            for (int i = 0; i < held; i++) sum += recent[i][label];
            probabilities[label] = sum / held;
        }
    }

    void reset() {
        count = 0;
    }
}
