# shellcheck shell=bash
# Sourced by the other scripts: moves to the project's root and installs what a build needs.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Runs a command under a heading with the time so far.
step() {
    printf '\n== [%d:%02d] %s\n' $((SECONDS / 60)) $((SECONDS % 60)) "$*"
    "$@"
}

# Installs those of the named Debian packages that are missing.
install_packages() {
    if ! command -v apt-get >/dev/null; then
        [[ $OSTYPE != linux* ]] || echo "No apt-get here: assuming the equivalents of $*" >&2
        return
    fi
    local missing=() as_root=() package
    for package in "$@"; do
        dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep 'ok installed' >/dev/null ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "As root, run this and then try again: apt-get install ${missing[*]}" >&2
            exit 1
        fi
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    # One unreachable source need not stop the packages that the others have.
    "${apt[@]}" update || true
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null
}

rust_is_at_least() {
    local version
    version=$(rustc --version 2>/dev/null | cut -d' ' -f2) && command -v cargo >/dev/null &&
        printf '%s\n' "$1" "$version" | sort --version-sort --check=quiet
}

# Debian's Rust is too old for Bevy, so rustup provides one. A default toolchain is left as it is.
install_rust() {
    local needed
    needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    rust_is_at_least "$needed" && return
    export PATH="${CARGO_HOME:-$HOME/.cargo}/bin:$PATH"
    rust_is_at_least "$needed" && return
    echo "Installing Rust $needed with rustup" >&2
    if command -v rustup >/dev/null; then
        rustup toolchain install "$needed" --no-self-update
    else
        install_packages ca-certificates curl
        curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs |
            RUSTUP_INIT_SKIP_PATH_CHECK=yes sh -s -- -y --default-toolchain "$needed"
    fi
    export RUSTUP_TOOLCHAIN=$needed
}

install_packages build-essential pkg-config libasound2-dev
install_rust
