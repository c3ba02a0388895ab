#!/bin/sh
# Runs a command in a private network, where WebRTC finds real links and no packet gets out.
# Chromium gathers no candidates on loopback alone, so the network has a veth pair at 10.77.0.1.
set -eu
PATH="$PATH:/usr/sbin:/sbin"

if [ "${1:-}" = --inside ]; then
  shift
  ip link set lo up
  ip link add v0 type veth peer name v1
  ip addr add 10.77.0.1/24 dev v0
  ip link set v0 up
  ip link set v1 up
  ip route add default dev v0
  sleep 1
  # Chromium drops the page that it is loading when an IPv6 address stops being tentative.
  for _ in $(seq 50); do
    if [ -z "$(ip -6 addr show tentative)" ]; then break; fi
    sleep 0.1
  done
  POLYSHARE_ISOLATED=1 exec "$@"
fi

for flags in -n -rn; do
  if command -v ip >/dev/null && unshare "$flags" true 2>/dev/null; then
    exec unshare "$flags" sh "$0" --inside "$@"
  fi
done
echo "This system gives no network namespace, so the tabs use the machine's own interfaces." >&2
exec "$@"
