# The gms_pure_go tag keeps cgo and ICU out of the SQL engine, so Go alone builds this.
GO      := CGO_ENABLED=0 go
TAGS    := -tags gms_pure_go
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
BUILD   := build $(TAGS) -ldflags '-s -w -X main.version=$(VERSION)'

PREFIX    ?= /usr/local
DATA      ?= data
LISTEN    ?= 127.0.0.1:3306
TCK       ?= ../shared/data/opencypher-tck
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64

.PHONY: build run test test-race test-clients tck bench install dist clean

build:
	$(GO) $(BUILD) -o bin/petg-sql ./cmd/petg-sql

run: build
	bin/petg-sql serve --demo --data '$(DATA)' --listen '$(LISTEN)'

test:
	$(GO) test $(TAGS) -timeout 30m ./...

# The race detector needs a C compiler.
test-race:
	CGO_ENABLED=1 go test $(TAGS) -race -timeout 45m ./locks/... ./txn/... ./timtree/... ./kernel/... ./sqlfront/...
	CGO_ENABLED=1 go test $(TAGS) -race -run 'Kill9|Backup' ./cmd/petg-sql

test-clients:
	if command -v npm >/dev/null; then npm ci --prefix internal/clienttest/testdata/node; fi
	$(GO) test $(TAGS) -count 1 -v ./internal/clienttest

tck:
	@$(GO) run $(TAGS) ./tcypher/internal/tck/cmd/tck '$(TCK)'

# DuckDB needs a C compiler. BENCH passes flags: try BENCH=-help.
bench: build
	cd bench && CGO_ENABLED=1 go run . -petg ../bin/petg-sql $(BENCH)

install: build
	install -d '$(DESTDIR)$(PREFIX)/bin'
	install -m 755 bin/petg-sql '$(DESTDIR)$(PREFIX)/bin/petg-sql'

dist:
	set -e; for platform in $(PLATFORMS); do \
		name=petg-sql-$(VERSION)-$$platform; \
		mkdir -p dist/$$name; \
		GOOS=$${platform%-*} GOARCH=$${platform#*-} $(GO) $(BUILD) -trimpath -o dist/$$name/petg-sql ./cmd/petg-sql; \
		cp -R README.md LICENSE docs examples dist/$$name; \
		tar -C dist -czf dist/$$name.tar.gz $$name; \
		rm -r dist/$$name; \
	done

clean:
	rm -rf bin dist
