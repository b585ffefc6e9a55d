import io.harzoo.ActivityRecognizer;
import io.harzoo.ModelInfo;
import io.harzoo.Timeline;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.Arrays;

/** Times the watch's classes on an accelerometer's samples, with a model's stored answers. workouts.py runs it. */
public final class Cost {
    private static final int ROUNDS = 7;

    public static void main(String[] arguments) throws IOException {
        ModelInfo info = ModelInfo.read(Files.readAllBytes(Paths.get(arguments[0])));
        FloatBuffer signal = floats(arguments[1]);
        FloatBuffer answers = floats(arguments[2]);
        double[] plain = new double[ROUNDS];
        double[] counting = new double[ROUNDS];
        for (int round = 0; round < ROUNDS; round++) {
            plain[round] = msPerSecond(info, signal.duplicate(), answers.duplicate(), false);
            counting[round] = msPerSecond(info, signal.duplicate(), answers.duplicate(), true);
        }
        System.out.printf("%.3f ms for a second of motion, and %.3f without stretches%n",
                median(counting), median(plain));
    }

    private static double msPerSecond(ModelInfo info, FloatBuffer signal, FloatBuffer answers, boolean counts) {
        ActivityRecognizer recognizer = new ActivityRecognizer(info, (window, output) -> answers.get(output), null);
        if (counts) recognizer.followStretches(Timeline.SHORTEST_S, (event, from, to, label, p, count) -> { });
        float[] values = new float[3];
        long samples = 0;
        long started = System.nanoTime();
        for (; signal.hasRemaining(); samples++) {
            signal.get(values);
            recognizer.onAccelerometer(Math.round(samples / info.rateHz * 1e9), values);
        }
        recognizer.flush();
        return (System.nanoTime() - started) / 1e6 / (samples / info.rateHz);
    }

    private static FloatBuffer floats(String path) throws IOException {
        return ByteBuffer.wrap(Files.readAllBytes(Paths.get(path))).asFloatBuffer();
    }

    private static double median(double[] values) {
        Arrays.sort(values);
        return values[values.length / 2];
    }
}
