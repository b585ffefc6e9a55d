package io.harzoo.wear;

import io.harzoo.ActivityRecognizer;
import io.harzoo.ModelInfo;
import java.io.File;
import java.io.IOException;

/** An exported file in an interpreter. */
final class LoadedModel {
    final String name;
    final ModelInfo info;
    final Watch.Engine engine;
    final long bytes;
    final double loadMs;

    /** Null stands for the model that comes with the app. */
    LoadedModel(File file, Watch watch) throws Refusal {
        name = file == null ? Watch.BUNDLED_MODEL : file.getName();
        try {
            byte[] content = file == null ? Storage.read(watch.bundledModel()) : Storage.read(file);
            info = ModelInfo.read(content);
            bytes = content.length;
            long started = System.nanoTime();
            engine = watch.load(content);
            loadMs = (System.nanoTime() - started) / 1e6;
        } catch (IOException | RuntimeException | LinkageError error) {
            throw new Refusal("The model does not load: " + error.getMessage() + ". Deploy it again.");
        }
    }

    /** The deployed model, or else the app's own. That is never copied, so an update cannot replace a deployed one. */
    static LoadedModel current(Storage storage, Watch watch) throws Refusal {
        return new LoadedModel(storage.model.exists() ? storage.model : null, watch);
    }

    /** Closes and refuses a model that this watch cannot run on its sensors, or that gives a wrong answer here. */
    void check(Watch watch) throws Refusal {
        String problem = problemOn(watch);
        if (problem == null) return;
        engine.close();
        throw new Refusal(problem);
    }

    private String problemOn(Watch watch) {
        try {
            boolean needsGyroscope = new ActivityRecognizer(info, engine, null).needsGyroscope();
            if (!watch.hasAccelerometer()) return "This watch has no accelerometer.";
            if (needsGyroscope && !watch.hasGyroscope()) return "This watch has no gyroscope. Train with --channels acc.";
            return info.selfCheck(engine) ? null : "The model fails its self-check here. Try another --precision.";
        } catch (RuntimeException error) {
            return "The model cannot run on a watch: " + error.getMessage() + ".";
        }
    }
}
