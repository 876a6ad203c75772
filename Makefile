VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
PREFIX ?= /usr/local
GO ?= go
TARGETS := arm64 arm amd64
NATIVE := bin/roverd-linux-$(shell uname -m | sed 's/x86_64/amd64/; s/aarch64/arm64/; s/^armv.*/arm/')
SOURCES := go.mod go.sum $(wildcard examples/demo.toml examples/office.*) \
	$(shell find cmd internal fsm nav lidar drive battery -type f ! -name '*_test.go' ! -path '*/testdata/*')

# The linter is built into bin/, so that it stays out of go.mod.
LINT_VERSION := v2.15.0
LINT := bin/golangci-lint-$(LINT_VERSION)

build_for = CGO_ENABLED=0 GOOS=linux GOARCH=$(1) GOARM=7 \
	$(GO) build -trimpath -ldflags '-s -w -X main.version=$(VERSION)' -o bin/roverd-linux-$(1) ./cmd/roverd

.PHONY: native build test lint tools bench bench-all endurance package install clean $(TARGETS) $(TARGETS:%=package-%)

native: $(NATIVE) ## for this machine only

build: $(TARGETS) ## static binaries: bin/roverd-linux-ARCH

$(TARGETS):
	$(call build_for,$@)

# Built only when out of date, so that `make && sudo make install` needs no Go on root's PATH.
$(NATIVE): $(SOURCES)
	@command -v $(GO) >/dev/null || { echo "$@ needs building, and Go is not on the PATH: run make without sudo first" >&2; exit 1; }
	$(call build_for,$(@:bin/roverd-linux-%=%))
	@touch $@

# The end-to-end tests run in real time, so they get the processor to themselves.
test:
	$(GO) test $$($(GO) list ./... | grep -v /e2e)
	$(GO) test ./test/e2e

lint: $(LINT)
	$(GO) vet ./...
	$(LINT) run ./...

tools: $(LINT)

$(LINT):
	GOBIN=$(CURDIR)/bin $(GO) install -ldflags '-s -w' github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv bin/golangci-lint $@

bench: build ## speed and size, beside their targets; PARTS="tick daemon" chooses
	$(GO) run ./internal/dev/bench $(PARTS)

bench-all: ## the other figures in docs/figures.md, but for endurance
	$(GO) test -p 1 -timeout 1h -run '^$$' -bench . -skip '^BenchmarkEndurance$$' -benchmem ./...
	ROVERD_EVERY_TICK=1 $(GO) test -run Restart ./internal/sim

endurance: ## 1,000 simulated kilometres
	SHIFTS=$${SHIFTS:-0-39} $(GO) test ./internal/sim -run '^$$' -bench Endurance -benchtime 1x -timeout 0

package: $(TARGETS:%=package-%) ## dist/roverd_VERSION_ARCH.deb; needs dpkg-deb

$(TARGETS:%=package-%): package-%: % $(NATIVE)
	deploy/package.sh $(patsubst arm,armhf,$*) "$$(deploy/debian-version.sh '$(VERSION)')" bin/roverd-linux-$* $(NATIVE)

install: $(NATIVE) ## never enables or starts the service
	DESTDIR='$(DESTDIR)' PREFIX='$(PREFIX)' deploy/install.sh $(NATIVE) $(NATIVE)

clean:
	rm -rf bin dist
