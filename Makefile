PREFIX ?= /usr/local
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
DOCKER ?= docker

# Downloads and intermediate files.
TOOLS := .tools
LINT_VERSION := v2.15.0
LINT := $(TOOLS)/golangci-lint-$(LINT_VERSION)/golangci-lint
APIDIFF_VERSION := v0.0.0-20261211212107-2c960c75c82f
APIDIFF := $(TOOLS)/apidiff-$(APIDIFF_VERSION)/apidiff
WHEELS := $(TOOLS)/wheels/nvidia
STUB := $(TOOLS)/stub/libcuda.so
PYTHON_LINT := $(TOOLS)/python-lint
VENV := $(TOOLS)/venv
PEERS := $(TOOLS)/peers
NATS := $(TOOLS)/nats-server
STANDIN := $(TOOLS)/standin/libcuda.so.1
ZIG := $(TOOLS)/zig/ziglang/zig
PORTABLE_HELPER := $(TOOLS)/portable/mlmc-cuda
KIT := $(TOOLS)/mlmc-gpu-kit
NVRTC_13 := $(TOOLS)/cuda13/nvidia/cu13/lib/libnvrtc.so.13
PIP := { python3 -m pip --version >/dev/null 2>&1 || .ci/packages python3-pip; } && python3 -m pip install --quiet

# cuda.h comes from a CUDA 12 toolkit if there is one, and otherwise from NVIDIA's wheels.
CUDA_HOME ?= /usr/local/cuda
TOOLKIT := $(shell grep -ls 'define CUDA_VERSION 12' '$(CUDA_HOME)/include/cuda.h')
CUDA_H := $(or $(TOOLKIT),$(WHEELS)/cuda_runtime/include/cuda.h)
WITH_CUDA := CGO_ENABLED=1 CGO_CFLAGS="-O2 -w '-I$(if $(TOOLKIT),,$(CURDIR)/)$(dir $(CUDA_H))'" CGO_LDFLAGS="'-L$(CURDIR)/$(dir $(STUB))'"

export CGO_ENABLED := 0

# With the same flags everywhere, builds, tests and vet share what they compile.
export GOFLAGS := $(GOFLAGS) -trimpath

.PHONY: build cuda install dist portable-helper image test test-python test-tools gpu-check gpu-kit gpu-tests validate bench check-images lint api fuzz clean
.DELETE_ON_ERROR:

build:
	go build -ldflags '-X main.version=$(VERSION)' -o bin/mlmc ./cmd/mlmc

# Without a toolkit, the helper finds the wheels' NVRTC in ../lib/mlmc.
cuda: build $(STUB)
	$(WITH_CUDA) go build -tags cuda -o bin/mlmc-cuda ./cmd/mlmc-cuda
ifeq ($(TOOLKIT),)
	mkdir -p lib/mlmc
	cd lib/mlmc && ln -sf ../../$(WHEELS)/cuda_nvrtc/lib/libnvrtc.so.12 ../../$(WHEELS)/cuda_nvrtc/lib/libnvrtc-builtins.so.* .
endif

# The helper is installed too if it has been built.
install: build $(if $(wildcard bin/mlmc-cuda),cuda)
	mkdir -p $(DESTDIR)$(PREFIX)/bin
	install -m 755 bin/mlmc* $(DESTDIR)$(PREFIX)/bin
	if [ -d lib/mlmc ]; then mkdir -p $(DESTDIR)$(PREFIX)/lib && cp -RL lib/mlmc $(DESTDIR)$(PREFIX)/lib; fi

dist: build $(VENV) $(if $(wildcard bin/mlmc-cuda),portable-helper)
	PATH='$(CURDIR)/$(VENV)/bin':"$$PATH" deploy/dist $(VERSION) $(if $(wildcard bin/mlmc-cuda),$(PORTABLE_HELPER))

# Zig's linker can take an older glibc than this machine's, so that the helper starts on RHEL 8.
portable-helper: $(ZIG) $(STUB)
	$(WITH_CUDA) go build -tags cuda,netgo,osusergo -o $(PORTABLE_HELPER) \
		-ldflags "-s -w -extld \"'$(CURDIR)/$(ZIG)' cc -target $$(uname -m)-linux-gnu.2.28\"" ./cmd/mlmc-cuda

image:
	$(DOCKER) build --build-arg VERSION=$(VERSION) -f deploy/Dockerfile -t mlmc:cuda .
	$(DOCKER) build --build-arg VERSION=$(VERSION) -f deploy/Dockerfile.cpu -t mlmc:cpu .

ACCEPTANCE := ./host/internal/acceptance

# These tests wait for device compilers on one core, so they run beside the others.
COMPILING := BackEnd|TestEveryExample|ThroughTheHelper|CheckTells|NVRTC

# The CUDA and cluster tests are skipped where their tools cannot be had, except in CI.
test: test-tools
	$(MAKE) cuda $(STANDIN) $(NVRTC_13) || [ -z "$$CI" ]
	$(MAKE) $(NATS) || [ -z "$$CI" ]
	{ go test -timeout 20m -run '$(COMPILING)' $(ACCEPTANCE) && $(MAKE) test-python; } & \
	go test -timeout 20m -skip '$(COMPILING)' $(ACCEPTANCE) ./...; rest=$$?; wait $$! && exit $$rest

# The package is tested as pip installs it.
test-python: $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check --force-reinstall --no-deps --no-build-isolation .
	$(VENV)/bin/python -B -m pytest -q -p no:cacheprovider -W error python/tests

test-tools:
	.ci/packages pocl-opencl-icd ocl-icd-libopencl1 oclgrind g++ chromium qemu-user

# This is for a machine with a GPU. BACKEND=opencl tries that back end instead.
BACKEND ?= cuda
gpu-check: $(if $(filter cuda,$(BACKEND)),cuda,build) gpu-tests
	PATH='$(CURDIR)/bin':"$$PATH" $(KIT)/gpu-check $(BACKEND) $(PROBLEMS)

# This is the same for a machine that cannot build.
gpu-kit: gpu-tests portable-helper
	go build -ldflags '-s -w -X main.version=$(VERSION)' -o $(KIT)/mlmc ./cmd/mlmc
	cp $(PORTABLE_HELPER) $(KIT)
	mkdir -p dist
	tar -C $(dir $(KIT)) --owner 0 --group 0 -cJf dist/$(notdir $(KIT)).tar.xz $(notdir $(KIT))

gpu-tests:
	rm -rf $(KIT)
	python3 -B bench/gpu.py $(KIT)/problems
	go test -c -ldflags '-s -w' -o $(KIT)/device-tests ./gpu
	cp deploy/gpu-check $(KIT)

validate:
	go test -p 1 ./host/internal/validation $(ACCEPTANCE) -tags validate -run Validate -v -timeout 3h

# SURFACE may be a job and its quotes, for the calibration.
bench: build test-tools $(PEERS)
	PYTHONPATH=$(PEERS) python3 -B bench/calibration.py $(SURFACE)
	PYTHONPATH=$(PEERS) python3 -B bench/surfaces.py
	PYTHONPATH=$(PEERS) python3 -B bench/run.py $(PROBLEMS)

check-images: $(WHEELS)/cuda_runtime/include/cuda.h
	.ci/packages buildah
	deploy/check-images $(WHEELS)

# The second pass has the helper, which needs cgo, and the code for other processors.
lint: $(LINT) $(STUB) $(PYTHON_LINT)
	go vet -tags validate ./...
	GOOS=darwin GOARCH=arm64 go vet ./fallback/internal/jit
	$(LINT) run --build-tags validate
	$(WITH_CUDA) go vet -tags cuda,purego ./cmd/mlmc-cuda ./fallback/internal/...
	$(WITH_CUDA) $(LINT) run --build-tags cuda,purego ./cmd/mlmc-cuda ./fallback/internal/...
	export PYTHONPATH='$(CURDIR)/$(PYTHON_LINT)' && python3 -m ruff check --no-cache bench python && \
		python3 -m ruff format --no-cache --check bench python && python3 -m mypy --cache-dir /dev/null

# A release renews the record: it is what `apidiff -m -w` writes for this module.
api: $(APIDIFF)
	$(APIDIFF) -m -incompatible .ci/released.api gpumlmc > $(TOOLS)/broken
	! grep . $(TOOLS)/broken

fuzz:
	go test ./internal/job -run '^$$' -fuzz FuzzJob -fuzztime 30s
	go test ./internal/table -run '^$$' -fuzz FuzzFile -fuzztime 30s
	go test ./internal/matrix -run '^$$' -fuzz FuzzSheet -fuzztime 30s
	go test ./internal/job -run '^$$' -fuzz FuzzBook -fuzztime 30s
	go test ./internal/job -run '^$$' -fuzz FuzzSurface -fuzztime 30s
	go test ./internal/quote -run '^$$' -fuzz FuzzQuotes -fuzztime 30s
	go test ./internal/series -run '^$$' -fuzz FuzzSeries -fuzztime 30s
	go test ./host/internal/checkpoint -run '^$$' -fuzz FuzzCheckpoint -fuzztime 30s
	go test ./kernels/internal/formula -run '^$$' -fuzz FuzzFormula -fuzztime 30s
	go test ./kernels/internal/formula -run '^$$' -fuzz FuzzTimingAndSize -fuzztime 30s

clean:
	rm -rf bin dist lib $(TOOLS)

$(LINT):
	GOBIN='$(CURDIR)/$(@D)' go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

$(APIDIFF):
	GOBIN='$(CURDIR)/$(@D)' go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

# The package is only unpacked, since installing it would start a server.
$(NATS):
	mkdir -p $(TOOLS)/deb
	cd $(TOOLS)/deb && { apt-get download -qq nats-server || { $$([ "$$(id -u)" = 0 ] || echo sudo) apt-get update -qq && apt-get download -qq nats-server; }; }
	dpkg-deb -x $(TOOLS)/deb/nats-server*.deb $(TOOLS)/deb
	mv $(TOOLS)/deb/usr/*bin/nats-server $@
	rm -r $(TOOLS)/deb

$(PYTHON_LINT):
	$(PIP) --target $@ ruff==0.17.8 mypy==2.5.0

$(VENV): python/tests/requirements.txt
	rm -rf $@
	python3 -m venv $@ || { .ci/packages python3-venv && python3 -m venv $@; }
	$@/bin/pip install --quiet --disable-pip-version-check -r $< || { rm -rf $@; false; }

$(PEERS): bench/requirements.txt
	rm -rf $@
	$(PIP) --target $@ -r $<

$(WHEELS)/cuda_runtime/include/cuda.h:
	$(PIP) --upgrade --no-deps --only-binary :all: --target $(TOOLS)/wheels -r cmd/mlmc-cuda/wheels.txt

$(ZIG):
	$(PIP) --upgrade --only-binary :all: --target $(TOOLS)/zig ziglang==0.17.1

$(NVRTC_13):
	$(PIP) --upgrade --no-deps --only-binary :all: --target $(TOOLS)/cuda13 nvidia-cuda-nvrtc==13.5.79

$(TOOLS)/stub/stub.o: $(CUDA_H) cmd/mlmc-cuda/link-stub
	mkdir -p $(@D)
	cmd/mlmc-cuda/link-stub $(CUDA_H) | $(CC) -x c -c -fPIC - -o $@

$(STUB): $(TOOLS)/stub/stub.o
	$(CC) -shared -Wl,-soname,libcuda.so.1 $< -o $@

$(STANDIN): $(wildcard internal/cudatest/standin/*) $(TOOLS)/stub/stub.o $(WHEELS)/cuda_runtime/include/cuda.h
	mkdir -p $(@D)
	$(CXX) -std=c++17 -O1 -Wall -Werror -shared -fPIC -pthread -Wl,-soname,libcuda.so.1 \
		-isystem $(WHEELS)/cuda_runtime/include -isystem $(WHEELS)/cuda_nvrtc/include \
		$(filter %.cpp %.o,$^) -ldl -o $@
