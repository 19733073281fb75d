version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, nolintlint, unconvert, usetesting]
  exclusions:
    presets: [std-error-handling]
    rules:
      # The generator defines the standard workloads, so it stays as it is.
      - path: bench/workload
        linters: [errcheck]
formatters:
  enable: [gofmt]
