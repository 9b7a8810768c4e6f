# For scripts to source: finds commands, and installs those that are missing.

has() { command -v "$1" >/dev/null; }

# Installs Debian packages where that needs no password.
install() {
    has apt-get || return 1
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    if [ "$(id -u)" != 0 ]; then
        sudo -n true 2>/dev/null || return 1
        apt=(sudo "${apt[@]}")
    fi
    echo "Installing $*"
    "${apt[@]}" update && "${apt[@]}" install -y "$@" >/dev/null
}
