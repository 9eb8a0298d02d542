#!/usr/bin/env bash
# Installs or upgrades Rootward on Debian 12 or later and on Raspberry Pi OS. See docs/install.md.
#
# Each run builds a new environment beside the one in use, and switches only once it works. So a
# failed download or a power cut leaves the old one in place. Settings and state are never written.
set -euo pipefail
umask 022

usage() {
  cat <<'END'
Usage: sudo deploy/install.sh [OPTION]...

  --wheel FILE     Install this wheel, not the checkout that holds this script.
  --offline        With --wheel: take the dependencies from its folder, and download nothing.
  --python PATH    The interpreter, 3.11 or later (default: /usr/bin/python3).
  --prefix FOLDER  Try it below FOLDER. Needs no root; adds no user and leaves systemd alone.
END
}

fail() {
  echo "install.sh: $2" >&2
  exit "$1"
}

here=$(dirname "$(realpath "$0")")
units=("$here"/systemd/*.service)
units=("${units[@]##*/}")
wheel='' offline='' python=/usr/bin/python3 prefix=''

read_options() {
  while (($#)); do
    case $1 in
      --wheel | --python | --prefix) [[ ${2:-} ]] || fail 2 "$1 needs a value; see --help" ;;&
      --wheel) wheel=$(realpath -m -- "$2") && shift ;;
      --python) python=$2 && shift ;;
      --prefix) prefix=$(realpath -m -- "$2") && shift ;;
      --offline) offline=yes ;;
      -h | --help) usage && exit ;;
      *) fail 2 "unknown option $1; see --help" ;;
    esac
    shift
  done
}

check_needs() {
  if [[ $wheel ]]; then
    [[ -f $wheel ]] || fail 2 "there is no file $wheel; give the path of Rootward's wheel"
  else
    [[ ! $offline ]] || fail 2 "--offline needs --wheel"
    [[ -f $here/../pyproject.toml ]] || fail 2 "$here is not in a checkout; use --wheel"
  fi
  # The prefix goes into the unit and into a #! line, where nothing can be quoted.
  [[ $prefix =~ ^(/[[:alnum:]_.-]+)*$ ]] ||
    fail 2 "--prefix $prefix: name a folder in letters, digits, '_', '.' and '-'"
  [[ $prefix || $EUID == 0 ]] || fail 1 "run it with sudo, or try it with --prefix FOLDER"
  "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
    fail 1 "$python is not Python 3.11 or later; use Debian 12 or later, or --python"
  "$python" -c 'import pip' 2>/dev/null ||
    fail 1 "$python has no pip; run: sudo apt-get install --no-install-recommends python3-pip"
}

# The new release, unless it was switched to; and any that an interrupted run left.
remove_unused_releases() {
  local each
  for each in "$home"/release-*; do
    [[ $each -ef $home/current || $each -ef $home/previous ]] || rm -rf -- "$each"
  done
}

build_release() {
  local options=(--quiet --prefer-binary --no-cache-dir --disable-pip-version-check)
  [[ ! $offline ]] || options+=(--no-index --find-links "$(dirname "$wheel")")
  release=$(mktemp -d "$home/release-XXXXXX")
  chmod 755 "$release"
  "$python" -m venv --without-pip "$release"
  "$python" -m pip --python "$release/bin/python" install --root-user-action=ignore \
    "${options[@]}" "${wheel:-$here/..}" || fail 1 "pip failed, so nothing was changed"
  version=$("$release/bin/rootward" --version) ||
    fail 1 "the new version does not start, so nothing was changed"
}

check_settings() {
  if "$home/current/bin/rootward" check --config "$config" &>/dev/null; then
    "$release/bin/rootward" check --config "$config" >/dev/null ||
      fail 1 "$version refuses settings that work now, so nothing was changed"
  fi
}

add_user_and_folder() {
  if [[ $prefix ]]; then
    mkdir -p "${config%/*}"
    return
  fi
  getent group rootward >/dev/null || groupadd --system rootward
  getent passwd rootward >/dev/null ||
    useradd --system --gid rootward --home-dir /var/lib/rootward --shell /usr/sbin/nologin rootward
  # Closed to other users, because passwords and keys go there. New files inherit the group.
  [[ -d ${config%/*} ]] || install -d -m 2750 -g rootward "${config%/*}"
}

switch_to_release() {
  local unit folder=$prefix/etc/systemd/system
  mkdir -p "$folder" "$prefix/usr/local/bin"
  for unit in "${units[@]}"; do
    sed -E "s#/(opt|etc)/rootward/#$prefix&#g" "$here/systemd/$unit" >"$folder/$unit.new"
  done
  ln -sfn "${release##*/}" "$home/next"
  sync --file-system "$release" "$folder"
  # The running daemon still reads from its own release, so that one is kept. One that did not
  # start must not push out the last that did.
  [[ ! -e $home/current || -e $home/current/did-not-start ]] ||
    ln -sfn "$(readlink "$home/current")" "$home/previous"
  mv -T "$home/next" "$home/current"
  for unit in "${units[@]}"; do mv "$folder/$unit.new" "$folder/$unit"; done
  ln -sfn "$home/current/bin/rootward" "$prefix/usr/local/bin/rootward"
}

restart_if_running() {
  [[ ! $prefix && -d /run/systemd/system ]] || return 0
  systemctl daemon-reload
  systemctl try-restart "${units[@]}" && return
  touch "$release/did-not-start"
  fail 1 "$version did not start; see 'journalctl -u rootward*'. docs/install.md shows the way back"
}

read_options "$@"
check_needs
home=$prefix/opt/rootward
config=$prefix/etc/rootward/rootward.toml

mkdir -p "$home"
exec 9<"$home"
flock --nonblock 9 || fail 1 "another installation is running in $home; wait for it to end"
trap remove_unused_releases EXIT

echo "Installing in $home. On a small gateway this takes minutes."
build_release
check_settings
add_user_and_folder
switch_to_release
restart_if_running

echo "Installed $version as $prefix/usr/local/bin/rootward."
[[ $prefix || -e $config ]] || echo "Next: sudo rootward init --site NAME --gateways A,B"
