package io.harzoo;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Just enough JSON to read har_zoo.json, as plain Java has no parser. Numbers become Double. */
final class Json {
    private final String text;
    private int at;

    private Json(String text) {
        this.text = text;
    }

    /** Throws a RuntimeException if the text is not JSON. */
    static Object parse(String text) {
        return new Json(text).value();
    }

    private Object value() {
        if (skip('{')) {
            Map<String, Object> object = new LinkedHashMap<>();
            while (!skip('}')) {
                String key = (String) value();
                if (!skip(':')) throw new IllegalArgumentException("expected ':' at " + at);
                object.put(key, value());
                skip(',');
            }
            return object;
        }
        if (skip('[')) {
            List<Object> array = new ArrayList<>();
            while (!skip(']')) {
                array.add(value());
                skip(',');
            }
            return array;
        }
        return skip('"') ? string() : literal();
    }

    private String string() {
        StringBuilder result = new StringBuilder();
        for (char next = text.charAt(at++); next != '"'; next = text.charAt(at++)) {
            if (next != '\\') {
                result.append(next);
            } else if (text.charAt(at) == 'u') {
                result.append((char) Integer.parseInt(text.substring(at + 1, at + 5), 16));
                at += 5;
            } else {
                result.append("\"\\/\b\f\n\r\t".charAt("\"\\/bfnrt".indexOf(text.charAt(at++))));
            }
        }
        return result.toString();
    }

    private Object literal() {
        int start = at;
        while (at < text.length() && ",]} \t\r\n".indexOf(text.charAt(at)) < 0) at++;
        String word = text.substring(start, at);
        if (word.equals("null")) return null;
        if (word.equals("true") || word.equals("false")) return Boolean.valueOf(word);
        return Double.valueOf(word);
    }

    private boolean skip(char expected) {
        while (Character.isWhitespace(text.charAt(at))) at++;
        boolean found = text.charAt(at) == expected;
        if (found) at++;
        return found;
    }
}
