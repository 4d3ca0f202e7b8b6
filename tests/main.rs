//! Tests of the whole product. They share one binary, since each would have to link clingo.

mod agreement;
mod asp_queries;
mod bounds;
mod cases;
mod commands;
mod diagnostics;
mod docs;
mod exports;
mod fixtures;
mod independent;
mod input;
mod learning;
mod library;
mod logs;
mod long_runs;
mod objects;
mod observations;
mod oracle;
mod pictures;
mod random;
mod sampling;
mod scale;
mod stream;
mod support;
mod tables;
mod worth;
