#!/bin/sh
# Moves the built scripts and modules into a folder named by their hash. Trunk hashes no Web Worker's
# files, so a cache could otherwise pair one release's page with another's worker.
set -eu
cd "$TRUNK_STAGING_DIR"
# Trunk puts a hash in the names of its main module, which boot.js could not know.
mv app-*_bg.wasm app_bg.wasm
mv app-*.js app.js
digest() { if command -v sha256sum >/dev/null; then sha256sum; else shasum -a 256; fi; }
folder=code-$(cat ./*.wasm ./*.js | digest | cut -c1-16)
mkdir "$folder"
mv ./*.wasm ./*.js "$folder"
sed "s/CODE_FOLDER/$folder/" index.html >index.new
mv index.new index.html
