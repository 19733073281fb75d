version: "2"
linters:
  default: standard
  enable: [errorlint, forbidigo, godot, misspell, nolintlint, revive, unconvert, usetesting]
  settings:
    forbidigo:
      forbid:
        - pattern: ^fmt\.Errorf$
          msg: use message.Errorf, which keeps the options in an error as data for each front end to spell
    revive:
      rules:
        - name: package-comments
        - name: error-naming
        - name: receiver-naming
  exclusions:
    presets: [std-error-handling]
    rules:
      # The generator defines the standard workloads, so it stays as it is.
      - path: bench/workload
        linters: [errcheck, godot]
      # Only the errors of these packages reach both the command line and the service.
      - path-except: internal/(basket|engine|expr|follow|input|kinds|sql|standing|summary|typed)/
        linters: [forbidigo]
      - path: _test\.go
        linters: [forbidigo]
issues:
  max-same-issues: 0
formatters:
  enable: [gofmt]
