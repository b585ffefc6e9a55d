package rig;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;

/** The folder that a test shares with its watch. A file named like a fault, such as "no_sensor_4", brings it about. */
public final class Folder {
    public static Path path(String name) {
        return Path.of(System.getProperty("watch"), name);
    }

    public static boolean has(String name) {
        return Files.exists(path(name));
    }

    /** Only the lines that have been written to their end. */
    static List<String> lines(String name) {
        try {
            String text = has(name) ? Files.readString(path(name)) : "";
            return text.substring(0, text.lastIndexOf('\n') + 1).lines().toList();
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    static long number(String name, long otherwise) {
        return has(name) ? Long.parseLong(lines(name).get(0)) : otherwise;
    }

    static void append(String name, Object line) {
        try {
            Files.writeString(path(name), line + "\n", StandardOpenOption.CREATE, StandardOpenOption.APPEND);
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    static void replace(String name, Object content) throws IOException {
        Files.move(Files.writeString(path("draft"), content.toString()), path(name), StandardCopyOption.ATOMIC_MOVE);
    }
}
