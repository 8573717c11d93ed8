#!/bin/sh
# Install the programs that tests run against: it first says which are missing.
# With SKIP_SYSTEM_PACKAGES=1, or where they cannot be installed, their tests skip. With CI=true they fail.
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
(PATH="$PATH:/usr/sbin" && command -v pgbouncer >/dev/null) || missing="$missing pgbouncer"
command -v openssl >/dev/null || missing="$missing openssl"
command -v dot >/dev/null || missing="$missing graphviz"
[ -n "$missing" ] || exit 0

echo "Some tests need these system packages, which are not installed:$missing" >&2
if [ "${SKIP_SYSTEM_PACKAGES:-0}" != 0 ]; then
    echo "SKIP_SYSTEM_PACKAGES is set, so nothing is installed and those tests are skipped." >&2
    exit 0
fi
echo "To test without them, run: make test SKIP_SYSTEM_PACKAGES=1" >&2

command -v apt-get >/dev/null || give_up "this system has no apt-get"
as_root=""
if [ "$(id -u)" != 0 ]; then
    command -v sudo >/dev/null || give_up "that needs root, and there is no sudo"
    as_root="sudo"
    [ -t 0 ] || as_root="sudo -n" # nobody is there to type a password
fi

echo "Installing them with apt-get, which may also start the servers among them as services" >&2
# One unreachable package source fails the update, though the others may hold all that is needed.
$as_root apt-get update -qq || true
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null ||
    give_up "apt-get failed"
