# Sourced by the scripts beside it: the pinned tools, and how to install them.

GOLANGCI_LINT=github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
NFPM=github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0

gobin=$(go env GOBIN)
PATH=${gobin:-$(go env GOPATH)/bin}:$PATH

# need_go_tool PACKAGE@VERSION installs a tool unless that version is on PATH.
need_go_tool() {
	local package=${1%@*} version=${1#*@} path
	if path=$(command -v "${package##*/}") &&
		go version -m "$path" | awk -v want="$version" '$1 == "mod" && $3 == want { ok = 1 } END { exit !ok }'; then
		return
	fi
	go install "$1"
}

# need_packages NAME... installs the Debian packages that are missing.
need_packages() {
	local name missing=() sudo=()
	if ! command -v apt-get >/dev/null; then
		echo "This is not Debian, so install these yourself: $*" >&2
		return
	fi
	for name; do
		[[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) == installed ]] || missing+=("$name")
	done
	((${#missing[@]})) || return 0
	((EUID == 0)) || sudo=(sudo)
	"${sudo[@]}" apt-get update -qq
	"${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}
