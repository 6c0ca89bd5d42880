# mlmc with its CUDA helper. Run it with --gpus all; without a GPU it uses the CPU.
ARG GO_IMAGE=golang:1.26-bookworm
ARG HEADERS_IMAGE=nvidia/cuda:12.9.1-devel-ubuntu24.04
ARG BASE_IMAGE=nvidia/cuda:12.9.1-runtime-ubuntu24.04

FROM ${HEADERS_IMAGE} AS headers

FROM ${GO_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY --from=headers /usr/local/cuda/include/cuda.h /cuda/include/
COPY . .
ARG VERSION=unknown
RUN make cuda CUDA_HOME=/cuda VERSION="${VERSION}" && mkdir -p /empty/.cache

FROM ${BASE_IMAGE}
# The forward-compatibility driver would replace an older one, and fails on GeForce cards.
RUN ["rm", "-rf", "/usr/local/cuda/compat"]
COPY --from=build /src/bin/ /usr/local/bin/
COPY --from=build --chown=65532:65532 /empty /home/mlmc
# Kernels are compiled to machine code, so any CUDA 12 driver will do.
ENV HOME=/home/mlmc NVIDIA_REQUIRE_CUDA="cuda>=12.0"
USER 65532:65532
WORKDIR /home/mlmc
ENTRYPOINT ["/usr/local/bin/mlmc"]
CMD ["--help"]
