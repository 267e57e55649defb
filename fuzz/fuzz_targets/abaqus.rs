#![no_main]

use seam::fuzzing::{Format, mesh};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| mesh(Format::Abaqus, bytes));
