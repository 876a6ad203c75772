VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
PREFIX ?= /usr/local
GO ?= go
TARGETS := arm64 arm amd64
NATIVE := bin/roverd-linux-$(shell uname -m | sed 's/x86_64/amd64/; s/aarch64/arm64/; s/^armv.*/arm/')
SOURCES := go.mod go.sum $(wildcard examples/demo.toml examples/office.*) \
	$(shell find . -name '*.go' ! -name '*_test.go')

# Tools are built into bin/, so that they stay out of go.mod.
LINT_VERSION := v2.15.0
LINT := bin/golangci-lint-$(LINT_VERSION)
NFPM_VERSION := v2.48.0
NFPM := bin/nfpm-$(NFPM_VERSION)

build_for = CGO_ENABLED=0 GOOS=linux GOARCH=$(1) GOARM=7 \
	$(GO) build -trimpath -ldflags '-s -w -X main.version=$(VERSION)' -o bin/roverd-linux-$(1) ./cmd/roverd
build_tool = GOBIN=$(CURDIR)/bin $(GO) install -ldflags '-s -w' $(1)@$(2) && mv bin/$(notdir $(1)) $@

.PHONY: native build test lint tools bench package install clean $(TARGETS) $(TARGETS:%=package-%)

native: $(NATIVE) ## for this machine only

build: $(TARGETS) ## static binaries: bin/roverd-linux-ARCH

$(TARGETS):
	$(call build_for,$@)

# Built only when out of date, so that `make && sudo make install` needs no Go on root's PATH.
$(NATIVE): $(SOURCES)
	@command -v $(GO) >/dev/null || { echo "$@ needs building, and Go is not on the PATH: run make without sudo first" >&2; exit 1; }
	$(call build_for,$(@:bin/roverd-linux-%=%))
	@touch $@

test:
	$(GO) test ./...

lint: $(LINT)
	$(GO) vet ./...
	$(LINT) run ./...

tools: $(LINT) $(NFPM)

$(LINT):
	$(call build_tool,github.com/golangci/golangci-lint/v2/cmd/golangci-lint,$(LINT_VERSION))

$(NFPM):
	$(call build_tool,github.com/goreleaser/nfpm/v2/cmd/nfpm,$(NFPM_VERSION))

bench: ## the figures in docs/figures.md
	$(GO) test -p 1 -run '^$$' -bench . -benchmem ./...

package: $(TARGETS:%=package-%) ## dist/roverd_VERSION_ARCH.deb

$(TARGETS:%=package-%): DEB_ARCH = $(patsubst arm,armhf,$*)
$(TARGETS:%=package-%): package-%: % $(NATIVE) $(NFPM)
	rm -rf dist/$* dist/roverd_*_$(DEB_ARCH).deb
	DESTDIR=dist/$* PREFIX=/usr deploy/install.sh bin/roverd-linux-$* $(NATIVE)
	STAGE=dist/$* DEB_ARCH=$(DEB_ARCH) DEB_VERSION=$$(deploy/debian-version.sh '$(VERSION)') \
		$(NFPM) package --config deploy/nfpm.yaml --packager deb --target dist/
	rm -r dist/$*

install: $(NATIVE) ## never enables or starts the service
	DESTDIR='$(DESTDIR)' PREFIX='$(PREFIX)' deploy/install.sh $(NATIVE) $(NATIVE)

clean:
	rm -rf bin dist
