#!/bin/sh
# Make `quarto` work in the virtual environment given: the one on the PATH, or else a new one.
set -eu
venv=$(cd "$1" && pwd)
version=1.9

if found=$(command -v quarto); then
  prefix=$(dirname "$(dirname "$(readlink -f "$found")")")
  [ -d "$prefix/conda-meta" ] || exit 0
elif command -v micromamba >/dev/null; then
  echo "Installing Quarto from conda-forge into $1"
  prefix=$venv/quarto
  micromamba create --quiet --yes --prefix "$prefix" --channel conda-forge "quarto=$version"
else
  echo "Installing Quarto from PyPI into $1"
  exec "$venv/bin/pip" install --quiet "quarto-cli==$version.*"
fi

# conda's build finds its parts only once it is activated, and even then misses its fast parser.
cat >"$venv/bin/quarto" <<LAUNCHER
#!/usr/bin/env bash
export CONDA_PREFIX="$prefix"
for script in "\$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "\$script"; done
[ -f "\${QUARTO_DENO_DOM-}" ] || export QUARTO_DENO_DOM="\${DENO_DOM_PLUGIN-}"
exec "\$CONDA_PREFIX/bin/quarto" "\$@"
LAUNCHER
chmod +x "$venv/bin/quarto"
