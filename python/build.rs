//! Lets plain `cargo build` link the module on macOS, for the tests.

fn main() {
    pyo3_build_config::add_extension_module_link_args();
}
