package io.harzoo.wear;

/** What the wearer sees. A part that is not there is empty. */
public final class Status {
    /** The activity that is being recognised or recorded. */
    public final String title;
    /** A count or a countdown, to be read at a glance. */
    public final String figure;
    public final String note;

    Status(String title, String figure, String note) {
        this.title = title;
        this.figure = figure;
        this.note = note;
    }

    public static Status saying(String note) {
        return new Status("", "", note);
    }

    /** On one line. */
    @Override
    public String toString() {
        String head = figure.isEmpty() ? title : title + ": " + figure;
        return head.isEmpty() || note.isEmpty() ? head + note : head + ". " + note;
    }
}
