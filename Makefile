PREFIX ?= /usr/local
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)

TOOLS := $(CURDIR)/.tools
LINT_VERSION := v2.15.0
LINT := $(TOOLS)/golangci-lint-$(LINT_VERSION)/golangci-lint

export CGO_ENABLED := 0

.PHONY: build test test-tools lint fuzz install clean

build:
	go build -trimpath -ldflags '-X main.version=$(VERSION)' -o bin/mlmc ./cmd/mlmc

test: test-tools
	go test ./...

test-tools:
	.ci/packages pocl-opencl-icd ocl-icd-libopencl1 oclgrind

lint: $(LINT)
	go vet ./...
	GOARCH=arm64 go vet ./...
	GOOS=darwin GOARCH=arm64 go build ./...
	$(LINT) run

$(LINT):
	GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

fuzz:
	go test ./internal/job -run '^$$' -fuzz FuzzJob -fuzztime 30s
	go test ./internal/job -run '^$$' -fuzz FuzzSheet -fuzztime 30s

install: build
	mkdir -p '$(DESTDIR)$(PREFIX)/bin'
	install -m 755 bin/mlmc '$(DESTDIR)$(PREFIX)/bin'

clean:
	rm -rf bin $(TOOLS)
