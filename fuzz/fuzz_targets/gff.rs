#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    slpkit_fuzz::gff(bytes);
});
