<?xml version="1.0" encoding="utf-8"?>
<!-- The sizes fit the smallest round display of Wear OS, which is 192 dp across. -->
<ScrollView xmlns:android="http://schemas.android.com/apk/res/android"
    android:id="@+id/scroll"
    android:layout_width="match_parent"
    android:layout_height="match_parent"
    android:defaultFocusHighlightEnabled="false"
    android:focusableInTouchMode="true">

    <LinearLayout style="@style/Column" android:paddingBottom="56dp">

        <LinearLayout
            android:id="@+id/page"
            style="@style/Column"
            android:paddingTop="18dp"
            android:paddingBottom="12dp">

            <LinearLayout style="@style/Column" android:layout_weight="1" android:gravity="center">
                <TextView
                    android:id="@+id/title"
                    style="@style/Fitted"
                    android:layout_width="116dp"
                    android:layout_height="32dp"
                    android:autoSizeMaxTextSize="20sp"
                    android:textColor="@color/accent" />
                <TextView
                    android:id="@+id/figure"
                    style="@style/Fitted"
                    android:layout_width="164dp"
                    android:layout_height="36dp"
                    android:layout_weight="1"
                    android:autoSizeMaxTextSize="70sp"
                    android:maxLines="1" />
                <TextView
                    android:id="@+id/headline"
                    style="@style/Fitted"
                    android:layout_width="136dp"
                    android:layout_height="36dp"
                    android:layout_weight="1"
                    android:layout_marginTop="8dp"
                    android:autoSizeMaxTextSize="28sp"
                    android:textColor="@color/accent" />
                <TextView
                    android:id="@+id/note"
                    style="@style/Text"
                    android:layout_width="140dp"
                    android:paddingVertical="4dp"
                    android:textSize="14sp" />
            </LinearLayout>

            <Button android:id="@+id/stop" style="@style/Button.Narrow" android:text="Stop" />
            <Button android:id="@+id/recognise" style="@style/Button.Narrow" android:text="Recognise" />
        </LinearLayout>

        <EditText android:id="@+id/subject" style="@style/Field" android:hint="Person" android:inputType="text" />
        <Button android:id="@+id/next_subject" style="@style/Button" android:text="Next person" />
        <EditText android:id="@+id/label" style="@style/Field" android:hint="Label" android:inputType="text" />
        <Button android:id="@+id/next_label" style="@style/Button" android:text="Next label" />
        <TextView
            style="@style/Text"
            android:layout_marginTop="8dp"
            android:text="Seconds to record"
            android:textSize="14sp" />
        <EditText
            android:id="@+id/seconds"
            style="@style/Field"
            android:hint="Seconds"
            android:inputType="number"
            android:text="30" />
        <Button android:id="@+id/record" style="@style/Button" android:text="Record" />
        <Button android:id="@+id/time" style="@style/Button" android:text="Time the model" />
    </LinearLayout>
</ScrollView>
