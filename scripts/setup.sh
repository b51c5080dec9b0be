# Sourced by the other scripts. Moves to the project's root, installs the dependencies if they are
# missing or stale, and puts the pinned Bun first on PATH. Needs Node with npm, or Bun.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

has() { command -v "$1" >/dev/null; }

fail() {
  echo "$1" >&2
  exit 1
}

# npm's install script moves Bun into .bin. Where scripts are off, .bin/bun is a stub that fails.
use_pinned_bun() {
  local candidate
  for candidate in node_modules/.bin/bun node_modules/@oven/bun-*/bin/bun; do
    if "$candidate" --version >/dev/null 2>&1; then
      export PATH="$PWD/${candidate%/bun}:$PATH"
      return
    fi
  done
  return 1
}

dependencies_match_lockfile() {
  bun -e '
    for (const [folder, { version, optional }] of Object.entries(require("./package-lock.json").packages)) {
      const installed = await Bun.file(`./${folder}/package.json`).json().catch(() => undefined);
      if (folder && (installed ? installed.version !== version : !optional)) process.exit(1);
    }'
}

install_dependencies() {
  echo "Installing Bun and the dependencies into node_modules" >&2
  if has npm && has node; then
    npm ci --include=dev --include=optional --loglevel=error >&2
  elif has bun; then
    bun install --no-save --ignore-scripts >&2
  else
    fail "Neither npm nor Bun was found. Install Node with npm, or Bun, and run this again"
  fi
}

if ! { use_pinned_bun && dependencies_match_lockfile; }; then
  install_dependencies
  use_pinned_bun || fail "Bun's npm package has no binary that runs on $(uname -sm)"
fi
