VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
PREFIX ?= /usr/local
TARGETS := arm64 arm amd64

# Tools are built into bin/, so that they stay out of go.mod.
LINT_VERSION := v2.15.0
LINT := bin/golangci-lint-$(LINT_VERSION)

BUILD := go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)'

.PHONY: build test lint bench install clean $(TARGETS)

build: $(TARGETS) ## static binaries: bin/roverd-linux-ARCH

$(TARGETS):
	CGO_ENABLED=0 GOOS=linux GOARCH=$@ GOARM=7 $(BUILD) -o bin/roverd-linux-$@ ./cmd/roverd

test:
	go test ./...

lint: $(LINT)
	go vet ./...
	$(LINT) run ./...

$(LINT):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv bin/golangci-lint $@

bench: ## the figures in docs/figures.md
	go test -p 1 -run '^$$' -bench . -benchmem ./...

install: ## for this machine
	CGO_ENABLED=0 $(BUILD) -o bin/roverd ./cmd/roverd
	install -D -m 755 bin/roverd $(DESTDIR)$(PREFIX)/bin/roverd

clean:
	rm -rf bin
