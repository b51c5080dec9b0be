# Sourced by build and release, after setup.sh: how the agent is compiled.

# A render is over before the JIT pays for itself, so machine code is made ahead of time.
# That compiler is experimental and releases are untrusted input, hence the hardening.
AOT_FLAGS=(--aot --aot-harden=proof-checks,bounds-checks)

# compile FILE FLAG...
# FILE is in a folder that the caller removes, so the console's files are bundled beside it.
# Splitting keeps lazily loaded code out of start-up. Without the two autoload flags,
# the binary would read .env, and run the preload of a bunfig.toml, from whatever folder it starts in.
compile() {
  local console=${1%/*}/console
  [[ -d $console ]] || bun scripts/bundle-console.ts "$console" || return
  bun build --compile --minify --format=esm --splitting "${@:2}" --asset "$console" \
    --no-compile-autoload-dotenv --no-compile-autoload-bunfig \
    agent/main.ts --outfile "$1" >/dev/null
}
