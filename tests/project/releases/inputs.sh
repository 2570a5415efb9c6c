#!/usr/bin/env bash
# Makes, in the current folder, the files that every release's records and stored files start from. Add to
# them freely, but change none.
set -euo pipefail

# At $C000: prints "A" and returns. The digits make it two blocks long.
{ printf '\x00\xc0\xa9\x41\x4c\xd2\xff'; seq 100; } >hello.prg
cc1541 -q -m -n demo -i 'ab 2a' -f hello -w hello.prg disk.d64 >/dev/null
# The same disk, with a checksum error in sector 1 of track 2.
{ cat disk.d64; printf '\1%.0s' {1..22}; printf '\5'; printf '\1%.0s' {1..660}; } >bad.d64
printf '%s\n' 'open 15,8,15' 'chkin 15' 'chrin line' 'clrchn' 'close 15' 'chrout "a"' >status.kernal
