#!/bin/sh
# Install the programs that tests run against: ngspice, PostgreSQL's server and Graphviz.
# Where they cannot be installed, their tests skip. With CI=true that is a failure instead.
set -eu

has_postgres() {
    for initdb in "$(command -v initdb || true)" /usr/lib/postgresql/*/bin/initdb; do
        [ -x "$initdb" ] && return 0
    done
    return 1
}

give_up() {
    echo "Cannot install$missing: $1." >&2
    echo "Install with your package manager; until then the tests that need it are skipped." >&2
    [ "${CI:-}" = true ] && exit 1
    exit 0
}

missing=""
command -v ngspice >/dev/null || missing="$missing ngspice"
has_postgres || missing="$missing postgresql"
command -v dot >/dev/null || missing="$missing graphviz"
[ -n "$missing" ] || exit 0

command -v apt-get >/dev/null || give_up "this system has no apt-get"
as_root=""
if [ "$(id -u)" != 0 ]; then
    command -v sudo >/dev/null || give_up "that needs root, and there is no sudo"
    as_root="sudo"
    [ -t 0 ] || as_root="sudo -n" # nobody is there to type a password
fi

echo "Installing$missing for the tests" >&2
# One unreachable package source fails the update, though the others may hold all that is needed.
$as_root apt-get update -qq || true
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null ||
    give_up "apt-get failed"
