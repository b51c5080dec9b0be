#!/bin/sh
# Runs the service with Node or Bun, whichever is installed.
set -eu
cd "$(dirname "$0")/../.."
pidfile=var/run/logbook.pid

# A process id can go to another program, so the command line is checked too.
running() {
  [ -f $pidfile ] && grep -qs logbook.mjs "/proc/$(cat $pidfile)/cmdline"
}

runtime=$(command -v node || command -v bun) || {
  echo "logbook needs Node or Bun" >&2
  exit 1
}

case ${1:-} in
start)
  running && exit 0
  "$runtime" service/lib/logbook.mjs >>var/log/logbook.log 2>&1 &
  echo $! >$pidfile
  until running || ! kill -0 $! 2>/dev/null; do sleep 0.1; done
  ;;
stop)
  if running; then kill "$(cat $pidfile)"; fi
  while running; do sleep 0.1; done
  rm -f $pidfile
  ;;
status) running || exit 3 ;;
console) exec "$runtime" service/lib/logbook.mjs ;;
*)
  echo "Usage: $0 start|stop|status|console" >&2
  exit 2
  ;;
esac
