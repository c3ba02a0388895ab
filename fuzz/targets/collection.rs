#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| polyshare_fuzz::collection(data));
