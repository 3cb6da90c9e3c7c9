# Read by .ci/release, from the folder in which it has laid out one build.
name: trustctl
version: ${VERSION}
arch: ${ARCH}
platform: linux
section: utils
priority: optional
maintainer: The trustctl maintainers <maintainers@trustctl.invalid>
description: |-
  let a community decide who is in, with no server
  Members vote for one another, and rules turn the votes into standing.
suggests: [bash-completion, man-db]
contents:
  - { src: trustctl, dst: /usr/bin/trustctl }
  - { src: man/*.gz, dst: /usr/share/man/man1/ }
  - { src: completions/trustctl.bash, dst: /usr/share/bash-completion/completions/trustctl }
  - { src: completions/_trustctl, dst: /usr/share/zsh/vendor-completions/_trustctl }
  - { src: completions/trustctl.fish, dst: /usr/share/fish/vendor_completions.d/trustctl.fish }
