<ripple xmlns:android="http://schemas.android.com/apk/res/android" android:color="@color/accent">
    <item>
        <shape>
            <corners android:radius="24dp" />
            <solid android:color="#2D3748" />
        </shape>
    </item>
</ripple>
