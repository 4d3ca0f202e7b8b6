# Each recipe is a command or two, which can be run without `just`.

# List the recipes
default:
    @just --list

# Run the tests
test:
    cargo test

# Run the tests, rustfmt, clippy and rustdoc, as CI does
ci:
    .ci/run

# Measure the workloads; further domain files have their timelines timed
bench *files:
    cargo build --release --bins --examples
    python3 benches/bench.py {{files}}

# Race Storm, ProbLog and hmmlearn, which are installed into target/bench
bench-peers:
    cargo build --release
    python3 benches/peers.py
    target/bench/environment/bin/python benches/plans.py
    "$(cd benches && python3 -c 'import measure; print(measure.python_with("hmmlearn", "pandas", str(measure.ROOT)))')" benches/hidden.py

# Check the exports of random domains with Storm and ProbLog
check-peers:
    cargo test --test product -- --ignored

# Fuzz the parsers
fuzz seconds="600":
    tools/fuzz {{seconds}}

# Build a wheel into dist/, and try every way of installing
dist:
    tools/dist
