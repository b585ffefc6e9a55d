package io.harzoo;

/** Samples of several channels, in room that is reserved once. Sample n lasts from time n to n + 1. */
final class Series {
    final double[][] rows;
    final int channels;
    int length;

    Series(int capacity, int channels) {
        rows = new double[capacity][channels];
        this.channels = channels;
    }

    static double squaredDistance(double[] one, double[] other) {
        double sum = 0;
        for (int c = 0; c < one.length; c++) sum += (one[c] - other[c]) * (one[c] - other[c]);
        return sum;
    }

    static double dot(double[] one, double[] other) {
        double sum = 0;
        for (int c = 0; c < one.length; c++) sum += one[c] * other[c];
        return sum;
    }

    double mean(int channel, int start, int stop) {
        double sum = 0;
        for (int t = start; t < stop; t++) sum += rows[t][channel];
        return sum / (stop - start);
    }

    /** Summed over the channels, and never 0. */
    double variance(int start, int stop) {
        double sum = 0;
        for (int c = 0; c < channels; c++) {
            double mean = mean(c, start, stop);
            for (int t = start; t < stop; t++) sum += (rows[t][c] - mean) * (rows[t][c] - mean);
        }
        return sum / (stop - start) + 1e-9;
    }

    /** Writes the mean over {@code width} around a time, and returns the variance there. */
    double average(double time, double width, double[] mean) {
        double from = Math.max(0, time - width / 2);
        double to = Math.min(length, time + width / 2);
        double energy = 0;
        for (int c = 0; c < channels; c++) mean[c] = 0;
        for (int t = (int) from; t < to; t++) {
            double share = (Math.min(t + 1, to) - Math.max(t, from)) / (to - from);
            for (int c = 0; c < channels; c++) mean[c] += share * rows[t][c];
            energy += share * dot(rows[t], rows[t]);
        }
        return energy - dot(mean, mean);
    }
}
