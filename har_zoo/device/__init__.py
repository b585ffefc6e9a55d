"""A watch at the other end of adb."""
