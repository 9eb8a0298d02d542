#!/usr/bin/env bash
# Makes a site's own certificate authority, and certificates for its hub and its agents.
# What exists is kept, so run it again to add a gateway.
set -euo pipefail
umask 077

fail() {
  echo "certificates.sh: $1" >&2
  exit 2
}

(($# >= 2)) || fail "usage: certificates.sh FOLDER HUB_HOST[,HUB_HOST]... [AGENT]..."
folder=$1
IFS=, read -ra hosts <<<"$2"
shift 2

names='' host_checks=()
for host in "${hosts[@]}"; do
  if [[ $host =~ ^[0-9.]+$|^[[:xdigit:]]*:[[:xdigit:]]*:[[:xdigit:]:]*$ ]]; then
    names+=",IP:$host" host_checks+=("-verify_ip=$host")
  elif [[ $host =~ ^[[:alnum:].-]+$ ]]; then
    names+=",DNS:$host" host_checks+=("-verify_hostname=$host")
  else
    fail "'$host' is not a host; give a name or an address, without a port"
  fi
done
[[ $names ]] || fail "the hub has no host; give the name or address in the agents' hub.url"
for agent; do
  [[ $agent =~ ^[[:alnum:]_][[:alnum:]_.:-]*$ && $agent != ca && $agent != hub ]] ||
    fail "'$agent' cannot name an agent here; use letters, digits and _.:-, and not ca or hub"
done

# Elliptic-curve keys keep the handshake small on a metered link.
issue() {
  local name=$1 said
  shift
  if [[ -e $name.crt ]]; then
    openssl verify -CAfile ca.crt "$name.crt" &>/dev/null ||
      fail "$folder/$name.crt is out of date or not from this ca.crt; delete it and run this again"
    echo "kept $folder/$name.crt"
    return
  fi
  said=$(openssl req -x509 -config /dev/null -days 3650 -subj "/CN=$name" -noenc \
    -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -keyout "$name.key" -out "$name.crt" \
    -addext subjectKeyIdentifier=hash "$@" 2>&1) || fail "openssl failed on $name: $said"
  chmod 644 "$name.crt"
  echo "made $folder/$name.crt and $name.key"
}

mkdir -p -- "$folder"
cd -- "$folder"
[[ -e ca.crt || ! -e ca.key ]] ||
  fail "$folder has ca.key but no ca.crt; copy that back, or name a new folder for a new authority"
issue ca -addext basicConstraints=critical,CA:TRUE -addext keyUsage=critical,keyCertSign,cRLSign
signed=(-CA ca.crt -CAkey ca.key -addext basicConstraints=CA:FALSE
  -addext authorityKeyIdentifier=keyid)
issue hub "${signed[@]}" -addext extendedKeyUsage=serverAuth -addext "subjectAltName=${names#,}"
for check in "${host_checks[@]}"; do
  openssl verify -CAfile ca.crt "$check" hub.crt &>/dev/null ||
    fail "$folder/hub.crt does not name ${check#*=}; delete it, run this again and give it to the hub"
done
for agent; do
  issue "$agent" "${signed[@]}" -addext extendedKeyUsage=clientAuth
done
