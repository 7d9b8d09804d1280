# Shortcuts for CMake. Each first installs the packages that it needs and this machine lacks.

JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
# The distribution's Python is the one that sees the distribution's modules.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
export JOBS
MAKEFLAGS += --no-print-directory

# $(call configure,FOLDER,OPTIONS). CMAKE_GENERATOR applies only to a new folder.
configure = CMAKE_GENERATOR="$$(command -v ninja >/dev/null && echo Ninja || echo Unix Makefiles)" \
	cmake -S . -B $(1) --log-level=WARNING $(2) $(CMAKE_ARGS) >/dev/null
compile = cmake --build $(1) --parallel $(JOBS)
run_tests = cd $(1) && ctest --parallel $(JOBS) --output-on-failure --no-tests=error $(CTEST_ARGS)

.PHONY: all demo install package wheel test sanitize fuzz bench lint clean windows test-windows \
	windows-wheel web web-serve test-web
.NOTPARALLEL:

all:
	@sh tools/need.sh build
	@$(call configure,build)
	@$(call compile,build) --target canbound_product

demo: all
	@bash examples/demo.sh build/canbound

install: all
	@cmake --install build $(if $(PREFIX),--prefix "$(PREFIX)")

# CMake must find dpkg's tools when it configures.
package:
	@sh tools/need.sh build package
	@$(MAKE) all
	@cd build && cpack

wheel:
	@sh tools/need.sh build wheel
	@$(call configure,build)
	@$(call compile,build) --target canbound_wheel
	@ls build/dist/*.whl

test:
	@sh tools/need.sh build package test
	@$(call configure,build,-DCANBOUND_TESTS=ON)
	@$(call compile,build)
	@$(call run_tests,build)

sanitize:
	@sh tools/need.sh build test sanitize
	@export CC=clang LDFLAGS=-fuse-ld=lld; \
	$(call configure,build-sanitize,-DCANBOUND_TESTS=ON -DCANBOUND_SANITIZE=ON)
	@$(call compile,build-sanitize)
	@$(call run_tests,build-sanitize)

fuzz:
	@sh tools/need.sh build sanitize
	@export CC=clang LDFLAGS=-fuse-ld=lld; \
	$(call configure,build-fuzz,-DCANBOUND_TESTS=ON -DCANBOUND_SANITIZE=ON -DCANBOUND_FUZZ=ON)
	@$(call compile,build-fuzz) --target canbound_fuzz
	@$(PYTHON) -B tools/fuzz.py build-fuzz/tests/canbound_fuzz --jobs $(JOBS) $(FUZZ_ARGS)

bench: all
	@sh tools/need.sh bench
	@$(call configure,build)
	@$(call compile,build) --target canbound_python
	@$(PYTHON) -B bench/run.py $(SUITES)

lint:
	@sh tools/need.sh build lint
	@$(call configure,build,-DCANBOUND_TESTS=ON)
	@$(call compile,build) --target canbound_python
	@bash tools/lint.sh build

# $(call cross,PLATFORM,FOLDER) builds the libraries for the platform, and configures the folder.
define cross
@sh tools/need.sh cross $(1)
@bash tools/cross_libraries.sh $(1) build/cross/$(1)
@$(call configure,$(2),-DCMAKE_TOOLCHAIN_FILE=cmake/toolchains/$(1).cmake \
	-DCANBOUND_CROSS_LIBRARIES="$(CURDIR)/build/cross/$(1)")
endef

windows:
	$(call cross,windows,build/windows)
	@$(call compile,build/windows) --target canbound_product

windows-wheel: wheel windows
	@$(PYTHON) -B python/tools/wheel_files.py windows build/python build/windows
	@ls build/windows/dist/*.whl

test-windows: all windows-wheel
	@sh tools/need.sh test wine
	@PYTHON=$(PYTHON) bash tests/windows/wine.sh build/canbound build/windows

web/node_modules: web/package-lock.json
	@command -v npm >/dev/null || sh tools/need.sh npm
	@cd web && npm ci --ignore-scripts --loglevel=error && touch node_modules

web: web/node_modules
	$(call cross,web,build/web-library)
	@$(call compile,build/web-library) --target canbound_web
	@cd web && npm run --silent build

web-serve: web
	@cd web && npm run --silent serve

test-web: all web
	@sh tools/need.sh browser
	@cd web && npm run --silent lint && npm run --silent test

clean:
	rm -rf build build-sanitize build-fuzz web/node_modules
