#!/usr/bin/env bash
# Installs PyFR and Gmsh into a virtual environment: setup.sh VENV
# Uses Debian's packages and pip only. Needs root if one of those packages is missing.
set -euo pipefail
venv=${1:?usage: setup.sh VENV}
here=$(dirname "$0")

packages=(libxsmm-dev gcc libglu1-mesa libxcursor1 libxft2 libxinerama1)
if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
    apt-get update -qq
    apt-get -o DPkg::Lock::Timeout=300 install -qq -y --no-install-recommends "${packages[@]}"
fi
python3 -m venv "$venv"
"$venv/bin/pip" install -q pyfr==3.1 mpich==5.0.2 mpi4py==4.1.2 numpy==2.4.6 h5py==3.16.0 gmsh==4.15.2

# Debian ships libxsmm as a static library with an older interface than PyFR's.
cc -O2 -shared -fPIC -o "$venv/lib/libxsmm.so" "$here/xsmm_shim.c" \
    -Wl,-u,libxsmm_timer_tick -l:libxsmm.a -l:libxsmmnoblas.a -lpthread -ldl -lm
