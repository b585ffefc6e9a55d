<?xml version="1.0" encoding="utf-8"?>
<resources>
    <color name="accent">#90CDF4</color>

    <style name="App" parent="@android:style/Theme.DeviceDefault.NoActionBar">
        <item name="android:windowBackground">@android:color/black</item>
    </style>

    <style name="Column">
        <item name="android:layout_width">match_parent</item>
        <item name="android:layout_height">wrap_content</item>
        <item name="android:gravity">center_horizontal</item>
        <item name="android:orientation">vertical</item>
    </style>

    <style name="Text">
        <item name="android:layout_width">152dp</item>
        <item name="android:layout_height">wrap_content</item>
        <item name="android:fontFamily">sans-serif</item>
        <item name="android:gravity">center</item>
        <item name="android:hyphenationFrequency">none</item>
        <item name="android:includeFontPadding">false</item>
        <item name="android:textColor">@android:color/white</item>
        <item name="android:textSize">16sp</item>
    </style>

    <!-- As large as its box allows. -->
    <style name="Fitted" parent="Text">
        <item name="android:autoSizeMinTextSize">12sp</item>
        <item name="android:autoSizeTextType">uniform</item>
        <item name="android:ellipsize">end</item>
        <item name="android:textStyle">bold</item>
    </style>

    <style name="Field" parent="Text">
        <item name="android:layout_marginBottom">4dp</item>
        <item name="android:imeOptions">actionDone</item>
        <item name="android:minHeight">48dp</item>
        <item name="android:textColorHint">#A0AEC0</item>
    </style>

    <style name="Button" parent="Text">
        <item name="android:layout_marginBottom">6dp</item>
        <item name="android:background">@drawable/button</item>
        <!-- So that no app can cover it and lead the wearer to tap it. -->
        <item name="android:filterTouchesWhenObscured">true</item>
        <item name="android:minHeight">48dp</item>
        <item name="android:padding">0dp</item>
        <item name="android:textAllCaps">false</item>
    </style>

    <!-- For the bottom of the circle. -->
    <style name="Button.Narrow">
        <item name="android:layout_width">104dp</item>
        <item name="android:layout_marginBottom">0dp</item>
    </style>
</resources>
