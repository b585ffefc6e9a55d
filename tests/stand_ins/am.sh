#!/bin/sh
# Stands in for Android's am. Like the real one, it can fail with status 0.
echo "Starting: Intent { cmp=$3 }"
if [ -e "$WATCH/refuses_am" ]; then
    echo "Error: Requires permission android.permission.DUMP" >&2
elif [ "$1 $2" = "start -n" ]; then
    echo "open $3" >>"$WATCH/orders"
elif [ ! -e "$WATCH/hides_the_service" ] && [ "$1 $2 $4 $5" = "start-foreground-service -n --es command" ]; then
    echo "start shell $3 $6" >>"$WATCH/orders"
else
    echo "Error: Not found; no service started." >&2
fi
