package io.harzoo;

/** The app's interpreter. */
public interface Classifier {
    /** Reads {@code window} (time × channels, row by row) and fills {@code probabilities}. Both arrays are reused. */
    void run(float[] window, float[] probabilities);
}
