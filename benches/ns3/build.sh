#!/usr/bin/env bash
# Builds a driver, installs the ns-3 that it needs, and prints its path.
#   build.sh [DRIVER]         against Debian 12's ns-3 3.37. DRIVER is dcf_peer, modern_peer, space_peer, nist_curves or defaults
#   build.sh DRIVER wheel     against the libraries in PyPI's wheel of ns-3 3.44
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
driver=${1:-dcf_peer} flavour=${2:-debian}
folder=${CARGO_TARGET_DIR:-$here/../../target}/ns3
binary=$folder/$driver-$flavour
modules=(wifi propagation mobility network core)

need() {
    for package in "$@"; do
        if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
            as_root=$([[ $EUID == 0 ]] || echo sudo)
            $as_root apt-get update
            $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "$@"
            return
        fi
    done
} >&2

mkdir -p "$folder"
if [[ $flavour == wheel ]]; then
    need g++ python3-pip
    version=3.44.post0 root=$(realpath "$folder")/wheel/ns3
    [[ -d $root ]] || python3 -m pip install -q --no-deps --only-binary :all: --target "$folder/wheel" "ns3==$version" >&2
    # The wheel was built with asserts and logging, which its headers must see too.
    flags=(-std=c++20 -DPEER_MINOR=44 -DNS3_ASSERT_ENABLE -DNS3_LOG_ENABLE -isystem "$root/include"
        -L "$root/lib64" "-Wl,-rpath,$root/lib64" "${modules[@]/#/-lns3.44-}")
else
    need g++ libns3-dev
    version=$(dpkg-query -W -f '${Version}' libns3-dev)
    flags=(-std=c++17 -DPEER_MINOR=37 "${modules[@]/#/-lns3-}")
fi

if [[ ! $binary -nt $here/$driver.cc || ! $binary -nt $here/peer.h ]]; then
    g++ -O2 -Wall -Wextra "-DPEER_VERSION=\"$version\"" "$here/$driver.cc" -o "$binary" "${flags[@]}" >&2
fi
echo "$binary"
