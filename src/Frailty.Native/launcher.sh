#!/bin/sh
# Runs the native tool if this processor and system can, and otherwise the portable one.
self=$(readlink -f "$0")
native=${self%/*}/Frailty.Native
if (ulimit -c 0 && "$native" --can-run) > /dev/null 2>&1; then
    exec "$native" "$@"
fi
exec "${self%/*}/Frailty.Portable" "$@"
