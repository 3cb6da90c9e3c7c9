version: "2"

run:
  timeout: 10m
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - bidichk
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gochecknoinits
    - gocritic
    - makezero
    - misspell
    - nolintlint
    - revive
    - unconvert
    - usetesting
    - wastedassign
  settings:
    depguard:
      # Imports point one way: cmd, repo, policy, then trust and objects.
      rules:
        objects:
          files: ["${base-path}/objects/**"]
          list-mode: lax
          allow: [trustctl/objects]
          deny:
            - { pkg: trustctl/, desc: objects imports nothing else from this module }
        trust:
          files: ["${base-path}/trust/**"]
          list-mode: lax
          allow: [trustctl/trust]
          deny:
            - { pkg: trustctl/, desc: trust imports nothing else from this module }
        policy:
          files: ["${base-path}/policy/**"]
          deny:
            - { pkg: trustctl/repo, desc: policy lies below repo }
            - { pkg: trustctl/cmd, desc: policy lies below the commands }
            - { pkg: go.etcd.io/bbolt, desc: policy touches no files }
        repo:
          files: ["${base-path}/repo/**"]
          deny:
            - { pkg: trustctl/cmd, desc: repo lies below the commands }
            - { pkg: github.com/spf13, desc: flags and settings belong to the commands }
            - { pkg: golang.org/x/term, desc: repo never prompts }
        start-up:
          files: ["!${base-path}/cmd/internal/gendocs/**"]
          deny:
            - { pkg: github.com/spf13/cobra/doc, desc: it would slow the start of every command }
    errcheck:
      exclude-functions:
        - (*bufio.Writer).WriteByte
        - (*bufio.Writer).WriteString
    revive:
      enable-default-rules: true
      rules:
        - { name: unused-parameter, disabled: true }
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
