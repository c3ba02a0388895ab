# shellcheck shell=bash
# What every script starts with. Written for bash 3.2, which macOS ships.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."

# crates/polyshare/build/tools.rs looks in the same place.
tools=${POLYSHARE_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/polyshare/tools}
export PATH=$tools/bin:$PATH:${CARGO_HOME:-$HOME/.cargo}/bin:/usr/sbin:/sbin

say() { printf '==> %s\n' "$*" >&2; }

die() {
  printf 'error: %s\n' "$*" >&2
  exit 1
}

has() { command -v "$1" >/dev/null 2>&1; }

# Prints the comment that opens the running script.
usage() { sed -n '2,/^$/s/^# \{0,1\}//p' "scripts/${0##*/}"; }

as_root() {
  if [ "$(id -u)" = 0 ]; then
    "$@"
  elif has sudo; then
    sudo "$@"
  else
    die "this needs an administrator; have one run: $*"
  fi
}

apt_install() {
  say "Installing $* with apt-get"
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600)
  as_root "${apt[@]}" update || say "Going on with the package lists at hand"
  as_root "${apt[@]}" install -y --no-install-recommends "$@" >/dev/null
}

# install_packages "DEBIAN NAMES" "HOMEBREW NAMES"
install_packages() {
  # shellcheck disable=SC2086 # each argument is a list of names
  if has apt-get; then
    apt_install $1
  elif has brew && [ -n "$2" ]; then
    say "Installing $2 with Homebrew"
    brew install $2
  else
    die "install these with your package manager, then run this again: $1"
  fi
}

need_rust() {
  local wanted have
  wanted=$(sed -n 's/^rust-version = "1\.\([0-9]*\).*/\1/p' Cargo.toml)
  has cargo || die "Rust is missing: install 1.$wanted or later from https://rustup.rs"
  have=$(rustc --version | cut -d. -f2)
  [ "$have" -ge "$wanted" ] || die "Rust 1.$have is older than 1.$wanted: run rustup update stable"
  has cc || install_packages build-essential ""
  # Cargo's own word, since a variable or any of its files of settings may move it.
  # shellcheck disable=SC2034 # for the scripts that source this
  target=$(cargo metadata --no-deps --format-version 1 | sed 's/.*"target_directory":"\([^"]*\)".*/\1/')
}

# Sets $python to an interpreter that can make environments.
need_python() {
  for python in python3 python3.14 python3.13 python3.12 python3.11 ""; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then break; fi
  done
  [ -n "$python" ] || die "this needs Python 3.11 or later: see https://www.python.org"
  "$python" -c 'import ensurepip' 2>/dev/null || install_packages "$python-venv" python
}

# need_python_tools NAME REQUIREMENT...: keeps them in the environment $tools/NAME.
need_python_tools() {
  local folder=$tools/$1
  shift
  if [ "$(cat "$folder/installed" 2>/dev/null)" = "$*" ]; then return; fi
  need_python
  say "Installing $* into $folder"
  "$python" -m venv --clear "$folder"
  "$folder/bin/pip" install --quiet --disable-pip-version-check "$@"
  echo "$*" >"$folder/installed"
}
