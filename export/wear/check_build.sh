#!/usr/bin/env bash
# The earlier name of build.sh. It writes WORK/package/check.apk.
#
#   export/wear/check_build.sh [WORK]
set -euo pipefail
here=$(dirname "$0")
exec "$here/build.sh" "${1:-$here/build/check}/package/check.apk"
