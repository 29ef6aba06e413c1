#!/bin/sh
# Fuzzes the CSV reader on one core under ASan and UBSan: test/fuzz/run.sh SECONDS
# On Debian it needs clang-19, libclang-rt-19-dev and libsqlite3-dev.
# The corpus, and any input that fails, stay in .build/fuzz.
set -eu

case "${1-}" in
  '' | 0* | *[!0-9]*) echo "Usage: $0 SECONDS" >&2; exit 2 ;;
esac
cd "$(dirname "$0")/../.."
out=.build/fuzz
mkdir -p "$out/corpus"

sources=$(ls native/modules/csv/*.cpp | grep -v '/table\.cpp$')
"${CXX:-clang++-19}" -std=c++20 -g -O1 -DFORKLITE_FUZZING -D_GLIBCXX_ASSERTIONS -Inative \
  -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  test/fuzz/csv.cpp $sources -lsqlite3 -o "$out/csv"

exec "$out/csv" -max_total_time="$1" -max_len=400 -len_control=0 -timeout=10 -print_final_stats=1 \
  -dict=test/fuzz/csv.dict -artifact_prefix="$out/" "$out/corpus"
