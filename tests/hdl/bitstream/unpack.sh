#!/usr/bin/env bash
# unpack.sh BITSTREAM PINS CONSTANTS_FOLDER ARCHIVE: turns a bitstream back into logic, and builds that with
# Verilator into an archive that has the functions of hdl/sim/rtl_model.h.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
bitstream=$1 pins=$2 constants=$3 archive=$4
cells=$(dirname "$(command -v yosys)")/../share/yosys/ice40/cells_sim.v

iceunpack "$bitstream" shipped.asc
sed 's/-pullup yes //' "$pins" >names.pcf

# icebox_vlog declares the ports in the header and again as wires. That is only allowed in the older style.
icebox_vlog -s -c -n shipped -d sg48 -p names.pcf shipped.asc |
    awk '/^module/ { ports = $0; gsub(/(input|output|inout) /, ""); print
                     gsub(/^.*\(|\);$/, "", ports); gsub(/,/, ";", ports); print ports ";"; next } 1' >shipped.v

rm -rf netlist
verilator --cc --build --Mdir netlist --prefix Vshipped --top-module shipped_board -I"$constants" \
    -DNO_ICE40_DEFAULT_ASSIGNMENTS -Wno-fatal -Wno-lint -Wno-style -Wno-TIMESCALEMOD -Wno-UNOPTFLAT --no-timing \
    --x-assign fast --x-initial fast -CFLAGS -fPIC -MAKEFLAGS 'OPT_FAST=-O1 OPT_SLOW=-O0' \
    "$here/shipped_board.v" shipped.v -v "$cells" >verilator.log 2>&1 || { cat verilator.log && false; }
"${CXX:-c++}" -c -O1 -fPIC -I"$here/../../.." -Inetlist -isystem "$(verilator --getenv VERILATOR_ROOT)/include" \
    -o netlist/model.o "$here/netlist_model.cpp"
cp netlist/Vshipped__ALL.a "$archive"
ar rs "$archive" netlist/model.o
