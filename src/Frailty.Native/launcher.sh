#!/bin/sh
# Runs the native tool if this processor and this system's libraries allow, and otherwise the portable one.
self=$(readlink -f "$0")
tool=${self%/*}/Frailty.Native
portable=${self%/*}/Frailty.Portable

flags=$(grep -s -m 1 '^flags' /proc/cpuinfo)
for flag in avx2 fma bmi1 bmi2 f16c abm movbe; do
    case "$flags " in *" $flag "*) ;; *) tool=$portable ;; esac
done

# This only lists the libraries. Starting the tool to see whether it starts would double the wait.
case $(LD_TRACE_LOADED_OBJECTS=1 "$tool" 2>&1 || echo not found) in *"not found"*) tool=$portable ;; esac
exec "$tool" "$@"
