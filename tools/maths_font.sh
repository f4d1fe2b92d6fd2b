#!/usr/bin/env bash
# Usage: tools/maths_font.sh STIXTwoMath-Regular.ttf (the ziamath wheel has the file).
# Writes the subset that the HTML embeds. Needs fonttools and brotli.
set -euo pipefail
text=20-7E,A0-FF,131,237,2C6-2DD,300-338,391-3F5,2010-2044,2057,2061-2064,20D7
symbols=2102-2149,2190-21A6,21D0-21D4,2200-22FF,2308-230B,239B-23B3,23DC-23DF,27E8-27FA
# Browsers replace plain letters by the mathematical italic ones.
letters=1D400-1D4CF,1D538-1D550,1D6A4-1D755,1D7CE-1D7E1
pyftsubset "$1" --unicodes="$text,$symbols,$letters" --layout-features=ssty,dtls,flac \
  --name-IDs='*' --no-hinting --flavor=woff2 \
  --output-file="$(dirname "$0")/../templates/_typesetting/maths.woff2"
